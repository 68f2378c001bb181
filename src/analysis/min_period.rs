//! The minimum period of each clock, whose inverse is Fmax. The waveform is scaled with the period.
//!
//! Three things bound it: setup checks between flip-flops, paths through latches, and pulse-width
//! and period limits.

use super::checks::{ClockPulse, Pass, PeriodBounds};
use super::latches::{self, LatchGraph};
use super::paths::Path;
use crate::constraints::{ClockId, Waveform};
use crate::error::Result;
use crate::id::IdVec;
use crate::time::Time;

#[derive(Clone, Debug)]
pub struct MinPeriod {
    pub period: Time,
    pub limit: PeriodLimit,
}

/// What sets a minimum period.
#[derive(Clone, Debug)]
pub enum PeriodLimit {
    Path(Box<Path>),
    Pulse(ClockPulse),
}

impl MinPeriod {
    fn of_path((period, path): (Time, Path)) -> Self {
        Self { period, limit: PeriodLimit::Path(Box::new(path)) }
    }

    pub fn path(&self) -> Option<&Path> {
        if let PeriodLimit::Path(path) = &self.limit { Some(path) } else { None }
    }
}

pub(super) struct MinPeriods {
    of_clock: IdVec<ClockId, Option<MinPeriod>>,
    /// The factor on each clock's period that also meets the paths it captures from other clocks.
    factors: IdVec<ClockId, f64>,
}

impl MinPeriods {
    /// For a design with no latch, whose bounds are known.
    pub fn new(pass: &Pass, bounds: &PeriodBounds) -> Self {
        Self::between_flip_flops(pass, bounds).raised_for_pulses(pass)
    }

    /// For any design. The pass keeps its waveforms, and its latches are left to borrow by the graph.
    pub fn find(pass: &mut Pass) -> Result<(Self, LatchGraph)> {
        let given = pass.waveforms.clone();
        for waveform in pass.waveforms.iter_mut().filter(|it| it.period == Time::ZERO) {
            *waveform = Waveform::NOMINAL;
        }
        let mut found = Self::between_flip_flops(pass, &PeriodBounds::new(pass));
        let (phase_sets, mut graph) = (latches::phase_sets(pass), LatchGraph::new(pass)?);
        for phases in phase_sets {
            let nominal = pass.waveforms.clone();
            let least = latches::min_period(pass, &mut graph, &phases)?.map(MinPeriod::of_path);
            let period = least.as_ref().map_or(0.0, |least| least.period.0 as f64);
            for clock in phases {
                found.factors[clock] = period / nominal[clock].period.0 as f64;
                found.of_clock[clock].clone_from(&least);
            }
            pass.waveforms = nominal;
        }
        found = found.raised_for_pulses(pass);
        pass.waveforms = given;
        Ok((found, graph))
    }

    fn between_flip_flops(pass: &Pass, bounds: &PeriodBounds) -> Self {
        let of_clock = pass.waveforms.iter_ids().map(|(clock, waveform)| {
            let (factor, path_end) = bounds.0.get(&clock)?.of_own.as_ref()?;
            Some(MinPeriod::of_path((waveform.period.scaled(*factor), pass.worst_path(path_end))))
        });
        let factors = pass.waveforms.ids().map(|id| bounds.0.get(&id).map_or(0.0, |it| it.of_all));
        Self { of_clock: of_clock.collect(), factors: factors.collect() }
    }

    fn raised_for_pulses(mut self, pass: &Pass) -> Self {
        for pulse in &pass.checks.pulses.checks {
            let (clock, (factor, period)) = (pulse.edge.clock, pass.pulse_bound(pulse));
            self.factors[clock] = self.factors[clock].max(factor);
            if period > self.of_clock[clock].as_ref().map_or(Time::ZERO, |known| known.period) {
                self.of_clock[clock] =
                    Some(MinPeriod { period, limit: PeriodLimit::Pulse(*pulse) });
            }
        }
        self
    }

    /// Sets each clock that was given no period to its minimum. Clocks from one master keep their
    /// ratios, so the one that needs most decides for all.
    pub fn run_clocks_without_period(&self, pass: &mut Pass) {
        let constraints = &pass.inputs.constraints;
        let root = |clock| constraints.masters(clock).last().unwrap_or(clock);
        let mut factors = IdVec::filled(0.0f64, self.factors.len());
        for (clock, &factor) in self.factors.iter_ids() {
            factors[root(clock)] = factor.max(factors[root(clock)]);
        }
        for (id, clock) in constraints.clocks.iter_ids().filter(|(_, clock)| !clock.has_period) {
            let period = clock.waveform.period.scaled(factors[root(id)]);
            if period > Time::ZERO {
                pass.waveforms[id] = clock.waveform.with_period(period);
            }
        }
    }

    /// The limiting paths were found at other periods than `pass` now has. This times each again,
    /// so that it agrees with the rest of the report.
    pub fn shown_at(mut self, pass: &Pass) -> IdVec<ClockId, Option<MinPeriod>> {
        for least in self.of_clock.iter_mut().flatten() {
            let PeriodLimit::Path(path) = &mut least.limit else { continue };
            let worst = pass.tightest_setup(std::slice::from_ref(&path.end), |path_end| {
                pass.periodic_clocks(path_end).is_some()
                    && path_end.launch.clock == path.start.launch.clock
                    && path_end.required.exception == path.required.exception
            });
            if let Some((_, path_end)) = worst {
                **path = pass.worst_path(&path_end);
                let has_period = |clock: ClockId| pass.constraints().clocks[clock].has_period;
                path.required.checked =
                    path_end.launch.clock.is_some_and(|it| has_period(it.clock));
            }
        }
        self.of_clock
    }
}
