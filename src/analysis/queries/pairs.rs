//! The worst and best delay, and the slacks, of every connected register pair.
//!
//! Each register output is propagated through its own fan-out cone. The schedule's nodes are in
//! topological order, so a bit set of the waiting nodes serves as the queue.

use rayon::prelude::*;

use crate::analysis::checks::{Data, Pass};
use crate::analysis::keep_least;
use crate::analysis::paths::PathStep;
use crate::analysis::propagate::{
    NodeId, Schedule, Startpoint, StartpointKind, TagId, Tags, Traversal,
};
use crate::analysis::timer::Timer;
use crate::constraints::{ClockEdge, MinMax, Points, SetupHold};
use crate::graph::PinId;
use crate::id::{Id, IdVec, Lists, define_id};
use crate::time::{EarlyLate, Edge, Time};

define_id!(ConeArrivalId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub from: PinId,
    pub to: PinId,
    /// From the clock pin to `to`: the best and the worst delay.
    pub delay: EarlyLate,
    pub slack: SetupHold<Option<Time>>,
}

#[derive(Clone, Copy)]
struct FanoutEdge {
    to: NodeId,
    /// An index into all the schedule's fan-in edges.
    edge: u32,
    rise: EarlyLate,
}

pub struct Pairs<'p> {
    pass: &'p Pass,
    schedule: &'p Schedule,
    fanout: Lists<NodeId, FanoutEdge>,
    /// The register inputs whose arrivals each node stores.
    targets: Lists<NodeId, PinId>,
    /// The startpoints of each register output.
    sources: Vec<Vec<&'p Startpoint>>,
}

/// The delays from the register output to a pin, for one tag and transition.
#[derive(Clone, Copy)]
struct ConeArrival {
    /// Its label is the index of the register's startpoint that it comes from.
    tag: TagId,
    transition: Edge,
    next: Option<ConeArrivalId>,
    delay: EarlyLate,
}

/// Scratch space for one cone at a time.
struct Cone {
    tags: Tags<usize>,
    heads: IdVec<NodeId, Option<ConeArrivalId>>,
    arrivals: IdVec<ConeArrivalId, ConeArrival>,
    waiting: Vec<u64>,
    visited: Vec<NodeId>,
}

impl Timer {
    /// The pairs from and to these points. They are found as they are streamed.
    pub fn pairs(&self, from: Option<&Points>, to: Option<&Points>) -> Pairs<'_> {
        let pass = &self.pass;
        let (schedule, from, to) =
            (&*pass.arrivals.schedule, from.map(QueryEnd::new), to.map(QueryEnd::new));
        let wanted = pass.checks.endpoints.iter().filter(|end| {
            let clock = end.clock.map(|capture| capture.edge);
            end.kind.is_register_input() && to.as_ref().is_none_or(|to| to.names([end.pin], clock))
        });
        let mut pins: Vec<PinId> = wanted.map(|end| end.pin).collect();
        pins.dedup();
        let by_node = pins.iter().map(|&pin| (schedule.pin_node(pin).node, pin));
        let targets = Lists::group(schedule.nodes.len(), by_node);
        let fanout = fanout_towards(&targets, schedule);

        let is_named = |start: &&Startpoint| {
            let clock_pin = start.arc.map(|arc| pass.circuit().arcs[arc].from);
            from.as_ref().is_none_or(|from| {
                from.names(clock_pin.into_iter().chain([start.pin]), start.launch.clock)
            })
        };
        let constants: rustc_hash::FxHashSet<_> = pass.circuit().constants.iter().collect();
        let by_pin = pass.arrivals.startpoints.chunk_by(|one, other| one.pin == other.pin);
        let by_pin = by_pin.filter(|startpoints| !constants.contains(&startpoints[0].pin));
        let registers = by_pin.map(|startpoints| {
            let is_register =
                startpoints.iter().any(|start| start.launch.kind == StartpointKind::Register);
            startpoints.iter().filter(|_| is_register).collect()
        });
        let sources = registers
            .filter(|startpoints: &Vec<&Startpoint>| startpoints.iter().any(is_named))
            .collect();
        Pairs { pass, schedule, fanout, targets, sources }
    }
}

impl Pairs<'_> {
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
            let rendered = batch.par_iter().map(|startpoints| {
                let reused = spare().pop();
                let mut cone = reused.unwrap_or_else(|| Cone::new(self.schedule.nodes.len()));
                self.propagate(&mut cone, startpoints);
                let pairs = self.collect(&cone, startpoints);
                spare().push(cone);
                render(&pairs)
            });
            rendered.collect::<Vec<T>>().into_iter().try_for_each(&mut emit)?;
        }
        Ok(())
    }

    fn propagate(&self, cone: &mut Cone, startpoints: &[&Startpoint]) {
        let pass = self.pass;
        cone.clear();
        let source = self.schedule.pin_node(startpoints[0].pin).node;
        for (index, start) in startpoints.iter().enumerate() {
            if self.first_like(startpoints, start) == index {
                let tag = cone.tags.intern(index, pass.arrivals.tags.state(start.tag).clone());
                cone.add(source, tag, start.transition, EarlyLate::ZERO);
            }
        }
        let (mut word, mut last_word) = (source.index() / 64, source.index() / 64);
        while word <= last_word {
            let bits = cone.waiting[word];
            if bits == 0 {
                word += 1;
                continue;
            }
            cone.waiting[word] = bits & (bits - 1);
            let node = NodeId::new(word * 64 + bits.trailing_zeros() as usize);
            cone.visited.push(node);
            let outs = &self.fanout[node];
            last_word = last_word.max(outs.last().map_or(0, |out| out.to.index() / 64));
            let mut next = cone.heads[node];
            while let Some(id) = next {
                let arrival = cone.arrivals[id];
                next = arrival.next;
                self.push_forward(cone, outs, &arrival);
            }
        }
    }

    /// Takes one arrival across all the fan-out edges of its node.
    #[inline(always)]
    fn push_forward(&self, cone: &mut Cone, fanout: &[FanoutEdge], from: &ConeArrival) {
        let (inputs, matcher) = (&self.pass.inputs, &self.pass.arrivals.matcher);
        if inputs.rise_equals_fall && !matcher.has_throughs() {
            return fanout
                .iter()
                .for_each(|out| cone.push(from, Traversal::rising(out.rise), out.to, Edge::Rise));
        }
        for out in fanout {
            let edge = &self.schedule.fanin.values()[out.edge as usize];
            let change = matcher.at(self.schedule.nodes[out.to]);
            let arc = Traversal::new(inputs, edge.from.wire, edge.arc).ending_at(change);
            inputs.transitions().iter().for_each(|&output| cone.push(from, arc, out.to, output));
        }
    }

    fn arrivals_at<'c>(
        &'c self,
        cone: &'c Cone,
        pin: PinId,
    ) -> impl Iterator<Item = ConeArrival> + 'c {
        let pin_node = self.schedule.pin_node(pin);
        cone.at(pin_node.node).map(move |arrival| {
            let wire = self.pass.inputs.wire_delay(pin_node.wire, arrival.transition);
            ConeArrival { delay: arrival.delay + wire, ..*arrival }
        })
    }

    /// Startpoints that differ only in their clock are propagated once, as the first of them.
    fn first_like(&self, startpoints: &[&Startpoint], start: &Startpoint) -> usize {
        let key = |start: &Startpoint| (start.transition, self.pass.arrivals.tags.state(start.tag));
        startpoints.iter().position(|other| key(other) == key(start)).unwrap_or(0)
    }

    fn collect(&self, cone: &Cone, startpoints: &[&Startpoint]) -> Vec<Pair> {
        let pass = self.pass;
        let seeds: Vec<usize> =
            startpoints.iter().map(|start| self.first_like(startpoints, start)).collect();
        let mut pairs = Vec::new();
        for &to in cone.visited.iter().flat_map(|&node| &self.targets[node]) {
            let (mut delay, mut slack): (Option<EarlyLate>, _) = (None, SetupHold::default());
            let endpoints = pass.endpoints_at(to);
            for arrival in self.arrivals_at(cone, to) {
                let seed = cone.tags.label(arrival.tag);
                for (start, _) in startpoints.iter().zip(&seeds).filter(|&(_, &own)| own == seed) {
                    if let Some(arc) = start.arc.filter(|_| !start.borrows()) {
                        let total = pass.inputs.delay(arc, start.transition) + arrival.delay;
                        delay = Some(delay.map_or(total, |known| known.union(total)));
                    }
                    for end in endpoints.iter().filter(|end| end.kind.is_register_input()) {
                        let (state, late) =
                            (cone.tags.state(arrival.tag), start.time.late + arrival.delay.late);
                        let data = Data {
                            launch: start.launch,
                            state,
                            transition: arrival.transition,
                            late,
                        };
                        pass.required_times().each(&MinMax::BOTH, &data, end, |required| {
                            if required.checked {
                                let late = required.min_max.lateness(start.time + arrival.delay);
                                let credit = pass.crpr_credit(start, end, &required);
                                keep_least(
                                    &mut slack[required.min_max],
                                    required.slack(late - credit),
                                );
                            }
                        });
                    }
                }
            }
            pairs.extend(delay.map(|delay| Pair { from: startpoints[0].pin, to, delay, slack }));
        }
        pairs.sort_unstable_by_key(|pair| pair.to);
        pairs
    }

    /// A pair's worst path (setup) or best (hold), from the launch arc on.
    pub fn steps(&self, pair: &Pair, min_max: MinMax) -> Option<Vec<PathStep>> {
        let pass = self.pass;
        let startpoints =
            self.sources.iter().find(|startpoints| startpoints[0].pin == pair.from)?;
        let mut cone = Cone::new(self.schedule.nodes.len());
        self.propagate(&mut cone, startpoints);
        let launch_step = |arrival: &ConeArrival| {
            let launches = startpoints.iter().filter(|start| {
                !start.borrows()
                    && self.first_like(startpoints, start) == cone.tags.label(arrival.tag)
            });
            let mut steps = launches.filter_map(|start| {
                Some(PathStep { arc: start.arc?, transition: start.transition })
            });
            steps.find(|step| {
                min_max.corner(pass.inputs.delay(step.arc, step.transition) + arrival.delay)
                    == min_max.corner(pair.delay)
            })
        };
        let (mut arrival, launch) = self
            .arrivals_at(&cone, pair.to)
            .find_map(|arrival| Some((arrival, launch_step(&arrival)?)))?;
        let (mut pin, mut steps) = (pair.to, Vec::new());
        while pin != pair.from {
            let (fanin_arc, earlier) = pass.graph().fanin[pin].iter().find_map(|fanin_arc| {
                let arc = Traversal::new(&pass.inputs, None, *fanin_arc);
                let earlier = self.arrivals_at(&cone, fanin_arc.from).find(|earlier| {
                    cone.tags.label(earlier.tag) == cone.tags.label(arrival.tag)
                        && arc.delay(earlier.transition, arrival.transition).is_some_and(|delay| {
                            min_max.corner(earlier.delay + delay) == min_max.corner(arrival.delay)
                        })
                });
                Some((fanin_arc, earlier?))
            })?;
            steps.push(PathStep { arc: fanin_arc.arc, transition: arrival.transition });
            (pin, arrival) = (fanin_arc.from, earlier);
        }
        steps.push(launch);
        steps.reverse();
        Some(steps)
    }
}

/// The fan-out of each node, as far as it leads to a target.
fn fanout_towards(
    targets: &Lists<NodeId, PinId>,
    schedule: &Schedule,
) -> Lists<NodeId, FanoutEdge> {
    let (nodes, fanin) = (&schedule.nodes, &schedule.fanin);
    let leads_on = schedule.cone_of(targets.values().iter().copied());
    let outs = nodes.ids().filter(|&to| leads_on[to]).flat_map(|to| {
        let numbered = fanin.range(to).zip(&fanin[to]);
        numbered.map(move |(at, edge)| {
            (edge.from.node, FanoutEdge { to, edge: at as u32, rise: edge.rise })
        })
    });
    Lists::group(nodes.len(), outs)
}

impl Cone {
    fn new(nodes: usize) -> Self {
        let (heads, waiting) = (IdVec::filled(None, nodes), vec![0; nodes.div_ceil(64)]);
        Self { tags: Tags::new(), heads, arrivals: IdVec::default(), waiting, visited: Vec::new() }
    }

    fn clear(&mut self) {
        self.visited.drain(..).for_each(|node| self.heads[node] = None);
        self.arrivals.clear();
    }

    fn at(&self, node: NodeId) -> impl Iterator<Item = &ConeArrival> {
        let ids = std::iter::successors(self.heads[node], |&id| self.arrivals[id].next);
        ids.map(|id| &self.arrivals[id])
    }

    #[inline(always)]
    fn push(&mut self, from: &ConeArrival, arc: Traversal<'_>, to: NodeId, output: Edge) {
        if let Some((tag, delay)) = arc.cross(&mut self.tags, from.tag, (from.transition, output)) {
            self.add(to, tag, output, from.delay + delay);
        }
    }

    #[inline(always)]
    fn add(&mut self, node: NodeId, tag: TagId, transition: Edge, delay: EarlyLate) {
        let head = self.heads[node];
        let mut next = head;
        while let Some(id) = next {
            let arrival = &mut self.arrivals[id];
            if (arrival.tag, arrival.transition) == (tag, transition) {
                arrival.delay = arrival.delay.union(delay);
                return;
            }
            next = arrival.next;
        }
        self.heads[node] =
            Some(self.arrivals.push(ConeArrival { tag, transition, next: head, delay }));
        self.waiting[node.index() / 64] |= 1 << (node.index() % 64);
    }
}

/// One end of a query.
struct QueryEnd<'a> {
    pins: rustc_hash::FxHashSet<PinId>,
    points: &'a Points,
}

impl<'a> QueryEnd<'a> {
    fn new(points: &'a Points) -> Self {
        Self { pins: points.pins.iter().copied().collect(), points }
    }

    fn names(&self, pins: impl IntoIterator<Item = PinId>, clock: Option<ClockEdge>) -> bool {
        clock.is_some_and(|edge| self.points.clocks.contains(&edge.clock))
            || pins.into_iter().any(|pin| self.pins.contains(&pin))
    }
}
