//! The check of one path, and what latches borrow.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::clock_paths::crpr_credit;
use super::data_paths::{LatchInput, StartpointKind, Walk};
use super::endpoints::{Endpoint, EndpointKind};
use super::exceptions::Kind;
use super::{Oracle, corner, other};
use crate::constraints::{ClockEdge, MinMax, Rule};
use crate::time::Time;

/// When late data passes each latch input, since the opening edge.
pub type Departures = BTreeMap<LatchInput, Time>;

#[derive(Debug)]
pub struct Path {
    pub walk: Rc<Walk>,
    pub end: Rc<Endpoint>,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug)]
pub enum Verdict {
    Cut,
    Unconstrained,
    Timed(Check),
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub by_delay: bool,
    required: Moment,
    window: Option<Window>,
    /// For CRPR, or for a launching latency that is ignored.
    pub credit: Time,
}

/// When a latch opens, with that edge's own CRPR credit, and the most that it may lend.
#[derive(Clone, Copy, Debug)]
struct Window {
    opens: Moment,
    credit: Time,
    most: Option<Time>,
}

/// A time since the launching edge. Only the part up to a clock edge scales with the period.
#[derive(Clone, Copy, Debug)]
struct Moment {
    edge: Time,
    after: Time,
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub slack: Time,
    /// The slack if a latch lent all that it can.
    pub room: Time,
    /// What a latch lends, and if that is anything, when the data passes it.
    pub borrowed: Option<Time>,
    departure: Option<(LatchInput, Time)>,
}

impl Path {
    pub fn is_reported(&self) -> bool {
        self.walk.start.kind != StartpointKind::Divider
    }

    pub fn edges(&self) -> [Option<ClockEdge>; 2] {
        [&self.walk.start.clock, &self.end.clock].map(|clock| clock.as_ref().map(|it| it.edge))
    }

    /// Whether it ends at a latch whose two edges give it different CRPR credits.
    pub fn has_two_credits(&self) -> bool {
        matches!(self.verdict, Verdict::Timed(it) if it.window.is_some_and(|window| window.credit != it.credit))
    }

    /// With the waveforms stretched by `factor`.
    pub(super) fn outcome(&self, factor: f64, departures: &Departures) -> Option<Outcome> {
        let Verdict::Timed(check) = self.verdict else { return None };
        let arrival = self.walk.arrival(departures)?;
        let plain = |slack| Some(Outcome { slack, room: slack, borrowed: None, departure: None });
        let at = |moment: Moment| moment.edge.scaled(factor) + moment.after;
        if self.end.min_max == MinMax::Hold {
            return plain(arrival + check.credit - at(check.required));
        }
        let closes = at(check.required) + check.credit;
        let Some(Window { opens: opening, credit, most }) = check.window else {
            return plain(closes - arrival);
        };
        let opens = at(opening) + credit;
        let latest = most.map_or(closes, |most| closes.min(opens + most));
        let required = arrival.max(opens).min(latest);
        let input = (self.end.pin, self.end.transition, self.end.opening.as_ref()?.edge);
        Some(Outcome {
            slack: required - arrival,
            room: latest - arrival,
            borrowed: Some((required - opens).max(Time::ZERO)),
            departure: (arrival > opens).then_some((input, required - opening.edge.scaled(factor))),
        })
    }
}

/// Lets late data pass one more latch in each round. `None` if it has not settled after `rounds`.
pub fn borrow(paths: &[&Path], factor: f64, rounds: usize) -> Option<Departures> {
    let into_latches: Vec<_> = paths.iter().filter(|path| path.end.opening.is_some()).collect();
    let mut departures = Departures::new();
    for _ in 0..rounds {
        let before = departures.clone();
        let outcomes = into_latches.iter().filter_map(|path| path.outcome(factor, &before));
        for (input, time) in outcomes.filter_map(|outcome| outcome.departure) {
            departures.entry(input).and_modify(|known| *known = time.max(*known)).or_insert(time);
        }
        if departures == before {
            return Some(departures);
        }
    }
    None
}

impl Oracle<'_> {
    /// Whether the two edges of some latch give different credits, and both may decide a slack there.
    pub fn needs_both_latch_credits(&self) -> bool {
        let (mut differ, mut at_closing) = (BTreeSet::new(), BTreeSet::new());
        for (path, _) in self.timed() {
            let Verdict::Timed(Check { required, .. }) = path.verdict else {
                continue;
            };
            let closes = required.edge + required.after;
            differ.extend(path.has_two_credits().then_some(path.end.pin));
            at_closing.extend(
                (path.walk.arrival(&self.departures) > Some(closes)).then_some(path.end.pin),
            );
        }
        !differ.is_disjoint(&at_closing)
    }

    pub(super) fn join(&self, walks: &[Rc<Walk>], ends: Vec<Endpoint>) -> Vec<Path> {
        let mut by_pin: BTreeMap<_, Vec<Rc<Endpoint>>> = BTreeMap::new();
        for end in ends {
            by_pin.entry(((end.pin, end.transition), end.min_max)).or_default().push(Rc::new(end));
        }
        let mut paths = Vec::new();
        for walk in walks {
            for end in
                by_pin.get(&(*walk.pins.last().unwrap(), walk.start.min_max)).into_iter().flatten()
            {
                let path = |verdict| Path { walk: walk.clone(), end: end.clone(), verdict };
                paths.extend(self.verdict(walk, end).map(path));
            }
        }
        paths
    }

    /// `None` for a path from or to an inner pin that no delay covers.
    fn verdict(&self, walk: &Walk, end: &Endpoint) -> Option<Verdict> {
        let delay = self.winner(Kind::Delay, end.min_max, walk, end);
        if delay.is_none()
            && (walk.start.kind == StartpointKind::Inner || end.kind == EndpointKind::Inner)
        {
            return None;
        }
        let clocks = walk.start.clock.as_ref().zip(end.clock.as_ref());
        let edges = clocks.map(|(launch, capture)| (launch.edge, capture.edge));
        let crossings = &self.constraints.untimed_crossings;
        let is_cut = edges
            .is_some_and(|(from, to)| crossings.contains_key(&(from.clock, to.clock)))
            || self.winner(Kind::False, end.min_max, walk, end).is_some();
        Some(match (delay, edges) {
            _ if is_cut => Verdict::Cut,
            (Some(Rule::Delay { limit, with_latency, .. }), _) => {
                Verdict::Timed(self.delay_check(walk, end, limit, with_latency))
            }
            _ if self.is_segmented(walk, end) => Verdict::Cut,
            (_, Some(edges)) => {
                Verdict::Timed(self.check(walk, end, self.relationship(edges, walk, end)))
            }
            _ => Verdict::Unconstrained,
        })
    }

    fn delay_check(&self, walk: &Walk, end: &Endpoint, limit: Time, with_latency: bool) -> Check {
        let opening = end.opening.as_ref().filter(|_| end.min_max == MinMax::Setup);
        let is_plain = end.kind.is_gate() || end.kind.is_data_check();
        if with_latency && !is_plain {
            // A max delay counts to a latch's opening edge.
            let pulse = opening.map_or(Time::ZERO, |it| self.pulse_width(it.edge));
            return Check { by_delay: true, ..self.check(walk, end, limit + pulse) };
        }
        let margin = if is_plain || opening.is_some() { Time::ZERO } else { end.margin };
        let ignored = if with_latency { Time::ZERO } else { walk.launch_latency() };
        let sign = if end.min_max == MinMax::Setup { 1 } else { -1 };
        let required = Moment { edge: limit, after: -margin * sign };
        Check { by_delay: true, required, window: None, credit: ignored * sign }
    }

    /// Against a capturing edge that comes `edge` after the launching one.
    fn check(&self, walk: &Walk, end: &Endpoint, edge: Time) -> Check {
        let (constraints, min_max) = (self.constraints, end.min_max);
        let credit = |capture| match (&walk.start.clock, min_max) {
            (None, _) => Time::ZERO,
            _ if end.kind == EndpointKind::Port
                && matches!(walk.start.kind, StartpointKind::Port | StartpointKind::Clock) =>
            {
                Time::ZERO
            }
            _ if end.kind.is_data_check() && walk.start.kind == StartpointKind::Port => Time::ZERO,
            _ if walk.start.kind == StartpointKind::Clock => {
                self.credit_as_data(&walk.start, end.pin, capture)
            }
            (Some(launch), MinMax::Setup) => crpr_credit(launch, capture),
            (Some(launch), MinMax::Hold) => crpr_credit(capture, launch),
        };
        let (mut latency, mut uncertainty) = Default::default();
        if let Some(capture) = &end.clock {
            latency = corner(capture.latency, other(min_max));
            uncertainty = constraints.clocks[capture.edge.clock].uncertainty[min_max];
            if let Some(launch) = &walk.start.clock {
                let between = constraints.crossing_uncertainty.get(&(launch.edge, capture.edge));
                uncertainty = between.and_then(|it| it[min_max]).unwrap_or(uncertainty);
            }
        }
        let window = end.opening.as_ref().filter(|_| min_max == MinMax::Setup).map(|opening| {
            let edge = edge - self.pulse_width(opening.edge);
            let own = constraints.max_borrow.get(&end.pin).copied();
            let most = own.or(constraints.clocks[opening.edge.clock].max_borrow);
            let opens = Moment { edge, after: opening.latency.early - uncertainty };
            Window { opens, credit: credit(opening), most }
        });
        let after =
            latency + (uncertainty + end.margin) * if min_max == MinMax::Setup { -1 } else { 1 };
        let credit = end.clock.as_ref().map_or(Time::ZERO, credit);
        Check { by_delay: false, required: Moment { edge, after }, window, credit }
    }

    /// From the launching to the capturing edge.
    fn relationship(
        &self,
        (from, to): (ClockEdge, ClockEdge),
        walk: &Walk,
        end: &Endpoint,
    ) -> Time {
        let period = |edge: ClockEdge| self.constraints.clocks[edge.clock].waveform.period;
        let moved = |min_max, less| match self.winner(Kind::Multicycle, min_max, walk, end) {
            Some(Rule::Multicycle { cycles, at_launch, .. }) => {
                period(if at_launch { from } else { to }) * (cycles - less)
            }
            _ => Time::ZERO,
        };
        let latest_before = |to| self.since_last(from, to).max().unwrap();
        if end.min_max == MinMax::Setup {
            return match end.kind.is_data_check() {
                true => latest_before(to) + moved(MinMax::Setup, 0),
                false => {
                    self.since_last(from, to).min().unwrap() + period(to) + moved(MinMax::Setup, 1)
                }
            };
        }
        let opening = ClockEdge { edge: to.edge.opposite(), ..to };
        let single_cycle = match end.kind {
            kind if kind.is_gate() => latest_before(opening) + self.pulse_width(opening),
            kind if kind.is_data_check() => latest_before(to) - period(from),
            _ => latest_before(to),
        };
        single_cycle + moved(MinMax::Setup, 1) - moved(MinMax::Hold, 0)
    }

    /// For each launch in the common period, the time to the last `to` edge at or before it.
    fn since_last(&self, from: ClockEdge, to: ClockEdge) -> impl Iterator<Item = Time> {
        let [one, other] = [from, to].map(|edge| self.constraints.clocks[edge.clock].waveform);
        let cycles = (1..).find(|cycles| one.period.0 * cycles % other.period.0 == 0).unwrap();
        (0..cycles).map(move |cycle| {
            let launch = one.edges[from.edge] + one.period * cycle;
            -Time((launch - other.edges[to.edge]).0.rem_euclid(other.period.0))
        })
    }

    /// Of the pulse that an edge starts.
    pub(super) fn pulse_width(&self, ClockEdge { clock, edge }: ClockEdge) -> Time {
        let waveform = self.constraints.clocks[clock].waveform;
        let width = waveform.edges[edge.opposite()] - waveform.edges[edge];
        Time(width.0.rem_euclid(waveform.period.0))
    }
}
