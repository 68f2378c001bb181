//! One look at every check: endpoint slacks, clock crossings, port paths and what was left out.

use std::collections::{BTreeMap, BTreeSet};

use super::audit::is_audited;
use super::credit::Credited;
use super::ends::{End, EndKind};
use super::keep_least;
use super::min_period::{Needs, periodic_clocks};
use super::pass::{Pass, Probe};
use super::requirement::Status;
use super::starts::Origin;
use super::tags::TagId;
use crate::constraints::{ClockId, Mode, SetupHold};
use crate::graph::PinId;
use crate::time::Time;

#[derive(Clone, Copy, Debug)]
pub struct Endpoint {
    pub pin: PinId,
    /// Of the first of its checks.
    pub kind: EndKind,
    /// The worst over transitions and clock pairs.
    pub slack: SetupHold<Option<Time>>,
    /// The setup slack, also where it is only against the clock's minimum period.
    pub room: Option<Time>,
    /// What a latch lends to its worst path.
    pub borrowed: Option<Time>,
}

/// The paths from one clock to another, or to itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crossing {
    /// The endpoints with a cut, an unconstrained and a timed path.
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
        for mode in super::MODES {
            other.slack[mode].into_iter().for_each(|it| keep_least(&mut self.slack[mode], it));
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
    pub(super) fn of(pass: &Pass<'_>, Probe { launch, end, required, .. }: &Probe) -> Option<Self> {
        let (from_port, to_port) = (launch.origin == Origin::Port, end.kind == EndKind::Port);
        let kind = match launch.origin {
            Origin::Port if to_port => Self::InputToOutput,
            Origin::Port if end.kind.is_register_input() => Self::InputToRegister,
            Origin::Register if to_port => Self::RegisterToOutput,
            _ => return None,
        };
        let is_known = (from_port || launch.clock.is_some()) && (to_port || end.clock.is_some());
        let counts = match required.status {
            Status::Timed => true,
            Status::Unconstrained => is_known && !pass.timer.constraints.from_sdc,
            Status::Cut => false,
        };
        (counts && required.mode == Mode::Setup).then_some(kind)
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
    fn of(probe: &Probe) -> Option<Self> {
        match probe.end.kind {
            _ if probe.required.fixed => Some(Self::PathDelay),
            EndKind::Gate | EndKind::IntegratedGate => Some(Self::ClockGating),
            EndKind::Data => Some(Self::DataToData),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Survey {
    /// The worst slacks of each endpoint's checks in each group.
    pub groups: BTreeMap<(CheckGroup, PinId), SetupHold<Option<Time>>>,
    /// Each register input and output port, in order, with the best that any path to it got.
    pub(super) coverage: Vec<(PinId, Option<Status>)>,
    /// Endpoints of paths that only a segment of is checked, by the exception that does so.
    pub(super) segmented: BTreeMap<usize, BTreeSet<PinId>>,
    /// The constrained and the related pin of data checks that no clock relates.
    pub(super) unrelated_data: BTreeSet<(PinId, PinId)>,
    /// The pins with a timed path, in order.
    pub endpoints: Vec<Endpoint>,
    /// By launching and capturing clock.
    pub crossings: BTreeMap<(ClockId, ClockId), Crossing>,
    /// The longest of each kind, with the time that it needs between its edges.
    pub(super) port_paths: BTreeMap<PortPath, (Time, Probe)>,
    /// Latch inputs captured by the pulse that launched their data, by clock.
    pub same_pulse: BTreeMap<ClockId, Vec<PinId>>,
    pub(super) needs: Needs,
    pub(super) unconstrained_inputs: BTreeSet<TagId>,
    pub(super) unconstrained_outputs: BTreeSet<PinId>,
    pub(super) untimed_clock_data: BTreeSet<PinId>,
}

impl Survey {
    pub fn take(pass: &Pass<'_>) -> Self {
        let batches = pass.map_ends(|ends| Self::of(pass, ends));
        batches.into_iter().reduce(Self::followed_by).unwrap_or_default()
    }

    fn followed_by(mut self, mut later: Self) -> Self {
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
        for (kind, (needed, probe)) in later.port_paths {
            self.keep_longest(kind, needed, &probe);
        }
        for (clock, pins) in later.same_pulse {
            self.same_pulse.entry(clock).or_default().extend(pins);
        }
        self.needs = self.needs.followed_by(later.needs);
        self.unconstrained_inputs.extend(later.unconstrained_inputs);
        self.unconstrained_outputs.extend(later.unconstrained_outputs);
        self.untimed_clock_data.extend(later.untimed_clock_data);
        self
    }

    fn of(pass: &Pass<'_>, ends: &[End]) -> Self {
        let mut survey = Self::default();
        for ends in ends.chunk_by(|one, other| one.pin == other.pin) {
            let mut endpoint = Endpoint {
                pin: ends[0].pin,
                kind: ends[0].kind,
                slack: SetupHold::default(),
                room: None,
                borrowed: None,
            };
            let mut best = SetupHold::<Option<Status>>::default();
            for end in ends {
                pass.probes(end, |probe| {
                    survey.look(pass, probe, &mut endpoint);
                    if is_audited(end) {
                        let best = &mut best[probe.required.mode];
                        *best = Some(probe.required.status).max(*best);
                    }
                });
            }
            if ends.iter().any(is_audited) {
                survey.coverage.push((endpoint.pin, best.setup.or(best.hold)));
            }
            if endpoint.room.is_some() || endpoint.slack.hold.is_some() {
                survey.endpoints.push(endpoint);
            }
        }
        survey
    }

    #[inline]
    fn look(&mut self, pass: &Pass<'_>, probe: &Probe, endpoint: &mut Endpoint) {
        let required = &probe.required;
        let mut slack = None;
        if required.status == Status::Timed {
            let lateness = Credited::at_end(pass, probe);
            slack = Some(required.slack(lateness)).filter(|_| required.checked);
            slack
                .into_iter()
                .for_each(|slack| keep_least(&mut endpoint.slack[required.mode], slack));
            if let Some((group, slack)) = CheckGroup::of(probe).zip(slack) {
                let worst = self.groups.entry((group, probe.end.pin)).or_default();
                keep_least(&mut worst[required.mode], slack);
            }
            if required.mode == Mode::Setup {
                keep_least(&mut endpoint.room, required.slack(lateness));
                self.note_port_path(pass, probe, || lateness);
                self.needs.note(pass, probe, lateness, || lateness);
            }
            if let Some(opening) = required.opening {
                let borrowed = (required.allowed(lateness) - opening.at).max(Time::ZERO);
                let is_own = probe.launch.replaced.is_none();
                endpoint.borrowed = endpoint.borrowed.max(is_own.then_some(borrowed));
                self.note_same_pulse(pass, probe, opening.distance);
            }
        } else if required.status == Status::Unconstrained {
            self.note_unconstrained(pass, probe);
        } else if let Some(exception) = required.exception {
            self.segmented.entry(exception).or_default().insert(probe.end.pin);
        }
        self.note_crossing(probe, slack);
    }

    fn note_crossing(&mut self, probe: &Probe, slack: Option<Time>) {
        let required = &probe.required;
        let Some((from, to)) = probe.launch.clock.zip(probe.end.clock) else { return };
        if probe.launch.origin == Origin::Clock && required.status == Status::Unconstrained {
            return;
        }
        let crossing = self.crossings.entry((from.clock, to.edge.clock)).or_default();
        let (status, pin) = (required.status as usize, Some(probe.end.pin));
        crossing.counts[status] +=
            usize::from(std::mem::replace(&mut crossing.last_counted[status], pin) != pin);
        slack.into_iter().for_each(|slack| keep_least(&mut crossing.slack[required.mode], slack));
    }

    fn note_unconstrained(&mut self, pass: &Pass<'_>, probe: &Probe) {
        let (launch, end) = (probe.launch, &probe.end);
        if end.kind == EndKind::Data && end.clock.is_none() {
            self.unrelated_data.extend(end.clock_pin.map(|related| (end.pin, related)));
        }
        if probe.required.mode == Mode::Hold {
            return;
        }
        if launch.origin == Origin::Port && launch.clock.is_none() {
            self.unconstrained_inputs.insert(pass.arrivals.get(probe.arrival).tag);
        }
        if end.kind == EndKind::Port && end.clock.is_none() {
            self.unconstrained_outputs.insert(end.pin);
        } else if launch.origin == Origin::Clock {
            self.untimed_clock_data.insert(end.pin);
        }
        self.note_port_path(pass, probe, || Credited::at_end(pass, probe));
    }

    #[inline]
    fn note_port_path(&mut self, pass: &Pass<'_>, probe: &Probe, lateness: impl FnOnce() -> Time) {
        if let Some(kind) = PortPath::of(pass, probe) {
            let needed = probe.required.distance - probe.required.limit + lateness();
            self.keep_longest(kind, needed, probe);
        }
    }

    fn keep_longest(&mut self, kind: PortPath, needed: Time, probe: &Probe) {
        if self.port_paths.get(&kind).is_none_or(|&(known, _)| known < needed) {
            self.port_paths.insert(kind, (needed, *probe));
        }
    }

    fn note_same_pulse(&mut self, pass: &Pass<'_>, probe: &Probe, to_opening: Time) {
        let Some((from, to)) = periodic_clocks(pass, probe) else { return };
        if from == to && to_opening == Time::ZERO {
            let pins = self.same_pulse.entry(to).or_default();
            if pins.last() != Some(&probe.end.pin) {
                pins.push(probe.end.pin);
            }
        }
    }
}
