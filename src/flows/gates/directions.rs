//! The directions of pins that nothing declares: from how the SDF uses that pin of any cell of the
//! kind, and failing that from the rest of the net. A pad's pin that goes both ways follows its port.

use super::bind::Binding;
use super::cell_types;
use super::design::{Design, SlotId};
use crate::formats::netlist::PortDirection;
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{Direction, NetId, PinId, PinRole};
use crate::id::IdVec;

#[derive(Clone, Copy, Default)]
struct Uses {
    driven_by_cell: bool,
    read_by_cell: bool,
    starts_wire: bool,
    ends_wire: bool,
}

impl Uses {
    fn drives(self) -> Option<bool> {
        match (self.starts_wire, self.ends_wire) {
            (true, true) => None,
            (false, false) => {
                (self.driven_by_cell || self.read_by_cell).then_some(self.driven_by_cell)
            }
            (starts, _) => Some(starts),
        }
    }
}

pub fn infer(design: &mut Design, sdf: &Sdf, binding: &Binding) {
    cell_types::settle_senses(design);
    let ports = port_directions(design);
    if !design.pins.iter().all(|pin| pin.directed) {
        let uses = uses(design, sdf, binding);
        follow_ports(design, &uses, &ports);
        follow_uses(design, &uses);
    }
    // The SDF may have paths out through the pad of an input port. No signal takes them.
    for bound in &binding.inside {
        let pin = design.circuit.netlist.pins[bound.to];
        if pin.net.is_some_and(|net| ports[net] == Some(PortDirection::Input))
            && !pin.role.drives()
            && sdf.entries[bound.entry as usize].kind == EntryKind::IoPath
            && pin.cell.is_some_and(|cell| design.kind_of(cell).model.is_none())
            && design.driving_half(bound.to) == bound.to
        {
            design.add_driving_half(bound.to, false);
        }
    }
}

/// A net that joins an input to an output counts as the input's.
fn port_directions(design: &Design) -> IdVec<NetId, Option<PortDirection>> {
    let netlist = &design.circuit.netlist;
    let mut directions = IdVec::filled(None, netlist.nets.len());
    for port in &netlist.ports {
        let Some(net) = netlist.pins[port.pin].net else { continue };
        directions[net] = match (port.direction, directions[net]) {
            _ if design.driving_half(port.pin) != port.pin => Some(PortDirection::Inout),
            (Direction::Input, None | Some(PortDirection::Output)) => Some(PortDirection::Input),
            (_, known) => known.or(Some(PortDirection::Output)),
        };
    }
    directions
}

fn follow_ports(
    design: &mut Design,
    uses: &IdVec<SlotId, Uses>,
    ports: &IdVec<NetId, Option<PortDirection>>,
) {
    for pin in design.pins.ids() {
        let (state, net) = (design.pins[pin], design.circuit.netlist.pins[pin].net);
        if state.directed || !(uses[state.slot].driven_by_cell && uses[state.slot].read_by_cell) {
            continue;
        }
        let Some(direction) = net.and_then(|net| ports[net]) else { continue };
        design.pins[pin].directed = true;
        match direction {
            PortDirection::Input => {}
            PortDirection::Output => design.circuit.netlist.pins[pin].role = PinRole::Driver,
            PortDirection::Inout => design.add_driving_half(pin, true),
        }
    }
}

fn follow_uses(design: &mut Design, uses: &IdVec<SlotId, Uses>) {
    let netlist = &mut design.circuit.netlist;
    let mut driven: IdVec<NetId, bool> = IdVec::filled(false, netlist.nets.len());
    for (pin, state) in netlist.pins.iter_mut().zip(design.pins.iter_mut()) {
        if !state.directed
            && let Some(drives) = uses[state.slot].drives().or(state.level.map(|_| false))
        {
            pin.role = if drives { PinRole::Driver } else { PinRole::Load };
            state.directed = true;
        }
        if let Some(net) = pin.net {
            driven[net] |= pin.role.drives();
        }
    }
    for (pin, _) in
        netlist.pins.iter_mut().zip(design.pins.iter()).filter(|(_, state)| !state.directed)
    {
        if pin.net.is_some_and(|net| !std::mem::replace(&mut driven[net], true)) {
            pin.role = PinRole::Driver;
        }
    }
}

fn uses(design: &Design, sdf: &Sdf, binding: &Binding) -> IdVec<SlotId, Uses> {
    let mut uses = IdVec::filled(Uses::default(), design.slots.len());
    let slot = |pin: PinId| design.pins[pin].slot;
    let kind = |entry: u32| sdf.entries[entry as usize].kind;
    let ends =
        binding.inside.iter().map(|bound| (bound.to, kind(bound.entry) == EntryKind::IoPath));
    let starts = binding.inside.iter().filter_map(|bound| Some((bound.from?, false)));
    let idle = binding
        .idle_starts
        .iter()
        .map(|&pin| (pin, false))
        .chain(binding.idle_ends.iter().copied());
    let outputs = binding.devices.iter().filter_map(|device| Some((device.1?, true)));
    ends.chain(starts).chain(outputs).chain(idle).for_each(|(pin, is_output)| {
        uses[slot(pin)].driven_by_cell |= is_output;
        uses[slot(pin)].read_by_cell |= !is_output;
    });
    for bound in &binding.wires {
        if let Some(from) = bound.from {
            uses[slot(from)].starts_wire = true;
        }
        uses[slot(bound.to)].ends_wire |=
            bound.from.is_some() || kind(bound.entry) == EntryKind::Port;
    }
    uses
}
