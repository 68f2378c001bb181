//! How far each clock's period can be scaled before a setup check between flip-flops fails.
//!
//! A check's setup relationship is a fixed share of the period, so one look at it gives the factor
//! on the period at which it is just met.

use std::collections::BTreeMap;

use super::crpr::CrprSearch;
use super::endpoints::Endpoint;
use super::pass::{Pass, PathEnd};
use crate::constraints::{ClockId, MinMax};
use crate::time::Time;

/// The least factors on one clock's period.
#[derive(Clone, Copy, Default)]
pub struct PeriodBound {
    /// Meets every check that the clock captures, also those launched by other clocks.
    pub of_all: f64,
    /// Meets the checks within the clock. It comes with the path end that needs it.
    pub of_own: Option<(f64, PathEnd)>,
}

impl PeriodBound {
    fn own_factor(&self) -> f64 {
        self.of_own.as_ref().map_or(0.0, |&(factor, _)| factor)
    }
}

/// By capturing clock.
#[derive(Default)]
pub struct PeriodBounds(pub BTreeMap<ClockId, PeriodBound>);

impl PeriodBounds {
    /// Looks at every setup check, for these bounds alone.
    pub fn new(pass: &Pass) -> Self {
        let batches = pass.map_endpoints(|endpoints| Self::of(pass, endpoints));
        batches.into_iter().reduce(Self::merged_with).unwrap_or_default()
    }

    pub fn of(pass: &Pass, endpoints: &[Endpoint]) -> Self {
        let mut bounds = Self::default();
        for end in endpoints {
            pass.path_ends(&[MinMax::Setup], end, |path_end| {
                let (mut crpr, arrival) = (CrprSearch::new(pass, path_end), path_end.arrival);
                let most = crpr.bound(pass, path_end, arrival);
                bounds.add(pass, path_end, most, || crpr.worst(pass, path_end, arrival));
            });
        }
        bounds
    }

    /// `lateness` may need a search, so it is called only if its upper limit, `most`, could raise
    /// a bound.
    #[inline]
    pub fn add(
        &mut self,
        pass: &Pass,
        path_end: &PathEnd,
        most: Time,
        lateness: impl FnOnce() -> Time,
    ) {
        let required = &path_end.required;
        let Some((from, to)) = pass.periodic_clocks(path_end) else { return };
        let factor = |lateness| required.period_factor(lateness);
        let bound = self.0.entry(to).or_default();
        let known = if from == to { bound.own_factor() } else { bound.of_all };
        if required.relationship <= Time::ZERO || factor(most) <= known {
            return;
        }
        let factor = factor(lateness());
        bound.of_all = bound.of_all.max(factor);
        if from == to && factor > known {
            bound.of_own = Some((factor, *path_end));
        }
    }

    /// Of two equal bounds, the one in `self` stays.
    pub fn merged_with(mut self, later: Self) -> Self {
        for (clock, found) in later.0 {
            let bound = self.0.entry(clock).or_default();
            bound.of_all = bound.of_all.max(found.of_all);
            if found.own_factor() > bound.own_factor() {
                bound.of_own = found.of_own;
            }
        }
        self
    }
}
