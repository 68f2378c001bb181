//! The worst paths, one after another, worst first.
//!
//! A path grows backwards from its endpoint. The part found so far is its tail, and paths share their
//! tails in a tree. The arrival at the head of a tail gives the slack of the worst path with that
//! tail, so that path is completed with no backtracking. Each branch not taken waits in a heap.
//! Where the endpoints' slacks are known, an endpoint's checks join the heap only when it is next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::checks::{CrprSearch, Endpoint, EndpointSlack, Pass, PathEnd, RequiredTime, Status};
use super::propagate::{ArrivalId, Predecessor, Startpoint};
use crate::constraints::MinMax;
use crate::graph::{ArcId, PinId};
use crate::id::{IdVec, define_id};
use crate::time::{Edge, Time};

#[derive(Clone, Debug)]
pub struct Path {
    pub start: Startpoint,
    /// From the startpoint to the endpoint.
    pub steps: Vec<PathStep>,
    pub end: Endpoint,
    pub required: RequiredTime,
    /// At the endpoint, since the launching edge.
    pub arrival: Time,
    /// Under `-ignore_clock_latency` this is instead the launching clock's latency.
    pub crpr_credit: Time,
    /// Only a [`RequiredTime::checked`] slack is real; any other just ranks the path.
    pub slack: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PathStep {
    pub arc: ArcId,
    /// At the arc's end.
    pub transition: Edge,
}

#[derive(Clone, Copy, Debug)]
pub struct PathFilter {
    pub min_max: MinMax,
    pub status: Status,
    /// The most paths to one pin.
    pub per_endpoint: Option<usize>,
}

impl PathFilter {
    /// Every timed path.
    pub fn timed(min_max: MinMax) -> Self {
        Self { min_max, status: Status::Timed, per_endpoint: None }
    }
}

impl Path {
    /// The time that the latch at the endpoint lends, if there is one.
    pub fn time_borrowed(&self) -> Option<Time> {
        let opening = self.required.opening?;
        Some(self.required.allowed(self.arrival - self.crpr_credit) - opening.at)
    }

    /// The steps, from the register's clock pin on.
    pub fn all_steps(&self) -> impl Iterator<Item = PathStep> {
        let launch = self.start.arc.map(|arc| PathStep { arc, transition: self.start.transition });
        launch.into_iter().chain(self.steps.iter().copied())
    }
}

define_id!(TailId);

/// A step, and the tail that follows it.
struct Tail {
    step: PathStep,
    rest: Option<TailId>,
}

/// What comes before a candidate's tail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Head {
    /// Ranked by a bound; the exact rank is looked up when its turn comes.
    Bounded(ArrivalId),
    Exact(ArrivalId),
    Start(u32),
}

/// A tail that waits to be completed. The derived order pops the least slack first, and of
/// equals the longest tail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The slack, then the time to spare, which ranks paths that borrow and so all have zero slack.
    rank: Reverse<(Time, Time)>,
    path_end: Reverse<u32>,
    tail: Option<TailId>,
    head: Head,
    /// The lateness that the tail adds.
    added: Time,
}

pub struct Paths<'p> {
    pass: &'p Pass,
    /// Every check that paths may end at. Most never get their turn, so they are kept small.
    checks: Vec<(&'p Endpoint, ArrivalId)>,
    /// The endpoints whose checks are not listed yet, by their slack.
    waiting: BinaryHeap<Reverse<(Time, PinId)>>,
    filter: PathFilter,
    /// Those that have had a turn, by their index.
    path_ends: FxHashMap<u32, (PathEnd, CrprSearch)>,
    tails: IdVec<TailId, Tail>,
    heap: BinaryHeap<Candidate>,
    given: FxHashMap<PinId, usize>,
}

impl Pass {
    pub fn paths(&self, filter: PathFilter) -> Paths<'_> {
        let batches = self.map_endpoints(|endpoints| self.checks_of(endpoints, filter));
        Paths::new(self, batches.into_iter().flatten(), filter)
    }

    /// The same, but quicker for the first few, given this pass's slacks.
    pub fn paths_by(&self, slacks: &[EndpointSlack], filter: PathFilter) -> Paths<'_> {
        // A data check can be timed and yet have no slack.
        if filter.status != Status::Timed || self.has_data_checks() {
            return self.paths(filter);
        }
        let waiting = slacks.iter().filter_map(|end| match filter.min_max {
            MinMax::Setup => Some(Reverse((end.provisional_setup?, end.pin))),
            MinMax::Hold => Some(Reverse((end.slack.hold?, end.pin))),
        });
        Paths { waiting: waiting.collect(), ..Paths::new(self, [], filter) }
    }

    fn checks_of<'e>(&self, endpoints: &'e [Endpoint], filter: PathFilter) -> Vec<RankedCheck<'e>> {
        let mut checks = Vec::new();
        for end in endpoints {
            self.path_ends(&[filter.min_max], end, |path_end| {
                if path_end.required.in_query && path_end.required.status == filter.status {
                    let bound =
                        CrprSearch::new(self, path_end).bound(self, path_end, path_end.arrival);
                    checks.push((rank(path_end, bound), end, path_end.arrival));
                }
            });
        }
        checks
    }

    /// The worst timed path to one pin.
    pub fn worst_path_to(&self, pin: PinId, min_max: MinMax) -> Option<Path> {
        let filter = PathFilter { per_endpoint: Some(1), ..PathFilter::timed(min_max) };
        Paths::new(self, self.checks_of(self.endpoints_at(pin), filter), filter).next()
    }

    pub fn worst_path(&self, path_end: &PathEnd) -> Path {
        let filter =
            PathFilter { per_endpoint: Some(1), ..PathFilter::timed(path_end.required.min_max) };
        let any_rank = rank(path_end, Time::ZERO);
        let mut paths = Paths::new(self, [(any_rank, &path_end.end, path_end.arrival)], filter);
        paths.path_ends.insert(0, (*path_end, CrprSearch::new(self, path_end)));
        paths.next().expect("every arrival has a path")
    }
}

type RankedCheck<'e> = (Reverse<(Time, Time)>, &'e Endpoint, ArrivalId);

impl<'p> Paths<'p> {
    fn new(
        pass: &'p Pass,
        ranked: impl IntoIterator<Item = RankedCheck<'p>>,
        filter: PathFilter,
    ) -> Self {
        let (checks, waiting, path_ends, tails, heap, given) = Default::default();
        let mut paths = Self { pass, checks, waiting, filter, path_ends, tails, heap, given };
        paths.add(ranked);
        paths
    }

    fn add(&mut self, ranked: impl IntoIterator<Item = RankedCheck<'p>>) {
        self.heap.extend(ranked.into_iter().map(|(rank, end, arrival)| {
            let path_end = Reverse(self.checks.len() as u32);
            self.checks.push((end, arrival));
            Candidate {
                rank,
                path_end,
                tail: None,
                head: Head::Bounded(arrival),
                added: Time::ZERO,
            }
        }));
    }

    /// The worst candidate, once no waiting endpoint can be as bad.
    fn pop(&mut self) -> Option<Candidate> {
        while let Some(&Reverse((slack, pin))) = self.waiting.peek()
            && self.heap.peek().is_none_or(|worst| slack <= worst.rank.0.0)
        {
            self.waiting.pop();
            self.add(self.pass.checks_of(self.pass.endpoints_at(pin), self.filter));
        }
        self.heap.pop()
    }

    /// Takes one step back to the worst predecessor, and leaves the others waiting.
    fn extend(&mut self, from: Candidate, arrival: ArrivalId) -> Candidate {
        let pass = self.pass;
        let (path_end, crpr) = self.path_ends.get_mut(&from.path_end.0).expect("it has had a turn");
        let transition = pass.arrivals.get(arrival).transition;
        let wanted = crpr.worst(pass, path_end, arrival);
        // With one path an endpoint, the first one found ends the search there.
        let keep_others = self.filter.per_endpoint != Some(1);
        let mut taken = None;
        pass.arrivals.predecessors(arrival, |predecessor| {
            let (worst, head, step) = match predecessor {
                Predecessor::Start(start) => (
                    CrprSearch::of_startpoint(pass, path_end, start),
                    Head::Start(start as u32),
                    None,
                ),
                Predecessor::Arc { arc, arrival, delay } => {
                    let delay = path_end.required.min_max.lateness(delay);
                    let (bound, step) =
                        (crpr.bound(pass, path_end, arrival) + delay, PathStep { arc, transition });
                    if bound < wanted || taken.is_some() {
                        (bound.min(wanted), Head::Bounded(arrival), Some((step, delay)))
                    } else {
                        let worst = crpr.worst(pass, path_end, arrival) + delay;
                        (worst, Head::Exact(arrival), Some((step, delay)))
                    }
                }
            };
            let is_taken = taken.is_none() && worst >= wanted;
            if !is_taken && !keep_others {
                return;
            }
            let tail =
                step.map(|(step, _)| self.tails.push(Tail { step, rest: from.tail })).or(from.tail);
            let added = from.added + step.map_or(Time::ZERO, |(_, delay)| delay);
            let next =
                Candidate { rank: rank(path_end, worst + from.added), tail, head, added, ..from };
            if is_taken { taken = Some(next) } else { self.heap.push(next) }
        });
        taken.expect("the worst arrival has a predecessor")
    }

    fn finish(&self, done: Candidate, start: usize) -> Path {
        let (path_end, start) =
            (&self.path_ends[&done.path_end.0].0, self.pass.arrivals.startpoints[start]);
        let tails = std::iter::successors(done.tail, |&tail| self.tails[tail].rest);
        let PathEnd { end, required, .. } = *path_end;
        let delay = if required.min_max == MinMax::Setup { done.added } else { -done.added };
        Path {
            start,
            steps: tails.map(|tail| self.tails[tail].step).collect(),
            end,
            required,
            arrival: required.min_max.corner(start.time) + delay,
            crpr_credit: self.pass.crpr_credit(&start, &end, &required),
            slack: done.rank.0.0,
        }
    }
}

fn rank(path_end: &PathEnd, lateness: Time) -> Reverse<(Time, Time)> {
    Reverse((path_end.required.slack(lateness), path_end.required.time - lateness))
}

impl Iterator for Paths<'_> {
    type Item = Path;

    fn next(&mut self) -> Option<Path> {
        loop {
            let mut candidate = self.pop()?;
            let (end, arrival) = self.checks[candidate.path_end.0 as usize];
            let given = self.given.entry(end.pin).or_default();
            if self.filter.per_endpoint.is_some_and(|most| *given >= most) {
                continue;
            }
            let (path_end, crpr) =
                self.path_ends.entry(candidate.path_end.0).or_insert_with(|| {
                    let mut found = None;
                    self.pass.path_ends_of(&[self.filter.min_max], end, arrival, |path_end| {
                        found = Some(*path_end)
                    });
                    let path_end = found.expect("it was ranked");
                    (path_end, CrprSearch::new(self.pass, &path_end))
                });
            if let Head::Bounded(arrival) = candidate.head {
                let exact =
                    rank(path_end, crpr.worst(self.pass, path_end, arrival) + candidate.added);
                candidate.head = Head::Exact(arrival);
                if std::mem::replace(&mut candidate.rank, exact) != exact {
                    self.heap.push(candidate);
                    continue;
                }
            }
            *given += 1;
            loop {
                match candidate.head {
                    Head::Start(start) => return Some(self.finish(candidate, start as usize)),
                    Head::Exact(arrival) | Head::Bounded(arrival) => {
                        candidate = self.extend(candidate, arrival);
                    }
                }
            }
        }
    }
}
