//! Looks at every path end once. This gives the slack of each endpoint, from which WNS and TNS follow,
//! the clock crossings, the paths at ports, and what was not timed.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::crpr::CrprSearch;
use super::endpoints::{Endpoint, EndpointKind};
use super::pass::{Pass, PathEnd};
use super::period_bounds::PeriodBounds;
use super::required::Status;
use crate::analysis::keep_least;
use crate::analysis::propagate::{StartpointKind, TagId};
use crate::constraints::{ClockId, MinMax, SetupHold};
use crate::graph::PinId;
use crate::time::Time;

/// Totals over the slacks of some endpoints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SlackTotals {
    /// The worst slack (WNS). It is positive if every endpoint meets timing.
    pub wns: Option<Time>,
    /// The total negative slack (TNS).
    pub tns: Time,
    pub violations: usize,
    pub checked: usize,
}

impl SlackTotals {
    #[inline]
    pub fn include(&mut self, other: &Self) {
        other.wns.into_iter().for_each(|slack| keep_least(&mut self.wns, slack));
        self.tns = [self.tns, other.tns].into_iter().sum();
        self.violations += other.violations;
        self.checked += other.checked;
    }
}

impl FromIterator<Time> for SlackTotals {
    fn from_iter<Times: IntoIterator<Item = Time>>(slacks: Times) -> Self {
        let mut totals = Self::default();
        for slack in slacks {
            let (tns, violations) = (slack.min(Time::ZERO), usize::from(slack < Time::ZERO));
            totals.include(&Self { wns: Some(slack), tns, violations, checked: 1 });
        }
        totals
    }
}

#[derive(Clone, Copy, Debug)]
pub struct EndpointSlack {
    pub pin: PinId,
    /// Of the first of its checks.
    pub kind: EndpointKind,
    /// The worst over transitions and clock pairs.
    pub slack: SetupHold<Option<Time>>,
    /// The setup slack, which for a clock with no period is against its minimum period.
    pub provisional_setup: Option<Time>,
    /// What a latch lends to its worst path.
    pub borrowed: Option<Time>,
}

/// The paths from one clock to another, or to itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crossing {
    /// By [`Status`], how many endpoints have such a path, and the last one counted.
    counts: [usize; 3],
    last_counted: [Option<PinId>; 3],
    pub slack: SetupHold<Option<Time>>,
}

impl Crossing {
    pub fn endpoints(&self, status: Status) -> usize {
        self.counts[status as usize]
    }

    fn include(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        for min_max in MinMax::BOTH {
            other.slack[min_max]
                .into_iter()
                .for_each(|it| keep_least(&mut self.slack[min_max], it));
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PortPath {
    InputToRegister,
    RegisterToOutput,
    InputToOutput,
}

impl PortPath {
    /// The kind of a setup path that counts towards the critical path as one at a port.
    #[inline]
    pub fn of(pass: &Pass, PathEnd { launch, end, required, .. }: &PathEnd) -> Option<Self> {
        let (from_port, to_port) =
            (launch.kind == StartpointKind::Port, end.kind == EndpointKind::Port);
        let kind = match launch.kind {
            StartpointKind::Port if to_port => Self::InputToOutput,
            StartpointKind::Port if end.kind.is_register_input() => Self::InputToRegister,
            StartpointKind::Register if to_port => Self::RegisterToOutput,
            _ => return None,
        };
        let is_known = (from_port || launch.clock.is_some()) && (to_port || end.clock.is_some());
        let counts = match required.status {
            Status::Timed => true,
            Status::Unconstrained => is_known && pass.constraints().counts_unconstrained_ports,
            Status::Cut => false,
        };
        (counts && required.min_max == MinMax::Setup).then_some(kind)
    }
}

/// Checks that are totalled apart, as well as under setup and hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CheckGroup {
    ClockGating,
    DataToData,
    PathDelay,
}

impl CheckGroup {
    #[inline]
    fn of(path_end: &PathEnd) -> Option<Self> {
        match path_end.end.kind {
            _ if path_end.required.is_path_delay => Some(Self::PathDelay),
            EndpointKind::Gate | EndpointKind::IntegratedGate => Some(Self::ClockGating),
            EndpointKind::Data => Some(Self::DataToData),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Slacks {
    /// The worst slacks of each endpoint's checks in each group.
    pub groups: BTreeMap<(CheckGroup, PinId), SetupHold<Option<Time>>>,
    /// Each register input and output port, in order, with the best status of any path to it.
    pub coverage: Vec<(PinId, Option<Status>)>,
    /// By max or min delay, the endpoints of the paths of which it checks only a segment.
    pub segmented: BTreeMap<usize, BTreeSet<PinId>>,
    /// The constrained and the related pin of data checks that no clock relates.
    pub unrelated_data: BTreeSet<(PinId, PinId)>,
    /// The pins with a timed path, in order.
    pub endpoints: Vec<EndpointSlack>,
    /// By launching and capturing clock.
    pub crossings: BTreeMap<(ClockId, ClockId), Crossing>,
    /// The same while a batch of endpoints is looked at. Many clocks make a sorted map slow there.
    new_crossings: FxHashMap<(ClockId, ClockId), Crossing>,
    /// The longest of each kind, with the time that it needs between its edges.
    pub port_paths: BTreeMap<PortPath, (Time, PathEnd)>,
    /// Latch inputs captured by the pulse that launched their data, by clock.
    pub same_pulse: BTreeMap<ClockId, Vec<PinId>>,
    pub period_bounds: PeriodBounds,
    pub unconstrained_inputs: BTreeSet<TagId>,
    pub unconstrained_outputs: BTreeSet<PinId>,
    pub untimed_clock_data: BTreeSet<PinId>,
}

impl Slacks {
    pub fn new(pass: &Pass) -> Self {
        let batches = pass.map_endpoints(|endpoints| Self::of(pass, endpoints));
        batches.into_iter().reduce(Self::merged_with).unwrap_or_default()
    }

    fn merged_with(mut self, mut later: Self) -> Self {
        self.endpoints.append(&mut later.endpoints);
        self.coverage.append(&mut later.coverage);
        self.groups.extend(later.groups);
        self.unrelated_data.extend(later.unrelated_data);
        for (exception, pins) in later.segmented {
            self.segmented.entry(exception).or_default().extend(pins);
        }
        for (clocks, crossing) in later.crossings {
            self.crossings.entry(clocks).or_default().include(&crossing);
        }
        for (kind, (needed, path_end)) in later.port_paths {
            self.keep_longest(kind, needed, &path_end);
        }
        for (clock, pins) in later.same_pulse {
            self.same_pulse.entry(clock).or_default().extend(pins);
        }
        self.period_bounds = self.period_bounds.merged_with(later.period_bounds);
        self.unconstrained_inputs.extend(later.unconstrained_inputs);
        self.unconstrained_outputs.extend(later.unconstrained_outputs);
        self.untimed_clock_data.extend(later.untimed_clock_data);
        self
    }

    fn of(pass: &Pass, endpoints: &[Endpoint]) -> Self {
        let mut slacks = Self::default();
        for endpoints in endpoints.chunk_by(|one, other| one.pin == other.pin) {
            let mut endpoint = EndpointSlack {
                pin: endpoints[0].pin,
                kind: endpoints[0].kind,
                slack: SetupHold::default(),
                provisional_setup: None,
                borrowed: None,
            };
            let mut best = SetupHold::<Option<Status>>::default();
            for end in endpoints {
                pass.path_ends(&MinMax::BOTH, end, |path_end| {
                    slacks.add(pass, path_end, &mut endpoint);
                    if end.is_audited() {
                        let best = &mut best[path_end.required.min_max];
                        *best = Some(path_end.required.status).max(*best);
                    }
                });
            }
            if endpoints.iter().any(Endpoint::is_audited) {
                slacks.coverage.push((endpoint.pin, best.setup.or(best.hold)));
            }
            if endpoint.provisional_setup.is_some() || endpoint.slack.hold.is_some() {
                slacks.endpoints.push(endpoint);
            }
        }
        slacks.crossings = std::mem::take(&mut slacks.new_crossings).into_iter().collect();
        slacks
    }

    #[inline]
    fn add(&mut self, pass: &Pass, path_end: &PathEnd, endpoint: &mut EndpointSlack) {
        let required = &path_end.required;
        let crossing = Self::count_crossing(&mut self.new_crossings, path_end);
        let (min_max, is_timed) = (required.min_max, required.status == Status::Timed);
        if let Some(known) =
            crossing.as_ref().and_then(|it| it.slack[min_max]).zip(endpoint.slack[min_max])
            && is_timed
            && is_plain(path_end)
        {
            // A credit only adds slack, so it need not be found where others are worse without it.
            let most = min_max.lateness(pass.arrivals.get(path_end.arrival).time);
            if required.slack(most) >= known.0.max(known.1) {
                let exact = || CrprSearch::at_end(pass, path_end);
                return self.period_bounds.add(pass, path_end, most, exact);
            }
        }
        if is_timed {
            let lateness = CrprSearch::at_end(pass, path_end);
            let slack = Some(required.slack(lateness)).filter(|_| required.checked);
            if let Some(slack) = slack {
                keep_least(&mut endpoint.slack[min_max], slack);
                crossing.into_iter().for_each(|it| keep_least(&mut it.slack[min_max], slack));
            }
            if let Some((group, slack)) = CheckGroup::of(path_end).zip(slack) {
                let worst = self.groups.entry((group, path_end.end.pin)).or_default();
                keep_least(&mut worst[required.min_max], slack);
            }
            if required.min_max == MinMax::Setup {
                keep_least(&mut endpoint.provisional_setup, required.slack(lateness));
                self.note_port_path(pass, path_end, || lateness);
                self.period_bounds.add(pass, path_end, lateness, || lateness);
            }
            if let Some(opening) = required.opening {
                let borrowed = (required.allowed(lateness) - opening.at).max(Time::ZERO);
                let is_own = path_end.launch.divider.is_none();
                endpoint.borrowed = endpoint.borrowed.max(is_own.then_some(borrowed));
                self.note_same_pulse(pass, path_end, opening.relationship);
            }
        } else if required.status == Status::Unconstrained {
            self.note_unconstrained(pass, path_end);
        } else if let Some(exception) = required.exception {
            self.segmented.entry(exception).or_default().insert(path_end.end.pin);
        }
    }

    /// Counts the endpoint for the path's two clocks, if it has them.
    #[inline]
    fn count_crossing<'c>(
        crossings: &'c mut FxHashMap<(ClockId, ClockId), Crossing>,
        path_end: &PathEnd,
    ) -> Option<&'c mut Crossing> {
        let required = &path_end.required;
        let (from, to) = path_end.launch.clock.zip(path_end.end.clock)?;
        if path_end.launch.kind == StartpointKind::Clock && required.status == Status::Unconstrained
        {
            return None;
        }
        let crossing = crossings.entry((from.clock, to.edge.clock)).or_default();
        let (status, pin) = (required.status as usize, Some(path_end.end.pin));
        crossing.counts[status] +=
            usize::from(std::mem::replace(&mut crossing.last_counted[status], pin) != pin);
        Some(crossing)
    }

    fn note_unconstrained(&mut self, pass: &Pass, path_end: &PathEnd) {
        let (launch, end) = (path_end.launch, &path_end.end);
        if end.kind == EndpointKind::Data && end.clock.is_none() {
            self.unrelated_data.extend(end.clock_pin.map(|related| (end.pin, related)));
        }
        if path_end.required.min_max == MinMax::Hold {
            return;
        }
        if launch.kind == StartpointKind::Port && launch.clock.is_none() {
            self.unconstrained_inputs.insert(pass.arrivals.get(path_end.arrival).tag);
        }
        if end.kind == EndpointKind::Port && end.clock.is_none() {
            self.unconstrained_outputs.insert(end.pin);
        } else if launch.kind == StartpointKind::Clock {
            self.untimed_clock_data.insert(end.pin);
        }
        self.note_port_path(pass, path_end, || CrprSearch::at_end(pass, path_end));
    }

    #[inline]
    fn note_port_path(&mut self, pass: &Pass, path_end: &PathEnd, lateness: impl FnOnce() -> Time) {
        if let Some(kind) = PortPath::of(pass, path_end) {
            let needed = path_end.required.needed(lateness());
            self.keep_longest(kind, needed, path_end);
        }
    }

    fn keep_longest(&mut self, kind: PortPath, needed: Time, path_end: &PathEnd) {
        if self.port_paths.get(&kind).is_none_or(|&(known, _)| known < needed) {
            self.port_paths.insert(kind, (needed, *path_end));
        }
    }

    fn note_same_pulse(&mut self, pass: &Pass, path_end: &PathEnd, to_opening: Time) {
        let Some((from, to)) = pass.periodic_clocks(path_end) else { return };
        if from == to && to_opening == Time::ZERO {
            let pins = self.same_pulse.entry(to).or_default();
            if pins.last() != Some(&path_end.end.pin) {
                pins.push(path_end.end.pin);
            }
        }
    }
}

/// Whether it is an ordinary check between flip-flops, which is in no other total.
#[inline]
fn is_plain(PathEnd { launch, end, required, .. }: &PathEnd) -> bool {
    launch.kind == StartpointKind::Register
        && end.kind == EndpointKind::Register
        && !required.is_path_delay
}
