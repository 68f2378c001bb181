//! The backward pass: the required time, and so the slack, of every pin.
//!
//! Where pessimism credit depends on the launching register, each check counts with the least that
//! any gets, so a slack here may be too low. A latch lends every path what it now lends its worst,
//! so a faster path has slack here although it borrows. A `-through` query gives a path's own slack.

use super::arrivals::Numbering;
use super::credit::Credited;
use super::pass::Pass;
use super::requirement::Status;
use super::{MODES, corner, keep_least, lateness};
use crate::constraints::{Mode, SetupHold};
use crate::graph::PinId;
use crate::id::Id;
use crate::time::{Edge, Time};

type Allowed = Vec<SetupHold<Option<Time>>>;

pub struct PinSlacks<'p> {
    pass: &'p Pass<'p>,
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

impl<'p> PinSlacks<'p> {
    pub fn new(pass: &'p Pass<'p>) -> Self {
        let numbers = pass.arrivals.numbering();
        let mut allowed = vec![SetupHold::default(); numbers.count];
        let mut exact = true;
        for end in pass.ends.iter() {
            pass.probes(end, |probe| {
                let required = &probe.required;
                if required.status == Status::Timed && probe.launch.replaced.is_none() {
                    let own = lateness(pass.arrivals.get(probe.arrival).time, required.mode);
                    let credit = Credited::new(pass, probe);
                    exact &= credit.is_uniform() && required.opening.is_none();
                    let credited = match required.with_latency {
                        true => credit.bound(pass, probe, probe.arrival),
                        false => {
                            let starts = pass.startpoints(probe.arrival, required.mode).into_iter();
                            let ignored = |(it, _): (usize, Time)| {
                                lateness(pass.starts[it].latency, required.mode)
                            };
                            own - starts.map(ignored).min().unwrap_or_default()
                        }
                    };
                    keep_least(
                        &mut allowed[numbers.of(probe.arrival)][required.mode],
                        own + required.slack(credited),
                    );
                }
            });
        }
        spread_back(pass, &numbers, &mut allowed);
        Self { pass, allowed, numbers, exact }
    }

    /// False if some slacks may be too low.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// For one transition, or the worse of both.
    pub fn timing(&self, pin: PinId, mode: Mode, transition: Option<Edge>) -> Option<PinTiming> {
        let any = transition.filter(|_| !self.pass.timer.symmetric);
        let arrivals =
            self.pass.arrivals.at(pin).filter(|(_, a)| any.is_none_or(|edge| edge == a.transition));
        let timings = arrivals.filter_map(|(id, arrival)| {
            let allowed = self.allowed[self.numbers.of(id)][mode]?;
            Some(PinTiming {
                arrival: corner(arrival.time, mode),
                required: if mode == Mode::Setup { allowed } else { -allowed },
                slack: allowed - lateness(arrival.time, mode),
            })
        });
        timings.min_by_key(|timing| timing.slack)
    }

    pub fn slack(&self, pin: PinId, mode: Mode) -> Option<Time> {
        self.timing(pin, mode, None).map(|timing| timing.slack)
    }
}

fn spread_back(pass: &Pass<'_>, numbers: &Numbering, allowed: &mut Allowed) {
    let (timer, matcher) = (pass.timer, &pass.matcher);
    // What the pin at hand allows, by tag and transition.
    let mut here = vec![[SetupHold::default(); 2]; pass.tags.count()];
    for &pin in timer.graph.order.iter().rev() {
        for (id, arrival) in pass.arrivals.at(pin) {
            here[arrival.tag.index()][arrival.transition as usize] = allowed[numbers.of(id)];
        }
        let through = matcher.is_through(pin);
        for link in &timer.graph.fanin[pin] {
            for &transition in timer.transitions() {
                let delay = timer.delay(link.arc, transition);
                for (id, input) in pass.arrivals.at(link.from) {
                    if !timer.passes(link.sense(), input.transition, transition) {
                        continue;
                    }
                    let tag = match through {
                        true => pass.tags.after(matcher, input.tag, pin, transition),
                        false => input.tag,
                    };
                    for mode in MODES {
                        if let Some(limit) = here[tag.index()][transition as usize][mode] {
                            keep_least(
                                &mut allowed[numbers.of(id)][mode],
                                limit - lateness(delay, mode),
                            );
                        }
                    }
                }
            }
        }
    }
}
