//! The required time of data at an endpoint. It comes from the setup or hold relationship of the
//! clock edges, exceptions, the capturing clock's latency and uncertainty, and the cell's margin.

use super::endpoints::{Endpoint, EndpointKind};
use crate::analysis::clocks::{
    ClockArrivalId, ClockNetwork, hold_relationship, pulse_pairs, setup_relationship,
};
use crate::analysis::propagate::{
    AppliedExceptions, ExceptionMatcher, ExceptionState, Launch, StartpointKind,
};
use crate::constraints::{
    ClockEdge, ClockId, Constraints, MinMax, Rule, UntimedCrossing, Waveform,
};
use crate::id::IdVec;
use crate::time::{Edge, Time};

/// Whether a path is timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// By a false path or by clock groups.
    Cut,
    /// Nothing relates the two ends. They are taken to switch together, so that the slack is
    /// minus the path's delay.
    Unconstrained,
    Timed,
}

/// A required time, with the terms that it is made of.
#[derive(Clone, Copy, Debug)]
pub struct RequiredTime {
    pub min_max: MinMax,
    pub status: Status,
    /// Whether the slack is real: timed, and not against a period that nobody gave.
    pub checked: bool,
    /// The setup or hold relationship: from the launching edge to the capturing one. At a latch, that
    /// is the closing edge.
    pub relationship: Time,
    /// The capturing clock's latency.
    pub latency: Time,
    pub uncertainty: Time,
    pub margin: Time,
    /// The max or min delay, or else the multicycle path, that sets `relationship`. For a path
    /// that is cut, the max or min delay that checks a segment in its place.
    pub exception: Option<usize>,
    /// Whether `relationship` is a max or min delay, which no period changes.
    pub is_path_delay: bool,
    /// False under `-ignore_clock_latency`.
    pub with_latency: bool,
    /// Whether the capturing clock's latency, uncertainty and CRPR credit count.
    with_capture: bool,
    /// The required time before any CRPR credit, as a lateness: it is negated for hold.
    pub time: Time,
    /// For the setup check of a latch.
    pub opening: Option<Opening>,
    /// Whether the path is one that the pass's query asks for.
    pub in_query: bool,
}

/// When a latch opens.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    /// From the launching edge to the opening one.
    pub relationship: Time,
    /// The latency of the opening edge.
    pub latency: Time,
    /// Data that arrives after this borrows time.
    pub at: Time,
    /// Whether the CRPR credit is that of the opening edge. It is the closing edge's only for data
    /// that may miss that edge.
    credits_opening: bool,
}

impl RequiredTime {
    /// The required time for data this late. A latch lends just what is needed, as far as it can, so
    /// that a path which borrows has a slack of zero.
    #[inline]
    pub fn allowed(&self, lateness: Time) -> Time {
        self.opening.map_or(self.time, |opening| lateness.max(opening.at).min(self.time))
    }

    #[inline]
    pub fn slack(&self, lateness: Time) -> Time {
        self.allowed(lateness) - lateness
    }

    /// The relationship at which data this late would just meet the check.
    #[inline]
    pub fn needed(&self, lateness: Time) -> Time {
        self.relationship - self.time + lateness
    }

    /// The factor on the period at which data this late would just meet the check.
    #[inline]
    pub fn period_factor(&self, lateness: Time) -> f64 {
        self.needed(lateness).0 as f64 / self.relationship.0 as f64
    }

    /// The clock arrival that the CRPR credit is taken against.
    #[inline]
    pub(in crate::analysis) fn capturing_clock_arrival(
        &self,
        end: &Endpoint,
    ) -> Option<ClockArrivalId> {
        match (end.kind, self.opening) {
            (EndpointKind::Latch(opening), Some(Opening { credits_opening: true, .. })) => {
                Some(opening)
            }
            _ => end.clock.filter(|_| self.with_capture)?.clock_arrival,
        }
    }
}

/// Data at an endpoint, as far as its required time depends on it.
pub struct Data<'a> {
    pub launch: Launch,
    pub state: &'a ExceptionState,
    pub transition: Edge,
    /// Its late arrival, which decides the edge that a latch takes the CRPR credit from.
    pub late: Time,
}

/// Works out required times at one set of clock periods.
pub struct RequiredTimes<'a> {
    pub constraints: &'a Constraints,
    pub clocks: &'a ClockNetwork,
    pub waveforms: &'a IdVec<ClockId, Waveform>,
    pub matcher: &'a ExceptionMatcher,
}

impl RequiredTimes<'_> {
    /// Calls `visit` with the required time of each of `checks` that the endpoint makes of the data.
    #[inline]
    pub fn each(
        &self,
        checks: &[MinMax],
        data: &Data<'_>,
        end: &Endpoint,
        mut visit: impl FnMut(RequiredTime),
    ) {
        let terminals = end.terminals(data.launch, data.transition);
        let applied = self.matcher.applied(data.state, &terminals);
        for &min_max in checks {
            let applies = data.launch.is_seen_by(min_max)
                && (terminals.is_internal == [false; 2] || applied.delay[min_max].is_some());
            if let Some(margin) = end.margin[min_max][data.transition].filter(|_| applies) {
                visit(self.required_time(data, end, &applied, min_max, margin));
            }
        }
    }

    #[inline(always)]
    fn required_time(
        &self,
        &Data { launch, late, .. }: &Data<'_>,
        end: &Endpoint,
        applied: &AppliedExceptions,
        min_max: MinMax,
        margin: Time,
    ) -> RequiredTime {
        let constraints = self.constraints;
        let edges = launch.clock.zip(end.clock.map(|capture| capture.edge));
        let crossing =
            edges.and_then(|(from, to)| constraints.untimed_crossings.get(&(from.clock, to.clock)));
        let delay =
            applied.delay[min_max].and_then(|index| match constraints.exceptions[index].rule {
                Rule::Delay { limit, with_latency, .. } => Some((limit, with_latency)),
                _ => None,
            });
        let ignored_clock = launch.kind == StartpointKind::Clock
            && launch.clock.is_some_and(|edge| !constraints.clocks[edge.clock].checked_as_data);
        let is_cut = applied.cut[min_max] || matches!(crossing, Some(UntimedCrossing::Cut(_)));
        let segmented = applied.segmented[min_max].filter(|_| !is_cut && delay.is_none());
        let status = if is_cut || segmented.is_some() {
            Status::Cut
        } else if !ignored_clock && (delay.is_some() || edges.is_some() && crossing.is_none()) {
            Status::Timed
        } else {
            Status::Unconstrained
        };
        let with_latency = delay.is_none_or(|(_, with_latency)| with_latency);
        // As in OpenSTA, a max or min delay replaces all of these checks, capturing clock included.
        let is_plain_limit = delay.is_some()
            && match end.kind {
                EndpointKind::Gate | EndpointKind::Data => true,
                EndpointKind::Latch(_) => min_max == MinMax::Setup && !with_latency,
                _ => false,
            };
        let capture = end.clock.filter(|_| with_latency && !is_plain_limit);
        let mut required = RequiredTime {
            min_max,
            status,
            checked: false,
            relationship: Time::ZERO,
            latency: capture.map_or(Time::ZERO, |capture| match min_max {
                MinMax::Setup => capture.latency.early,
                MinMax::Hold => capture.latency.late,
            }),
            uncertainty: Time::ZERO,
            margin: if is_plain_limit { Time::ZERO } else { margin },
            exception: segmented,
            is_path_delay: delay.is_some(),
            with_latency,
            with_capture: capture.is_some(),
            time: Time::ZERO,
            opening: None,
            in_query: applied.in_query && launch.divider.is_none(),
        };
        if status == Status::Timed {
            let has_period = |edge: ClockEdge| constraints.clocks[edge.clock].has_period;
            // A data check's setup lies within one cycle, and its hold spans one.
            let spans_period = (min_max == MinMax::Setup) != (end.kind == EndpointKind::Data);
            required.checked = !spans_period
                || required.is_path_delay
                || edges.is_some_and(|(from, to)| has_period(from) && has_period(to));
            required.checked &= launch.divider.is_none();
            (required.relationship, required.exception) = match (delay, edges) {
                (Some((limit, _)), _) => (limit, applied.delay[min_max]),
                (None, Some(edges)) => self.relationship(edges, end.kind, applied, min_max),
                (None, None) => (Time::ZERO, None),
            };
            required.exception.into_iter().for_each(|index| self.matcher.mark_used(index));
            if capture.is_some() {
                required.uncertainty = self.uncertainty(launch.clock, end, min_max);
                if min_max == MinMax::Setup {
                    self.open_latch(&mut required, end);
                }
            }
        }
        let RequiredTime { relationship, latency, uncertainty, margin, .. } = required;
        required.time = match min_max {
            MinMax::Setup => relationship + latency - uncertainty - margin,
            MinMax::Hold => -(relationship + latency + uncertainty + margin),
        };
        if let Some(opening) = &mut required.opening {
            let latest = self.max_borrow(end).map_or(Time::LIMIT, |most| opening.at + most);
            opening.credits_opening = late.min(latest) <= required.time;
            required.time = required.time.min(latest);
        }
        required
    }

    /// The relationship of the edges, and the multicycle path that moved it.
    #[inline(always)]
    fn relationship(
        &self,
        (from, to): (ClockEdge, ClockEdge),
        kind: EndpointKind,
        applied: &AppliedExceptions,
        min_max: MinMax,
    ) -> (Time, Option<usize>) {
        let shift = |index: Option<usize>, less: i64| {
            let rule = index.map(|index| self.constraints.exceptions[index].rule);
            let Some(Rule::Multicycle { cycles, at_launch, .. }) = rule else { return Time::ZERO };
            self.waveforms[if at_launch { from.clock } else { to.clock }].period * (cycles - less)
        };
        let clock = |it: ClockEdge| (&self.constraints.clocks[it.clock], self.waveforms[it.clock]);
        let (launch, capture) = (clock(from), clock(to));
        let between =
            |(one, other)| plain_relationship((one, from.edge), (other, to.edge), kind, min_max);
        let plain = if launch.0.more_pulses.is_empty() && capture.0.more_pulses.is_empty() {
            between((launch.1, capture.1))
        } else {
            let all = pulse_pairs(launch, capture).map(between);
            let looks_ahead = min_max == MinMax::Setup && kind != EndpointKind::Data;
            if looks_ahead { all.min() } else { all.max() }.unwrap_or_default()
        };
        let multicycle = applied.multicycle;
        match min_max {
            MinMax::Setup => {
                let by_default = i64::from(kind != EndpointKind::Data);
                (plain + shift(multicycle.setup, by_default), multicycle.setup)
            }
            MinMax::Hold => {
                multicycle.setup.into_iter().for_each(|index| self.matcher.mark_used(index));
                let relationship = plain + shift(multicycle.setup, 1) - shift(multicycle.hold, 0);
                (relationship, multicycle.hold.or(multicycle.setup))
            }
        }
    }

    #[inline(always)]
    fn uncertainty(&self, launch: Option<ClockEdge>, end: &Endpoint, min_max: MinMax) -> Time {
        let constraints = self.constraints;
        let Some(capture) = end.clock else { return Time::ZERO };
        let between =
            launch.and_then(|from| constraints.crossing_uncertainty.get(&(from, capture.edge)));
        let at_pin = capture.clock_arrival.and_then(|it| self.clocks.uncertainties.get(&it));
        let own = at_pin.unwrap_or(&constraints.clocks[capture.edge.clock].uncertainty)[min_max];
        between.and_then(|between| between[min_max]).unwrap_or(own)
    }

    fn open_latch(&self, required: &mut RequiredTime, end: &Endpoint) {
        let EndpointKind::Latch(clock_arrival) = end.kind else { return };
        let opening = &self.clocks.arrivals[clock_arrival];
        let waveform = self.waveforms[opening.edge.clock];
        let edge = opening.edge.edge;
        let pulse = setup_relationship((waveform, edge), (waveform, edge.opposite()));
        if required.is_path_delay {
            // A max delay counts to the opening edge, as in other timers.
            required.relationship += pulse;
        }
        let relationship = required.relationship - pulse;
        let latency = opening.latency.early;
        let at = relationship + latency - required.uncertainty;
        required.opening = Some(Opening { relationship, latency, at, credits_opening: true });
    }

    #[inline]
    fn max_borrow(&self, end: &Endpoint) -> Option<Time> {
        let (EndpointKind::Latch(_), Some(capture)) = (end.kind, end.clock) else { return None };
        let of_pin = self.constraints.max_borrow.get(&end.pin).copied();
        of_pin.or(self.constraints.clocks[capture.edge.clock].max_borrow)
    }
}

/// The relationship of two edges at an endpoint of this kind, before any multicycle path.
#[inline(always)]
fn plain_relationship(
    from: (Waveform, Edge),
    to: (Waveform, Edge),
    kind: EndpointKind,
    min_max: MinMax,
) -> Time {
    match (kind, min_max) {
        // Both pins of a data check belong to the same cycle.
        (EndpointKind::Data, MinMax::Setup) => hold_relationship(from, to),
        (EndpointKind::Data, MinMax::Hold) => hold_relationship(from, to) - from.0.period,
        // The enable must hold until the end of the pulse that began at or before its launch.
        (EndpointKind::Gate, MinMax::Hold) => {
            let opening = (to.0, to.1.opposite());
            hold_relationship(from, opening) + setup_relationship(opening, to)
        }
        (_, MinMax::Setup) => setup_relationship(from, to),
        (_, MinMax::Hold) => hold_relationship(from, to),
    }
}
