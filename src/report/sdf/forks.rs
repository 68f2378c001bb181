//! A VPR clock has a pin in the middle of its net, where its routes branch. A netlist has no
//! such thing, so each becomes a buffer with no delay, which keeps the CRPR credit.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::graph::{ArcKind, Cell, CellRole, Circuit, Naming, Netlist, Pin, PinId, PinRole, Sense};
use crate::time::{EarlyLate, RiseFall};

pub fn as_buffers(circuit: &Circuit) -> Cow<'_, Circuit> {
    let wires = || circuit.arcs.iter().filter(|arc| arc.kind == ArcKind::Wire);
    let mut to_forks = wires().filter(|arc| circuit.netlist.pins[arc.to].net.is_none()).peekable();
    if circuit.netlist.naming != Naming::Dot || to_forks.peek().is_none() {
        return Cow::Borrowed(circuit);
    }
    let mut made =
        Circuit { arcs: Default::default(), delays: Default::default(), ..circuit.clone() };
    let inputs: FxHashMap<PinId, PinId> =
        to_forks.map(|arc| (arc.to, add_buffer(&mut made.netlist, arc.from, arc.to))).collect();
    for arc in wires().filter(|arc| inputs.contains_key(&arc.from)) {
        made.netlist.pins[arc.to].net = made.netlist.pins[arc.from].net;
    }
    for (id, arc) in circuit.arcs.iter_ids() {
        let input = inputs.get(&arc.to).copied();
        let copy = made.add_arc(arc.from, input.unwrap_or(arc.to), arc.kind, EarlyLate::ZERO);
        made.delays.set(copy, RiseFall::from_fn(|edge| circuit.delays.get(id, edge)));
        if let Some(input) = input {
            made.add_arc(input, arc.to, ArcKind::Logic(Sense::Positive), EarlyLate::ZERO);
        }
    }
    Cow::Owned(made)
}

/// Makes `fork` the output of a new buffer, and returns that buffer's input.
fn add_buffer(netlist: &mut Netlist, driver: PinId, fork: PinId) -> PinId {
    let own = format!("{}$fork", netlist.pin_name(driver));
    let [name, kind, input, output] =
        [&*own, "fmax_buffer", "in", "out"].map(|word| netlist.names.intern(word));
    let cell = Some(netlist.cells.push(Cell { name, kind, role: CellRole::Other, place: None }));
    let net = Some(netlist.nets.push(name));
    netlist.pins[fork] = Pin { cell, name: output, net, role: PinRole::Driver };
    netlist.pins.push(Pin { cell, name: input, net: netlist.pins[driver].net, role: PinRole::Load })
}
