//! The smallest period of each clock, its waveform scaled with it.
//!
//! Between flip-flops a check's distance is a fixed share of the period, so one look at each check
//! gives the answer. What a latch borrows depends on the period, so those clocks are searched.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::credit::Credited;
use super::ends::{End, EndKind};
use super::pass::{Pass, Probe};
use super::paths::Path;
use super::pulses::Pulse;
use super::requirement::Status;
use super::starts::Origin;
use crate::constraints::{ClockId, Mode, Waveform};
use crate::error::Result;
use crate::id::{Id, IdVec};
use crate::time::{RiseFall, Time};

#[derive(Clone, Debug)]
pub struct MinPeriod {
    pub period: Time,
    pub limit: Limit,
}

/// What sets a minimum period.
#[derive(Clone, Debug)]
pub enum Limit {
    Path(Box<Path>),
    Pulse(Pulse),
}

impl MinPeriod {
    fn of_path(period: Time, path: Path) -> Self {
        Self { period, limit: Limit::Path(Box::new(path)) }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Limit::Path(path) = &self.limit { Some(path) } else { None }
    }

    /// The path was found at other periods than the pass has now, and is shown at these.
    pub fn retime(&mut self, pass: &Pass<'_>) {
        let Limit::Path(path) = &mut self.limit else { return };
        let (old, mut worst) = (&**path, None::<(Time, Probe)>);
        pass.probes(&old.end, |probe| {
            if periodic_clocks(pass, probe).is_some()
                && probe.launch.clock == old.start.launch.clock
                && probe.required.exception == old.required.exception
            {
                let room = probe.required.limit - Credited::at_end(pass, probe);
                worst = worst.filter(|known| known.0 <= room).or(Some((room, *probe)));
            }
        });
        if let Some((_, probe)) = worst {
            **path = pass.worst_path(&probe);
            let clock = probe.launch.clock.map(|edge| &pass.timer.constraints.clocks[edge.clock]);
            path.required.checked = clock.is_some_and(|clock| clock.has_period);
        }
    }
}

/// Stands in for VPR's period of zero, which has no shape to scale.
const NOMINAL: Waveform = Waveform {
    period: Time(10_000_000),
    edges: RiseFall { rise: Time::ZERO, fall: Time(5_000_000) },
};

pub fn with_period(waveform: Waveform, period: Time) -> Waveform {
    let shape = if waveform.period == Time::ZERO { NOMINAL } else { waveform };
    let factor = period.0 as f64 / shape.period.0 as f64;
    Waveform { period, edges: RiseFall::from_fn(|edge| shape.edges[edge].scaled(factor)) }
}

/// The launching and capturing clock of a register-to-register setup check that periods decide.
#[inline]
pub fn periodic_clocks(pass: &Pass<'_>, probe: &Probe) -> Option<(ClockId, ClockId)> {
    let required = &probe.required;
    let counts = required.mode == Mode::Setup
        && required.status == Status::Timed
        && !required.fixed
        && probe.launch.origin == Origin::Register
        && (probe.end.kind.is_register_input() || probe.end.kind == EndKind::Gate)
        && probe.launch.replaced.is_none_or(|it| pass.timer.dividers[&it].contains(&probe.end.pin));
    Some((probe.launch.clock.filter(|_| counts)?.clock, probe.end.clock?.edge.clock))
}

pub struct MinPeriods {
    pub of_clock: IdVec<ClockId, Option<MinPeriod>>,
    /// The factor on each clock's period that also meets the paths it captures from other clocks.
    pub factors: IdVec<ClockId, f64>,
}

impl MinPeriods {
    /// Raises each period until the clock's pulse-width and period limits are met.
    pub fn bound_by_pulses(&mut self, pass: &Pass<'_>) {
        for pulse in &pass.timer.pulses.checks {
            let (clock, waveform) = (pulse.edge.clock, pass.waveforms[pulse.edge.clock]);
            let factor = pulse.factor(waveform);
            let period = waveform.period.scaled(factor);
            self.factors[clock] = self.factors[clock].max(factor);
            if period > self.of_clock[clock].as_ref().map_or(Time::ZERO, |known| known.period) {
                self.of_clock[clock] = Some(MinPeriod { period, limit: Limit::Pulse(*pulse) });
            }
        }
    }
}

/// Leaves the pass with the waveforms that it had, and its latches to be settled.
pub fn find(pass: &mut Pass<'_>) -> Result<MinPeriods> {
    let given = pass.waveforms.clone();
    for waveform in pass.waveforms.iter_mut().filter(|waveform| waveform.period == Time::ZERO) {
        *waveform = NOMINAL;
    }
    let batches = pass.map_ends(|ends| Needs::of(pass, ends));
    let needs = batches.into_iter().reduce(Needs::followed_by).unwrap_or_default();
    let mut found = needs.min_periods(pass);
    for phases in latch_phases(pass) {
        let nominal = pass.waveforms.clone();
        let least = search(pass, &phases)?;
        for clock in phases {
            let factor =
                least.as_ref().map(|least| least.period.0 as f64 / nominal[clock].period.0 as f64);
            found.factors[clock] = factor.unwrap_or(0.0);
            found.of_clock[clock].clone_from(&least);
        }
        pass.waveforms = nominal;
    }
    found.bound_by_pulses(pass);
    pass.waveforms = given;
    Ok(found)
}

/// The factors on a clock's period that some checks need.
#[derive(Clone, Copy, Default)]
struct Need {
    of_all: f64,
    /// Of the checks within the clock, with the one that needs it.
    of_own: Option<(f64, Probe)>,
}

impl Need {
    fn own_factor(&self) -> f64 {
        self.of_own.as_ref().map_or(0.0, |&(factor, _)| factor)
    }
}

/// What checks between flip-flops need, by their capturing clock.
#[derive(Default)]
pub struct Needs(BTreeMap<ClockId, Need>);

impl Needs {
    fn of(pass: &Pass<'_>, ends: &[End]) -> Self {
        let mut needs = Self::default();
        for end in ends {
            pass.probes_for(Mode::Setup, end, |probe| {
                let mut credited = Credited::new(pass, probe);
                let bound = credited.bound(pass, probe, probe.arrival);
                needs.note(pass, probe, bound, || credited.worst(pass, probe, probe.arrival));
            });
        }
        needs
    }

    /// `lateness` is at most `bound`, and is asked for only if that could raise a need.
    #[inline]
    pub fn note(
        &mut self,
        pass: &Pass<'_>,
        probe: &Probe,
        bound: Time,
        lateness: impl FnOnce() -> Time,
    ) {
        let required = &probe.required;
        let Some((from, to)) = periodic_clocks(pass, probe) else { return };
        let factor = |lateness: Time| {
            (required.distance - required.limit + lateness).0 as f64 / required.distance.0 as f64
        };
        let need = self.0.entry(to).or_default();
        let known = if from == to { need.own_factor() } else { need.of_all };
        if required.distance <= Time::ZERO || factor(bound) <= known {
            return;
        }
        let factor = factor(lateness());
        need.of_all = need.of_all.max(factor);
        if from == to && factor > known {
            need.of_own = Some((factor, *probe));
        }
    }

    pub fn followed_by(mut self, later: Self) -> Self {
        for (clock, found) in later.0 {
            let need = self.0.entry(clock).or_default();
            need.of_all = need.of_all.max(found.of_all);
            if found.own_factor() > need.own_factor() {
                need.of_own = found.of_own;
            }
        }
        self
    }

    pub fn min_periods(&self, pass: &Pass<'_>) -> MinPeriods {
        let of_clock = pass.waveforms.iter_ids().map(|(clock, waveform)| {
            let (factor, probe) = self.0.get(&clock)?.of_own.as_ref()?;
            Some(MinPeriod::of_path(waveform.period.scaled(*factor), pass.worst_path(probe)))
        });
        let factor = |clock| self.0.get(&clock).map_or(0.0, |need| need.of_all);
        MinPeriods {
            of_clock: of_clock.collect(),
            factors: pass.waveforms.ids().map(factor).collect(),
        }
    }
}

/// For each clock, whether it opens any latch.
pub fn latch_clocks(pass: &Pass<'_>) -> IdVec<ClockId, bool> {
    let mut opens_latches = IdVec::filled(false, pass.waveforms.len());
    for end in pass.ends.iter() {
        if let (EndKind::Latch(_), Some(capture)) = (end.kind, end.clock) {
            opens_latches[capture.edge.clock] = true;
        }
    }
    opens_latches
}

/// Whether a path between two clocks makes them phases of one multi-phase latch clock.
pub fn are_phases(
    pass: &Pass<'_>,
    opens_latches: &IdVec<ClockId, bool>,
    clocks: [ClockId; 2],
) -> bool {
    let [one, other] = clocks.map(|clock| pass.waveforms[clock]);
    clocks.iter().all(|&clock| opens_latches[clock]) && one.period == other.period && one != other
}

/// The sets of clocks that open latches. Phases of one clock share a set and a minimum period.
fn latch_phases(pass: &Pass<'_>) -> Vec<Vec<ClockId>> {
    let (clocks, opens_latches) = (&pass.waveforms, latch_clocks(pass));
    if !opens_latches.contains(&true) {
        return Vec::new();
    }
    let mut sets = UnionFind::new(clocks.len());
    for end in pass.ends.iter() {
        pass.probes(end, |probe| {
            let Some((from, to)) = periodic_clocks(pass, probe) else { return };
            if are_phases(pass, &opens_latches, [from, to]) {
                sets.union(from.index(), to.index());
            }
        });
    }
    let members = |set| clocks.ids().filter(|clock| sets.find(clock.index()) == set).collect();
    let all = (0..clocks.len()).map(members);
    all.filter(|set: &Vec<ClockId>| set.iter().any(|&clock| opens_latches[clock])).collect()
}

fn search(pass: &mut Pass<'_>, phases: &[ClockId]) -> Result<Option<MinPeriod>> {
    let shapes = pass.waveforms.clone();
    let within = |pass: &Pass<'_>, probe: &Probe| {
        periodic_clocks(pass, probe)
            .is_some_and(|(from, to)| phases.contains(&from) && phases.contains(&to))
    };
    let worst = |pass: &Pass<'_>| {
        let mut worst: Option<(Time, Probe)> = None;
        for end in pass.ends.iter() {
            pass.probes_for(Mode::Setup, end, |probe| {
                if within(pass, probe) {
                    let room = probe.required.limit - Credited::at_end(pass, probe);
                    worst = worst.filter(|known| known.0 <= room).or(Some((room, *probe)));
                }
            });
        }
        worst
    };
    let fails = |worst: Option<(Time, Probe)>| worst.is_some_and(|(room, _)| room < Time::ZERO);
    let worst_at = |pass: &mut Pass<'_>, period: Time| -> Result<Option<(Time, Probe)>> {
        phases.iter().for_each(|&clock| pass.waveforms[clock] = with_period(shapes[clock], period));
        pass.settle_latches(within, |pass| fails(worst(pass)))?;
        Ok(worst(pass))
    };

    // Below a picosecond, a waveform's edges no longer keep their shape.
    let (mut failing, mut meeting) = (Time(1000), shapes[phases[0]].period.max(Time(2000)));
    if !fails(worst_at(pass, failing)?) {
        return Ok(None);
    }
    while fails(worst_at(pass, meeting)?) {
        if meeting >= Time::LIMIT {
            return Ok(None);
        }
        (failing, meeting) = (meeting, (meeting * 2).min(Time::LIMIT));
    }
    while meeting - failing > Time(1) {
        let middle = Time(failing.0.midpoint(meeting.0));
        if fails(worst_at(pass, middle)?) { failing = middle } else { meeting = middle }
    }
    let culprit = worst_at(pass, failing)?;
    Ok(culprit.map(|(_, probe)| MinPeriod::of_path(meeting, pass.worst_path(&probe))))
}
