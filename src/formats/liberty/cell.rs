//! A `cell` group: its pins, buses and bundles, a pin for each bit.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::library::Context;
use super::syntax::Node;
use super::{Cell, Pin, Port, function, timing};
use crate::error::{Error, Result};
use crate::formats::modules::{Bounds, PortDirection};
use crate::formats::truth_table::TruthTable;
use crate::time::RiseFall;

const MOST_PINS: usize = 1 << 16;

/// A cell's pins by name, and the groups that describe each.
#[derive(Default)]
pub struct Layout<'a> {
    ports: Vec<Port>,
    pub pins: Vec<Described<'a>>,
    /// A pin, or the pins of a bus or bundle.
    named: FxHashMap<String, Vec<usize>>,
}

pub struct Described<'a> {
    name: String,
    /// The bus or bundle first, then the pin's own, which overrides it.
    pub groups: SmallVec<[&'a Node<'a>; 2]>,
    /// The pin's position in its bus or bundle, and the width of that.
    pub position: (usize, usize),
}

impl<'a> Described<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Node<'a>> {
        self.groups.iter().rev().find_map(|group| group.get(name))
    }

    pub fn is(&self, flag: &str) -> bool {
        self.get(flag).is_some_and(|node| node.value() == "true")
    }
}

pub fn convert(group: &Node, context: &Context) -> Result<Cell> {
    let mut layout = Layout::default();
    for child in &group.children {
        match child.name {
            "pin" => {
                child.values.iter().try_for_each(|name| layout.add_scalar(name, child, (0, 1)))?
            }
            "pg_pin" => layout.add_power(child.value()),
            "bus" => layout.add_bus(child, bus_bounds(child, group, context)?)?,
            "bundle" => layout.add_bundle(child)?,
            _ => {}
        }
    }
    let mut pins =
        layout.pins.iter().map(|it| pin(it, &layout, context)).collect::<Result<Vec<_>>>()?;
    let mut reader = timing::Reader::new(group, &layout, context);
    pins.iter_mut().enumerate().try_for_each(|(index, pin)| reader.fill(index, pin))?;
    let statements = reader.outcomes.count(group);
    let without_tables = reader.other_model.map(|(line, model)| {
        let name = group.value();
        let cause = format!("cell `{name}` has {model}; only look-up tables (NLDM) are supported");
        Error::at(context.path, line, cause)
    });
    let area = group.number("area")?.unwrap_or(0.0);
    Ok(Cell {
        name: group.value().to_owned(),
        area,
        ports: layout.ports,
        pins,
        problem: None,
        without_tables,
        statements,
    })
}

fn bus_bounds(bus: &Node, cell: &Node, context: &Context) -> Result<Bounds> {
    let name = bus.text("bus_type").unwrap_or("");
    let local = cell.all("type").find(|group| group.value() == name);
    let unknown = || bus.error(format!("bus `{}` has no known `bus_type`", bus.value()));
    let group = local.or(context.bus_types.get(name).copied()).ok_or_else(unknown)?;
    match (group.number("bit_from")?, group.number("bit_to")?, group.number("bit_width")?) {
        (None, None, Some(width)) if group.text("downto") == Some("true") => {
            Bounds::new((width - 1.0) as i32, 0)
        }
        (None, None, Some(width)) => Bounds::new(0, (width - 1.0) as i32),
        (from, to, _) => Bounds::new(from.unwrap_or(0.0) as i32, to.unwrap_or(0.0) as i32),
    }
}

impl<'a> Layout<'a> {
    fn add_pin(
        &mut self,
        name: String,
        group: &'a Node<'a>,
        position: (usize, usize),
    ) -> Result<()> {
        if self.pins.len() == MOST_PINS {
            return Err(group.error(format!("a cell may have up to {MOST_PINS} pins")));
        }
        if self.named.insert(name.clone(), vec![self.pins.len()]).is_some() {
            return Err(group.error(format!("pin `{name}` is defined twice")));
        }
        self.pins.push(Described { name, groups: smallvec![group], position });
        Ok(())
    }

    fn add_scalar(
        &mut self,
        name: &str,
        group: &'a Node<'a>,
        position: (usize, usize),
    ) -> Result<()> {
        self.ports.push(Port {
            name: name.to_owned(),
            bounds: None,
            first_pin: Some(self.pins.len()),
        });
        self.add_pin(name.to_owned(), group, position)
    }

    fn add_power(&mut self, name: &str) {
        self.ports.push(Port { name: name.to_owned(), bounds: None, first_pin: None });
    }

    fn add_bus(&mut self, bus: &'a Node<'a>, bounds: Bounds) -> Result<()> {
        let (name, first) = (bus.value(), self.pins.len());
        self.ports.push(Port {
            name: name.to_owned(),
            bounds: Some(bounds),
            first_pin: Some(first),
        });
        for (offset, index) in bounds.indices().enumerate() {
            self.add_pin(format!("{name}[{index}]"), bus, (offset, bounds.width()))?;
        }
        self.close_collection(bus, first)
    }

    fn add_bundle(&mut self, bundle: &'a Node<'a>) -> Result<()> {
        let first = self.pins.len();
        let members =
            bundle.get("members").ok_or_else(|| bundle.error("a bundle has no `members`"))?;
        for (offset, name) in members.values.iter().enumerate() {
            self.add_scalar(name, bundle, (offset, members.values.len()))?;
        }
        self.close_collection(bundle, first)
    }

    fn close_collection(&mut self, collection: &'a Node<'a>, first: usize) -> Result<()> {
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
            let (bus, bounds) = Bounds::split(name)?;
            bounds.indices().map(|index| self.single(&format!("{bus}[{index}]"))).collect()
        };
        let found = self.named.get(name).cloned().or_else(in_range);
        found.ok_or_else(|| user.error(format!("the cell has no pin `{name}`")))
    }

    /// For a bit of a bus, another bus of that width stands for its bit at the same position.
    pub fn truth_table(
        &self,
        node: &Node,
        (offset, width): (usize, usize),
    ) -> Result<Option<TruthTable>> {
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

fn pin(described: &Described, layout: &Layout, context: &Context) -> Result<Pin> {
    let name = described.name.clone();
    let (direction, default) = match described.get("direction").map(Node::value) {
        Some("input") => (Some(PortDirection::Input), context.default_capacitance[0]),
        Some("output") => (Some(PortDirection::Output), context.default_capacitance[1]),
        Some("inout") => (Some(PortDirection::Inout), context.default_capacitance[2]),
        Some("internal") => (None, 0.0),
        _ => {
            return Err(described.groups[0].error(format!("pin `{name}` has no valid `direction`")));
        }
    };
    let capacitance = |attribute, range| {
        let node =
            described.get(range).or(described.get(attribute)).or(described.get("capacitance"));
        let Some(node) = node else { return Ok([default * context.capacitance_unit; 2]) };
        let values = match node.name == range {
            true => node
                .numbers()?
                .try_into()
                .map_err(|_| node.error(format!("`{range}` takes two numbers")))?,
            false => [node.as_number()?; 2],
        };
        match values {
            [(0.0..), (0.0..)] => Ok(values.map(|value| value * context.capacitance_unit)),
            _ => Err(node.error("a capacitance cannot be negative")),
        }
    };
    let function = described
        .get("function")
        .map(|node| layout.truth_table(node, described.position))
        .transpose()?;
    let three_state = described.get("three_state").map(|node| {
        layout
            .truth_table(node, described.position)
            .ok()
            .flatten()
            .unwrap_or_else(TruthTable::unknown)
    });
    Ok(Pin {
        name,
        direction,
        capacitance: RiseFall {
            rise: capacitance("rise_capacitance", "rise_capacitance_range")?,
            fall: capacitance("fall_capacitance", "fall_capacitance_range")?,
        },
        function: function.flatten().filter(TruthTable::names_only_pins),
        three_state,
        timings: Vec::new(),
        pulse_limits: Vec::new(),
    })
}
