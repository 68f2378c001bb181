//! The backward pass: the required time, and so the slack, of every pin.
//!
//! Where the CRPR credit depends on the launching register, each check counts with the least that
//! any register gets, so a slack here may be too low. A latch lends every path what it lends its
//! worst, so a faster path has slack here although it borrows. [`Timer::pin_timing`] is exact.

use crate::analysis::checks::{CrprSearch, Pass, Status};
use crate::analysis::keep_least;
use crate::analysis::paths::PathFilter;
use crate::analysis::propagate::{Numbering, Traversal};
use crate::analysis::timer::Timer;
use crate::constraints::{MinMax, PathSet, Points, SetupHold};
use crate::error::Result;
use crate::graph::PinId;
use crate::id::Id;
use crate::time::{Edge, Time};

type Allowed = Vec<SetupHold<Option<Time>>>;

pub struct PinSlacks<'p> {
    pass: &'p Pass,
    /// The most lateness that each arrival may have.
    allowed: Allowed,
    numbers: Numbering,
    exact: bool,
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
        let (pass, numbers) = (&self.pass, self.pass.arrivals.numbering());
        let (mut allowed, mut exact) = (vec![SetupHold::default(); numbers.count], true);
        for end in pass.endpoints() {
            pass.path_ends(&MinMax::BOTH, end, |path_end| {
                let (required, arrival) = (&path_end.required, path_end.arrival);
                if required.status != Status::Timed || path_end.launch.divider.is_some() {
                    return;
                }
                let (min_max, crpr) = (required.min_max, CrprSearch::new(pass, path_end));
                let own = min_max.lateness(pass.arrivals.get(arrival).time);
                exact &= crpr.is_uniform() && required.opening.is_none();
                let credited = if required.with_latency {
                    crpr.bound(pass, path_end, arrival)
                } else {
                    let starts = pass.arrivals.startpoints_of(arrival, min_max).into_iter();
                    own - starts
                        .map(|(it, _)| min_max.lateness(it.latency))
                        .min()
                        .unwrap_or_default()
                };
                keep_least(
                    &mut allowed[numbers.of(arrival)][min_max],
                    own + required.slack(credited),
                );
            });
        }
        propagate_back(pass, &numbers, &mut allowed);
        PinSlacks { pass, allowed, numbers, exact }
    }

    /// Exact for any design. Where `slacks` are not, it searches for the worst path through the pin.
    pub fn pin_timing(
        &self,
        slacks: &PinSlacks<'_>,
        pin: PinId,
        min_max: MinMax,
    ) -> Result<Option<PinTiming>> {
        let found = slacks.timing(pin, min_max, None);
        if found.is_none() || slacks.exact {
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
        self.exact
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
            let allowed = self.allowed[self.numbers.of(id)][min_max]?;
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

fn propagate_back(pass: &Pass, numbers: &Numbering, allowed: &mut Allowed) {
    let (inputs, arrivals) = (&pass.inputs, &pass.arrivals);
    // What the pin at hand allows, by tag and transition.
    let mut here = vec![[SetupHold::default(); 2]; arrivals.tags.count()];
    for &pin in inputs.graph.order.iter().rev() {
        for (id, arrival) in arrivals.at(pin) {
            here[arrival.tag.index()][arrival.transition as usize] = allowed[numbers.of(id)];
        }
        let through = arrivals.matcher.at(pin);
        for &fanin_arc in &inputs.graph.fanin[pin] {
            let arc = Traversal::new(inputs, None, fanin_arc).ending_at(through);
            for (id, input) in arrivals.at(fanin_arc.from) {
                for &output in inputs.transitions() {
                    let crossed = arc.cross(&arrivals.tags, input.tag, (input.transition, output));
                    let Some((tag, delay)) = crossed else { continue };
                    for min_max in MinMax::BOTH {
                        let Some(after) = here[tag.index()][output as usize][min_max] else {
                            continue;
                        };
                        keep_least(
                            &mut allowed[numbers.of(id)][min_max],
                            after - min_max.lateness(delay),
                        );
                    }
                }
            }
        }
    }
}
