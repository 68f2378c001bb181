//! The backward pass: the required time of every arrival at every pin.
//!
//! Where the CRPR credit depends on the launching register, each check counts with the least that
//! any register gets, so a slack from this may be too low. A latch lends every path what it lends its
//! worst, so a faster path has slack here although it borrows.

use super::checks::{CrprSearch, Pass, Status};
use super::keep_least;
use super::propagate::{Numbering, Traversal};
use crate::constraints::{MinMax, SetupHold};
use crate::id::Id;
use crate::time::Time;

type Allowed = Vec<SetupHold<Option<Time>>>;

pub struct RequiredAtPins {
    /// The most lateness that each arrival may have.
    pub allowed: Allowed,
    pub numbers: Numbering,
    pub exact: bool,
}

impl RequiredAtPins {
    pub fn new(pass: &Pass) -> Self {
        let numbers = pass.arrivals.numbering();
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
        Self { allowed, numbers, exact }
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
