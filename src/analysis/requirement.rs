//! What an end demands of the data from one launch: edges, exceptions, uncertainty and margin.

use rustc_hash::FxHashSet;

use super::clocks::{TickId, hold_distance, setup_distance};
use super::ends::{End, EndKind};
use super::exceptions::{Finish, Progress, Rules};
use super::pass::Pass;
use super::starts::{Launch, Origin, Start};
use super::{keep_least, lateness};
use crate::constraints::{ClockEdge, Mode, Rule, Untimed};
use crate::graph::PinId;
use crate::time::{Edge, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// By a false path or by clock groups.
    Cut,
    /// Nothing relates the two ends. They are taken to switch together, so that the slack is
    /// minus the path's delay.
    Unconstrained,
    Timed,
}

#[derive(Clone, Copy, Debug)]
pub struct Requirement {
    pub mode: Mode,
    pub status: Status,
    /// Whether the slack is real: timed, and not against a period that nobody gave.
    pub checked: bool,
    /// From the launching edge to the capturing one, which closes a latch.
    pub distance: Time,
    /// The capturing clock's latency.
    pub latency: Time,
    pub uncertainty: Time,
    pub margin: Time,
    /// The max or min delay, or else the multicycle path, that sets `distance`. For a path that is
    /// cut, the max or min delay that checks a segment in its place.
    pub exception: Option<usize>,
    /// Whether `distance` is a max or min delay, which no period changes.
    pub fixed: bool,
    /// False under `-ignore_clock_latency`.
    pub with_latency: bool,
    /// Whether the capturing clock's latency, uncertainty and CRPR credit count.
    pub with_capture: bool,
    /// The most lateness that meets the check, before any credit.
    pub limit: Time,
    pub opening: Option<Opening>,
    pub(super) wanted: bool,
}

/// When a latch opens.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    /// From the launching edge to the opening one.
    pub distance: Time,
    /// Data after this borrows time.
    pub at: Time,
    /// Whether the CRPR credit is that of the opening edge. It is the closing edge's only for data
    /// that may miss that edge.
    decides: bool,
}

impl Requirement {
    /// The latest that data may be without changing the slack's sign: a latch lends what is needed.
    #[inline]
    pub fn allowed(&self, lateness: Time) -> Time {
        self.opening.map_or(self.limit, |opening| lateness.max(opening.at).min(self.limit))
    }

    #[inline]
    pub fn slack(&self, lateness: Time) -> Time {
        self.allowed(lateness) - lateness
    }

    /// The clock arrival that the CRPR credit is taken against.
    #[inline]
    fn capturing_tick(&self, end: &End) -> Option<TickId> {
        match (end.kind, self.opening) {
            (EndKind::Latch(opening), Some(Opening { decides: true, .. })) => Some(opening),
            _ => end.clock.filter(|_| self.with_capture)?.tick,
        }
    }
}

impl Pass<'_> {
    /// Calls `visit` with the requirement of each of `modes` that the end has, for data that makes
    /// `transition` there as late as `arrival`.
    #[inline]
    pub(super) fn requirements(
        &self,
        modes: &[Mode],
        (launch, progress): (Launch, &Progress),
        end: &End,
        (transition, arrival): (Edge, Time),
        mut visit: impl FnMut(Requirement),
    ) {
        let rules = self.matcher.rules(progress, &Finish::new(launch, end, transition));
        let is_segment = launch.origin == Origin::Internal || end.kind == EndKind::Internal;
        for &mode in modes {
            let applies = launch.only.is_none_or(|only| only == mode)
                && (!is_segment || rules.delay[mode].is_some());
            if let Some(margin) = end.margin[mode][transition].filter(|_| applies) {
                visit(self.requirement((launch, arrival), end, &rules, mode, margin));
            }
        }
    }

    #[inline(always)]
    fn requirement(
        &self,
        (launch, arrival): (Launch, Time),
        end: &End,
        rules: &Rules,
        mode: Mode,
        margin: Time,
    ) -> Requirement {
        let constraints = self.timer.constraints;
        let edges = launch.clock.zip(end.clock.map(|capture| capture.edge));
        let crossing =
            edges.and_then(|(from, to)| constraints.untimed_crossings.get(&(from.clock, to.clock)));
        let delay = rules.delay[mode].and_then(|index| match constraints.exceptions[index].rule {
            Rule::Delay { limit, with_latency, .. } => Some((limit, with_latency)),
            _ => None,
        });
        let ignored_clock =
            launch.origin == Origin::Clock && self.timer.circuit.conventions.vpr_dialect;
        let is_cut = rules.cut[mode] || matches!(crossing, Some(Untimed::Cut(_)));
        let segmented = rules.segmented[mode].filter(|_| !is_cut && delay.is_none());
        let status = if is_cut || segmented.is_some() {
            Status::Cut
        } else if !ignored_clock && (delay.is_some() || edges.is_some() && crossing.is_none()) {
            Status::Timed
        } else {
            Status::Unconstrained
        };
        let with_latency = delay.is_none_or(|(_, with_latency)| with_latency);
        // As in OpenSTA, a delay replaces these checks whole, and a latch lends nothing to it.
        let is_plain_limit = delay.is_some()
            && match end.kind {
                EndKind::Gate | EndKind::Data => true,
                EndKind::Latch(_) => mode == Mode::Setup && !with_latency,
                _ => false,
            };
        let capture = end.clock.filter(|_| with_latency && !is_plain_limit);
        let mut required = Requirement {
            mode,
            status,
            checked: false,
            distance: Time::ZERO,
            latency: capture.map_or(Time::ZERO, |capture| match mode {
                Mode::Setup => capture.latency.early,
                Mode::Hold => capture.latency.late,
            }),
            uncertainty: Time::ZERO,
            margin: if is_plain_limit { Time::ZERO } else { margin },
            exception: segmented,
            fixed: delay.is_some(),
            with_latency,
            with_capture: capture.is_some(),
            limit: Time::ZERO,
            opening: None,
            wanted: rules.wanted && launch.replaced.is_none(),
        };
        if status == Status::Timed {
            let has_period = |edge: ClockEdge| constraints.clocks[edge.clock].has_period;
            // A data check's setup lies within one cycle, and its hold spans one.
            let spans_period = (mode == Mode::Setup) != (end.kind == EndKind::Data);
            required.checked = !spans_period
                || required.fixed
                || edges.is_some_and(|(from, to)| has_period(from) && has_period(to));
            required.checked &= launch.replaced.is_none();
            (required.distance, required.exception) = match (delay, edges) {
                (Some((limit, _)), _) => (limit, rules.delay[mode]),
                (None, Some(edges)) => self.distance(edges, end.kind, rules, mode),
                (None, None) => (Time::ZERO, None),
            };
            required.exception.into_iter().for_each(|index| self.matcher.mark_used(index));
            if capture.is_some() {
                required.uncertainty = self.uncertainty(launch.clock, end, mode);
                if mode == Mode::Setup {
                    self.open_latch(&mut required, end);
                }
            }
        }
        let Requirement { distance, latency, uncertainty, margin, .. } = required;
        required.limit = match mode {
            Mode::Setup => distance + latency - uncertainty - margin,
            Mode::Hold => -(distance + latency + uncertainty + margin),
        };
        if let Some(opening) = &mut required.opening {
            let latest = self.max_borrow(end).map_or(Time::LIMIT, |most| opening.at + most);
            opening.decides = arrival.min(latest) <= required.limit;
            required.limit = required.limit.min(latest);
        }
        required
    }

    /// The distance between the edges, and the multicycle path that moved it.
    #[inline(always)]
    fn distance(
        &self,
        (from, to): (ClockEdge, ClockEdge),
        kind: EndKind,
        rules: &Rules,
        mode: Mode,
    ) -> (Time, Option<usize>) {
        let beat = |edge: ClockEdge| (self.waveforms[edge.clock], edge.edge);
        let shift = |index: Option<usize>, less: i64| {
            let rule = index.map(|index| self.timer.constraints.exceptions[index].rule);
            let Some(Rule::Multicycle { cycles, at_launch, .. }) = rule else { return Time::ZERO };
            self.waveforms[if at_launch { from.clock } else { to.clock }].period * (cycles - less)
        };
        let plain = match (kind, mode) {
            // Both pins of a data check belong to the same cycle.
            (EndKind::Data, Mode::Setup) => hold_distance(beat(from), beat(to)),
            (EndKind::Data, Mode::Hold) => {
                hold_distance(beat(from), beat(to)) - self.waveforms[from.clock].period
            }
            // The enable must hold until the end of the pulse that began at or before its launch.
            (EndKind::Gate, Mode::Hold) => {
                let opening = beat(ClockEdge { edge: to.edge.opposite(), ..to });
                hold_distance(beat(from), opening) + setup_distance(opening, beat(to))
            }
            (_, Mode::Setup) => setup_distance(beat(from), beat(to)),
            (_, Mode::Hold) => hold_distance(beat(from), beat(to)),
        };
        let multicycle = rules.multicycle;
        match mode {
            Mode::Setup => {
                let by_default = i64::from(kind != EndKind::Data);
                (plain + shift(multicycle.setup, by_default), multicycle.setup)
            }
            Mode::Hold => {
                multicycle.setup.into_iter().for_each(|index| self.matcher.mark_used(index));
                let distance = plain + shift(multicycle.setup, 1) - shift(multicycle.hold, 0);
                (distance, multicycle.hold.or(multicycle.setup))
            }
        }
    }

    #[inline(always)]
    fn uncertainty(&self, launch: Option<ClockEdge>, end: &End, mode: Mode) -> Time {
        let constraints = self.timer.constraints;
        let Some(capture) = end.clock else { return Time::ZERO };
        let between =
            launch.and_then(|from| constraints.crossing_uncertainty.get(&(from, capture.edge)));
        let own = constraints.clocks[capture.edge.clock].uncertainty[mode];
        between.and_then(|between| between[mode]).unwrap_or(own)
    }

    fn open_latch(&self, required: &mut Requirement, end: &End) {
        let EndKind::Latch(tick) = end.kind else { return };
        let opening = &self.timer.clocks.ticks[tick];
        let waveform = self.waveforms[opening.edge.clock];
        let edge = opening.edge.edge;
        let pulse = setup_distance((waveform, edge), (waveform, edge.opposite()));
        if required.fixed {
            // A max delay counts to the opening edge, as in other timers.
            required.distance += pulse;
        }
        let distance = required.distance - pulse;
        let at = distance + opening.latency.early - required.uncertainty;
        required.opening = Some(Opening { distance, at, decides: true });
    }

    #[inline]
    fn max_borrow(&self, end: &End) -> Option<Time> {
        let (EndKind::Latch(_), Some(capture)) = (end.kind, end.clock) else { return None };
        let constraints = self.timer.constraints;
        constraints
            .max_borrow
            .get(&end.pin)
            .copied()
            .or(constraints.clocks[capture.edge.clock].max_borrow)
    }

    /// The lateness that a path from `start` is forgiven: common clock pessimism, or all of the
    /// launching clock's latency where that is to be ignored.
    pub(super) fn credit(&self, start: &Start, end: &End, required: &Requirement) -> Time {
        match (start.tick, required.capturing_tick(end)) {
            _ if !required.with_latency => lateness(start.latency, required.mode),
            _ if is_uncredited(start.launch, end) => Time::ZERO,
            (Some(launch), Some(capture)) => match start.launch.origin {
                Origin::Clock => self.credit_of_clock_as_data(launch, end, capture),
                _ => self.timer.clocks.credit(launch, capture, required.mode),
            },
            _ => Time::ZERO,
        }
    }

    /// A clock that is used as data shares pins with the capturing clock until it leaves the clock
    /// network. Where it leaves at several pins, the least credit counts.
    #[cold]
    fn credit_of_clock_as_data(&self, source: TickId, end: &End, capture: TickId) -> Time {
        let (clocks, derates) = (&self.timer.clocks, &self.timer.constraints.derates);
        // With other derates than the clock's, its delays are not those that the credit is for.
        if (derates.clock_cell, derates.clock_wire) != (derates.data_cell, derates.data_wire) {
            return clocks.certain_credit(source, capture);
        }
        let edge = clocks.ticks[source].edge;
        let carries_it = |pin: &PinId| {
            let mut launches = self.arrivals.at(*pin).map(|(_, it)| self.tags.label(it.tag));
            launches.any(|it| it.origin == Origin::Clock && it.clock == Some(edge))
        };
        let (mut least, mut pending, mut seen) = (None, vec![end.pin], FxHashSet::default());
        while let Some(pin) = pending.pop() {
            let ticks = clocks.ticks_at(pin).iter().filter(|&&it| clocks.ticks[it].edge == edge);
            match ticks.map(|&tick| clocks.certain_credit(tick, capture)).min() {
                Some(credit) => keep_least(&mut least, credit),
                None => {
                    let inputs = self.timer.graph.fanin[pin].iter().map(|link| link.from);
                    pending.extend(inputs.filter(carries_it).filter(|&it| seen.insert(it)));
                }
            }
        }
        least.unwrap_or_default()
    }

    /// Bounds on [`Self::credit`] over every start of a launch.
    #[inline]
    pub(super) fn credit_range(
        &self,
        launch: Launch,
        end: &End,
        required: &Requirement,
    ) -> (Time, Time) {
        let clocks = &self.timer.clocks;
        let tick = required.capturing_tick(end).filter(|_| !is_uncredited(launch, end));
        match (launch.clock, end.clock.zip(tick)) {
            (Some(_), _) if !required.with_latency => (-Time::LIMIT, Time::LIMIT),
            (Some(edge), Some((capture, tick))) => match launch.origin {
                Origin::Register if edge == capture.edge && capture.tick == Some(tick) => {
                    capture.own_credit
                }
                Origin::Register => clocks.credit_range(edge, tick),
                Origin::Port => {
                    let (reference, _) = clocks.at_ports(self.timer.constraints, edge);
                    let credit = clocks.credit(reference, tick, required.mode);
                    (credit, credit)
                }
                Origin::Clock | Origin::Internal => (Time::ZERO, clocks.width(tick)),
            },
            _ => (Time::ZERO, Time::ZERO),
        }
    }
}

/// Data through an open latch shares no clock path. At an output, as in OpenSTA, only a register does.
#[inline]
fn is_uncredited(launch: Launch, end: &End) -> bool {
    launch.borrowed || end.kind == EndKind::Port && launch.origin != Origin::Register
}

impl Finish {
    #[inline]
    pub(super) fn new(launch: Launch, end: &End, transition: Edge) -> Self {
        let is_internal = [launch.origin == Origin::Internal, end.kind == EndKind::Internal];
        let capture = end.clock.map(|capture| capture.edge);
        Self { launch: launch.clock, capture, pin: end.pin, transition, is_internal }
    }
}
