//! Time borrowing: late data passes an open latch and delays what follows, until nothing changes.

use std::collections::BTreeMap;

use super::ends::EndKind;
use super::pass::{Pass, Probe};
use super::requirement::Status;
use super::starts::{LatchInput, Start};
use crate::constraints::Mode;
use crate::error::Result;
use crate::time::Time;

/// Passes after which what still changes is taken to borrow all it can, which errs on the safe
/// side. A pass settles every chain of latches that were already seen to delay each other.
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

impl Pass<'_> {
    /// Lets latches borrow for the checks that `counts` accepts, starting from none.
    /// Borrowing only grows, so the caller may end it once it `has_seen_enough`.
    pub(super) fn settle_latches(
        &mut self,
        counts: impl Fn(&Self, &Probe) -> bool,
        has_seen_enough: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        if !self.departures.is_empty() {
            self.departures.clear();
            self.spread()?;
        }
        let mut borrowing = BTreeMap::new();
        for pass in 1.. {
            if !self.borrow_more(&mut borrowing, &counts, pass) || has_seen_enough(self) {
                break;
            }
            follow_causes(&mut borrowing);
            self.departures = borrowing.iter().map(|(&input, b)| (input, b.departure)).collect();
            self.spread()?;
        }
        Ok(())
    }

    /// Whether any latch now gets its data later.
    fn borrow_more(
        &self,
        borrowing: &mut BTreeMap<LatchInput, Borrowing>,
        counts: impl Fn(&Self, &Probe) -> bool,
        pass: usize,
    ) -> bool {
        let mut changed = false;
        for end in self.ends.iter() {
            let EndKind::Latch(opening) = end.kind else { continue };
            self.probes_for(Mode::Setup, end, |probe| {
                let required = &probe.required;
                let is_timed = required.status == Status::Timed;
                let Some(open) = required.opening.filter(|_| is_timed && counts(self, probe))
                else {
                    return;
                };
                let arrival = self.arrivals.get(probe.arrival);
                let Some((start, time, limit)) = self.latest_borrowing(probe, open.at) else {
                    return;
                };
                let latest = limit - open.distance;
                let needed = (time - open.distance).min(latest);
                let input = LatchInput { pin: end.pin, opening, transition: arrival.transition };
                if borrowing.get(&input).is_none_or(|known| known.departure < needed) {
                    let cause = start.borrowed.map(|it| {
                        let at = self.departures.partition_point(|&(input, _)| input < it);
                        (it, time - open.distance - self.departures[at].1)
                    });
                    let departure = if pass < MOST_PASSES { needed } else { latest };
                    borrowing.insert(input, Borrowing { departure, latest, cause });
                    changed = true;
                }
            });
        }
        changed
    }

    /// Of the paths that find the latch open, the one that passes it last: its start, its arrival,
    /// and the latest that it may arrive. The CRPR credit moves the latch's edges for each path.
    fn latest_borrowing(&self, probe: &Probe, opens_at: Time) -> Option<(&Start, Time, Time)> {
        let time = self.arrivals.get(probe.arrival).time.late;
        let (least, most) = self.credit_range(probe.launch, &probe.end, &probe.required);
        let borrowing = |start, time| {
            let credit = self.credit(start, &probe.end, &probe.required);
            (time - credit > opens_at).then_some((start, time, probe.required.limit + credit))
        };
        if time - least <= opens_at {
            return None;
        }
        let last = borrowing(self.start_behind(probe.arrival, Mode::Setup), time);
        if least == most || last.is_some_and(|(_, time, limit)| time <= limit) {
            return last;
        }
        let all = self.startpoints(probe.arrival, Mode::Setup).into_iter();
        let open = all.filter_map(|(start, time)| borrowing(&self.starts[start], time));
        open.max_by_key(|&(_, time, limit)| time.min(limit))
    }
}

/// Hands each latch's delay on to those that it delays, which would take a pass a latch.
fn follow_causes(borrowing: &mut BTreeMap<LatchInput, Borrowing>) {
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

/// Latches that delay each other in a ring gain on every lap until one of them can lend no more.
/// Going there at once saves a pass for each femtosecond gained.
fn raise_ring(borrowing: &mut BTreeMap<LatchInput, Borrowing>, ring: &[LatchInput]) {
    let room = ring.iter().map(|input| borrowing[input].latest - borrowing[input].departure).min();
    for &input in ring {
        borrowing.entry(input).and_modify(|latch| {
            latch.departure += room.unwrap_or_default();
            latch.cause = None;
        });
    }
}
