//! The oracle: every clock path and every data path, written out and checked by itself.
//!
//! It shares no code with the engine. It takes clocks, port delays and margins as the SDC reader
//! resolved them, but works out constants, disabled arcs and exceptions from the commands.

mod arcs;
mod audit;
mod checks;
mod clock_paths;
mod data_paths;
mod endpoints;
mod exceptions;
mod periods;

use std::collections::BTreeMap;

pub use checks::{Path, Verdict};
pub use data_paths::StartpointKind;
pub use endpoints::EndpointKind;

use super::random::Design;
use crate::constraints::{Constraints, MinMax};
use crate::graph::{ArcId, Circuit, PinId, TimingArc};
use crate::id::IdVec;
use crate::time::{EarlyLate, Time};

pub struct Oracle<'a> {
    pub circuit: &'a Circuit,
    pub constraints: &'a Constraints,
    design: &'a Design,
    constants: BTreeMap<PinId, bool>,
    /// Through a latch that is held open, an arc is plain logic.
    arcs: IdVec<ArcId, TimingArc>,
    /// The arcs that constants and `set_disable_timing` leave, by their start.
    fanout: BTreeMap<PinId, Vec<ArcId>>,
    clock_paths: Vec<clock_paths::ClockPath>,
    exceptions: Vec<exceptions::Single>,
    /// Every path, under every launching and capturing edge, for setup and for hold.
    pub paths: Vec<Path>,
    departures: checks::Departures,
}

impl<'a> Oracle<'a> {
    pub fn new(design: &'a Design, constraints: &'a Constraints) -> Self {
        let (constants, fanout, clock_paths, exceptions, paths, departures) = Default::default();
        let circuit = &design.bench.circuit;
        let mut oracle = Self {
            circuit,
            constraints,
            design,
            constants,
            arcs: circuit.arcs.clone(),
            fanout,
            clock_paths,
            exceptions,
            paths,
            departures,
        };
        oracle.find_constants();
        oracle.find_live_arcs();
        oracle.find_clock_paths();
        oracle.expand_exceptions();
        let walks = oracle.walks();
        oracle.paths = oracle.join(&walks, oracle.endpoints());
        let borrowing: Vec<_> = oracle.paths.iter().filter(|path| path.is_reported()).collect();
        oracle.departures = checks::borrow(&borrowing, 1.0, usize::MAX).unwrap();
        // A data check's related pin may lie behind a latch, so these come last.
        let data_checks = oracle.join(&walks, oracle.data_check_endpoints(&walks));
        oracle.paths.extend(data_checks);
        oracle
    }

    /// The paths that have a slack.
    pub fn timed(&self) -> impl Iterator<Item = (&Path, checks::Outcome)> {
        let reported = self.paths.iter().filter(|path| path.is_reported());
        reported.filter_map(|path| Some((path, path.outcome(1.0, &self.departures)?)))
    }

    /// The worst slack for each key and check.
    pub fn worst_by<K: Ord, Keys: IntoIterator<Item = K>>(
        &self,
        keys: impl Fn(&Path) -> Keys,
    ) -> BTreeMap<(K, MinMax), Time> {
        let mut worst = BTreeMap::new();
        for (path, outcome) in self.timed() {
            for key in keys(path) {
                let known = worst.entry((key, path.end.min_max)).or_insert(outcome.slack);
                *known = outcome.slack.min(*known);
            }
        }
        worst
    }
}

/// The corner in which `min_max` checks the data.
fn corner(span: EarlyLate, min_max: MinMax) -> Time {
    if min_max == MinMax::Setup { span.late } else { span.early }
}

fn other(min_max: MinMax) -> MinMax {
    if min_max == MinMax::Setup { MinMax::Hold } else { MinMax::Setup }
}
