//! `all_registers`. A register is whatever has a launch arc or a check, so RAMs count too.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Object};
use crate::error::Result;
use crate::formats::tcl::Value;
use crate::graph::{ArcKind, CheckKind, Circuit, PinId};

/// Each pin of each register, with the option that asks for it and its clock pin.
fn register_pins(circuit: &Circuit) -> Vec<(&'static str, PinId, PinId)> {
    let checked = circuit.checks.iter().filter_map(|check| match check.kind {
        CheckKind::SetupHold => Some(("-data_pins", check.data, check.clock)),
        CheckKind::RecoveryRemoval => Some(("-async_pins", check.data, check.clock)),
        CheckKind::IntegratedGate | CheckKind::NoChange | CheckKind::DataToData => None,
    });
    let launches = circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_)));
    let pins = checked.chain(launches.map(|arc| ("-output_pins", arc.to, arc.from)));
    pins.flat_map(|entry @ (.., clock)| [entry, ("-clock_pins", clock, clock)]).collect()
}

pub fn all_registers(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let ([], circuit) = (arguments.operands([])?, sdc.circuit);
    let clocks = arguments.value("-clock").map(|it| sdc.resolve_clocks(it)).transpose()?;
    let cell_of = |pin: PinId| circuit.netlist.pins[pin].cell;
    let through = circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Transparent(_)));
    let latches: FxHashSet<_> = through.map(|arc| cell_of(arc.to)).collect();
    let as_latch = arguments.chosen([("-level_sensitive", true), ("-edge_triggered", false)]);
    let wants_pins = ["-data_pins", "-async_pins", "-output_pins", "-clock_pins"]
        .iter()
        .any(|it| arguments.has(it));
    sdc.objects.spend(circuit.arcs.len() / 32);

    let (mut found, mut is_clocked) = (Vec::new(), FxHashMap::default());
    for (option, pin, clock_pin) in register_pins(circuit) {
        let reached = || {
            let reaching = || sdc.clocks.reaching(clock_pin, None);
            clocks.as_ref().is_none_or(|wanted| reaching().iter().any(|it| wanted.contains(&it.0)))
        };
        if !as_latch.contains(&latches.contains(&cell_of(pin)))
            || !*is_clocked.entry(clock_pin).or_insert_with(reached)
        {
            continue;
        }
        if arguments.has(option) {
            found.push(Object::new(Kind::Pin, pin));
        }
        if arguments.has("-cells") || !wants_pins {
            found.extend(cell_of(pin).map(|cell| Object::new(Kind::Cell, cell)));
        }
    }
    found.sort_unstable_by_key(|object| (object.kind as u8, object.index));
    found.dedup();
    sdc.collection(found)
}
