//! Time borrowing: late data passes an open latch and delays what follows, until nothing changes.

use std::collections::BTreeMap;

use crate::analysis::checks::{EndpointKind, Pass, PathEnd, Status};
use crate::analysis::propagate::{LatchInput, Startpoint};
use crate::constraints::MinMax;
use crate::error::Result;
use crate::time::Time;

/// After this many passes, a latch that still changes is taken to borrow all it can, which errs on
/// the safe side. One pass settles a whole chain of latches, once they are known to delay each other.
const MOST_PASSES: usize = 1000;

#[derive(Clone, Copy)]
struct Borrowing {
    /// When the data passes the latch input, since the opening edge.
    departure: Time,
    /// The latest that it can.
    latest: Time,
    /// The latch that delayed it, and how much later than there the data passes here.
    cause: Option<(LatchInput, Time)>,
}

impl Pass {
    /// Lets latches borrow for the checks that `counts` accepts, starting from none.
    /// Borrowing only grows, so the caller may end it once it `has_seen_enough`.
    pub fn borrow_time(
        &mut self,
        counts: impl Fn(&Self, &PathEnd) -> bool,
        has_seen_enough: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        if !self.departures.is_empty() {
            self.departures.clear();
            self.propagate()?;
        }
        let mut borrowing = BTreeMap::new();
        for pass in 1.. {
            if !self.borrow_more(&mut borrowing, &counts, pass) || has_seen_enough(self) {
                break;
            }
            pass_on_delays(&mut borrowing);
            self.departures = borrowing.iter().map(|(&input, b)| (input, b.departure)).collect();
            self.propagate()?;
        }
        Ok(())
    }

    /// Whether any latch now gets its data later.
    fn borrow_more(
        &self,
        borrowing: &mut BTreeMap<LatchInput, Borrowing>,
        counts: impl Fn(&Self, &PathEnd) -> bool,
        pass: usize,
    ) -> bool {
        let mut changed = false;
        for end in self.endpoints() {
            let EndpointKind::Latch(opening) = end.kind else { continue };
            self.path_ends(&[MinMax::Setup], end, |path_end| {
                let required = &path_end.required;
                let is_timed = required.status == Status::Timed;
                let Some(open) = required.opening.filter(|_| is_timed && counts(self, path_end))
                else {
                    return;
                };
                let arrival = self.arrivals.get(path_end.arrival);
                let Some((start, time, limit)) = self.latest_borrowing(path_end, open.at) else {
                    return;
                };
                let latest = limit - open.relationship;
                let needed = (time - open.relationship).min(latest);
                let input = LatchInput { pin: end.pin, opening, transition: arrival.transition };
                if borrowing.get(&input).is_none_or(|known| known.departure < needed) {
                    let cause = start.borrowed.map(|it| {
                        let at = self.departures.partition_point(|&(input, _)| input < it);
                        (it, time - open.relationship - self.departures[at].1)
                    });
                    let departure = if pass < MOST_PASSES { needed } else { latest };
                    borrowing.insert(input, Borrowing { departure, latest, cause });
                    changed = true;
                }
            });
        }
        changed
    }

    /// Of the paths that find the latch open, the one that passes it last: its startpoint, its arrival,
    /// and the latest that it may arrive. The CRPR credit moves the latch's edges for each path.
    fn latest_borrowing(
        &self,
        path_end: &PathEnd,
        opens_at: Time,
    ) -> Option<(&Startpoint, Time, Time)> {
        let time = self.arrivals.get(path_end.arrival).time.late;
        let (least, most) = self.crpr_range(path_end);
        let borrowing = |start, time| {
            let credit = self.crpr_credit(start, &path_end.end, &path_end.required);
            (time - credit > opens_at).then_some((start, time, path_end.required.time + credit))
        };
        if time - least <= opens_at {
            return None;
        }
        let last = borrowing(self.arrivals.worst_startpoint(path_end.arrival, MinMax::Setup), time);
        if least == most || last.is_some_and(|(_, time, limit)| time <= limit) {
            return last;
        }
        let all = self.arrivals.startpoints_of(path_end.arrival, MinMax::Setup).into_iter();
        let open = all.filter_map(|(start, time)| borrowing(start, time));
        open.max_by_key(|&(_, time, limit)| time.min(limit))
    }
}

/// Passes each latch's delay on to the latches that it delays. Without this, a chain of latches would
/// need one pass over the design for each of them.
fn pass_on_delays(borrowing: &mut BTreeMap<LatchInput, Borrowing>) {
    let mut walk_of: BTreeMap<LatchInput, usize> = BTreeMap::new();
    let inputs: Vec<LatchInput> = borrowing.keys().copied().collect();
    for (walk, first) in inputs.into_iter().enumerate() {
        let (mut trail, mut next) = (Vec::new(), Some(first));
        while let Some(input) = next.filter(|input| !walk_of.contains_key(input)) {
            walk_of.insert(input, walk);
            trail.push(input);
            next = borrowing[&input].cause.map(|(cause, _)| cause);
        }
        let entry = next.filter(|input| walk_of[input] == walk);
        if let Some(entry) = entry.and_then(|entry| trail.iter().position(|&it| it == entry)) {
            raise_ring(borrowing, &trail[entry..]);
        }
        for &input in trail.iter().rev() {
            let Some((cause, later)) = borrowing[&input].cause else { continue };
            let needed = borrowing[&cause].departure + later;
            borrowing.entry(input).and_modify(|latch| {
                latch.departure = latch.departure.max(needed.min(latch.latest));
            });
        }
    }
}

/// Latches that delay each other in a ring get later on every lap, until one of them can lend no
/// more. This goes there at once, since a lap may add as little as a femtosecond.
fn raise_ring(borrowing: &mut BTreeMap<LatchInput, Borrowing>, ring: &[LatchInput]) {
    let room = ring.iter().map(|input| borrowing[input].latest - borrowing[input].departure).min();
    for &input in ring {
        borrowing.entry(input).and_modify(|latch| {
            latch.departure += room.unwrap_or_default();
            latch.cause = None;
        });
    }
}
