//! Converts a `cell` group and its pins.

use super::defaults::LibraryDefaults;
use super::pins::{PinGroups, PinTable};
use super::syntax::Node;
use super::{Cell, Pin, timing};
use crate::error::{Error, Result};
use crate::formats::netlist::{BusRange, PortDirection};
use crate::formats::truth_table::TruthTable;
use crate::time::RiseFall;

pub fn convert(group: &Node, defaults: &LibraryDefaults) -> Result<Cell> {
    let mut pin_table = PinTable::default();
    for child in &group.children {
        match child.name {
            "pin" => child
                .values
                .iter()
                .try_for_each(|name| pin_table.add_scalar(name, child, (0, 1)))?,
            "pg_pin" => pin_table.add_port(child.value(), None, None),
            "bus" => pin_table.add_bus(child, bus_bounds(child, group, defaults)?)?,
            "bundle" => pin_table.add_bundle(child)?,
            _ => {}
        }
    }
    let mut pins = pin_table
        .pins
        .iter()
        .map(|it| pin(it, &pin_table, defaults))
        .collect::<Result<Vec<_>>>()?;
    let mut reader = timing::Reader::new(group, &pin_table, defaults);
    pins.iter_mut().enumerate().try_for_each(|(index, pin)| reader.fill(index, pin))?;
    let statements = reader.outcomes.count(group);
    let missing_tables = reader.other_model.map(|(line, model)| {
        let name = group.value();
        let cause = format!("cell `{name}` has {model}; only look-up tables (NLDM) are supported");
        Error::at(defaults.path, line, cause)
    });
    let area = group.number("area")?.unwrap_or(0.0);
    Ok(Cell {
        name: group.value().to_owned(),
        area,
        ports: pin_table.ports,
        pins,
        unusable: None,
        missing_tables,
        statements,
    })
}

fn bus_bounds(bus: &Node, cell: &Node, defaults: &LibraryDefaults) -> Result<BusRange> {
    let name = bus.text("bus_type").unwrap_or("");
    let local = cell.all("type").find(|group| group.value() == name);
    let unknown = || bus.error(format!("bus `{}` has no known `bus_type`", bus.value()));
    let group = local.or(defaults.bus_types.get(name).copied()).ok_or_else(unknown)?;
    match (group.number("bit_from")?, group.number("bit_to")?, group.number("bit_width")?) {
        (None, None, Some(width)) if group.text("downto") == Some("true") => {
            BusRange::new((width - 1.0) as i32, 0)
        }
        (None, None, Some(width)) => BusRange::new(0, (width - 1.0) as i32),
        (from, to, _) => BusRange::new(from.unwrap_or(0.0) as i32, to.unwrap_or(0.0) as i32),
    }
}

fn pin(pin_groups: &PinGroups, pin_table: &PinTable, defaults: &LibraryDefaults) -> Result<Pin> {
    let name = pin_groups.name.clone();
    let (direction, default) = match pin_groups.get("direction").map(Node::value) {
        Some("input") => (Some(PortDirection::Input), defaults.default_capacitance[0]),
        Some("output") => (Some(PortDirection::Output), defaults.default_capacitance[1]),
        Some("inout") => (Some(PortDirection::Inout), defaults.default_capacitance[2]),
        Some("internal") => (None, 0.0),
        _ => {
            return Err(
                pin_groups.groups[0].error(format!("pin `{name}` has no valid `direction`"))
            );
        }
    };
    let capacitance = |attribute, range| {
        let node =
            pin_groups.get(range).or(pin_groups.get(attribute)).or(pin_groups.get("capacitance"));
        let Some(node) = node else { return Ok([default * defaults.capacitance_unit; 2]) };
        let values = match node.name == range {
            true => node
                .numbers()?
                .try_into()
                .map_err(|_| node.error(format!("`{range}` takes two numbers")))?,
            false => [node.as_number()?; 2],
        };
        match values {
            [(0.0..), (0.0..)] => Ok(values.map(|value| value * defaults.capacitance_unit)),
            _ => Err(node.error("a capacitance cannot be negative")),
        }
    };
    let table =
        |name| pin_groups.get(name).map(|node| pin_table.truth_table(node, pin_groups.position));
    let function = table("function").transpose()?;
    let three_state =
        table("three_state").map(|table| table.ok().flatten().unwrap_or_else(TruthTable::unknown));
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
