//! The constraints that the safe crossings need. An unsafe one gets none, and so stays in view.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::model::{Crossing, Crossings, Structure};
use crate::analysis::Timer;
use crate::constraints::{Pattern, pin_collection};
use crate::graph::{Netlist, PinId};
use crate::report::output::printable;

pub fn write(out: &mut dyn Write, timer: &Timer, found: &Crossings) -> io::Result<()> {
    writeln!(
        out,
        "# Read this after the clocks are created. A set_clock_groups would override its delays."
    )?;
    let netlist = &timer.circuit().netlist;
    // SDC starts a path at a register's clock pin. A RAM that has none has no path to constrain.
    let start = |it: &Crossing| match netlist.ports.iter().any(|port| port.pin == it.pins[0]) {
        true => Some(it.pins[0]),
        false => timer.graph().launches_into(it.pins[0]).next().map(|arc| arc.from),
    };
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for it in found.crossings.iter().filter(|it| it.safe) {
        groups
            .entry((&it.from_clock, &it.to_clock, it.structure))
            .or_default()
            .extend(start(it).map(|start| (start, it)));
    }
    for ((from, to, structure), members) in groups.into_iter().filter(|it| !it.1.is_empty()) {
        let title = format!("{from} to {to}: {}", structure.phrase());
        writeln!(out, "\n# {}", printable(&title))?;
        let mut starts: BTreeMap<PinId, BTreeSet<PinId>> = BTreeMap::new();
        for (start, it) in &members {
            starts.entry(it.pins[1]).or_default().insert(*start);
        }
        let is_single = matches!(structure, Structure::Synchronizer | Structure::ResetSynchronizer);
        let limit = members[0]
            .1
            .shorter_period
            .map(|it| it.ns() / timer.circuit().conventions.sdc_time_unit);
        for (end, starts) in starts {
            let paths = format!(
                "-from {} -to {}",
                objects(netlist, starts),
                objects(netlist, [end].into())
            );
            match limit {
                _ if is_single => writeln!(out, "set_false_path {paths}")?,
                Some(limit) => writeln!(
                    out,
                    "set_max_delay {limit} -ignore_clock_latency {paths}\nset_false_path -hold {paths}"
                )?,
                None => writeln!(
                    out,
                    "# With both periods known: set_max_delay SHORTER_PERIOD {paths}"
                )?,
            }
        }
    }
    Ok(())
}

/// Pins and ports, which cannot share a collection.
fn objects(netlist: &Netlist, pins: BTreeSet<PinId>) -> String {
    let port = |pin: &PinId| netlist.ports.iter().find(|port| port.pin == *pin);
    let ports = pins.iter().filter_map(port).map(|it| Pattern::escape(&netlist.names[it.name]));
    let (ports, pins) = (
        Vec::from_iter(ports),
        Vec::from_iter(pins.iter().copied().filter(|it| port(it).is_none())),
    );
    let (of_ports, of_pins) =
        (format!("[get_ports {{{}}}]", ports.join(" ")), pin_collection(netlist, &pins));
    match (ports.is_empty(), pins.is_empty()) {
        (true, _) => of_pins,
        (_, true) => of_ports,
        _ => format!("[list {of_ports} {of_pins}]"),
    }
}
