//! The [`Timer`]: runs the analysis, keeps its results, and gives the headline figures.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::checks::{CheckGroup, ClockPulse, Crossing, EndpointSlack, Pass, PortPath};
use super::checks::{SlackTotals, Slacks};
use super::inputs::TimingInputs;
use super::min_period::{MinPeriod, MinPeriods};
use super::paths::Path;
use super::required_at_pins::RequiredAtPins;
use crate::constraints::{ClockId, Constraints, MinMax};
use crate::error::Result;
use crate::graph::{ArcId, Circuit, PinId, TimingGraph};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, Time};

/// A timed design, and the only way into the engine. It owns all that it needs, so it can be kept,
/// sent to another thread and asked many questions. `queries/` adds more methods.
pub struct Timer {
    /// A clock with no period runs at its minimum here, which ranks paths but checks no setup.
    pub(super) pass: Pass,
    pub(super) slacks: Slacks,
    min_periods: IdVec<ClockId, Option<MinPeriod>>,
    /// The backward pass, once it has been asked for.
    pub(super) required: OnceLock<RequiredAtPins>,
}

/// What sets the critical path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Critical {
    Clock(ClockId),
    Port(PortPath),
}

impl Timer {
    pub fn new(inputs: TimingInputs) -> Result<Self> {
        Self::profiled(inputs, &mut |_| {})
    }

    /// Calls `lap` with the name of each phase as it ends.
    pub fn profiled(inputs: TimingInputs, lap: &mut dyn FnMut(&str)) -> Result<Self> {
        let mut pass = Pass::new(inputs);
        lap("prepare");
        pass.propagate()?;
        let (slacks, min_periods, required) = Default::default();
        let mut timer = Self { pass, slacks, min_periods, required };
        timer.check()?;
        lap("pass");
        Ok(timer)
    }

    /// Finds the slacks and the minimum periods, from arrivals in which no latch borrows yet.
    pub(super) fn check(&mut self) -> Result<()> {
        let (pass, mut found_first) = (&mut self.pass, None);
        if !is_single_pass(pass) {
            let (found, latches) = MinPeriods::find(pass)?;
            found_first.insert(found).run_clocks_without_period(pass);
            latches.borrow_time(pass)?;
        }
        self.slacks = Slacks::new(pass);
        let found =
            found_first.unwrap_or_else(|| MinPeriods::new(pass, &self.slacks.period_bounds));
        (self.min_periods, self.required) = (found.shown_at(pass), OnceLock::new());
        Ok(())
    }

    pub fn inputs(&self) -> &TimingInputs {
        &self.pass.inputs
    }

    pub fn circuit(&self) -> &Circuit {
        self.pass.circuit()
    }

    pub fn constraints(&self) -> &Constraints {
        self.pass.constraints()
    }

    pub fn graph(&self) -> &TimingGraph {
        self.pass.graph()
    }

    /// An arc's derated delay on a data path, for an `output` transition at its end.
    pub fn delay(&self, arc: ArcId, output: Edge) -> EarlyLate {
        self.inputs().delay(arc, output)
    }

    /// Whether nothing tells rising data from falling, so that every path is listed as rising.
    pub fn rise_equals_fall(&self) -> bool {
        self.inputs().rise_equals_fall
    }

    /// The latest (setup) or earliest (hold) arrival at a pin, whatever launched it.
    pub fn arrival(&self, pin: PinId, min_max: MinMax) -> Option<Time> {
        self.pass.arrivals.worst_at(pin, min_max)
    }

    /// How many arrivals are stored, as a measure of the analysis's cost.
    pub fn arrival_count(&self) -> usize {
        self.pass.arrivals.count()
    }

    pub fn min_periods(&self) -> &IdVec<ClockId, Option<MinPeriod>> {
        &self.min_periods
    }

    /// The critical path's delay: the largest of the minimum periods and the port paths.
    pub fn critical(&self) -> Option<(Time, Critical)> {
        let clocks = self.min_periods.iter_ids();
        let clocks = clocks.filter_map(|(id, it)| Some((it.as_ref()?.period, Critical::Clock(id))));
        let ports = self.port_paths().map(|(kind, needed)| (needed, Critical::Port(kind)));
        clocks.chain(ports).reduce(|worst, next| if next.0 > worst.0 { next } else { worst })
    }

    /// `None` if there is no path, or if a pulse limit sets the figure.
    pub fn critical_path(&self) -> Option<Path> {
        self.path_of(self.critical()?.1)
    }

    pub fn path_of(&self, critical: Critical) -> Option<Path> {
        match critical {
            Critical::Clock(clock) => self.min_periods[clock].as_ref()?.path().cloned(),
            Critical::Port(kind) => {
                Some(self.pass.worst_path(&self.slacks.port_paths.get(&kind)?.1))
            }
        }
    }

    /// For each kind of path at a port, the time that the longest one needs.
    pub fn port_paths(&self) -> impl Iterator<Item = (PortPath, Time)> {
        self.slacks.port_paths.iter().map(|(&kind, &(needed, _))| (kind, needed))
    }

    /// Every pin where a timed path ends, in order.
    pub fn endpoints(&self) -> &[EndpointSlack] {
        &self.slacks.endpoints
    }

    /// The paths between clocks, by launching and capturing clock.
    pub fn crossings(&self) -> &BTreeMap<(ClockId, ClockId), Crossing> {
        &self.slacks.crossings
    }

    /// WNS, TNS and violations over all endpoints.
    pub fn totals(&self, min_max: MinMax) -> SlackTotals {
        self.endpoints().iter().filter_map(|endpoint| endpoint.slack[min_max]).collect()
    }

    /// The same over the checks of one group.
    pub fn group_totals(&self, group: CheckGroup, min_max: MinMax) -> SlackTotals {
        let in_group = self.slacks.groups.iter().filter(|(key, _)| key.0 == group);
        in_group.filter_map(|(_, slack)| slack[min_max]).collect()
    }

    /// The same over the pins that have a pulse-width or period check.
    pub fn pulse_totals(&self) -> SlackTotals {
        let by_pin = self.pulses().chunk_by(|one, other| one.pin == other.pin);
        by_pin.filter_map(|checks| checks.iter().filter_map(ClockPulse::slack).min()).collect()
    }

    /// The pulse-width and period checks, sorted by pin.
    pub fn pulses(&self) -> &[ClockPulse] {
        &self.pass.checks.pulses.checks
    }

    pub fn has_violation(&self) -> bool {
        let [setup, hold] = MinMax::BOTH.map(|min_max| self.totals(min_max));
        setup.violations + hold.violations + self.pulse_totals().violations > 0
    }
}

const _: () = {
    const fn can_be_shared<T: Send + Sync + 'static>() {}
    can_be_shared::<Timer>();
};

/// With every period given and no latch, arrivals never change. One look at each check then gives
/// both its slack and the period that it needs.
fn is_single_pass(pass: &Pass) -> bool {
    pass.has_all_periods() && !pass.has_latches()
}
