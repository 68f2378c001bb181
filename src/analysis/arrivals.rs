//! The forward pass: the early and late arrival of each tag and transition at each pin.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Arc;

use super::Timer;
use super::exceptions::Matcher;
use super::schedule::{Feed, Schedule, StopId};
use super::starts::{Launch, Start};
use super::tags::{TagId, Tags};
use crate::constraints::SetupHold;
use crate::error::{Error, Result};
use crate::graph::{FETCHED_TOGETHER, PinId};
use crate::id::{Id, IdVec};
use crate::time::{Edge, Span};

/// Tags at one pin. Each `-through` that some paths pass and others avoid can double them.
const MOST_AT_A_PIN: usize = 50_000;
/// Arrivals that are stored, 32 bytes each.
pub const MOST_IN_ALL: usize = 100_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArrivalId {
    pub pin: PinId,
    index: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub tag: TagId,
    pub transition: Edge,
    /// Since the launching edge.
    pub time: Span,
    /// The indices of the starts behind the late and the early time.
    pub starts: SetupHold<u32>,
}

pub struct Arrivals<'a> {
    timer: &'a Timer<'a>,
    schedule: Arc<Schedule>,
    all: Vec<Arrival>,
    ranges: IdVec<StopId, (u32, u32)>,
    /// Into the starts.
    own_starts: IdVec<StopId, (u32, u32)>,
}

impl<'a> Arrivals<'a> {
    /// To be filled by [`Self::spread`].
    pub fn new(timer: &'a Timer<'a>, schedule: Arc<Schedule>) -> Self {
        let (all, ranges, own_starts) = Default::default();
        Self { timer, schedule, all, ranges, own_starts }
    }

    pub fn spread(
        &mut self,
        matcher: &Matcher<'_>,
        tags: &mut Tags<Launch>,
        starts: &[Start],
    ) -> Result<()> {
        let (timer, schedule, ranges) = (self.timer, &*self.schedule, &mut self.ranges);
        self.own_starts = IdVec::filled((0, 0), schedule.stops.len());
        for (start, index) in starts.iter().zip(0..) {
            let range = &mut self.own_starts[schedule.home(start.pin).stop];
            *range = (if range.0 == range.1 { index } else { range.0 }, index + 1);
        }
        ranges.clear();
        ranges.reserve(schedule.stops.len());
        let mut all = std::mem::take(&mut self.all);
        all.clear();
        all.reserve(2 * schedule.stops.len() * timer.transitions().len());
        let mut merger = Merger { all, slots: vec![0; 2 * tags.count()], first: 0 };
        for (stop, &pin) in schedule.stops.iter_ids() {
            if !timer.symmetric && stop.index() % FETCHED_TOGETHER == 0 {
                let ahead = schedule.feeds.values()[schedule.feeds.range(stop).start..].iter();
                for feed in ahead.take(4 * FETCHED_TOGETHER) {
                    timer.circuit.arcs.fetch_ahead(feed.link.arc);
                    timer.circuit.arcs.fetch_ahead(feed.from.wire.unwrap_or(feed.link.arc));
                }
            }
            merger.first = merger.all.len();
            for index in span_of(self.own_starts[stop]) {
                let Start { tag, transition, time, .. } = starts[index];
                let starts = SetupHold { setup: index as u32, hold: index as u32 };
                merger.add(Arrival { tag, transition, time, starts });
            }
            let through = matcher.is_through(pin);
            for feed in &schedule.feeds[stop] {
                let inputs = span_of(ranges[feed.from.stop]);
                if through {
                    merger.cross(timer, feed, inputs, |tag, edge| {
                        tags.advance(matcher, tag, pin, edge)
                    });
                } else {
                    merger.cross(timer, feed, inputs, |tag, _| tag);
                }
            }
            if merger.all.len() - merger.first > MOST_AT_A_PIN
                || merger.all.len() > timer.most_arrivals
            {
                return Err(too_many(timer, pin));
            }
            ranges.push((merger.first as u32, merger.all.len() as u32));
        }
        self.all = merger.all;
        Ok(())
    }

    #[inline]
    pub fn at(&self, pin: PinId) -> impl Iterator<Item = (ArrivalId, Arrival)> {
        self.ids_at(pin).map(|id| (id, self.get(id)))
    }

    #[inline]
    pub fn ids_at(&self, pin: PinId) -> impl Iterator<Item = ArrivalId> + use<> {
        let (first, end) = self.ranges[self.schedule.home(pin).stop];
        (first..end).map(move |index| ArrivalId { pin, index })
    }

    #[inline]
    pub fn get(&self, id: ArrivalId) -> Arrival {
        let kept = self.all[id.index as usize];
        let wire = self.timer.wire_delay(self.schedule.home(id.pin).wire, kept.transition);
        Arrival { time: kept.time + wire, ..kept }
    }

    /// The indices of the starts at a pin.
    #[inline]
    pub fn starts_at(&self, pin: PinId) -> Range<usize> {
        let home = self.schedule.home(pin);
        if home.wire.is_some() { 0..0 } else { span_of(self.own_starts[home.stop]) }
    }

    /// An arrival ranks above all that cause it.
    pub fn rank(&self, id: ArrivalId) -> (u32, bool) {
        (id.index, self.schedule.home(id.pin).wire.is_some())
    }

    pub fn stored(&self) -> usize {
        self.all.len()
    }

    pub fn numbering(&self) -> Numbering {
        let order = &self.timer.graph.order;
        let mut numbering = Numbering { shifts: IdVec::filled(0, order.len()), count: 0 };
        for &pin in order {
            let kept = span_of(self.ranges[self.schedule.home(pin).stop]);
            numbering.shifts[pin] = numbering.count - kept.start;
            numbering.count += kept.len();
        }
        numbering
    }
}

/// A number for every arrival, loads' included, in topological order.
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
fn span_of((first, end): (u32, u32)) -> Range<usize> {
    first as usize..end as usize
}

/// Gathers one pin's arrivals at the end of `all`, from `first` on.
struct Merger {
    all: Vec<Arrival>,
    /// By tag and transition: one past where it was last stored, so stale once below `first`.
    slots: Vec<u32>,
    first: usize,
}

impl Merger {
    #[inline(always)]
    fn cross(
        &mut self,
        timer: &Timer<'_>,
        feed: &Feed,
        inputs: Range<usize>,
        mut retag: impl FnMut(TagId, Edge) -> TagId,
    ) {
        if timer.symmetric {
            for index in inputs {
                let input = self.all[index];
                let tag = retag(input.tag, Edge::Rise);
                self.add(Arrival { tag, time: input.time + feed.rise, ..input });
            }
            return;
        }
        let wire = Edge::BOTH.map(|edge| timer.wire_delay(feed.from.wire, edge));
        for transition in Edge::BOTH {
            let delay = timer.delay(feed.link.arc, transition);
            for index in inputs.clone() {
                let input = self.all[index];
                if feed.link.sense().passes(input.transition, transition) {
                    let time = input.time + wire[input.transition as usize] + delay;
                    self.add(Arrival {
                        tag: retag(input.tag, transition),
                        transition,
                        time,
                        ..input
                    });
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, arrival: Arrival) {
        let key = 2 * arrival.tag.index() + arrival.transition as usize;
        if key >= self.slots.len() {
            self.slots.resize(2 * key, 0);
        }
        let slot = self.slots[key] as usize;
        if slot > self.first {
            let known = &mut self.all[slot - 1];
            let (later, earlier) =
                (arrival.time.late > known.time.late, arrival.time.early < known.time.early);
            known.starts = SetupHold {
                setup: select_unpredictable(later, arrival.starts.setup, known.starts.setup),
                hold: select_unpredictable(earlier, arrival.starts.hold, known.starts.hold),
            };
            known.time = known.time.union(arrival.time);
        } else {
            self.all.push(arrival);
            self.slots[key] = self.all.len() as u32;
        }
    }
}

#[cold]
fn too_many(timer: &Timer<'_>, pin: PinId) -> Error {
    let pin = timer.circuit.netlist.pin_name(pin);
    let cause = format!(
        "the exceptions split the paths to `{pin}` into more than can be told apart \
         ({MOST_AT_A_PIN} at a pin, {MOST_IN_ALL} in all); join exceptions that have the same effect"
    );
    match timer.constraints.exceptions.last() {
        Some(exception) => Error::in_file(&exception.file, cause),
        None => Error::new(cause),
    }
}
