//! Infers the directions of pins that no library or module declares.
//!
//! The first evidence is how the SDF uses that pin on any cell of the type. A pad's pin that is
//! used both ways follows its port. Failing that, a pin drives its net if nothing else does.

use super::matching::SdfMatches;
use crate::flows::gates::elaborate::{FlatNetlist, TypePinId};
use crate::formats::netlist::PortDirection;
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{Direction, NetId, PinId, PinRole};
use crate::id::IdVec;

/// The net to which VPR of 2020 and 2021 ties every unused output.
const UNUSED_OUTPUTS: &str = "DummyOut";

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

pub fn infer(flat: &mut FlatNetlist, sdf: &Sdf, matches: &SdfMatches) {
    let ports = port_directions(flat);
    if !flat.pins.iter().all(|pin| pin.has_direction) {
        let uses = uses(flat, sdf, matches);
        follow_ports(flat, &uses, &ports);
        follow_uses(flat, &uses);
    }
    // Paths out through the pad of an input port end at a driver side with no net.
    for matched in &matches.in_cells {
        let pin = flat.netlist.pins[matched.to];
        if pin.net.is_some_and(|net| ports[net] == Some(PortDirection::Input))
            && !pin.role.drives()
            && sdf.entries[matched.entry as usize].kind == EntryKind::IoPath
            && pin.cell.is_some_and(|cell| flat.type_of(cell).model.is_none())
            && flat.driver_side(matched.to) == matched.to
        {
            flat.add_driver_side(matched.to, false);
        }
    }
}

/// The direction of the port on each net. An input port wins over an output port.
fn port_directions(flat: &FlatNetlist) -> IdVec<NetId, Option<PortDirection>> {
    let netlist = &flat.netlist;
    let mut directions = IdVec::filled(None, netlist.nets.len());
    for port in &netlist.ports {
        let Some(net) = netlist.pins[port.pin].net else { continue };
        directions[net] = match (port.direction, directions[net]) {
            _ if flat.driver_side(port.pin) != port.pin => Some(PortDirection::Inout),
            (Direction::Input, None | Some(PortDirection::Output)) => Some(PortDirection::Input),
            (_, known) => known.or(Some(PortDirection::Output)),
        };
    }
    directions
}

fn follow_ports(
    flat: &mut FlatNetlist,
    uses: &IdVec<TypePinId, Uses>,
    ports: &IdVec<NetId, Option<PortDirection>>,
) {
    for pin in flat.pins.ids() {
        let (state, net) = (flat.pins[pin], flat.netlist.pins[pin].net);
        let uses = uses[state.type_pin];
        if state.has_direction || !(uses.driven_by_cell && uses.read_by_cell) {
            continue;
        }
        let Some(direction) = net.and_then(|net| ports[net]) else { continue };
        flat.pins[pin].has_direction = true;
        match direction {
            PortDirection::Input => {}
            PortDirection::Output => flat.netlist.pins[pin].role = PinRole::Driver,
            PortDirection::Inout => flat.add_driver_side(pin, true),
        }
    }
}

fn follow_uses(flat: &mut FlatNetlist, uses: &IdVec<TypePinId, Uses>) {
    let netlist = &mut flat.netlist;
    let mut driven: IdVec<NetId, bool> = IdVec::filled(false, netlist.nets.len());
    for (pin, state) in netlist.pins.iter_mut().zip(flat.pins.iter_mut()) {
        if !state.has_direction
            && let Some(drives) = uses[state.type_pin].drives().or(state.constant.map(|_| false))
        {
            pin.role = if drives { PinRole::Driver } else { PinRole::Load };
            state.has_direction = true;
        }
        if let Some(net) = pin.net {
            driven[net] |= pin.role.drives();
        }
    }
    for (pin, state) in netlist.pins.iter_mut().zip(flat.pins.iter()) {
        let Some(net) = pin.net.filter(|_| !state.has_direction) else { continue };
        let is_first = !std::mem::replace(&mut driven[net], true);
        if is_first || &netlist.names[netlist.nets[net]] == UNUSED_OUTPUTS {
            pin.role = PinRole::Driver;
        }
    }
}

fn uses(flat: &FlatNetlist, sdf: &Sdf, matches: &SdfMatches) -> IdVec<TypePinId, Uses> {
    let mut uses = IdVec::filled(Uses::default(), flat.type_pins.len());
    let type_pin = |pin: PinId| flat.pins[pin].type_pin;
    let kind = |entry: u32| sdf.entries[entry as usize].kind;
    let ends = matches.in_cells.iter().map(|it| (it.to, kind(it.entry) == EntryKind::IoPath));
    let starts = matches.in_cells.iter().filter_map(|it| Some((it.from?, false)));
    let dangling = matches.dangling_starts.iter().map(|&pin| (pin, false));
    let dangling = dangling.chain(matches.dangling_ends.iter().copied());
    let outputs = matches.devices.iter().filter_map(|device| Some((device.1?, true)));
    ends.chain(starts).chain(outputs).chain(dangling).for_each(|(pin, is_output)| {
        uses[type_pin(pin)].driven_by_cell |= is_output;
        uses[type_pin(pin)].read_by_cell |= !is_output;
    });
    for matched in &matches.wires {
        if let Some(from) = matched.from {
            uses[type_pin(from)].starts_wire = true;
        }
        uses[type_pin(matched.to)].ends_wire |= kind(matched.entry) != EntryKind::NetDelay;
    }
    uses
}
