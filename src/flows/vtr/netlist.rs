//! Fills the netlist. Each atom, pin and net keeps its index in the packing as its id.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Packed;
use super::primitives::{Class, Primitives};
use super::sites::Sites;
use crate::error::Result;
use crate::formats::blif::Blif;
use crate::formats::vtr::net::{Link, Packing};
use crate::graph::{Cell, CellRole, Direction, Naming, NetId, Netlist, Pin, PinRole, Port};
use crate::id::Id;

/// The nets between clusters. A `.net` file connects clusters by net name alone.
pub struct Nets<'a> {
    pub by_name: FxHashMap<&'a str, u32>,
    /// The net on each IPIN.
    pub of_entry: Vec<u32>,
    /// For each net, its first OPIN.
    pub first_exits: Vec<Option<u32>>,
    /// For each IPIN, the first OPIN of its net.
    pub exit_of_entry: Vec<u32>,
}

impl<'a> Nets<'a> {
    /// `path` is the file that `packing` was read from.
    pub fn resolve(packing: &'a Packing, path: &Path) -> Result<Self> {
        let mut first_exits = vec![None; packing.drivers.len()];
        for (index, exit) in packing.exits.iter().enumerate().rev() {
            first_exits[exit.net as usize] = Some(index as u32);
        }
        let mut by_name = FxHashMap::default();
        by_name.reserve(packing.net_names.len());
        for (net, name) in packing.net_names.iter().enumerate() {
            if by_name.insert(name, net as u32).is_some() {
                let atom =
                    packing.atoms.partition_point(|atom| atom.pins.end <= packing.drivers[net]);
                return Err(packing.atom_error(
                    path,
                    atom,
                    format!("is a second driver of net `{name}`"),
                ));
            }
        }
        let count = packing.entries.len();
        let (mut of_entry, mut exit_of_entry) =
            (Vec::with_capacity(count), Vec::with_capacity(count));
        for (name, entry) in packing.entry_names.iter().zip(&packing.entries) {
            let found = by_name.get(name).and_then(|&net| Some((net, first_exits[net as usize]?)));
            let undriven =
                || packing.error(path, entry.cluster, format!("no block puts out net `{name}`"));
            let (net, exit) = found.ok_or_else(undriven)?;
            of_entry.push(net);
            exit_of_entry.push(exit);
        }
        Ok(Self { by_name, of_entry, first_exits, exit_of_entry })
    }

    #[inline]
    pub fn of_link(&self, link: Link) -> u32 {
        match link {
            Link::Drives(net) | Link::Local(net) => net,
            Link::Entry(entry) => self.of_entry[entry as usize],
        }
    }
}

pub fn fill(
    netlist: &mut Netlist,
    packed: &Packed,
    nets: &Nets,
    sites: &Sites,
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
            Class::Lut => (CellRole::Lut, None),
            Class::InputPad => (CellRole::Pad, Some(Direction::Input)),
            Class::OutputPad => (CellRole::Pad, Some(Direction::Output)),
            Class::Latch | Class::Other => (CellRole::Other, None),
        };
        let (name, place) =
            (netlist.names.add(atom_name), Some(sites[atom.cluster as usize].place));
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
pub fn restore_ports(netlist: &mut Netlist, nets: &Nets, blif: &Blif) -> Option<String> {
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
    (!removed.is_empty()).then(|| {
        format!(
            "constraints have no effect on the ports that packing removed: {}{more}",
            named.join(", ")
        )
    })
}
