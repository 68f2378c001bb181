//! Records the module instances and their pins, so that constraints can name them after flattening.

use rustc_hash::FxHashMap;

use super::hierarchy::{Hierarchy, Scope};
use crate::formats::netlist::{Module, PortDirection, Signal};
use crate::formats::symbols::Symbols;
use crate::graph::{ModuleId, ModuleInstance, ModulePin, NameId, Names, Netlist};
use crate::id::Id;

/// `first_cells` has the number of cells before each scope.
pub fn record(
    modules: &[Module],
    symbols: &Symbols,
    hierarchy: &Hierarchy,
    first_cells: &[usize],
    netlist: &mut Netlist,
) {
    let Netlist { names, hierarchy: kept, .. } = netlist;
    let mut bit_names: FxHashMap<usize, Vec<NameId>> = FxHashMap::default();
    for (scope, &first_cell) in hierarchy.scopes.iter().zip(first_cells).skip(1) {
        let ports = || modules[scope.module].ports.iter().filter_map(|port| port.declared);
        let own_names = bit_names.entry(scope.module).or_insert_with(|| {
            ports().flat_map(|(_, signal)| name_bits(&signal, symbols, names)).collect()
        });
        let (module, first_pin) = (ModuleId::new(kept.modules.len()), kept.pins.len());
        let bits = ports().flat_map(|(way, signal)| signal.bits().map(move |bit| (way, bit)));
        for ((direction, bit), &name) in bits.zip(&*own_names) {
            let bit = scope.global(bit);
            let Some(inside) = hierarchy.segment(bit) else { continue };
            let (is_output, outside) = (direction == PortDirection::Output, hierarchy.outside(bit));
            kept.pins.push(ModulePin { module, name, is_output, inside, outside });
        }
        kept.modules.push(ModuleInstance {
            name: names.add(path(scope)),
            kind: names.intern(&symbols[modules[scope.module].name]),
            // Scope 0 is the top module, which is not an instance.
            parent: scope.parent.checked_sub(1).map(ModuleId::new),
            pins: first_pin..kept.pins.len(),
            first_cell,
            first_segment: scope.base as usize,
        });
    }
}

fn path(scope: &Scope) -> &str {
    scope.prefix.strip_suffix('/').unwrap_or_default()
}

fn name_bits(signal: &Signal, symbols: &Symbols, names: &mut Names) -> Vec<NameId> {
    let name = &symbols[signal.name];
    match signal.bounds {
        Some(bounds) => bounds.indices().map(|at| names.add(&format!("{name}[{at}]"))).collect(),
        None => vec![names.add(name)],
    }
}
