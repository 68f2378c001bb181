//! Expands a cell's pins, buses and bundles to one pin for each bit.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::syntax::Node;
use super::{Port, function};
use crate::error::Result;
use crate::formats::netlist::BusRange;
use crate::formats::truth_table::TruthTable;

const MAX_PINS: usize = 1 << 16;

/// A cell's pins, one for each bit, with the groups that describe each.
#[derive(Default)]
pub struct PinTable<'a> {
    pub ports: Vec<Port>,
    pub pins: Vec<PinGroups<'a>>,
    /// The indices in `pins` of each pin, bus and bundle, by name.
    named: FxHashMap<String, Vec<usize>>,
}

/// A pin's offset in its bus or bundle, and the width of that bus or bundle.
pub type BusOffset = (usize, usize);

pub struct PinGroups<'a> {
    pub name: String,
    /// The group of its bus or bundle, then the pin's own group, which overrides that.
    pub groups: SmallVec<[&'a Node<'a>; 2]>,
    pub position: BusOffset,
}

impl<'a> PinGroups<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Node<'a>> {
        self.groups.iter().rev().find_map(|group| group.get(name))
    }

    pub fn is(&self, flag: &str) -> bool {
        self.get(flag).is_some_and(|node| node.value() == "true")
    }
}

impl<'a> PinTable<'a> {
    fn add_pin(&mut self, name: String, group: &'a Node<'a>, position: BusOffset) -> Result<()> {
        if self.pins.len() == MAX_PINS {
            return Err(group.error(format!("a cell may have up to {MAX_PINS} pins")));
        }
        if self.named.insert(name.clone(), vec![self.pins.len()]).is_some() {
            return Err(group.error(format!("pin `{name}` is defined twice")));
        }
        self.pins.push(PinGroups { name, groups: smallvec![group], position });
        Ok(())
    }

    pub fn add_scalar(&mut self, name: &str, group: &'a Node<'a>, at: BusOffset) -> Result<()> {
        self.add_port(name, None, Some(self.pins.len()));
        self.add_pin(name.to_owned(), group, at)
    }

    pub fn add_port(&mut self, name: &str, bounds: Option<BusRange>, first_pin: Option<usize>) {
        self.ports.push(Port { name: name.to_owned(), bounds, first_pin });
    }

    pub fn add_bus(&mut self, bus: &'a Node<'a>, bounds: BusRange) -> Result<()> {
        let (name, first) = (bus.value(), self.pins.len());
        self.add_port(name, Some(bounds), Some(first));
        for (offset, index) in bounds.indices().enumerate() {
            self.add_pin(format!("{name}[{index}]"), bus, (offset, bounds.width()))?;
        }
        self.attach_pin_groups(bus, first)
    }

    pub fn add_bundle(&mut self, bundle: &'a Node<'a>) -> Result<()> {
        let first = self.pins.len();
        let members =
            bundle.get("members").ok_or_else(|| bundle.error("a bundle has no `members`"))?;
        for (offset, name) in members.values.iter().enumerate() {
            self.add_scalar(name, bundle, (offset, members.values.len()))?;
        }
        self.attach_pin_groups(bundle, first)
    }

    fn attach_pin_groups(&mut self, collection: &'a Node<'a>, first: usize) -> Result<()> {
        self.named.insert(collection.value().to_owned(), (first..self.pins.len()).collect());
        for group in collection.all("pin") {
            for name in &group.values {
                for pin in self.find(name, group)? {
                    self.pins[pin].groups.push(group);
                }
            }
        }
        Ok(())
    }

    /// The pins of a pin, a bus, a bundle or a range such as `D[3:0]`.
    pub fn find(&self, name: &str, user: &Node) -> Result<Vec<usize>> {
        let in_range = || {
            let (bus, bounds) = BusRange::split(name)?;
            bounds.indices().map(|index| self.single(&format!("{bus}[{index}]"))).collect()
        };
        let found = self.named.get(name).cloned().or_else(in_range);
        found.ok_or_else(|| user.error(format!("the cell has no pin `{name}`")))
    }

    /// Parses a Boolean attribute. In the function of a bus bit, the name of another bus of the
    /// same width means that bus's bit at the same position.
    pub fn truth_table(&self, node: &Node, position: BusOffset) -> Result<Option<TruthTable>> {
        let (offset, width) = position;
        let bit =
            |name: &str| self.named.get(name).filter(|it| it.len() == width).map(|it| it[offset]);
        let table =
            function::truth_table(node.value(), |name| self.single(name).or_else(|| bit(name)));
        table.map_err(|error| error.or_line(node.line))
    }

    fn single(&self, name: &str) -> Option<usize> {
        match self.named.get(name)?[..] {
            [pin] => Some(pin),
            _ => None,
        }
    }
}
