//! The worst and best delay, and the slacks, of every connected register pair.
//!
//! Each register output is spread through its own cone. The schedule's stops are in topological
//! order, so a bit set of those that wait serves as the queue.

use std::sync::Arc;

use rayon::prelude::*;

use super::pass::Pass;
use super::paths::Hop;
use super::schedule::{Schedule, StopId};
use super::starts::{Origin, Start};
use super::tags::{TagId, Tags};
use super::{corner, keep_least, lateness};
use crate::constraints::{ClockEdge, Mode, Points, SetupHold};
use crate::graph::PinId;
use crate::id::{Id, IdVec, Lists, define_id};
use crate::time::{Edge, Span, Time};

define_id!(ReachId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub from: PinId,
    pub to: PinId,
    /// From the clock pin to `to`: the best and the worst delay.
    pub delay: Span,
    pub slack: SetupHold<Option<Time>>,
}

#[derive(Clone, Copy)]
struct Out {
    to: StopId,
    /// An index into all the schedule's feeds.
    feed: u32,
    rise: Span,
}

pub struct Pairs<'p> {
    pass: &'p Pass<'p>,
    schedule: Arc<Schedule>,
    fanout: Lists<StopId, Out>,
    /// The register inputs whose arrivals each stop keeps.
    targets: Lists<StopId, PinId>,
    /// The starts of each register output.
    sources: Vec<Vec<&'p Start>>,
}

/// The delays from the register output to a pin, for one tag and transition.
#[derive(Clone, Copy)]
struct Reach {
    /// Labelled with the index of the first start that has this tag and transition there.
    tag: TagId,
    transition: Edge,
    next: Option<ReachId>,
    delay: Span,
}

/// Scratch space for one cone at a time.
struct Cone {
    tags: Tags<usize>,
    heads: IdVec<StopId, Option<ReachId>>,
    reaches: IdVec<ReachId, Reach>,
    waiting: Vec<u64>,
    visited: Vec<StopId>,
}

impl<'p> Pairs<'p> {
    pub fn new(pass: &'p Pass<'p>, from: Option<&Points>, to: Option<&Points>) -> Self {
        let timer = pass.timer;
        let (schedule, from, to) = (timer.schedule(None), from.map(Named::new), to.map(Named::new));
        let wanted = timer.ends.iter().filter(|end| {
            let clock = end.clock.map(|capture| capture.edge);
            end.kind.is_register_input() && to.as_ref().is_none_or(|to| to.names([end.pin], clock))
        });
        let mut pins: Vec<PinId> = wanted.map(|end| end.pin).collect();
        pins.dedup();
        let homed = pins.iter().map(|&pin| (schedule.home(pin).stop, pin));
        let targets = Lists::group(schedule.stops.len(), homed);
        let fanout = ways_towards(&targets, &schedule);

        let is_named = |start: &&Start| {
            let clock_pin = start.arc.map(|arc| timer.circuit.arcs[arc].from);
            from.as_ref().is_none_or(|from| {
                from.names(clock_pin.into_iter().chain([start.pin]), start.launch.clock)
            })
        };
        let constants: rustc_hash::FxHashSet<_> = timer.circuit.constants.iter().collect();
        let by_pin = pass.starts.chunk_by(|one, other| one.pin == other.pin);
        let by_pin = by_pin.filter(|starts| !constants.contains(&starts[0].pin));
        let registers = by_pin.map(|starts| {
            let is_register = starts.iter().any(|start| start.launch.origin == Origin::Register);
            starts.iter().filter(|_| is_register).collect()
        });
        let sources =
            registers.filter(|starts: &Vec<&Start>| starts.iter().any(is_named)).collect();
        Self { pass, schedule, fanout, targets, sources }
    }

    /// Gives `render` the pairs of each register in parallel, and `emit` its results in order.
    /// Only a batch of results is held at a time.
    pub fn stream<T: Send, E>(
        &self,
        render: impl Fn(&[Pair]) -> T + Sync,
        mut emit: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        const BATCH: usize = 512;
        let spare_cones = std::sync::Mutex::new(Vec::new());
        let spare = || spare_cones.lock().expect("no thread panicked");
        for batch in self.sources.chunks(BATCH) {
            let rendered = batch.par_iter().map(|starts| {
                let reused = spare().pop();
                let mut cone = reused.unwrap_or_else(|| Cone::new(self.schedule.stops.len()));
                self.spread(&mut cone, starts);
                let pairs = self.collect(&cone, starts);
                spare().push(cone);
                render(&pairs)
            });
            rendered.collect::<Vec<T>>().into_iter().try_for_each(&mut emit)?;
        }
        Ok(())
    }

    fn spread(&self, cone: &mut Cone, starts: &[&Start]) {
        let (pass, timer) = (self.pass, self.pass.timer);
        cone.clear();
        let source = self.schedule.home(starts[0].pin).stop;
        for (index, start) in starts.iter().enumerate() {
            if self.seed_of(starts, start) == index {
                let tag = cone.tags.intern(index, pass.tags.progress(start.tag).clone());
                cone.add(source, tag, start.transition, Span::ZERO);
            }
        }
        let plain = timer.symmetric && !pass.matcher.has_throughs();
        let (mut word, mut last_word) = (source.index() / 64, source.index() / 64);
        while word <= last_word {
            let bits = cone.waiting[word];
            if bits == 0 {
                word += 1;
                continue;
            }
            cone.waiting[word] = bits & (bits - 1);
            let stop = StopId::new(word * 64 + bits.trailing_zeros() as usize);
            cone.visited.push(stop);
            let outs = &self.fanout[stop];
            last_word = last_word.max(outs.last().map_or(0, |out| out.to.index() / 64));
            let mut next = cone.heads[stop];
            while let Some(id) = next {
                let reach = cone.reaches[id];
                next = reach.next;
                if plain {
                    outs.iter().for_each(|out| {
                        cone.add(out.to, reach.tag, Edge::Rise, reach.delay + out.rise)
                    });
                } else {
                    self.cross(cone, stop, &reach);
                }
            }
        }
    }

    fn cross(&self, cone: &mut Cone, stop: StopId, reach: &Reach) {
        let (timer, matcher) = (self.pass.timer, &self.pass.matcher);
        for out in &self.fanout[stop] {
            let pin = self.schedule.stops[out.to];
            let feed = &self.schedule.feeds.values()[out.feed as usize];
            let before = reach.delay + timer.wire_delay(feed.from.wire, reach.transition);
            for &transition in timer.transitions() {
                if timer.passes(feed.link.sense(), reach.transition, transition) {
                    let through = matcher.is_through(pin);
                    let tag = if through {
                        cone.tags.advance(matcher, reach.tag, pin, transition)
                    } else {
                        reach.tag
                    };
                    cone.add(
                        out.to,
                        tag,
                        transition,
                        before + timer.delay(feed.link.arc, transition),
                    );
                }
            }
        }
    }

    fn reaches_at<'c>(&'c self, cone: &'c Cone, pin: PinId) -> impl Iterator<Item = Reach> + 'c {
        let home = self.schedule.home(pin);
        cone.at(home.stop).map(move |reach| {
            let wire = self.pass.timer.wire_delay(home.wire, reach.transition);
            Reach { delay: reach.delay + wire, ..*reach }
        })
    }

    /// Starts that differ only in their clock share one spreading, that of the first.
    fn seed_of(&self, starts: &[&Start], start: &Start) -> usize {
        let key = |start: &Start| (start.transition, self.pass.tags.progress(start.tag));
        starts.iter().position(|other| key(other) == key(start)).unwrap_or(0)
    }

    fn collect(&self, cone: &Cone, starts: &[&Start]) -> Vec<Pair> {
        let (pass, timer) = (self.pass, self.pass.timer);
        let seeds: Vec<usize> = starts.iter().map(|start| self.seed_of(starts, start)).collect();
        let mut pairs = Vec::new();
        for &to in cone.visited.iter().flat_map(|&stop| &self.targets[stop]) {
            let (mut delay, mut slack): (Option<Span>, _) = (None, SetupHold::default());
            let ends = pass.ends_at(to);
            for reach in self.reaches_at(cone, to) {
                let seed = cone.tags.label(reach.tag);
                for (start, _) in starts.iter().zip(&seeds).filter(|&(_, &own)| own == seed) {
                    if let Some(arc) = start.arc.filter(|_| !start.borrows()) {
                        let total = timer.delay(arc, start.transition) + reach.delay;
                        delay = Some(delay.map_or(total, |known| known.union(total)));
                    }
                    for end in ends.iter().filter(|end| end.kind.is_register_input()) {
                        let tag = (start.launch, cone.tags.progress(reach.tag));
                        let data = (reach.transition, start.time.late + reach.delay.late);
                        pass.requirements(&super::MODES, tag, end, data, |required| {
                            if required.checked {
                                let late = lateness(start.time + reach.delay, required.mode);
                                let credit = pass.credit(start, end, &required);
                                keep_least(
                                    &mut slack[required.mode],
                                    required.slack(late - credit),
                                );
                            }
                        });
                    }
                }
            }
            pairs.extend(delay.map(|delay| Pair { from: starts[0].pin, to, delay, slack }));
        }
        pairs.sort_unstable_by_key(|pair| pair.to);
        pairs
    }

    /// A pair's worst path (setup) or best (hold), from the launch arc on.
    pub fn hops(&self, pair: &Pair, mode: Mode) -> Option<Vec<Hop>> {
        let timer = self.pass.timer;
        let starts = self.sources.iter().find(|starts| starts[0].pin == pair.from)?;
        let mut cone = Cone::new(self.schedule.stops.len());
        self.spread(&mut cone, starts);
        let launch_hop = |reach: &Reach| {
            let launches = starts.iter().filter(|start| {
                !start.borrows() && self.seed_of(starts, start) == cone.tags.label(reach.tag)
            });
            let mut hops = launches
                .filter_map(|start| Some(Hop { arc: start.arc?, transition: start.transition }));
            hops.find(|hop| {
                corner(timer.delay(hop.arc, hop.transition) + reach.delay, mode)
                    == corner(pair.delay, mode)
            })
        };
        let (mut reach, launch) =
            self.reaches_at(&cone, pair.to).find_map(|reach| Some((reach, launch_hop(&reach)?)))?;
        let (mut pin, mut hops) = (pair.to, Vec::new());
        while pin != pair.from {
            let (link, earlier) = timer.graph.fanin[pin].iter().find_map(|link| {
                let delay = timer.delay(link.arc, reach.transition);
                let earlier = self.reaches_at(&cone, link.from).find(|earlier| {
                    cone.tags.label(earlier.tag) == cone.tags.label(reach.tag)
                        && timer.passes(link.sense(), earlier.transition, reach.transition)
                        && corner(earlier.delay + delay, mode) == corner(reach.delay, mode)
                });
                Some((link, earlier?))
            })?;
            hops.push(Hop { arc: link.arc, transition: reach.transition });
            (pin, reach) = (link.from, earlier);
        }
        hops.push(launch);
        hops.reverse();
        Some(hops)
    }
}

/// The fan-out of each stop, as far as it leads to a target.
fn ways_towards(targets: &Lists<StopId, PinId>, schedule: &Schedule) -> Lists<StopId, Out> {
    let (stops, feeds) = (&schedule.stops, &schedule.feeds);
    let leads_on = schedule.cone_of(targets.values().iter().copied());
    let outs = stops.ids().filter(|&to| leads_on[to]).flat_map(|to| {
        let numbered = feeds.range(to).zip(&feeds[to]);
        numbered
            .map(move |(at, feed)| (feed.from.stop, Out { to, feed: at as u32, rise: feed.rise }))
    });
    Lists::group(stops.len(), outs)
}

impl Cone {
    fn new(stops: usize) -> Self {
        let (heads, waiting) = (IdVec::filled(None, stops), vec![0; stops.div_ceil(64)]);
        Self { tags: Tags::new(), heads, reaches: IdVec::default(), waiting, visited: Vec::new() }
    }

    fn clear(&mut self) {
        self.visited.drain(..).for_each(|stop| self.heads[stop] = None);
        self.reaches.clear();
    }

    fn at(&self, stop: StopId) -> impl Iterator<Item = &Reach> {
        let ids = std::iter::successors(self.heads[stop], |&id| self.reaches[id].next);
        ids.map(|id| &self.reaches[id])
    }

    #[inline(always)]
    fn add(&mut self, stop: StopId, tag: TagId, transition: Edge, delay: Span) {
        let head = self.heads[stop];
        let mut next = head;
        while let Some(id) = next {
            let reach = &mut self.reaches[id];
            if (reach.tag, reach.transition) == (tag, transition) {
                reach.delay = reach.delay.union(delay);
                return;
            }
            next = reach.next;
        }
        self.heads[stop] = Some(self.reaches.push(Reach { tag, transition, next: head, delay }));
        self.waiting[stop.index() / 64] |= 1 << (stop.index() % 64);
    }
}

/// One end of a query.
struct Named<'a> {
    pins: rustc_hash::FxHashSet<PinId>,
    points: &'a Points,
}

impl<'a> Named<'a> {
    fn new(points: &'a Points) -> Self {
        Self { pins: points.pins.iter().copied().collect(), points }
    }

    fn names(&self, pins: impl IntoIterator<Item = PinId>, clock: Option<ClockEdge>) -> bool {
        clock.is_some_and(|edge| self.points.clocks.contains(&edge.clock))
            || pins.into_iter().any(|pin| self.pins.contains(&pin))
    }
}
