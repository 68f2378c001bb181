//! WNS, TNS and the minimum periods, in a tree over the endpoints. A changed endpoint costs only the
//! way from its leaf to the root.

use std::ops::Range;

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::analysis::checks::{CrprSearch, Endpoint, Pass, PortPath, SlackTotals, Status};
use crate::analysis::keep_least;
use crate::constraints::{ClockId, MinMax, SetupHold};
use crate::graph::PinId;
use crate::id::IdVec;
use crate::time::Time;

const BRANCHES: usize = 8;
/// Fewer endpoints than this are not worth a second thread.
const ENDPOINTS_PER_TASK: usize = 1024;

/// The figures of some endpoints.
#[derive(Clone, Default)]
pub struct Figures {
    pub slacks: SetupHold<SlackTotals>,
    /// The least period that each clock needs.
    pub periods: SmallVec<[(ClockId, Time); 1]>,
    /// What the longest path at a port needs.
    pub at_ports: Option<Time>,
}

impl Figures {
    fn of_pin(pass: &Pass, endpoints: &[Endpoint]) -> Self {
        let (mut figures, mut slack) = (Self::default(), SetupHold::<Option<Time>>::default());
        for end in endpoints {
            pass.path_ends(&MinMax::BOTH, end, |path_end| {
                let (required, is_at_port) =
                    (&path_end.required, PortPath::of(pass, path_end).is_some());
                if required.status != Status::Timed && !is_at_port {
                    return;
                }
                let lateness = CrprSearch::at_end(pass, path_end);
                if required.checked {
                    keep_least(&mut slack[required.min_max], required.slack(lateness));
                }
                figures.at_ports =
                    figures.at_ports.max(is_at_port.then(|| required.needed(lateness)));
                if let Some((_, clock)) = pass.periodic_clocks(path_end).filter(|it| it.0 == it.1)
                    && required.relationship > Time::ZERO
                    && required.needed(lateness) > Time::ZERO
                {
                    figures.need(
                        clock,
                        pass.waveforms[clock].period.scaled(required.period_factor(lateness)),
                    );
                }
            });
        }
        MinMax::BOTH
            .into_iter()
            .for_each(|it| figures.slacks[it] = slack[it].into_iter().collect());
        figures
    }

    fn of_pulses(pass: &Pass) -> Self {
        let mut figures = Self::default();
        for pulse in &pass.checks.pulses.checks {
            let (_, period) = pass.pulse_bound(pulse);
            if period > Time::ZERO {
                figures.need(pulse.edge.clock, period);
            }
        }
        figures
    }

    fn need(&mut self, clock: ClockId, period: Time) {
        match self.periods.iter_mut().find(|it| it.0 == clock) {
            Some(known) => known.1 = known.1.max(period),
            None => self.periods.push((clock, period)),
        }
    }

    fn joined(parts: &[Self]) -> Self {
        let mut all = Self::default();
        for part in parts {
            MinMax::BOTH.into_iter().for_each(|it| all.slacks[it].include(&part.slacks[it]));
            part.periods.iter().for_each(|&(clock, period)| all.need(clock, period));
            all.at_ports = all.at_ports.max(part.at_ports);
        }
        all
    }
}

pub struct Totals {
    /// Each leaf's range of the pass's endpoints. One more leaf has the pulse limits.
    leaves: Vec<Range<u32>>,
    leaf_of: IdVec<PinId, Option<u32>>,
    /// From the leaves up to the root. Empty while nothing is known.
    levels: Vec<Vec<Figures>>,
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl Totals {
    pub fn new(pass: &Pass) -> Self {
        let (mut leaves, mut leaf_of) =
            (Vec::<Range<u32>>::new(), IdVec::filled(None, pass.graph().order.len()));
        for at_pin in pass.endpoints().chunk_by(|one, other| one.pin == other.pin) {
            let first = leaves.last().map_or(0, |last| last.end);
            leaf_of[at_pin[0].pin] = Some(leaves.len() as u32);
            leaves.push(first..first + at_pin.len() as u32);
        }
        let is_stale = vec![false; leaves.len()];
        Self { leaves, leaf_of, levels: Vec::new(), stale: Vec::new(), is_stale }
    }

    /// Notes that the arrivals at a pin have changed.
    #[inline]
    pub fn mark(&mut self, pin: PinId) {
        if let Some(leaf) = self.leaf_of[pin]
            && !std::mem::replace(&mut self.is_stale[leaf as usize], true)
        {
            self.stale.push(leaf);
        }
    }

    pub fn forget(&mut self) {
        self.levels.clear();
    }

    pub fn update(&mut self, pass: &Pass) -> &Figures {
        let of_leaf = |range: &Range<u32>| {
            Figures::of_pin(pass, &pass.endpoints()[range.start as usize..range.end as usize])
        };
        self.stale.iter().for_each(|&leaf| self.is_stale[leaf as usize] = false);
        if self.levels.is_empty() || self.stale.len() > self.leaves.len() / 2 {
            let mut level: Vec<_> =
                self.leaves.par_iter().with_min_len(ENDPOINTS_PER_TASK).map(of_leaf).collect();
            level.push(Figures::of_pulses(pass));
            self.levels = vec![level];
            while let Some(last) = self.levels.last().filter(|level| level.len() > 1) {
                self.levels.push(last.chunks(BRANCHES).map(Figures::joined).collect());
            }
        } else {
            self.stale.sort_unstable();
            for &leaf in &self.stale {
                self.levels[0][leaf as usize] = of_leaf(&self.leaves[leaf as usize]);
            }
            for level in 1..self.levels.len() {
                self.stale.iter_mut().for_each(|index| *index /= BRANCHES as u32);
                self.stale.dedup();
                for &index in &self.stale {
                    let parts = self.levels[level - 1].chunks(BRANCHES).nth(index as usize);
                    self.levels[level][index as usize] = Figures::joined(parts.unwrap_or_default());
                }
            }
        }
        self.stale.clear();
        &self.levels[self.levels.len() - 1][0]
    }
}
