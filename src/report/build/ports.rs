//! The figures at a design's ports.

use super::names::Namer;
use crate::analysis::{Critical, PortPath, Timer};
use crate::report::model::{self, PathKind};
use crate::time::{Edge, Time};

pub fn longest_paths(timer: &Timer, namer: &Namer) -> Vec<model::PortPath> {
    let described = timer.port_paths().filter_map(|(kind, needed)| {
        let path = timer.path_of(Critical::Port(kind))?;
        Some(model::PortPath {
            kind: match kind {
                PortPath::InputToRegister => PathKind::InputToRegister,
                PortPath::RegisterToOutput => PathKind::RegisterToOutput,
                PortPath::InputToOutput => PathKind::InputToOutput,
            },
            delay_ns: needed.ns(),
            from: namer.end(path.start.pin),
            to: namer.end(path.end.pin),
        })
    });
    described.collect()
}

pub fn datasheet(timer: &Timer) -> Vec<model::PortTiming> {
    let netlist = &timer.circuit().netlist;
    let names: rustc_hash::FxHashMap<_, _> =
        netlist.ports.iter().map(|it| (it.pin, it.name)).collect();
    let described = timer.datasheet().into_iter().map(|found| model::PortTiming {
        port: netlist.names[names[&found.pin]].to_owned(),
        clock: timer.constraints().clocks[found.clock.clock].name.clone(),
        falls: found.clock.edge == Edge::Fall,
        setup_ns: found.stable.setup.map(Time::ns),
        hold_ns: found.stable.hold.map(Time::ns),
        min_clock_to_output_ns: found.clock_to_output.map(|it| it.early.ns()),
        max_clock_to_output_ns: found.clock_to_output.map(|it| it.late.ns()),
    });
    described.collect()
}
