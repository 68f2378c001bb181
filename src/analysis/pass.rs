//! The arrivals of a design at one set of clock periods, and the ways back through them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::arrivals::{Arrival, ArrivalId, Arrivals};
use super::ends::End;
use super::exceptions::Matcher;
use super::requirement::Requirement;
use super::starts::{self, LatchInput, Launch, Start};
use super::tags::Tags;
use super::{Timer, corner, data_checks};
use crate::constraints::{ClockId, Mode, PathSet, Waveform};
use crate::error::Result;
use crate::graph::{Link, PinId};
use crate::id::IdVec;
use crate::time::{Span, Time};

pub struct Pass<'a> {
    pub timer: &'a Timer<'a>,
    pub waveforms: IdVec<ClockId, Waveform>,
    pub(super) matcher: Matcher<'a>,
    pub(super) tags: Tags<Launch>,
    /// Sorted by pin.
    pub(super) starts: Vec<Start>,
    pub(super) arrivals: Arrivals<'a>,
    /// The timer's, and those of data checks. Sorted by pin.
    pub(super) ends: Cow<'a, [End]>,
    /// When late data passes each latch that borrows, since its opening edge.
    pub(super) departures: Vec<(LatchInput, Time)>,
}

/// One check of one arrival.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub end: End,
    pub arrival: ArrivalId,
    pub launch: Launch,
    pub required: Requirement,
}

/// One way that an arrival comes about.
#[derive(Clone, Copy)]
pub enum Cause {
    /// An index into the starts.
    Start(usize),
    Arc {
        link: Link,
        arrival: ArrivalId,
        delay: Span,
    },
}

impl<'a> Pass<'a> {
    /// With a `query`, paths are also told apart by it.
    pub(super) fn new(
        timer: &'a Timer<'a>,
        waveforms: IdVec<ClockId, Waveform>,
        query: Option<&'a PathSet>,
        departures: Vec<(LatchInput, Time)>,
    ) -> Result<Self> {
        let matcher = Matcher::new(&timer.constraints.exceptions, query);
        let (tags, starts, arrivals) =
            (Tags::new(), Vec::new(), Arrivals::new(timer, timer.schedule(query)));
        let ends = Cow::from(&timer.ends);
        let mut pass = Self { timer, waveforms, matcher, tags, starts, arrivals, ends, departures };
        pass.spread()?;
        Ok(pass)
    }

    /// Computes the arrivals again, after `departures` has changed.
    pub(super) fn spread(&mut self) -> Result<()> {
        self.starts = starts::collect(self.timer, &self.matcher, &mut self.tags, &self.departures);
        self.arrivals.spread(&self.matcher, &mut self.tags, &self.starts)?;
        if !self.timer.data_checks.is_empty() {
            let mut ends = [&self.timer.ends[..], &data_checks::ends(self)].concat();
            ends.sort_by_key(|end| end.pin);
            self.ends = ends.into();
        }
        Ok(())
    }

    /// The same timing, in which [`Self::paths`] gives only the paths of `query`.
    pub fn restricted_to<'q>(&self, query: &'q PathSet) -> Result<Pass<'q>>
    where
        'a: 'q,
    {
        Pass::new(self.timer, self.waveforms.clone(), Some(query), self.departures.clone())
    }

    pub(super) fn ends_at(&self, pin: PinId) -> &[End] {
        let from_pin = &self.ends[self.ends.partition_point(|end| end.pin < pin)..];
        &from_pin[..from_pin.iter().take_while(|end| end.pin == pin).count()]
    }

    /// Maps the ends in parallel, a batch at a time, and gives the results in order. A pin's ends
    /// stay together, and the batches do not depend on the threads.
    pub(super) fn map_ends<'t, T: Send>(&'t self, map: impl Fn(&'t [End]) -> T + Sync) -> Vec<T> {
        const BATCH: usize = 2048;
        let cut = |batch: usize| match self.ends.get(batch * BATCH) {
            Some(first) => self.ends.partition_point(|end| end.pin < first.pin),
            None => self.ends.len(),
        };
        let batches = (0..self.ends.len().div_ceil(BATCH)).into_par_iter();
        batches.map(|batch| map(&self.ends[cut(batch)..cut(batch + 1)])).collect()
    }

    pub fn arrival_count(&self) -> usize {
        self.arrivals.stored()
    }

    /// The latest (setup) or earliest (hold) arrival at a pin, whatever launched it.
    pub fn arrival(&self, pin: PinId, mode: Mode) -> Option<Time> {
        let launched = self.arrivals.at(pin).map(|(_, arrival)| arrival);
        let seen = launched
            .filter(|found| self.tags.label(found.tag).only.is_none_or(|only| only == mode));
        seen.map(|found| found.time).reduce(Span::union).map(|time| corner(time, mode))
    }

    /// Calls `visit` with every check of every arrival at `end`.
    #[inline]
    pub(super) fn probes(&self, end: &End, mut visit: impl FnMut(&Probe)) {
        for arrival in self.arrivals.ids_at(end.pin) {
            self.probes_of(&super::MODES, end, arrival, &mut visit);
        }
    }

    /// The same for one kind of check.
    #[inline]
    pub(super) fn probes_for(&self, mode: Mode, end: &End, mut visit: impl FnMut(&Probe)) {
        for arrival in self.arrivals.ids_at(end.pin) {
            self.probes_of(&[mode], end, arrival, &mut visit);
        }
    }

    #[inline]
    pub(super) fn probes_of(
        &self,
        modes: &[Mode],
        end: &End,
        arrival: ArrivalId,
        mut visit: impl FnMut(&Probe),
    ) {
        let found = self.arrivals.get(arrival);
        let (launch, progress) = (self.tags.label(found.tag), self.tags.progress(found.tag));
        self.requirements(
            modes,
            (launch, progress),
            end,
            (found.transition, found.time.late),
            |required| {
                visit(&Probe { end: *end, arrival, launch, required });
            },
        );
    }

    /// The start behind the time that `mode` checks of an arrival, whatever its credit.
    #[inline]
    pub(super) fn start_behind(&self, arrival: ArrivalId, mode: Mode) -> &Start {
        &self.starts[self.arrivals.get(arrival).starts[mode] as usize]
    }

    /// The index of each start that leads to an arrival, with the time that `mode` checks of its
    /// worst path there.
    pub(super) fn startpoints(&self, arrival: ArrivalId, mode: Mode) -> Vec<(usize, Time)> {
        let key = |id: ArrivalId| (self.arrivals.rank(id), id);
        let (mut found, mut pending) = (Vec::new(), BTreeMap::from([(key(arrival), Span::ZERO)]));
        while let Some(((_, id), rest)) = pending.pop_last() {
            self.causes(id, |cause| match cause {
                Cause::Start(it) => found.push((it, corner(self.starts[it].time + rest, mode))),
                Cause::Arc { arrival, delay, .. } => {
                    let known = pending.entry(key(arrival)).or_insert(delay + rest);
                    *known = known.union(delay + rest);
                }
            });
        }
        found
    }

    /// Calls `visit` with every cause of an arrival.
    #[inline]
    pub(super) fn causes(&self, arrival: ArrivalId, mut visit: impl FnMut(Cause)) {
        let (pin, Arrival { tag, transition, .. }) = (arrival.pin, self.arrivals.get(arrival));
        for index in self.arrivals.starts_at(pin) {
            if (self.starts[index].tag, self.starts[index].transition) == (tag, transition) {
                visit(Cause::Start(index));
            }
        }
        let through = self.matcher.is_through(pin);
        for &link in &self.timer.graph.fanin[pin] {
            for (arrival, input) in self.arrivals.at(link.from) {
                let continues = || match through {
                    true => self.tags.after(&self.matcher, input.tag, pin, transition) == tag,
                    false => input.tag == tag,
                };
                if self.timer.passes(link.sense(), input.transition, transition) && continues() {
                    visit(Cause::Arc {
                        link,
                        arrival,
                        delay: self.timer.delay(link.arc, transition),
                    });
                }
            }
        }
    }
}
