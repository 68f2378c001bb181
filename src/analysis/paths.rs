//! The worst paths, one after another, worst first.
//!
//! Paths grow backwards from their ends and share their tails in a tree. The arrivals say exactly
//! how bad a tail can still get, so the worst tail is finished without a wrong turn, and each turn
//! not taken waits in a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::arrivals::ArrivalId;
use super::credit::Credited;
use super::ends::End;
use super::pass::{Cause, Pass, Probe};
use super::requirement::{Requirement, Status};
use super::starts::Start;
use super::{corner, lateness};
use crate::constraints::Mode;
use crate::graph::{ArcId, PinId};
use crate::id::{IdVec, define_id};
use crate::time::{Edge, Time};

#[derive(Clone, Debug)]
pub struct Path {
    pub start: Start,
    /// From the start's pin to the end's.
    pub hops: Vec<Hop>,
    pub end: End,
    pub required: Requirement,
    /// At the end, since the launching edge.
    pub arrival: Time,
    /// Common clock pessimism, or the launching latency where that is ignored.
    pub credit: Time,
    /// Only a [`Requirement::checked`] slack is real; any other just ranks the path.
    pub slack: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hop {
    pub arc: ArcId,
    /// At the arc's end.
    pub transition: Edge,
}

#[derive(Clone, Copy, Debug)]
pub struct PathFilter {
    pub mode: Mode,
    pub status: Status,
    /// The most paths to one pin.
    pub per_endpoint: Option<usize>,
}

impl PathFilter {
    /// Every timed path.
    pub fn timed(mode: Mode) -> Self {
        Self { mode, status: Status::Timed, per_endpoint: None }
    }
}

impl Path {
    /// The hops, from the register's clock pin on.
    pub fn all_hops(&self) -> impl Iterator<Item = Hop> {
        let launch = self.start.arc.map(|arc| Hop { arc, transition: self.start.transition });
        launch.into_iter().chain(self.hops.iter().copied())
    }
}

define_id!(TailId);

/// A hop, and the tail that follows it.
struct Tail {
    hop: Hop,
    rest: Option<TailId>,
}

/// How a waiting tail goes on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Head {
    /// Ranked by a bound; the exact rank is looked up when its turn comes.
    Bounded(ArrivalId),
    Exact(ArrivalId),
    Start(u32),
}

/// The derived order pops the least slack first, and of equals the longest tail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// The slack, then the room to the limit, which ranks latches that all borrow.
    rank: Reverse<(Time, Time)>,
    probe: Reverse<u32>,
    tail: Option<TailId>,
    head: Head,
    /// The lateness that the tail adds.
    added: Time,
}

pub struct Paths<'p> {
    pass: &'p Pass<'p>,
    /// Every check that paths may end at. Most never get their turn, so they are kept small.
    checks: Vec<(&'p End, ArrivalId)>,
    mode: Mode,
    /// Those that have had a turn, by their index.
    probes: FxHashMap<u32, (Probe, Credited)>,
    tails: IdVec<TailId, Tail>,
    heap: BinaryHeap<Waiting>,
    per_endpoint: Option<usize>,
    given: FxHashMap<PinId, usize>,
}

impl Pass<'_> {
    pub fn paths(&self, filter: PathFilter) -> Paths<'_> {
        let batches = self.map_ends(|ends| self.checks_of(ends, filter));
        Paths::new(self, batches.into_iter().flatten(), filter)
    }

    fn checks_of<'e>(&self, ends: &'e [End], filter: PathFilter) -> Vec<RankedCheck<'e>> {
        let mut checks = Vec::new();
        for end in ends {
            self.probes_for(filter.mode, end, |probe| {
                if probe.required.wanted && probe.required.status == filter.status {
                    let bound = Credited::new(self, probe).bound(self, probe, probe.arrival);
                    checks.push((rank(probe, bound), end, probe.arrival));
                }
            });
        }
        checks
    }

    pub(super) fn worst_path(&self, probe: &Probe) -> Path {
        let filter = PathFilter { per_endpoint: Some(1), ..PathFilter::timed(probe.required.mode) };
        let any_rank = rank(probe, Time::ZERO);
        let mut paths = Paths::new(self, [(any_rank, &probe.end, probe.arrival)], filter);
        paths.probes.insert(0, (*probe, Credited::new(self, probe)));
        paths.next().expect("every arrival has a path")
    }
}

type RankedCheck<'e> = (Reverse<(Time, Time)>, &'e End, ArrivalId);

impl<'p> Paths<'p> {
    fn new(
        pass: &'p Pass<'p>,
        ranked: impl IntoIterator<Item = RankedCheck<'p>>,
        filter: PathFilter,
    ) -> Self {
        let mut checks = Vec::new();
        let waiting = ranked.into_iter().zip(0..).map(|((rank, end, arrival), index)| {
            checks.push((end, arrival));
            let head = Head::Bounded(arrival);
            Waiting { rank, probe: Reverse(index), tail: None, head, added: Time::ZERO }
        });
        let heap = waiting.collect();
        let (probes, tails, given) = Default::default();
        let PathFilter { mode, per_endpoint, .. } = filter;
        Self { pass, checks, mode, probes, tails, heap, per_endpoint, given }
    }

    /// Takes one step back along the worst cause, and leaves the others waiting.
    fn extend(&mut self, from: Waiting, arrival: ArrivalId) -> Waiting {
        let pass = self.pass;
        let (probe, credited) = self.probes.get_mut(&from.probe.0).expect("it has had a turn");
        let transition = pass.arrivals.get(arrival).transition;
        let wanted = credited.worst(pass, probe, arrival);
        // With one path an endpoint, the first one found ends the search there.
        let keep_others = self.per_endpoint != Some(1);
        let mut taken = None;
        pass.causes(arrival, |cause| {
            let (worst, head, hop) = match cause {
                Cause::Start(start) => {
                    (Credited::of_start(pass, probe, start), Head::Start(start as u32), None)
                }
                Cause::Arc { link, arrival, delay } => {
                    let delay = lateness(delay, probe.required.mode);
                    let (bound, hop) = (
                        credited.bound(pass, probe, arrival) + delay,
                        Hop { arc: link.arc, transition },
                    );
                    if bound < wanted || taken.is_some() {
                        (bound.min(wanted), Head::Bounded(arrival), Some((hop, delay)))
                    } else {
                        let worst = credited.worst(pass, probe, arrival) + delay;
                        (worst, Head::Exact(arrival), Some((hop, delay)))
                    }
                }
            };
            let is_taken = taken.is_none() && worst >= wanted;
            if !is_taken && !keep_others {
                return;
            }
            let tail =
                hop.map(|(hop, _)| self.tails.push(Tail { hop, rest: from.tail })).or(from.tail);
            let added = from.added + hop.map_or(Time::ZERO, |(_, delay)| delay);
            let next = Waiting { rank: rank(probe, worst + from.added), tail, head, added, ..from };
            if is_taken { taken = Some(next) } else { self.heap.push(next) }
        });
        taken.expect("the worst arrival has a cause")
    }

    fn finish(&self, done: Waiting, start: usize) -> Path {
        let (probe, start) = (&self.probes[&done.probe.0].0, self.pass.starts[start]);
        let tails = std::iter::successors(done.tail, |&tail| self.tails[tail].rest);
        let Probe { end, required, .. } = *probe;
        let delay = if required.mode == Mode::Setup { done.added } else { -done.added };
        Path {
            start,
            hops: tails.map(|tail| self.tails[tail].hop).collect(),
            end,
            required,
            arrival: corner(start.time, required.mode) + delay,
            credit: self.pass.credit(&start, &end, &required),
            slack: done.rank.0.0,
        }
    }
}

fn rank(probe: &Probe, lateness: Time) -> Reverse<(Time, Time)> {
    Reverse((probe.required.slack(lateness), probe.required.limit - lateness))
}

impl Iterator for Paths<'_> {
    type Item = Path;

    fn next(&mut self) -> Option<Path> {
        loop {
            let mut waiting = self.heap.pop()?;
            let (end, arrival) = self.checks[waiting.probe.0 as usize];
            let given = self.given.entry(end.pin).or_default();
            if self.per_endpoint.is_some_and(|most| *given >= most) {
                continue;
            }
            let (probe, credited) = self.probes.entry(waiting.probe.0).or_insert_with(|| {
                let mut found = None;
                self.pass.probes_of(&[self.mode], end, arrival, |probe| found = Some(*probe));
                let probe = found.expect("it was ranked");
                (probe, Credited::new(self.pass, &probe))
            });
            if let Head::Bounded(arrival) = waiting.head {
                let exact = rank(probe, credited.worst(self.pass, probe, arrival) + waiting.added);
                waiting.head = Head::Exact(arrival);
                if std::mem::replace(&mut waiting.rank, exact) != exact {
                    self.heap.push(waiting);
                    continue;
                }
            }
            *given += 1;
            loop {
                match waiting.head {
                    Head::Start(start) => return Some(self.finish(waiting, start as usize)),
                    Head::Exact(arrival) | Head::Bounded(arrival) => {
                        waiting = self.extend(waiting, arrival);
                    }
                }
            }
        }
    }
}
