//! Look-up tables, with their axes in one order and their numbers in ns and pF.

use std::sync::Arc;

use super::defaults::LibraryDefaults;
use super::syntax::Node;
use super::{Table, Tables};
use crate::error::Result;
use crate::time::{RiseFall, Time};

/// The least distance between two points of an axis, in ns or pF. It keeps slopes finite.
const MIN_STEP: f64 = 1e-12;

/// The group's tables of these names, for a rise and a fall.
pub fn pair(group: &Node, [rise, fall]: [&str; 2], defaults: &LibraryDefaults) -> Result<Tables> {
    let one = |name| group.get(name).map(|node| table(node, defaults).map(Arc::new)).transpose();
    Ok(RiseFall { rise: one(rise)?, fall: one(fall)? })
}

/// An attribute's time, as a table of one value.
pub fn scalar(node: &Node, defaults: &LibraryDefaults) -> Result<Arc<Table>> {
    let value = node.as_number()? * defaults.time_unit;
    if value.abs() > Time::ARC_LIMIT.ns() {
        return Err(node.error(format!("`{}` is over a millisecond", node.name)));
    }
    Ok(Arc::new(Table { rows: vec![0.0], columns: vec![0.0], values: vec![value] }))
}

fn table(node: &Node, defaults: &LibraryDefaults) -> Result<Table> {
    let name = node.value();
    let template = defaults.templates.get(name).copied();
    if template.is_none() && name != "scalar" {
        return Err(node.error(format!("the library has no template `{name}`")));
    }
    let mut axes = [None, None];
    let mut transposed = false;
    let names = [("variable_1", "index_1"), ("variable_2", "index_2"), ("variable_3", "index_3")];
    for (place, (variable, index)) in names.into_iter().enumerate() {
        let Some(variable) = template.and_then(|template| template.text(variable)) else { break };
        let (axis, unit) = match variable {
            "input_net_transition" | "input_transition_time" | "constrained_pin_transition" => {
                (0, defaults.time_unit)
            }
            "related_pin_transition" => (1, defaults.time_unit),
            "total_output_net_capacitance" => (1, defaults.capacitance_unit),
            _ => return Err(node.error(format!("a table over `{variable}` is not supported"))),
        };
        let points = node.get(index).or(template.and_then(|template| template.get(index)));
        let points = points.ok_or_else(|| node.error(format!("the table has no `{index}`")))?;
        if axes[axis].replace(axis_points(points, unit)?).is_some() {
            return Err(
                node.error(format!("the variables of template `{name}` do not fit together"))
            );
        }
        transposed |= place == 1 && axis == 0;
    }
    let [rows, columns] = axes.map(|axis| axis.unwrap_or_else(|| vec![0.0]));
    let given =
        node.get("values").ok_or_else(|| node.error("the table has no `values`"))?.numbers()?;
    let (height, width) = (rows.len(), columns.len());
    if given.len() != height * width {
        let count = given.len();
        return Err(node.error(format!(
            "the table has {count} values for {height} by {width} points; is there a decimal comma?"
        )));
    }
    let source = |at: usize| if transposed { at % width * height + at / width } else { at };
    let values: Vec<_> =
        (0..given.len()).map(|at| given[source(at)] * defaults.time_unit).collect();
    if values.iter().any(|value| value.abs() > Time::ARC_LIMIT.ns()) {
        return Err(node.error("the table has a value of over a millisecond"));
    }
    Ok(Table { rows, columns, values })
}

fn axis_points(index: &Node, unit: f64) -> Result<Vec<f64>> {
    let points: Vec<_> = index.numbers()?.iter().map(|point| point * unit).collect();
    match !points.is_empty() && points.is_sorted_by(|a, b| b - a > MIN_STEP) {
        true => Ok(points),
        false => Err(index.error(format!(
            "`{}` must rise from each point to the next; is there a decimal comma?",
            index.name
        ))),
    }
}
