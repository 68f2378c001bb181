//! Fills the netlist. Each atom, pin and net keeps its index in the packing as its id.

use rustc_hash::FxHashSet;

use super::nets::ClusterNets;
use super::primitives::{PrimitiveClass, Primitives};
use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::Locations;
use crate::formats::blif::Blif;

use crate::graph::{Cell, CellRole, Direction, Naming, NetId, Netlist, Pin, PinRole, Port};
use crate::id::Id;

pub fn fill(
    netlist: &mut Netlist,
    packed: &PackedNetlist,
    nets: &ClusterNets,
    locations: &Locations,
    primitives: &Primitives,
) {
    let packing = packed.packing;
    let file_name = packing.name.rsplit(['/', '\\']).next().unwrap_or_default();
    netlist.name = file_name.trim_end_matches(".post_routing").trim_end_matches(".net").to_owned();
    netlist.naming = Naming::Dot;
    netlist.nets = packing.net_names.iter().map(|name| netlist.names.add(name)).collect();
    netlist.cells.reserve(packing.atoms.len());
    netlist.pins.reserve(packing.pins.len() * 5 / 4);
    for (atom, atom_name) in packing.atoms.iter().zip(packing.atom_names.iter()) {
        let primitive = primitives.of(atom);
        let (role, direction) = match primitive.class {
            PrimitiveClass::Lut => (CellRole::Lut, None),
            PrimitiveClass::InputPad => (CellRole::Pad, Some(Direction::Input)),
            PrimitiveClass::OutputPad => (CellRole::Pad, Some(Direction::Output)),
            PrimitiveClass::Latch | PrimitiveClass::Other => (CellRole::Other, None),
        };
        let (name, place) =
            (netlist.names.add(atom_name), Some(locations[atom.cluster as usize].place));
        let cell = Some(netlist.cells.push(Cell { name, kind: primitive.model, role, place }));
        for pin in packing.pins_of(atom) {
            let timing = &primitive.pins[usize::from(pin.logical)];
            let net = Some(NetId::new(nets.of_link(pin.link) as usize));
            let pin = netlist.pins.push(Pin { cell, name: timing.name, net, role: timing.role });
            if let Some(direction) = direction {
                let bare =
                    atom_name.strip_prefix("out:").filter(|_| direction == Direction::Output);
                let name = bare.map_or(name, |bare| netlist.names.add(bare));
                netlist.ports.push(Port { name, pin, direction });
            }
        }
    }
}

/// Packing removes a port that leads nowhere, but an SDC may still name it. Adds each as a port
/// that is not connected, and returns a warning that names them.
pub fn restore_ports(netlist: &mut Netlist, nets: &ClusterNets, blif: &Blif) -> Option<String> {
    const MOST_NAMED: usize = 16;
    let kept = netlist.ports.iter();
    let mut known: FxHashSet<_> =
        kept.map(|it| (&netlist.names[it.name], it.direction == Direction::Input)).collect();
    let removed: Vec<_> = blif.ports().filter(|&port| known.insert(port)).collect();
    let removed: Vec<_> = removed.into_iter().map(|(it, input)| (it.to_owned(), input)).collect();
    for (text, is_input) in &removed {
        let (role, direction) = match is_input {
            true => (PinRole::Driver, Direction::Input),
            false => (PinRole::Load, Direction::Output),
        };
        let name = netlist.names.add(text);
        let net = (!nets.by_name.contains_key(&**text)).then(|| netlist.nets.push(name));
        let pin = netlist.pins.push(Pin { cell: None, name, net, role });
        netlist.ports.push(Port { name, pin, direction });
    }
    let named: Vec<_> = removed.iter().take(MOST_NAMED).map(|it| format!("`{}`", it.0)).collect();
    let more = match removed.len() - named.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    let list = named.join(", ") + &more;
    (!removed.is_empty())
        .then(|| format!("constraints have no effect on the ports that packing removed: {list}"))
}
