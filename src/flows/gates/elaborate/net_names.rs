//! Names the nets. A port's name is preferred, then a name from the RTL, then a generated one. The
//! others become aliases.

use std::fmt::Write;

use super::hierarchy::{Hierarchy, Scope};
use crate::formats::netlist::{Module, PortDirection, Signal};
use crate::formats::symbols::{Symbol, Symbols};
use crate::graph::{NameId, NetId, Netlist};

/// Returns the net of each root bit that has a name.
pub fn name_nets(
    modules: &[Module],
    symbols: &Symbols,
    hierarchy: &Hierarchy,
    netlist: &mut Netlist,
) -> Vec<Option<NetId>> {
    let bits = hierarchy.roots.len();
    let (nets, done, name) = (vec![None; bits], vec![false; bits], String::new());
    let mut namer = Namer { symbols, hierarchy, netlist, nets, done, name };
    let top = &hierarchy.scopes[0];
    for inputs in [true, false] {
        let ports = modules[top.module].ports.iter().filter_map(|port| port.declared);
        for (_, signal) in ports.filter(|port| (port.0 == PortDirection::Input) == inputs) {
            namer.add(top, &modules[top.module], &signal);
        }
    }
    for generated in [false, true] {
        for scope in &hierarchy.scopes {
            let signals = modules[scope.module].signals.iter();
            for signal in signals.filter(|signal| is_generated(&symbols[signal.name]) == generated)
            {
                namer.add(scope, &modules[scope.module], signal);
            }
        }
    }
    namer.nets
}

/// Copies the attributes of an instance or a signal to its name in the flat netlist.
#[inline]
pub fn keep_attributes(
    module: &Module,
    symbols: &Symbols,
    (owner, name): (Symbol, NameId),
    netlist: &mut Netlist,
) {
    let Some(attributes) = module.attributes.get(&owner) else { return };
    let mut intern = |symbol| netlist.names.intern(&symbols[symbol]);
    let kept = attributes.iter().map(|&(key, value)| (intern(key), intern(value))).collect();
    netlist.origins.attributes.insert(name, kept);
}

/// Whether Yosys made the name up: `$abc$12`, or `_12_` in its Verilog.
fn is_generated(name: &str) -> bool {
    match name.as_bytes() {
        [b'$', ..] => true,
        [b'_', digits @ .., b'_'] => digits.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

struct Namer<'a> {
    symbols: &'a Symbols,
    hierarchy: &'a Hierarchy,
    netlist: &'a mut Netlist,
    nets: Vec<Option<NetId>>,
    /// Whether each signal has been named, indexed by its first bit.
    done: Vec<bool>,
    name: String,
}

impl Namer<'_> {
    fn add(&mut self, scope: &Scope, module: &Module, signal: &Signal) {
        let mut bits = signal.bits().map(|bit| scope.global(bit) as usize).peekable();
        if bits.peek().is_none_or(|&first| std::mem::replace(&mut self.done[first], true)) {
            return;
        }
        self.name.clear();
        self.name.extend([&scope.prefix, &self.symbols[signal.name]]);
        let stem = self.name.len();
        let mut indices = signal.bounds.map(|bounds| bounds.indices());
        let netlist = &mut *self.netlist;
        let source = module.sources.get(&signal.name);
        let source = source.map(|&text| netlist.names.intern(&self.symbols[text]));
        let hdl_name = module.hdl_names.get(&signal.name).map(|&text| {
            netlist.names.intern(&[&scope.prefix, &*self.symbols[text].replace(' ', ".")].concat())
        });
        for bit in bits {
            if let Some(index) = indices.as_mut().and_then(Iterator::next) {
                self.name.truncate(stem);
                let _ = write!(self.name, "[{index}]");
            }
            let segment = self.hierarchy.segment(bit as u32);
            let known = &mut self.nets[self.hierarchy.roots[bit] as usize];
            if known.is_some_and(|net| netlist.net_name(net) == self.name) {
                continue;
            }
            let name = netlist.names.add(&self.name);
            if let Some(net) = *known {
                netlist.aliases.push((name, net));
                netlist.hierarchy.alias_segments.extend(segment);
            } else {
                *known = Some(netlist.nets.push(name));
                netlist.hierarchy.net_segments.extend(segment);
            }
            netlist.origins.sources.extend(source.map(|source| (name, source)));
            keep_attributes(module, self.symbols, (signal.name, name), netlist);
            netlist.origins.signals.extend(known.zip(hdl_name));
        }
    }
}
