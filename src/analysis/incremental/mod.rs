//! Keeps a [`Timer`] up to date under edits. Edits are queued, and a question does only the work that
//! its answer needs.
//!
//! 1. [`cones`] works out the arrivals again, from the edited arcs on and as far as they change.
//! 2. [`totals`] checks the endpoints that this reached, for WNS, TNS and the minimum periods.
//! 3. For any other question, the timer checks all endpoints.
//!
//! Many edits at once, and any edit of a clock, repeat the forward pass instead of step 1. So does
//! every edit in a design with latches or data checks, where delays decide what there is to check.

mod cones;
mod criticality;
mod totals;

use std::sync::Arc;

use self::cones::Cones;
pub use self::criticality::PinCriticality;
use self::totals::{Figures, Totals};
use super::checks::SlackTotals;
use super::timer::Timer;
use crate::constraints::{ClockId, Constraints, MinMax};
use crate::error::Result;
use crate::graph::{ArcId, DelayTable};
use crate::time::{EarlyLate, RiseFall, Time};

/// With edits of more than this share of the arcs, one whole pass is quicker than their cones.
const MANY_EDITS: usize = 50;

pub struct Incremental {
    timer: Timer,
    cones: Cones,
    totals: Totals,
    /// Arcs whose new delay the arrivals do not have yet.
    edited: Vec<ArcId>,
    has_new_clocks: bool,
    /// Whether the timer's own slacks are of the present arrivals.
    is_checked: bool,
    has_fixed_checks: bool,
}

impl Incremental {
    pub fn new(timer: Timer) -> Self {
        let pass = &timer.pass;
        Self {
            cones: Cones::new(pass),
            totals: Totals::new(pass),
            edited: Vec::new(),
            has_new_clocks: false,
            is_checked: true,
            has_fixed_checks: !pass.has_latches() && !pass.has_data_checks(),
            timer,
        }
    }

    /// With all edits.
    pub fn delays(&self) -> &DelayTable {
        self.timer.inputs().delays()
    }

    pub fn constraints(&self) -> &Arc<Constraints> {
        &self.timer.inputs().constraints
    }

    /// Rise may differ from fall only in a design where it did before.
    pub fn set_delays(&mut self, delays: impl Iterator<Item = (ArcId, RiseFall<EarlyLate>)>) {
        self.timer.pass.edit_inputs(|inputs| {
            let table = inputs.delays_mut();
            for (arc, delay) in delays {
                table.set(arc, delay);
                self.edited.push(arc);
            }
        });
        // Past this many, only the count and the clock arcs matter.
        let arcs = &self.timer.circuit().arcs;
        if self.edited.len() > arcs.len() {
            self.has_new_clocks |=
                self.edited.drain(arcs.len()..).any(|it| self.cones.carries_clock(arcs[it].to));
        }
    }

    /// The constraints may differ only in their clocks' waveforms.
    pub fn set_clocks(&mut self, constraints: Arc<Constraints>) {
        self.timer.pass.edit_inputs(|inputs| inputs.constraints = constraints);
        self.has_new_clocks = true;
    }

    fn update_arrivals(&mut self) -> Result<()> {
        if self.edited.is_empty() && !self.has_new_clocks {
            return Ok(());
        }
        let pass = &mut self.timer.pass;
        let arcs = &pass.circuit().arcs;
        let clocks = self.has_new_clocks
            || self.edited.iter().any(|&it| self.cones.carries_clock(arcs[it].to));
        let is_local = self.has_fixed_checks
            && !clocks
            && self.edited.len() <= (arcs.len() / MANY_EDITS).max(MANY_EDITS);
        self.is_checked = false;
        pass.reset_periods();
        if is_local {
            self.cones.update(pass, &self.edited, &mut self.totals);
        } else {
            pass.redo(clocks)?;
            self.totals.forget();
            if self.has_new_clocks {
                // A generated clock's path from its master depends on whether their periods are equal.
                (self.cones, self.totals) = (Cones::new(pass), Totals::new(pass));
            } else if clocks {
                self.cones.forget_credits();
            }
        }
        self.edited.clear();
        self.has_new_clocks = false;
        Ok(())
    }

    /// The timer, with every figure up to date.
    pub fn timer(&mut self) -> Result<&Timer> {
        self.update_arrivals()?;
        if !self.is_checked {
            self.timer.check()?;
            self.is_checked = true;
        }
        Ok(&self.timer)
    }

    /// `None` where the endpoints' figures do not settle the answer, or the timer has it anyway.
    fn figures(&mut self, are_enough: bool) -> Result<Option<&Figures>> {
        self.update_arrivals()?;
        let is_usable = are_enough && self.has_fixed_checks && !self.is_checked;
        Ok(is_usable.then(|| self.totals.update(&self.timer.pass)))
    }

    pub fn totals(&mut self, min_max: MinMax) -> Result<SlackTotals> {
        // Hold at a clock with no period is checked at its minimum period, which every endpoint bears on.
        let are_enough = min_max == MinMax::Setup || self.timer.pass.has_all_periods();
        match self.figures(are_enough)? {
            Some(figures) => Ok(figures.slacks[min_max]),
            None => Ok(self.timer()?.totals(min_max)),
        }
    }

    fn has_waveforms(&self) -> bool {
        self.constraints().clocks.iter().all(|it| it.waveform.period > Time::ZERO)
    }

    pub fn min_period(&mut self, clock: ClockId) -> Result<Option<Time>> {
        match self.figures(self.has_waveforms())? {
            Some(figures) => Ok(figures.periods.iter().find(|it| it.0 == clock).map(|it| it.1)),
            None => Ok(self.timer()?.min_periods()[clock].as_ref().map(|it| it.period)),
        }
    }

    pub fn critical(&mut self) -> Result<Option<Time>> {
        match self.figures(self.has_waveforms())? {
            Some(figures) => Ok(figures.periods.iter().map(|it| it.1).max().max(figures.at_ports)),
            None => Ok(self.timer()?.critical().map(|it| it.0)),
        }
    }

    pub fn criticality(&mut self) -> Result<PinCriticality> {
        self.update_arrivals()?;
        if self.has_fixed_checks && self.timer.pass.has_all_periods() {
            return Ok(PinCriticality::new(&self.timer.pass, None));
        }
        let timer = self.timer()?;
        let has_period = timer.constraints().clocks.iter().any(|it| it.has_period);
        Ok(PinCriticality::new(
            &timer.pass,
            timer.critical().map(|it| it.0).filter(|_| !has_period),
        ))
    }
}
