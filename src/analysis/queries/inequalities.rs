//! The critical path as inequalities between arrivals, for studies that vary the delays.
//!
//! A node is one arrival of the forward pass, so exceptions and clocks are already told apart.

use rustc_hash::FxHashMap;

use crate::analysis::checks::{CrprSearch, EndpointKind, Pass, PathEnd, PortPath};
use crate::analysis::latches::{are_phases, latch_clocks};
use crate::analysis::paths::PathStep;
use crate::analysis::propagate::{LatchInput, Numbering, Predecessor};
use crate::analysis::timer::Timer;
use crate::constraints::{ClockId, MinMax};
use crate::error::Result;
use crate::id::IdVec;
use crate::time::Time;

/// The least period that meets every inequality is the critical path.
pub struct Inequalities {
    pub nodes: usize,
    /// Ordered by `to`, with the checks last. Only one through a latch leads to an earlier node.
    pub rows: Vec<Inequality>,
}

/// `to >= from + delay of step + offset - periods * period`, where a missing node is zero.
#[derive(Clone, Copy, Debug)]
pub struct Inequality {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub step: Option<PathStep>,
    pub offset: Time,
    pub periods: f64,
}

/// For each latch input, its arrivals and the periods from their launch to the latch's opening.
type Openings = FxHashMap<LatchInput, Vec<(usize, f64)>>;

impl Timer {
    /// Clock latencies and CRPR credits stay as they are now.
    pub fn inequalities(&self) -> Result<Inequalities> {
        let pass = &self.pass;
        let mut departures = Vec::new();
        for end in &pass.checks.endpoints {
            let EndpointKind::Latch(opening) = end.kind else { continue };
            // With other delays, any latch may borrow.
            let input =
                |&transition| (LatchInput { pin: end.pin, opening, transition }, Time::ZERO);
            departures.extend(pass.inputs.transitions().iter().map(input));
        }
        let pass = pass.again(None, departures)?;
        let numbers = pass.arrivals.numbering();
        let (checks, openings) = checks(&pass, &numbers, &latch_clocks(&pass));
        let mut rows = rows(&pass, &numbers, &openings);
        rows.extend(checks);
        Ok(Inequalities { nodes: numbers.count, rows })
    }
}

fn checks(
    pass: &Pass,
    numbers: &Numbering,
    latch_clocks: &IdVec<ClockId, bool>,
) -> (Vec<Inequality>, Openings) {
    let (mut checks, mut openings) = (Vec::new(), Openings::default());
    for end in pass.endpoints() {
        pass.path_ends(&MinMax::BOTH, end, |path_end| {
            let (required, node) = (&path_end.required, numbers.of(path_end.arrival));
            let period = scaled_period(pass, path_end, latch_clocks);
            let periods = match period {
                Some(period) => required.relationship.ns() / period.ns(),
                None if PortPath::of(pass, path_end).is_some() => 1.0,
                None => return,
            };
            let arrival = pass.arrivals.get(path_end.arrival);
            let credit = arrival.time.late - CrprSearch::at_end(pass, path_end);
            let offset = required.needed(-credit);
            checks.push(Inequality { from: Some(node), to: None, step: None, offset, periods });
            if let (EndpointKind::Latch(opening), Some(open), Some(period)) =
                (end.kind, required.opening, period)
            {
                let input = LatchInput { pin: end.pin, opening, transition: arrival.transition };
                openings
                    .entry(input)
                    .or_default()
                    .push((node, open.relationship.ns() / period.ns()));
            }
        });
    }
    (checks, openings)
}

/// The period that a check counts towards: within one clock, or between the phases of latches.
fn scaled_period(pass: &Pass, path_end: &PathEnd, latches: &IdVec<ClockId, bool>) -> Option<Time> {
    let (from, to) = pass.periodic_clocks(path_end)?;
    let period = pass.waveforms[to].period;
    let counts = (from == to || are_phases(pass, latches, [from, to]))
        && path_end.required.relationship.min(period) > Time::ZERO;
    counts.then_some(period)
}

fn rows(pass: &Pass, numbers: &Numbering, openings: &Openings) -> Vec<Inequality> {
    let mut rows = Vec::new();
    for &pin in &pass.graph().order {
        for (id, arrival) in pass.arrivals.at(pin) {
            let row = |from, arc: Option<_>, offset, periods| {
                let step = arc.map(|arc| PathStep { arc, transition: arrival.transition });
                Inequality { from, to: Some(numbers.of(id)), step, offset, periods }
            };
            pass.arrivals.predecessors(id, |predecessor| match predecessor {
                Predecessor::Arc { arc, arrival, .. } => {
                    rows.push(row(Some(numbers.of(arrival)), Some(arc), Time::ZERO, 0.0));
                }
                Predecessor::Start(index) => {
                    let start = &pass.arrivals.startpoints[index];
                    if let Some(input) = start.borrowed {
                        let through =
                            |&(from, periods)| row(Some(from), start.arc, Time::ZERO, periods);
                        rows.extend(openings.get(&input).into_iter().flatten().map(through));
                    } else {
                        let delay =
                            start.arc.map(|arc| pass.inputs.delay(arc, start.transition).late);
                        let before_arc = start.time.late - delay.unwrap_or_default();
                        rows.push(row(None, start.arc, before_arc, 0.0));
                    }
                }
            });
        }
    }
    rows
}
