//! Every way that each clock edge takes, and the CRPR credit between two of them.

use std::collections::{BTreeMap, BTreeSet};

use super::Oracle;
use super::arcs::Signal;
use super::data_paths::Startpoint;
use crate::constraints::{ClockEdge, ClockId, Scope};
use crate::graph::{ArcKind, CheckKind, PinId};
use crate::time::{EarlyLate, Edge, Time};

#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// `None` for the clock's origin, outside the design.
    pin: Option<PinId>,
    edge: ClockEdge,
    transition: Edge,
    latency: EarlyLate,
    /// Late minus early, over all ways here.
    uncertain: Time,
}

impl Step {
    fn is_at(&self, other: &Self) -> bool {
        (self.pin, self.edge.clock) == (other.pin, other.edge.clock)
    }
}

/// A generated clock's path begins with steps of its master.
pub type ClockPath = Vec<Step>;

/// One clock edge at one pin.
#[derive(Clone, Debug)]
pub struct ClockArrival {
    pub edge: ClockEdge,
    pub latency: EarlyLate,
    /// Whether its latency begins with a path from its master.
    pub follows_master: bool,
    /// Empty if it gets no CRPR credit, as an ideal clock does not.
    pub paths: Vec<ClockPath>,
}

fn last(path: &ClockPath) -> Step {
    path[path.len() - 1]
}

fn extended(path: &ClockPath, pin: PinId, (transition, delay): (Edge, EarlyLate)) -> ClockPath {
    let latency = last(path).latency + delay;
    [&path[..], &[Step { pin: Some(pin), transition, latency, ..last(path) }]].concat()
}

impl Oracle<'_> {
    pub(super) fn is_clock_source(&self, pin: PinId) -> bool {
        self.constraints.clocks.iter().any(|clock| clock.sources.contains(&pin))
    }

    /// Whether a clock at this pin goes on to clock something.
    fn is_in_clock_network(&self, pin: PinId) -> bool {
        let circuit = self.circuit;
        self.leads_to(pin, &|pin| {
            circuit.checks.iter().any(|it| it.clock == pin && it.kind != CheckKind::DataToData)
                || circuit.pulse_checks.iter().any(|it| it.pin == pin)
                || self.constraints.min_pulse_widths.contains_key(&Scope::Pin(pin))
                || self.is_clock_source(pin)
        })
    }

    /// Masters must come before the clocks that are generated from them.
    pub(super) fn find_clock_paths(&mut self) {
        for (id, clock) in self.constraints.clocks.iter_ids() {
            for (&source, edge) in clock.sources.iter().flat_map(|it| Edge::BOTH.map(|e| (it, e))) {
                if !self.constants.contains_key(&source) {
                    let paths = self.paths_to_source(ClockEdge { clock: id, edge }, source);
                    paths.into_iter().for_each(|path| self.follow_clock(path));
                }
            }
        }
        let mut ranges = BTreeMap::new();
        let key = |step: &Step| (step.pin, step.edge, step.transition);
        for step in self.clock_paths.iter().flatten() {
            let range = ranges.entry(key(step)).or_insert(step.latency);
            *range = step.latency.union(*range);
        }
        for step in self.clock_paths.iter_mut().flatten() {
            step.uncertain = ranges[&key(step)].late - ranges[&key(step)].early;
        }
    }

    fn follow_clock(&mut self, path: ClockPath) {
        let here = last(&path);
        for id in self.combinational(here.pin.unwrap()).collect::<Vec<_>>() {
            let pin = self.arcs[id].to;
            if self.is_clock_source(pin) || !self.is_in_clock_network(pin) {
                continue;
            }
            for (transition, delay) in self.cross(id, here.transition, Signal::Clock) {
                let is_ideal = !self.constraints.clocks[here.edge.clock].propagated;
                let delay = if is_ideal { EarlyLate::ZERO } else { delay };
                self.follow_clock(extended(&path, pin, (transition, delay)));
            }
        }
        self.clock_paths.push(path);
    }

    /// The source latency, and what stands for the network of an ideal clock.
    pub(super) fn stated_latencies(
        &self,
        ClockEdge { clock, edge }: ClockEdge,
    ) -> (EarlyLate, EarlyLate) {
        let clock = &self.constraints.clocks[clock];
        let network = if clock.propagated { EarlyLate::ZERO } else { clock.ideal_latency[edge] };
        (clock.source_latency.map_or(EarlyLate::ZERO, |latency| latency[edge]), network)
    }

    fn paths_to_source(&self, edge: ClockEdge, source: PinId) -> Vec<ClockPath> {
        let clocks = &self.constraints.clocks;
        let (clock, mut paths) = (&clocks[edge.clock], Vec::new());
        let generated = clock.generated.filter(|_| clock.source_latency.is_none());
        if let Some(generated) = generated.filter(|it| clocks[it.master].propagated) {
            if clock.waveform.period == clocks[generated.master].waveform.period {
                paths = self.paths_from_master(generated.master, &[source], false);
            }
            if paths.is_empty() {
                paths = self.paths_from_master(generated.master, &[source], true);
            }
            let mismatch = |path: &ClockPath| {
                let cause = generated.master_edges[edge.edge];
                (last(path).transition != edge.edge, last(path).edge.edge != cause)
            };
            let least = paths.iter().map(mismatch).min();
            paths.retain(|path| Some(mismatch(path)) == least);
        }
        let ((latency, network), transition) = (self.stated_latencies(edge), edge.edge);
        if paths.is_empty() {
            let origin = Step { pin: None, edge, transition, latency, uncertain: Time::ZERO };
            paths.push(extended(&vec![origin], source, (transition, EarlyLate::ZERO)));
        }
        for step in paths.iter_mut().filter_map(|path| path.last_mut()) {
            *step = Step { edge, transition, latency: step.latency + network, ..*step };
        }
        paths
    }

    /// The master's paths to the last pin of `trail`, which has been walked backwards.
    fn paths_from_master(
        &self,
        master: ClockId,
        trail: &[PinId],
        registers: bool,
    ) -> Vec<ClockPath> {
        let pin = trail[trail.len() - 1];
        let mut paths: Vec<_> =
            self.paths_at(pin).filter(|path| last(path).edge.clock == master).cloned().collect();
        if !paths.is_empty() {
            return paths;
        }
        for (id, arc) in self.live_arcs().map(|id| (id, self.arcs[id])) {
            let is_crossed = match arc.kind {
                ArcKind::Launch(_) => registers,
                kind => !matches!(kind, ArcKind::Transparent(_)),
            };
            if arc.to == pin && is_crossed && !trail.contains(&arc.from) {
                for path in
                    self.paths_from_master(master, &[trail, &[arc.from]].concat(), registers)
                {
                    let outputs = self.cross(id, last(&path).transition, Signal::Clock);
                    paths.extend(outputs.into_iter().map(|output| extended(&path, pin, output)));
                }
            }
        }
        paths
    }

    fn paths_at(&self, pin: PinId) -> impl Iterator<Item = &ClockPath> {
        self.clock_paths.iter().filter(move |path| last(path).pin == Some(pin))
    }

    pub(super) fn carries_clock(&self, pin: PinId) -> bool {
        self.paths_at(pin).next().is_some()
    }

    /// The clock edges that make a pin do `transition`.
    pub(super) fn clock_arrivals(&self, pin: PinId, transition: Edge) -> Vec<ClockArrival> {
        let mut paths: Vec<_> =
            self.paths_at(pin).filter(|it| last(it).transition == transition).cloned().collect();
        paths.sort_by_key(|path| last(path).edge);
        let arrival = |paths: &[ClockPath]| ClockArrival {
            edge: last(&paths[0]).edge,
            latency: paths.iter().map(|path| last(path).latency).reduce(EarlyLate::union).unwrap(),
            follows_master: paths[0][0].edge.clock != last(&paths[0]).edge.clock,
            paths: if self.constraints.clocks[last(&paths[0]).edge.clock].propagated {
                paths.to_vec()
            } else {
                Vec::new()
            },
        };
        paths.chunk_by(|one, other| last(one).edge == last(other).edge).map(arrival).collect()
    }

    /// The other end of the pulse that `edge` starts or ends with `transition` at a pin.
    pub(super) fn other_edge(
        &self,
        pin: PinId,
        transition: Edge,
        edge: ClockEdge,
    ) -> Option<ClockArrival> {
        let mut arrivals = self.clock_arrivals(pin, transition.opposite()).into_iter();
        arrivals.find(|it| it.edge == ClockEdge { edge: edge.edge.opposite(), ..edge })
    }

    /// A clock that is used as data shares pins until it leaves the clock network. The least credit
    /// counts, of all the pins where it leaves towards `end`. Under other derates it leaves at once.
    pub(super) fn credit_as_data(
        &self,
        start: &Startpoint,
        end: PinId,
        capture: &ClockArrival,
    ) -> Time {
        let (launch, derates) = (start.clock.as_ref().unwrap(), &self.constraints.derates);
        if (derates.clock_cell, derates.clock_wire) != (derates.data_cell, derates.data_wire) {
            return certain_credit(launch, capture);
        }
        let credit_at = |&(pin, _): &(PinId, Edge)| {
            let arrivals = Edge::BOTH.into_iter().flat_map(|it| self.clock_arrivals(pin, it));
            arrivals
                .filter(|it| it.edge == launch.edge)
                .map(|it| certain_credit(&it, capture))
                .min()
        };
        let mut exits = BTreeSet::new();
        for (pins, _) in
            self.ways_from(start.names[0]).iter().filter(|it| it.0.last().unwrap().0 == end)
        {
            exits.extend(
                pins.iter().rfind(|it| self.paths_at(it.0).any(|it| last(it).edge == launch.edge)),
            );
        }
        exits.iter().filter_map(credit_at).min().unwrap()
    }

    /// What a port delay counts from. It is outside the design, unless it is generated there.
    pub(super) fn port_clock(&self, edge: ClockEdge) -> ClockArrival {
        let sources = self.constraints.clocks[edge.clock].sources.iter();
        let mut arrivals = sources.flat_map(|&pin| self.clock_arrivals(pin, edge.edge));
        arrivals.find(|it| it.edge == edge && it.follows_master).unwrap_or_else(|| {
            let (source, network) = self.stated_latencies(edge);
            ClockArrival {
                edge,
                latency: source + network,
                follows_master: false,
                paths: Vec::new(),
            }
        })
    }
}

/// How much better than their extreme latencies the worst pair of paths is, once it has been given
/// back the uncertainty of the last pin that it shares.
pub fn crpr_credit(late: &ClockArrival, early: &ClockArrival) -> Time {
    let pairs = late.paths.iter().flat_map(|one| early.paths.iter().map(move |other| (one, other)));
    let credits = pairs.map(|(one, other)| {
        let shared = one.iter().rev().find_map(|step| {
            Some(step.uncertain.min(other.iter().find(|it| it.is_at(step))?.uncertain))
        });
        let extreme = |it: &ClockArrival| {
            it.paths.iter().map(|path| last(path).latency).reduce(EarlyLate::union).unwrap()
        };
        (extreme(late).late - last(one).latency.late)
            + (last(other).latency.early - extreme(early).early)
            + shared.unwrap_or_default()
    });
    credits.min().unwrap_or_default()
}

/// The uncertainty of the last pin that all paths of both arrivals pass.
fn certain_credit(one: &ClockArrival, other: &ClockArrival) -> Time {
    let paths = || one.paths.iter().chain(&other.paths);
    let steps = one.paths.first().filter(|_| !other.paths.is_empty()).into_iter().flatten();
    let shared = steps.rev().find_map(|step| {
        let widths = paths().map(|path| Some(path.iter().find(|it| it.is_at(step))?.uncertain));
        widths.min().flatten()
    });
    shared.unwrap_or_default()
}
