//! The forward pass: the early and late arrival of each tag and transition at each pin. Also the
//! way back from an arrival to its predecessors, which are found again rather than stored.

use std::collections::BTreeMap;
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Arc;

use super::exceptions::ExceptionMatcher;
use super::schedule::{NodeId, Schedule};
use super::startpoints::{self, LatchInput, Launch, Startpoint};
use super::tags::{RecentTags, TagId, Tags};
use super::traversal::Traversal;
use crate::analysis::clocks::ClockNetwork;
use crate::analysis::inputs::{MOST_ARRIVALS, TimingInputs};
use crate::constraints::{MinMax, PathSet, SetupHold};
use crate::error::{Error, Result};
use crate::graph::{ArcId, PinId};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, Time};

/// The limit on tags at one pin. Each `-through` that only some paths pass can double them.
const MOST_AT_A_PIN: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArrivalId {
    pub pin: PinId,
    pub(super) index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    pub tag: TagId,
    pub transition: Edge,
    /// Since the launching edge.
    pub time: EarlyLate,
    /// The indices of the startpoints of the latest and of the earliest path.
    startpoints: SetupHold<u32>,
}

impl Arrival {
    #[inline(always)]
    pub(super) fn key(&self) -> usize {
        self.tag.key(self.transition)
    }
}

/// Where an arrival comes from.
#[derive(Clone, Copy)]
pub enum Predecessor {
    /// An index into [`Arrivals::startpoints`].
    Start(usize),
    /// The arrival at the start of a fan-in arc.
    Arc { arc: ArcId, arrival: ArrivalId, delay: EarlyLate },
}

pub struct Arrivals {
    pub inputs: TimingInputs,
    pub schedule: Arc<Schedule>,
    pub matcher: ExceptionMatcher,
    pub tags: Tags<Launch>,
    /// Sorted by pin.
    pub startpoints: Vec<Startpoint>,
    pub(super) all: Vec<Arrival>,
    /// Each node's range in `all`, and in `startpoints`.
    pub(super) ranges: IdVec<NodeId, (u32, u32)>,
    own_startpoints: IdVec<NodeId, (u32, u32)>,
}

impl Arrivals {
    /// Empty until [`Self::propagate`]. Paths that match `query` get tags of their own.
    pub fn new(inputs: TimingInputs, schedule: Arc<Schedule>, query: Option<&PathSet>) -> Self {
        let matcher = ExceptionMatcher::new(&inputs, &schedule, query);
        let (tags, (startpoints, all, ranges, own_startpoints)) = (Tags::new(), Default::default());
        Self { inputs, schedule, matcher, tags, startpoints, all, ranges, own_startpoints }
    }

    /// `departures` gives when late data passes each latch that borrows, since its opening edge.
    pub fn propagate(
        &mut self,
        clocks: &ClockNetwork,
        departures: &[(LatchInput, Time)],
    ) -> Result<()> {
        let (inputs, schedule, tags) = (&self.inputs, &*self.schedule, &mut self.tags);
        self.startpoints = startpoints::collect(inputs, clocks, &self.matcher, tags, departures);
        self.own_startpoints = IdVec::filled((0, 0), schedule.nodes.len());
        for (start, index) in self.startpoints.iter().zip(0..) {
            let range = &mut self.own_startpoints[schedule.pin_node(start.pin).node];
            *range = (if range.0 == range.1 { index } else { range.0 }, index + 1);
        }
        self.ranges.clear();
        self.ranges.reserve(schedule.nodes.len());
        let mut all = std::mem::take(&mut self.all);
        all.clear();
        all.reserve(2 * schedule.nodes.len() * inputs.transitions().len());
        let mut merger = Merger::new(all, tags.count());
        for node in self.schedule.nodes.ids() {
            self.merge_at(node, &mut merger);
            let count = merger.all.len();
            if count - merger.first > MOST_AT_A_PIN || count > self.inputs.most_arrivals {
                return Err(too_many(&self.inputs, self.schedule.nodes[node]));
            }
            self.ranges.push((merger.first as u32, count as u32));
        }
        self.all = merger.all;
        Ok(())
    }

    /// Works out a node's arrivals from those before it.
    #[inline(always)]
    fn merge_at(&mut self, node: NodeId, merger: &mut Merger) {
        let (inputs, tags) = (&self.inputs, &mut self.tags);
        merger.first = merger.all.len();
        for index in as_range(self.own_startpoints[node]) {
            let Startpoint { tag, transition, time, .. } = self.startpoints[index];
            let startpoints = SetupHold { setup: index as u32, hold: index as u32 };
            merger.add(Arrival { tag, transition, time, startpoints });
        }
        let change = self.matcher.at(self.schedule.nodes[node]);
        for edge in &self.schedule.fanin[node] {
            let before = as_range(self.ranges[edge.from.node]);
            if inputs.rise_equals_fall && change.is_none() {
                merger.pull(&Traversal::rising(edge.rise), tags, before, &[Edge::Rise]);
            } else {
                let arc = Traversal::new(inputs, edge.from.wire, edge.arc).ending_at(change);
                merger.pull(&arc, tags, before, inputs.transitions());
            }
        }
    }

    /// Takes the present delays of the arcs into a node. No latch may borrow.
    pub fn read_delays(&mut self, node: NodeId) {
        Arc::make_mut(&mut self.schedule).read_delays(&self.inputs, Some(node));
        for start in &mut self.startpoints[as_range(self.own_startpoints[node])] {
            if let Some(arc) = start.arc {
                start.time = start.latency + self.inputs.delay(arc, start.transition);
            }
        }
    }

    /// Works out the arrivals of the nodes that `next` gives, in place: delays do not change which
    /// arrivals there are. `next` gets the last node, with whether it changed.
    pub fn update(&mut self, mut next: impl FnMut(Option<(NodeId, bool)>) -> Option<NodeId>) {
        let (mut merger, mut last) =
            (Merger::new(std::mem::take(&mut self.all), self.tags.count()), None);
        while let Some(node) = next(last) {
            self.merge_at(node, &mut merger);
            let (stored, new) = merger.all.split_at_mut(merger.first);
            let stored = &mut stored[as_range(self.ranges[node])];
            last = Some((node, stored != new));
            stored.copy_from_slice(new);
            merger.all.drain(merger.first..).for_each(|it| merger.slots[it.key()] = 0);
        }
        self.all = merger.all;
    }

    #[inline]
    pub fn at(&self, pin: PinId) -> impl Iterator<Item = (ArrivalId, Arrival)> {
        self.ids_at(pin).map(|id| (id, self.get(id)))
    }

    #[inline]
    pub fn ids_at(&self, pin: PinId) -> impl Iterator<Item = ArrivalId> + use<> {
        let (first, end) = self.ranges[self.schedule.pin_node(pin).node];
        (first..end).map(move |index| ArrivalId { pin, index })
    }

    #[inline]
    pub fn get(&self, id: ArrivalId) -> Arrival {
        let stored = self.all[id.index as usize];
        let wire = self.inputs.wire_delay(self.schedule.pin_node(id.pin).wire, stored.transition);
        Arrival { time: stored.time + wire, ..stored }
    }

    /// What launched each arrival at a pin.
    pub fn launches_at(&self, pin: PinId) -> impl Iterator<Item = Launch> {
        self.at(pin).map(|(_, arrival)| self.tags.label(arrival.tag))
    }

    /// The latest (setup) or earliest (hold) time at a pin, whatever launched it.
    pub fn worst_at(&self, pin: PinId, min_max: MinMax) -> Option<Time> {
        let seen = self.at(pin).filter(|(_, it)| self.tags.label(it.tag).is_seen_by(min_max));
        seen.map(|(_, it)| it.time).reduce(EarlyLate::union).map(|time| min_max.corner(time))
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Calls `visit` with every predecessor of an arrival.
    #[inline]
    pub fn predecessors(&self, id: ArrivalId, mut visit: impl FnMut(Predecessor)) {
        let (Arrival { tag, transition, .. }, here) =
            (self.get(id), self.schedule.pin_node(id.pin));
        let own =
            if here.wire.is_some() { 0..0 } else { as_range(self.own_startpoints[here.node]) };
        for (start, index) in self.startpoints[own.clone()].iter().zip(own) {
            if (start.tag, start.transition) == (tag, transition) {
                visit(Predecessor::Start(index));
            }
        }
        let change = self.matcher.at(id.pin);
        for &fanin_arc in &self.inputs.graph.fanin[id.pin] {
            let arc = Traversal::new(&self.inputs, None, fanin_arc).ending_at(change);
            for arrival in self.ids_at(fanin_arc.from) {
                let before = &self.all[arrival.index as usize];
                if change.is_none() && before.tag != tag {
                    continue;
                }
                let crossed = arc.cross(&self.tags, before.tag, (before.transition, transition));
                if let Some((_, delay)) = crossed.filter(|&(next, _)| next == tag) {
                    visit(Predecessor::Arc { arc: fanin_arc.arc, arrival, delay });
                }
            }
        }
    }

    /// The startpoint of the latest (setup) or earliest (hold) path, before any CRPR credit.
    #[inline]
    pub fn worst_startpoint(&self, id: ArrivalId, min_max: MinMax) -> &Startpoint {
        &self.startpoints[self.all[id.index as usize].startpoints[min_max] as usize]
    }

    /// Every startpoint that leads to an arrival, with the time of its own worst path there.
    pub fn startpoints_of(&self, id: ArrivalId, min_max: MinMax) -> Vec<(&Startpoint, Time)> {
        // This key sorts an arrival after all its predecessors.
        let key = |id: ArrivalId| (id.index, self.schedule.pin_node(id.pin).wire.is_some(), id);
        let (mut found, mut pending) = (Vec::new(), BTreeMap::from([(key(id), EarlyLate::ZERO)]));
        while let Some(((.., id), rest)) = pending.pop_last() {
            self.predecessors(id, |predecessor| match predecessor {
                Predecessor::Start(index) => {
                    let start = &self.startpoints[index];
                    found.push((start, min_max.corner(start.time + rest)));
                }
                Predecessor::Arc { arrival, delay, .. } => {
                    let known = pending.entry(key(arrival)).or_insert(delay + rest);
                    *known = known.union(delay + rest);
                }
            });
        }
        found
    }

    pub fn numbering(&self) -> Numbering {
        let order = &self.inputs.graph.order;
        let mut numbering = Numbering { shifts: IdVec::filled(0, order.len()), count: 0 };
        for &pin in order {
            let stored = as_range(self.ranges[self.schedule.pin_node(pin).node]);
            numbering.shifts[pin] = numbering.count - stored.start;
            numbering.count += stored.len();
        }
        numbering
    }
}

/// Numbers the arrivals at all pins, not only those stored at nodes, in topological order.
pub struct Numbering {
    shifts: IdVec<PinId, usize>,
    pub count: usize,
}

impl Numbering {
    #[inline]
    pub fn of(&self, id: ArrivalId) -> usize {
        self.shifts[id.pin] + id.index as usize
    }
}

#[inline]
pub(super) fn as_range((first, end): (u32, u32)) -> Range<usize> {
    first as usize..end as usize
}

/// Gathers one node's arrivals at the end of `all`, from `first` on, one for each tag and transition.
struct Merger {
    all: Vec<Arrival>,
    /// By tag and transition: one past where it was last stored. Up to `first`, that is another node.
    slots: Vec<u32>,
    first: usize,
    recent: RecentTags,
}

impl Merger {
    fn new(all: Vec<Arrival>, tags: usize) -> Self {
        Self { all, slots: vec![0; 2 * tags], first: 0, recent: RecentTags::default() }
    }

    /// Takes the arrivals in `before` across an arc.
    #[inline(always)]
    fn pull(
        &mut self,
        arc: &Traversal<'_>,
        tags: &mut Tags<Launch>,
        before: Range<usize>,
        transitions: &[Edge],
    ) {
        for &transition in transitions {
            for index in before.clone() {
                let input = self.all[index];
                let crossed = arc.cross(
                    (&mut *tags, &mut self.recent),
                    input.tag,
                    (input.transition, transition),
                );
                if let Some((tag, delay)) = crossed {
                    self.add(Arrival { tag, transition, time: input.time + delay, ..input });
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, arrival: Arrival) {
        let key = arrival.key();
        if key >= self.slots.len() {
            self.slots.resize(2 * key, 0);
        }
        let slot = self.slots[key] as usize;
        if slot > self.first {
            let known = &mut self.all[slot - 1];
            let (new, old) = (arrival.startpoints, known.startpoints);
            known.startpoints = SetupHold {
                setup: select_unpredictable(
                    arrival.time.late > known.time.late,
                    new.setup,
                    old.setup,
                ),
                hold: select_unpredictable(
                    arrival.time.early < known.time.early,
                    new.hold,
                    old.hold,
                ),
            };
            known.time = known.time.union(arrival.time);
        } else {
            self.all.push(arrival);
            self.slots[key] = self.all.len() as u32;
        }
    }
}

#[cold]
fn too_many(inputs: &TimingInputs, pin: PinId) -> Error {
    let pin = inputs.circuit.netlist.pin_name(pin);
    let cause = format!(
        "the exceptions split the paths to `{pin}` into more than can be told apart \
         ({MOST_AT_A_PIN} at a pin, {MOST_ARRIVALS} in all); join exceptions that have the same effect"
    );
    match inputs.constraints.exceptions.last() {
        Some(exception) => Error::in_file(&exception.file, cause),
        None => Error::new(cause),
    }
}
