//! The whole analysis, as a list of phases, and the headline figures that come of it.

use std::collections::BTreeMap;

use super::min_period::{self, MinPeriod, with_period};
use super::pass::Pass;
use super::paths::Path;
use super::pulses::Pulse;
use super::survey::{PortPath, Survey};
use super::timer::Timer;
use crate::constraints::{ClockId, Constraints, Exception, Mode, Rule};
use crate::error::Result;
use crate::id::IdVec;
use crate::time::Time;

pub struct Timing<'a> {
    /// A clock with no period runs at its minimum here, which ranks paths but checks no setup.
    pub pass: Pass<'a>,
    pub min_periods: IdVec<ClockId, Option<MinPeriod>>,
    pub survey: Survey,
}

/// What sets the critical path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Critical {
    Clock(ClockId),
    Port(PortPath),
}

impl<'a> Timing<'a> {
    pub fn new(timer: &'a Timer<'a>) -> Result<Self> {
        let waveforms = timer.constraints.clocks.iter().map(|clock| clock.waveform).collect();
        let mut pass = Pass::new(timer, waveforms, None, Vec::new())?;
        let mut found_ahead = None;
        if !is_settled(timer) {
            let found = found_ahead.insert(min_period::find(&mut pass)?);
            run_free_clocks_at_minimum(&mut pass, &found.factors);
            pass.settle_latches(|_, probe| probe.launch.replaced.is_none(), |_| false)?;
        }
        let survey = Survey::take(&pass);
        let mut found = found_ahead.unwrap_or_else(|| {
            let mut found = survey.needs.min_periods(&pass);
            found.bound_by_pulses(&pass);
            found
        });
        found.of_clock.iter_mut().flatten().for_each(|least| least.retime(&pass));
        Ok(Self { pass, min_periods: found.of_clock, survey })
    }

    /// The largest of the minimum periods and the port paths.
    pub fn critical(&self) -> Option<(Time, Critical)> {
        let clocks = self
            .min_periods
            .iter_ids()
            .filter_map(|(clock, least)| Some((least.as_ref()?.period, Critical::Clock(clock))));
        let ports = self.port_paths().map(|(kind, needed)| (needed, Critical::Port(kind)));
        clocks.chain(ports).reduce(|worst, next| if next.0 > worst.0 { next } else { worst })
    }

    /// The longest path of each kind at ports, by the time that it needs.
    pub fn port_paths(&self) -> impl Iterator<Item = (PortPath, Time)> {
        self.survey.port_paths.iter().map(|(&kind, &(needed, _))| (kind, needed))
    }

    pub fn path_of(&self, critical: Critical) -> Option<Path> {
        match critical {
            Critical::Clock(clock) => self.min_periods[clock].as_ref()?.path().cloned(),
            Critical::Port(kind) => {
                self.survey.port_paths.get(&kind).map(|(_, probe)| self.pass.worst_path(probe))
            }
        }
    }

    pub fn slacks(&self, mode: Mode) -> impl Iterator<Item = Time> {
        self.survey.endpoints.iter().filter_map(move |endpoint| endpoint.slack[mode])
    }

    /// Each pulse-width and period check, with the width or period at its pin if the clock has one.
    pub fn pulses(&self) -> impl Iterator<Item = (&'a Pulse, Option<Time>)> {
        let timer = self.pass.timer;
        timer.pulses.checks.iter().map(|pulse| {
            let clock = &timer.constraints.clocks[pulse.edge.clock];
            (pulse, clock.has_period.then(|| pulse.actual(clock.waveform)))
        })
    }

    pub fn has_violation(&self) -> bool {
        super::MODES.into_iter().any(|mode| self.slacks(mode).any(|slack| slack < Time::ZERO))
            || self.pulses().any(|(pulse, actual)| actual.is_some_and(|it| it < pulse.limit))
    }

    /// One exception of each command that matches no path, or loses to others on all it matches.
    pub fn idle_exceptions(&self) -> Vec<&'a Exception> {
        let mut by_command = BTreeMap::new();
        for (index, exception) in self.pass.timer.constraints.exceptions.iter().enumerate() {
            if !matches!(exception.rule, Rule::Segmented { .. }) {
                let idle = by_command.entry(exception.command).or_insert(Some(exception));
                *idle = idle.filter(|_| !self.pass.matcher.is_used(index));
            }
        }
        by_command.into_values().flatten().collect()
    }
}

/// Whether the first pass is the last, so that one look at each check gives both its slack and the
/// period that it needs.
fn is_settled(timer: &Timer<'_>) -> bool {
    let mut clocks = timer.constraints.clocks.iter();
    clocks.all(|clock| clock.has_period && clock.waveform.period > Time::ZERO)
        && timer.graph.transparent().next().is_none()
}

/// Clocks from one master keep their ratios, so the one that needs most decides for all.
fn run_free_clocks_at_minimum(pass: &mut Pass<'_>, factors: &IdVec<ClockId, f64>) {
    let constraints = pass.timer.constraints;
    let mut family_factors = IdVec::filled(0.0f64, factors.len());
    for (clock, &factor) in factors.iter_ids() {
        let family = &mut family_factors[root_master(constraints, clock)];
        *family = family.max(factor);
    }
    for (id, clock) in constraints.clocks.iter_ids().filter(|(_, clock)| !clock.has_period) {
        let period = clock.waveform.period.scaled(family_factors[root_master(constraints, id)]);
        if period > Time::ZERO {
            pass.waveforms[id] = with_period(clock.waveform, period);
        }
    }
}

fn root_master(constraints: &Constraints, clock: ClockId) -> ClockId {
    let master = |&clock: &ClockId| constraints.clocks[clock].generated.map(|g| g.master);
    std::iter::successors(Some(clock), master)
        .take(constraints.clocks.len())
        .last()
        .unwrap_or(clock)
}
