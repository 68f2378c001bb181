//! Applies CRPR (clock reconvergence pessimism removal) to paths: the credit of one path, and the
//! worst arrival after each path has had its own credit. `clocks/crpr.rs` finds the common point.
//!
//! The credit depends on the launching register, but arrivals are not kept apart by register, which
//! would multiply them. So if the latest path gets more than the least possible credit, another path
//! may be worse. [`CrprSearch`] then searches back from the endpoint, only as far as a path could
//! still be the worst.

use rustc_hash::{FxHashMap, FxHashSet};

use super::endpoints::{Endpoint, EndpointKind};
use super::pass::{Pass, PathEnd};
use super::required::RequiredTime;
use crate::analysis::clocks::ClockArrivalId;
use crate::analysis::keep_least;
use crate::analysis::propagate::{ArrivalId, Launch, Predecessor, Startpoint, StartpointKind};
use crate::constraints::MinMax;
use crate::graph::PinId;
use crate::time::Time;

impl Pass {
    /// The CRPR credit of a path from `start`. Under `-ignore_clock_latency` it is instead all of the
    /// launching clock's latency.
    pub fn crpr_credit(&self, start: &Startpoint, end: &Endpoint, required: &RequiredTime) -> Time {
        match (start.clock_arrival, required.capturing_clock_arrival(end)) {
            _ if !required.with_latency => required.min_max.lateness(start.latency),
            (Some(launch), Some(capture)) if can_share(start.launch, end) => {
                match start.launch.kind {
                    StartpointKind::Clock => {
                        self.crpr_credit_of_clock_as_data(launch, end, capture)
                    }
                    _ => self.clocks.crpr_credit(launch, capture, required.min_max),
                }
            }
            _ => Time::ZERO,
        }
    }

    /// A clock that is used as data shares pins with the capturing clock until it leaves the clock
    /// network. Where it leaves at several pins, the least credit counts.
    #[cold]
    fn crpr_credit_of_clock_as_data(
        &self,
        source: ClockArrivalId,
        end: &Endpoint,
        capture: ClockArrivalId,
    ) -> Time {
        let (clocks, derates) = (&self.clocks, &self.constraints().derates);
        // With other derates than the clock's, its delays are not those that the credit is for.
        if (derates.clock_cell, derates.clock_wire) != (derates.data_cell, derates.data_wire)
            || !derates.arcs.is_empty()
        {
            return clocks.certain_crpr_credit(source, capture);
        }
        let edge = clocks.arrivals[source].edge;
        let carries_it = |pin: &PinId| {
            self.arrivals
                .launches_at(*pin)
                .any(|it| it.kind == StartpointKind::Clock && it.clock == Some(edge))
        };
        let (mut least, mut pending, mut seen) = (None, vec![end.pin], FxHashSet::default());
        while let Some(pin) = pending.pop() {
            let here =
                clocks.arrivals_at(pin).iter().filter(|&&it| clocks.arrivals[it].edge == edge);
            match here.map(|&it| clocks.certain_crpr_credit(it, capture)).min() {
                Some(credit) => keep_least(&mut least, credit),
                None => {
                    let inputs = self.graph().fanin[pin].iter().map(|arc| arc.from);
                    pending.extend(inputs.filter(carries_it).filter(|&it| seen.insert(it)));
                }
            }
        }
        least.unwrap_or_default()
    }

    /// The least and the most [`Self::crpr_credit`] over all startpoints of a path end.
    #[inline]
    pub fn crpr_range(&self, PathEnd { launch, end, required, .. }: &PathEnd) -> (Time, Time) {
        let clocks = &self.clocks;
        let id = required.capturing_clock_arrival(end).filter(|_| can_share(*launch, end));
        match (launch.clock, end.clock.zip(id)) {
            (Some(_), _) if !required.with_latency => (-Time::LIMIT, Time::LIMIT),
            (Some(edge), Some((capture, id))) => match launch.kind {
                StartpointKind::Register
                    if edge == capture.edge && capture.clock_arrival == Some(id) =>
                {
                    capture.own_crpr_range
                }
                StartpointKind::Register => clocks.crpr_range(edge, id),
                StartpointKind::Port if !clocks.has_input_references => {
                    let (reference, _) = clocks.at_ports(self.constraints(), edge);
                    let credit = clocks.crpr_credit(reference, id, required.min_max);
                    (credit, credit)
                }
                StartpointKind::Port | StartpointKind::Clock | StartpointKind::Internal => {
                    (Time::ZERO, clocks.max_crpr_credit(id))
                }
            },
            _ => (Time::ZERO, Time::ZERO),
        }
    }

    /// Of the setup checks at `endpoints` that `counts` accepts, the one with the least time to
    /// spare after its credit, and that time. Unlike slack, it is not zero while a latch borrows.
    pub fn tightest_setup(
        &self,
        endpoints: &[Endpoint],
        counts: impl Fn(&PathEnd) -> bool,
    ) -> Option<(Time, PathEnd)> {
        let mut tightest: Option<(Time, PathEnd)> = None;
        for end in endpoints {
            self.path_ends(&[MinMax::Setup], end, |path_end| {
                if counts(path_end) {
                    let spare = path_end.required.time - CrprSearch::at_end(self, path_end);
                    tightest =
                        tightest.filter(|known| known.0 <= spare).or(Some((spare, *path_end)));
                }
            });
        }
        tightest
    }
}

/// Data through an open latch shares no clock path. As in OpenSTA, only a register does at an
/// output, and an input does not at a data check.
#[inline]
fn can_share(launch: Launch, end: &Endpoint) -> bool {
    match end.kind {
        _ if launch.borrowed => false,
        EndpointKind::Port => launch.kind == StartpointKind::Register,
        EndpointKind::Data => launch.kind != StartpointKind::Port,
        _ => true,
    }
}

/// For one path end, the worst lateness after CRPR credit of each arrival that leads to it.
pub struct CrprSearch {
    least: Time,
    /// Every startpoint gets the `least` credit, so there is nothing to search for.
    uniform: bool,
    known: FxHashMap<ArrivalId, Time>,
}

impl CrprSearch {
    #[inline]
    pub fn new(pass: &Pass, path_end: &PathEnd) -> Self {
        let (least, most) = pass.crpr_range(path_end);
        Self { least, uniform: least == most, known: FxHashMap::default() }
    }

    pub fn is_uniform(&self) -> bool {
        self.uniform
    }

    /// The worst lateness after credit at the endpoint itself.
    #[inline]
    pub fn at_end(pass: &Pass, path_end: &PathEnd) -> Time {
        Self::new(pass, path_end).worst(pass, path_end, path_end.arrival)
    }

    /// An upper limit on [`Self::worst`] that needs no search.
    #[inline]
    pub fn bound(&self, pass: &Pass, path_end: &PathEnd, arrival: ArrivalId) -> Time {
        path_end.required.min_max.lateness(pass.arrivals.get(arrival).time) - self.least
    }

    #[inline]
    pub fn worst(&mut self, pass: &Pass, path_end: &PathEnd, arrival: ArrivalId) -> Time {
        if self.uniform || self.reaches_bound(pass, path_end, arrival) {
            self.bound(pass, path_end, arrival)
        } else {
            self.search(pass, path_end, arrival)
        }
    }

    #[inline]
    fn reaches_bound(&self, pass: &Pass, path_end: &PathEnd, arrival: ArrivalId) -> bool {
        let start = pass.arrivals.worst_startpoint(arrival, path_end.required.min_max);
        pass.crpr_credit(start, &path_end.end, &path_end.required) == self.least
    }

    pub fn of_startpoint(pass: &Pass, path_end: &PathEnd, start: usize) -> Time {
        let start = &pass.arrivals.startpoints[start];
        path_end.required.min_max.lateness(start.time)
            - pass.crpr_credit(start, &path_end.end, &path_end.required)
    }

    fn search(&mut self, pass: &Pass, path_end: &PathEnd, arrival: ArrivalId) -> Time {
        let mut stack = vec![arrival];
        while let Some(&arrival) = stack.last().filter(|_| !self.known.contains_key(&arrival)) {
            let (mut worst, mut most_promising) = (None, None);
            pass.arrivals.predecessors(arrival, |predecessor| match predecessor {
                Predecessor::Start(start) => {
                    worst = worst.max(Some(Self::of_startpoint(pass, path_end, start)))
                }
                Predecessor::Arc { arrival, delay, .. } => {
                    let delay = path_end.required.min_max.lateness(delay);
                    if let Some(&known) = self.known.get(&arrival) {
                        worst = worst.max(Some(known + delay));
                    } else {
                        let bound = self.bound(pass, path_end, arrival) + delay;
                        if Some(bound) > worst && self.reaches_bound(pass, path_end, arrival) {
                            worst = Some(bound);
                        }
                        most_promising = most_promising.max(Some((bound, arrival)));
                    }
                }
            });
            match most_promising {
                Some((bound, arrival)) if Some(bound) > worst => stack.push(arrival),
                _ => {
                    self.known.insert(arrival, worst.expect("every arrival has a predecessor"));
                    stack.pop();
                }
            }
        }
        self.known[&arrival]
    }
}
