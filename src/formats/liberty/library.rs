//! Converts the `library` group: its units, slew thresholds and wire load, and then its cells.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::defaults::LibraryDefaults;
use super::syntax::Node;
use super::{Cell, Library, Thresholds, WireLoad, cell};
use crate::error::Result;
use crate::formats::input::parse_number;

const TIME_UNITS: [(&str, f64); 4] = [("ps", 1e-3), ("ns", 1.0), ("us", 1e3), ("fs", 1e-6)];

pub fn convert(root: &Node, path: &Path) -> Result<Library> {
    if let Some(include) = root.get("include_file") {
        return Err(include.error("`include_file` is not supported; join the files"));
    }
    let by_name = |group| root.all(group).map(|node| (node.value(), node)).collect();
    let default = |name| root.number(name).map(|value| value.unwrap_or(0.0));
    let defaults = LibraryDefaults {
        root,
        path,
        time_unit: unit(root, "time_unit", &TIME_UNITS)?,
        capacitance_unit: unit(root, "capacitive_load_unit", &[("ff", 1e-3), ("pf", 1.0)])?,
        templates: by_name("lu_table_template"),
        bus_types: by_name("type"),
        default_capacitance: [
            default("default_input_pin_cap")?,
            default("default_output_pin_cap")?,
            default("default_inout_pin_cap")?,
        ],
    };
    let groups: Vec<_> = root.all("cell").collect();
    if groups.is_empty() {
        return Err(root.error("the library has no cell"));
    }
    let convert_cell = |group: &&Node| {
        Arc::new(cell::convert(group, &defaults).unwrap_or_else(|error| Cell {
            name: group.value().to_owned(),
            unusable: Some(error.or_file(path).or_line(group.line)),
            ..Cell::default()
        }))
    };
    let wire_loads = root.all("wire_load").map(|it| wire_load(it, defaults.capacitance_unit));
    let wire_loads = wire_loads.collect::<Result<Vec<_>>>()?;
    let conditions = root.all("operating_conditions");
    let operating_conditions: Vec<_> =
        conditions.map(|it| (it.value().to_owned(), needs_scaling(root, it))).collect();
    let is_default = |name: &str, attribute| root.text(attribute) == Some(name);
    let default_wire_load = wire_loads.iter().find(|it| is_default(&it.0, "default_wire_load"));
    Ok(Library {
        name: root.value().to_owned(),
        path: path.to_owned(),
        time_unit: defaults.time_unit,
        capacitance_unit: defaults.capacitance_unit,
        // Only an SDC's resistances need it, so a library with an odd one still loads.
        resistance_unit: unit(root, "pulling_resistance_unit", &[("kohm", 1.0), ("ohm", 1e-3)])
            .unwrap_or(1.0),
        thresholds: thresholds(root)?,
        wire_load: default_wire_load.map(|it| it.1.clone()),
        wire_loads,
        wire_load_selections: root.all("wire_load_selection").map(wire_load_selection).collect(),
        needs_scaling: operating_conditions
            .iter()
            .any(|it| it.1 && is_default(&it.0, "default_operating_conditions")),
        operating_conditions,
        cells: groups.par_iter().map(convert_cell).collect(),
    })
}

fn needs_scaling(root: &Node, chosen: &Node) -> bool {
    let number = |group: &Node, name| group.number(name).ok().flatten();
    let groups = || std::iter::once(root).chain(root.all("scaling_factors"));
    let scales = |prefix| {
        let mut factors =
            groups().flat_map(|it| &it.children).filter(|it| it.name.starts_with(prefix));
        factors.any(|it| !it.name.contains("power") && it.as_number().is_ok_and(|k| k != 0.0))
    };
    [
        ("process", "nom_process", "k_process_"),
        ("voltage", "nom_voltage", "k_volt_"),
        ("temperature", "nom_temperature", "k_temp_"),
    ]
    .into_iter()
    .any(|(own, nominal, prefix)| {
        number(chosen, own).zip(number(root, nominal)).is_some_and(|(a, b)| a != b)
            && scales(prefix)
    })
}

/// The unit that an attribute states, in ns or pF.
fn unit(root: &Node, attribute: &str, units: &[(&str, f64)]) -> Result<f64> {
    let Some(node) = root.get(attribute) else { return Ok(1.0) };
    let text = node.values.concat().to_ascii_lowercase();
    let size = units.iter().find_map(|(name, size)| {
        let count = parse_number(text.trim().strip_suffix(name)?.trim()).ok()?;
        (1e-6..=1e6).contains(&count).then_some(count * size)
    });
    size.ok_or_else(|| node.error(format!("`{text}` is not a valid `{}`", node.name)))
}

fn thresholds(root: &Node) -> Result<Thresholds> {
    let lower = root.number("slew_lower_threshold_pct_rise")?.unwrap_or(20.0) / 100.0;
    let upper = root.number("slew_upper_threshold_pct_rise")?.unwrap_or(80.0) / 100.0;
    let derate = root.number("slew_derate_from_library")?.unwrap_or(1.0);
    if !(0.0 <= lower && lower < upper && upper <= 1.0 && derate > 0.0) {
        return Err(
            root.error("the slew thresholds must rise from 0 to 100, with a positive derate")
        );
    }
    Ok(Thresholds { lower, upper, derate })
}

fn wire_load_selection(group: &Node) -> (String, Vec<(f64, String)>) {
    let ranges = group.all("wire_load_from_area").filter_map(|node| match node.values[..] {
        [_, most, name] => Some((parse_number(most.trim()).ok()?, name.trim().to_owned())),
        _ => None,
    });
    let mut ranges: Vec<_> = ranges.collect();
    ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
    (group.value().to_owned(), ranges)
}

fn wire_load(group: &Node, capacitance_unit: f64) -> Result<(String, WireLoad)> {
    let per_length = group.number("capacitance")?.unwrap_or(0.0) * capacitance_unit;
    let mut points = Vec::new();
    for node in group.all("fanout_length") {
        match node.numbers()?[..] {
            [loads, length, ..] => points.push((loads, length * per_length)),
            _ => return Err(node.error("`fanout_length` takes a number of loads and a length")),
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let slope = group.number("slope")?.unwrap_or(0.0) * per_length;
    Ok((group.value().to_owned(), WireLoad { points, slope }))
}
