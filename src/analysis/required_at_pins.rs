//! The backward pass: the required time of every arrival at every pin.
//!
//! Where the CRPR credit depends on the launching register, each check counts with the least that
//! any register gets, so a slack from this may be too low. A latch lends every path what it lends its
//! worst, so a faster path has slack here although it borrows.

use super::checks::{CrprSearch, Pass, PathEnd, Status};
use super::keep_least;
use super::propagate::{Numbering, Traversal};
use crate::constraints::{MinMax, SetupHold};
use crate::graph::PinId;
use crate::id::{Id, IdVec};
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
                let Some(slack) = least_slack(pass, path_end) else { return };
                let PathEnd { required, arrival, .. } = *path_end;
                exact &= CrprSearch::new(pass, path_end).is_uniform() && required.opening.is_none();
                let own = required.min_max.lateness(pass.arrivals.get(arrival).time);
                keep_least(&mut allowed[numbers.of(arrival)][required.min_max], own + slack);
            });
        }
        propagate_back(pass, &numbers, &mut allowed);
        Self { allowed, numbers, exact }
    }
}

/// The setup slacks that [`RequiredAtPins`] would give, in far less memory. A pin that no timed path
/// passes has a huge one.
pub fn least_setup_slacks(pass: &Pass) -> IdVec<PinId, Time> {
    let batches = pass.map_endpoints(|endpoints| {
        let mut slacks = Vec::new();
        for end in endpoints {
            pass.path_ends(&[MinMax::Setup], end, |path_end| {
                slacks.extend(least_slack(pass, path_end).map(|slack| (path_end.arrival, slack)));
            });
        }
        slacks
    });
    pass.arrivals.setup_slacks(batches.into_iter().flatten())
}

/// The slack of a timed path end with the least credit that any of its startpoints gets.
fn least_slack(pass: &Pass, path_end: &PathEnd) -> Option<Time> {
    let PathEnd { required, arrival, launch, .. } = *path_end;
    if required.status != Status::Timed || launch.divider.is_some() {
        return None;
    }
    let min_max = required.min_max;
    let credited = if required.with_latency {
        CrprSearch::new(pass, path_end).bound(pass, path_end, arrival)
    } else {
        let starts = pass.arrivals.startpoints_of(arrival, min_max).into_iter();
        let latency = starts.map(|(it, _)| min_max.lateness(it.latency)).min().unwrap_or_default();
        min_max.lateness(pass.arrivals.get(arrival).time) - latency
    };
    Some(required.slack(credited))
}

fn propagate_back(pass: &Pass, numbers: &Numbering, allowed: &mut Allowed) {
    let (inputs, arrivals) = (&pass.inputs, &pass.arrivals);
    // What the pin at hand allows, by tag and transition.
    let mut here = vec![[SetupHold::default(); 2]; arrivals.tags.count()];
    for &pin in inputs.graph.order.iter().rev() {
        for (id, arrival) in arrivals.at(pin) {
            here[arrival.tag.index()][arrival.transition as usize] = allowed[numbers.of(id)];
        }
        let change = arrivals.matcher.at(pin);
        for &fanin_arc in &inputs.graph.fanin[pin] {
            let arc = Traversal::new(inputs, None, fanin_arc).ending_at(change);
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
