//! The worst paths of the whole design or of a query, and the clock edges and clock paths of one.

use crate::analysis::checks::{Pass, Status};
use crate::analysis::clocks::{edge_times, hold_relationship, pulse_pairs, setup_relationship};
use crate::analysis::paths::{Path, PathFilter, PathStep, Paths};
use crate::analysis::timer::Timer;
use crate::constraints::{ClockEdge, MinMax, PathSet};
use crate::error::Result;
use crate::graph::PinId;
use crate::time::{Edge, Time};

/// The paths that a `-from`, `-through` and `-to` query names, or all paths.
pub struct PathSearch<'t> {
    whole: &'t Timer,
    /// A pass whose tags tell the query's paths from the others.
    of_query: Option<Pass>,
}

pub struct ClockPaths {
    /// From the clock's source on.
    pub launch: Vec<ClockPin>,
    pub capture: Vec<ClockPin>,
    /// The last pin that both must pass.
    pub common_point: Option<PinId>,
}

#[derive(Clone, Copy)]
pub struct ClockPin {
    pub pin: PinId,
    pub transition: Edge,
    /// Since the clock's edge.
    pub latency: Time,
}

impl PathSearch<'_> {
    /// Worst first. Each is found only when it is asked for.
    pub fn paths(&self, filter: PathFilter) -> impl Iterator<Item = Path> {
        self.of_query.as_ref().map_or_else(|| self.whole.paths(filter), |pass| pass.paths(filter))
    }

    /// The timed paths. Unconstrained ones follow for a query, or stand in where none is timed.
    pub fn worst(
        &self,
        min_max: MinMax,
        per_endpoint: Option<usize>,
    ) -> impl Iterator<Item = Path> {
        let filter = PathFilter { per_endpoint, ..PathFilter::timed(min_max) };
        let mut timed = self.paths(filter).peekable();
        let goes_on = self.of_query.is_some() || min_max == MinMax::Setup && timed.peek().is_none();
        let unconstrained =
            goes_on.then_some(PathFilter { status: Status::Unconstrained, ..filter });
        timed.chain(unconstrained.into_iter().flat_map(|filter| self.paths(filter)))
    }
}

impl Timer {
    /// The design's paths, worst first.
    pub fn paths(&self, filter: PathFilter) -> Paths<'_> {
        self.pass.paths_by(self.endpoints(), filter)
    }

    pub fn worst_path_to(&self, pin: PinId, min_max: MinMax) -> Option<Path> {
        self.pass.worst_path_to(pin, min_max)
    }

    /// A query costs one more forward pass.
    pub fn search(&self, query: Option<&PathSet>) -> Result<PathSearch<'_>> {
        let of_query =
            query.map(|query| self.pass.again(Some(query), self.pass.departures.clone()));
        Ok(PathSearch { whole: self, of_query: of_query.transpose()? })
    }

    /// The time of the clock edge that launches a path. Between clocks of different periods, it is
    /// the one in their common period that lies closest to a capturing edge.
    pub fn launch_edge(&self, path: &Path) -> Time {
        let clock =
            |it: ClockEdge| (&self.constraints().clocks[it.clock], self.pass.waveforms[it.clock]);
        let follows_clocks = path.required.status == Status::Timed && !path.required.is_path_delay;
        let clocks = path.start.launch.clock.zip(path.end.clock).filter(|_| follows_clocks);
        clocks.map_or(Time::ZERO, |(from, to)| {
            let pairs = pulse_pairs(clock(from), clock(to.edge));
            let pairs =
                pairs.map(|(launch, capture)| ((launch, from.edge), (capture, to.edge.edge)));
            let closest = pairs.min_by_key(|&(launch, capture)| match path.required.min_max {
                MinMax::Setup => setup_relationship(launch, capture),
                MinMax::Hold => -hold_relationship(launch, capture),
            });
            closest.map_or(Time::ZERO, |it| edge_times(it.0, it.1, path.required.relationship).0)
        })
    }

    pub fn carries_clock(&self, pin: PinId) -> bool {
        !self.pass.clocks.arrivals_at(pin).is_empty()
    }

    /// The pins by which the two clocks reach a path's ends.
    pub fn clock_paths(&self, path: &Path) -> ClockPaths {
        let (clocks, is_setup) = (&self.pass.clocks, path.required.min_max == MinMax::Setup);
        let launch = path.start.clock_arrival;
        let capture = path.required.capturing_clock_arrival(&path.end);
        let [launch_pins, capture_pins] =
            [(launch, is_setup), (capture, !is_setup)].map(|(last, latest)| {
                let arrivals = last.into_iter().flat_map(|it| clocks.trace_back(it, latest));
                let pins = arrivals.filter_map(|it| {
                    let latency = if latest { it.latency.late } else { it.latency.early };
                    Some(ClockPin { pin: it.pin?, transition: it.transition, latency })
                });
                Vec::from_iter(pins).into_iter().rev().collect()
            });
        let common =
            launch.zip(capture).and_then(|(one, other)| clocks.common_dominator(one, other));
        let common_point = common.and_then(|it| clocks.arrivals[it].pin);
        ClockPaths { launch: launch_pins, capture: capture_pins, common_point }
    }

    /// The arcs by which the launching and the capturing clock reach a setup path's ends.
    pub fn clock_steps(&self, path: &Path) -> [Vec<PathStep>; 2] {
        let capture = path.end.clock.and_then(|it| it.clock_arrival);
        [(path.start.clock_arrival, true), (capture, false)].map(|(last, latest)| {
            let arrivals = last.into_iter().flat_map(|it| self.pass.clocks.trace_back(it, latest));
            let steps = arrivals.clone().zip(arrivals.skip(1)).filter_map(|(to, from)| {
                let into =
                    self.graph().fanin[to.pin?].iter().find(|it| Some(it.from) == from.pin)?;
                Some(PathStep { arc: into.arc, transition: to.transition })
            });
            steps.collect()
        })
    }
}
