//! The critical path as inequalities between arrivals, for studies that vary the delays.
//!
//! A node is one arrival of the forward pass, so exceptions and clocks are already told apart.

use rustc_hash::FxHashMap;

use super::arrivals::Numbering;
use super::credit::Credited;
use super::ends::EndKind;
use super::min_period::{are_phases, latch_clocks, periodic_clocks};
use super::pass::{Cause, Pass, Probe};
use super::paths::{Hop, Path};
use super::starts::LatchInput;
use super::survey::PortPath;
use super::timing::Timing;
use crate::constraints::ClockId;
use crate::error::Result;
use crate::graph::PinId;
use crate::id::IdVec;
use crate::time::Time;

/// The least period that meets every step is the critical path.
pub struct Network {
    pub nodes: usize,
    /// Ordered by `to`, with the checks last. Only a step through a latch leads to an earlier node.
    pub steps: Vec<Step>,
}

/// `to >= from + delay of hop + offset - periods * period`, where a missing node is zero.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub hop: Option<Hop>,
    pub offset: Time,
    pub periods: f64,
}

/// For each latch input, its arrivals and the periods from their launch to the latch's opening.
type Openings = FxHashMap<LatchInput, Vec<(usize, f64)>>;

impl Timing<'_> {
    pub fn carries_clock(&self, pin: PinId) -> bool {
        !self.pass.timer.clocks.ticks_at(pin).is_empty()
    }

    /// The arcs by which the launching and the capturing clock reach a setup path's ends.
    pub fn clock_hops(&self, path: &Path) -> [Vec<Hop>; 2] {
        let timer = self.pass.timer;
        let ends = [(path.start.tick, true), (path.end.clock.and_then(|it| it.tick), false)];
        ends.map(|(tick, latest)| {
            let ticks = tick.into_iter().flat_map(|tick| timer.clocks.way_back(tick, latest));
            let hops = ticks.clone().zip(ticks.skip(1)).filter_map(|(to, from)| {
                let link =
                    timer.graph.fanin[to.pin?].iter().find(|it| Some(it.from) == from.pin)?;
                Some(Hop { arc: link.arc, transition: to.transition })
            });
            hops.collect()
        })
    }

    /// Clock latencies and pessimism credits stay as they are now.
    pub fn network(&self) -> Result<Network> {
        let timer = self.pass.timer;
        let mut departures = Vec::new();
        for end in &timer.ends {
            let EndKind::Latch(opening) = end.kind else { continue };
            // With other delays, any latch may borrow.
            let input =
                |&transition| (LatchInput { pin: end.pin, opening, transition }, Time::ZERO);
            departures.extend(timer.transitions().iter().map(input));
        }
        let pass = Pass::new(timer, self.pass.waveforms.clone(), None, departures)?;
        let numbers = pass.arrivals.numbering();
        let (checks, openings) = checks(&pass, &numbers, &latch_clocks(&pass));
        let mut steps = steps(&pass, &numbers, &openings);
        steps.extend(checks);
        Ok(Network { nodes: numbers.count, steps })
    }
}

fn checks(
    pass: &Pass<'_>,
    numbers: &Numbering,
    latch_clocks: &IdVec<ClockId, bool>,
) -> (Vec<Step>, Openings) {
    let (mut checks, mut openings) = (Vec::new(), Openings::default());
    for end in pass.ends.iter() {
        pass.probes(end, |probe| {
            let (required, node) = (&probe.required, numbers.of(probe.arrival));
            let period = scaled_period(pass, probe, latch_clocks);
            let periods = match period {
                Some(period) => required.distance.ns() / period.ns(),
                None if PortPath::of(pass, probe).is_some() => 1.0,
                None => return,
            };
            let arrival = pass.arrivals.get(probe.arrival);
            let credit = arrival.time.late - Credited::at_end(pass, probe);
            let offset = required.distance - required.limit - credit;
            checks.push(Step { from: Some(node), to: None, hop: None, offset, periods });
            if let (EndKind::Latch(opening), Some(open), Some(period)) =
                (end.kind, required.opening, period)
            {
                let input = LatchInput { pin: end.pin, opening, transition: arrival.transition };
                openings.entry(input).or_default().push((node, open.distance.ns() / period.ns()));
            }
        });
    }
    (checks, openings)
}

/// The period that a check counts towards: within one clock, or between the phases of latches.
fn scaled_period(pass: &Pass<'_>, probe: &Probe, latches: &IdVec<ClockId, bool>) -> Option<Time> {
    let (from, to) = periodic_clocks(pass, probe)?;
    let period = pass.waveforms[to].period;
    let counts = (from == to || are_phases(pass, latches, [from, to]))
        && probe.required.distance.min(period) > Time::ZERO;
    counts.then_some(period)
}

fn steps(pass: &Pass<'_>, numbers: &Numbering, openings: &Openings) -> Vec<Step> {
    let mut steps = Vec::new();
    for &pin in &pass.timer.graph.order {
        for (id, arrival) in pass.arrivals.at(pin) {
            let step = |from, arc: Option<_>, offset, periods| {
                let hop = arc.map(|arc| Hop { arc, transition: arrival.transition });
                Step { from, to: Some(numbers.of(id)), hop, offset, periods }
            };
            pass.causes(id, |cause| match cause {
                Cause::Arc { link, arrival, .. } => {
                    steps.push(step(Some(numbers.of(arrival)), Some(link.arc), Time::ZERO, 0.0));
                }
                Cause::Start(index) => {
                    let start = &pass.starts[index];
                    if let Some(input) = start.borrowed {
                        let through =
                            |&(from, periods)| step(Some(from), start.arc, Time::ZERO, periods);
                        steps.extend(openings.get(&input).into_iter().flatten().map(through));
                    } else {
                        let delay =
                            start.arc.map(|arc| pass.timer.delay(arc, start.transition).late);
                        steps.push(step(
                            None,
                            start.arc,
                            start.time.late - delay.unwrap_or_default(),
                            0.0,
                        ));
                    }
                }
            });
        }
    }
    steps
}
