//! Finds registers, memories and nets by the names that reports give them, where the netlist's own
//! names differ.

use super::table::NameTable;
use super::{Kind, Object, Pattern};
use crate::graph::Circuit;
use crate::graph::rtl::RtlNames;

pub struct RtlObjects {
    table: NameTable,
    /// With each, whether it is a register that its output net also names.
    objects: Vec<(Object, bool)>,
}

impl RtlObjects {
    pub fn new(circuit: &Circuit) -> Self {
        let (netlist, names) = (&circuit.netlist, RtlNames::new(circuit));
        let mut found = Vec::new();
        for (pin, own) in netlist.pins.iter_ids().filter(|(_, pin)| pin.role.drives()) {
            let of_net = names.of_net(pin);
            if let Some((cell, name)) = own.cell.zip(names.of_storage(pin)) {
                let is_net_name = of_net.as_ref() == Some(&name);
                found.push((name, (Object::new(Kind::Cell, cell), is_net_name)));
            }
            let renamed = own.net.zip(of_net).filter(|(net, name)| netlist.net_name(*net) != name);
            found.extend(renamed.map(|(net, name)| (name, (Object::new(Kind::Net, net), false))));
        }
        found.dedup();
        let table = NameTable::new(found.len(), |index, out| out.push_str(&found[index].0));
        Self { table, objects: found.into_iter().map(|(_, object)| object).collect() }
    }

    /// The matches, or failing that the bits of a bus, and the steps that the search took.
    pub fn find(&self, pattern: &Pattern) -> (impl Iterator<Item = (Object, bool)>, usize) {
        let (indices, steps) = match (self.table.find(pattern), pattern.of_bits()) {
            ((none, _), Some(bits)) if none.is_empty() => self.table.find(&bits),
            (found, _) => found,
        };
        (indices.into_iter().map(|index| self.objects[index as usize]), steps)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        (0..self.table.len()).map(|index| self.table.name(index))
    }
}
