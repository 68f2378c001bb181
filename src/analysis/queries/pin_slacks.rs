//! The required time and the slack of a pin. [`PinSlacks`] may be too low, and [`Timer::pin_timing`] is
//! exact.

use crate::analysis::checks::Pass;
use crate::analysis::paths::PathFilter;
use crate::analysis::required_at_pins::RequiredAtPins;
use crate::analysis::timer::Timer;
use crate::constraints::{MinMax, PathSet, Points};
use crate::error::Result;
use crate::graph::PinId;
use crate::time::{Edge, Time};

pub struct PinSlacks<'p> {
    pass: &'p Pass,
    required: &'p RequiredAtPins,
}

/// The worst timed path through a pin, with times since its launching edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinTiming {
    pub arrival: Time,
    pub required: Time,
    pub slack: Time,
}

impl Timer {
    pub fn pin_slacks(&self) -> PinSlacks<'_> {
        PinSlacks {
            pass: &self.pass,
            required: self.required.get_or_init(|| RequiredAtPins::new(&self.pass)),
        }
    }

    /// Exact for any design. Where `slacks` are not, it searches for the worst path through the pin.
    pub fn pin_timing(
        &self,
        slacks: &PinSlacks<'_>,
        pin: PinId,
        min_max: MinMax,
    ) -> Result<Option<PinTiming>> {
        let found = slacks.timing(pin, min_max, None);
        if found.is_none() || slacks.is_exact() {
            return Ok(found);
        }
        let through = vec![Points { pins: vec![pin], ..Points::default() }];
        let search = self.search(Some(&PathSet { through, ..PathSet::default() }))?;
        let filter = PathFilter { per_endpoint: Some(1), ..PathFilter::timed(min_max) };
        let Some(path) = search.paths(filter).next() else { return Ok(None) };
        let after_pin =
            path.steps.iter().rev().take_while(|it| self.circuit().arcs[it.arc].to != pin);
        let rest = after_pin.map(|it| self.delay(it.arc, it.transition)).sum();
        let (arrival, slack) = (path.arrival - min_max.corner(rest), path.slack);
        let required = if min_max == MinMax::Setup { arrival + slack } else { arrival - slack };
        Ok(Some(PinTiming { arrival, required, slack }))
    }
}

impl PinSlacks<'_> {
    /// False if some slacks may be too low.
    pub fn is_exact(&self) -> bool {
        self.required.exact
    }

    /// For one transition, or the worse of both.
    pub fn timing(
        &self,
        pin: PinId,
        min_max: MinMax,
        transition: Option<Edge>,
    ) -> Option<PinTiming> {
        let any = transition.filter(|_| !self.pass.inputs.rise_equals_fall);
        let arrivals =
            self.pass.arrivals.at(pin).filter(|(_, a)| any.is_none_or(|edge| edge == a.transition));
        let timings = arrivals.filter_map(|(id, arrival)| {
            let allowed = self.required.allowed[self.required.numbers.of(id)][min_max]?;
            Some(PinTiming {
                arrival: min_max.corner(arrival.time),
                required: if min_max == MinMax::Setup { allowed } else { -allowed },
                slack: allowed - min_max.lateness(arrival.time),
            })
        });
        timings.min_by_key(|timing| timing.slack)
    }

    pub fn slack(&self, pin: PinId, min_max: MinMax) -> Option<Time> {
        self.timing(pin, min_max, None).map(|timing| timing.slack)
    }
}
