//! Time borrowing: late data passes an open latch and delays what follows, until nothing changes.

use rayon::prelude::*;

use super::graph::{Check, CheckId, InputId, LatchGraph};
use crate::analysis::checks::{CrprSearch, Pass, PathEnd, Status};
use crate::constraints::MinMax;
use crate::error::Result;
use crate::id::IdVec;
use crate::time::Time;

/// After this many sweeps of the graph, or passes over the design, a latch that still changes is
/// taken to borrow all it can, which errs on the safe side.
pub(super) const MOST_ROUNDS: usize = 1000;

/// Which checks take part.
pub(super) type Counts<'a> = &'a (dyn Fn(&Pass, &PathEnd) -> bool + Sync);

/// What becomes of data that comes after its latch has closed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LateData {
    /// It leaves at the closing edge, so that one violation is not counted again at every later latch.
    IsClamped,
    /// It stays late, so that a whole chain of latches shows what period it needs.
    GoesOn,
    /// Every latch that borrows borrows all it can.
    BorrowsAll,
}

/// When data passes a latch's input, since the opening edge.
#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub time: Time,
    latest: Time,
    /// From the edge that launched the data into its chain of latches, to this latch's opening edge.
    span: Time,
    cause: Option<Cause>,
}

/// The latch that delayed another.
#[derive(Clone, Copy)]
struct Cause {
    input: InputId,
    delay: Time,
    /// From its opening edge to the other's.
    relationship: Time,
}

/// The times of a setup check, since the launching edge.
#[derive(Clone, Copy)]
struct Window {
    required: Time,
    relationship: Time,
    /// At a latch: when it opens, and the relationship of that edge.
    opening: Option<(Time, Time)>,
}

/// A check at the present periods.
enum Evaluated {
    Ignored,
    /// Its data comes from a clock edge, so no borrowing changes it.
    Launched {
        shortfall: Option<f64>,
        departure: Option<Departure>,
    },
    Borrowed(Window),
}

pub(super) struct Borrowing {
    pub departures: IdVec<InputId, Option<Departure>>,
    /// If a check fails: the share by which the periods must at least grow.
    pub shortfall: Option<f64>,
}

impl LatchGraph {
    /// Lets the pass's latches borrow at its present periods.
    pub fn borrow_time(mut self, pass: &mut Pass) -> Result<()> {
        self.settle(pass, &|_, path_end| path_end.launch.divider.is_none())?;
        self.close(pass)
    }

    pub(super) fn settle(&mut self, pass: &mut Pass, counts: Counts<'_>) -> Result<()> {
        for round in 0.. {
            let late = if round < MOST_ROUNDS { LateData::IsClamped } else { LateData::BorrowsAll };
            let found = self.borrowing(pass, counts, late);
            if !self.learn(pass, |id| Some(found.departures[id]?.time))? {
                break;
            }
        }
        Ok(())
    }

    /// What the latches borrow by the paths known so far. Where late data goes on, this ends with the
    /// first sweep in which a check fails.
    pub(super) fn borrowing(&self, pass: &Pass, counts: Counts<'_>, late: LateData) -> Borrowing {
        let checks = self.checks.par_iter().with_min_len(1024);
        let checks = checks.map(|check| evaluate(pass, check, counts, late));
        let checks = IdVec::<CheckId, _>::from(checks.collect::<Vec<_>>());
        let departures = IdVec::filled(None, self.inputs.len());
        let mut found = Borrowing { departures, shortfall: None };
        let mut is_new = IdVec::filled(false, self.inputs.len());
        for (check, evaluated) in self.checks.iter().zip(checks.iter()) {
            let Evaluated::Launched { shortfall, departure } = *evaluated else { continue };
            found.note(shortfall);
            if let Some((input, departure)) = check.input.zip(departure) {
                is_new[input] |= found.delay(input, departure, late);
            }
        }
        for sweep in 0.. {
            let is_stuck = sweep >= MOST_ROUNDS && late == LateData::IsClamped;
            self.sweep(
                &checks,
                &mut found,
                &mut is_new,
                if is_stuck { LateData::BorrowsAll } else { late },
            );
            if !is_new.contains(&true) {
                break;
            }
            for ring in found.rings() {
                ring.iter().for_each(|&input| is_new[input] = true);
                found.go_round(&ring);
            }
            if late == LateData::GoesOn && found.shortfall.is_some() {
                break;
            }
        }
        found
    }

    /// Passes each new departure on along its links.
    fn sweep(
        &self,
        checks: &IdVec<CheckId, Evaluated>,
        found: &mut Borrowing,
        is_new: &mut IdVec<InputId, bool>,
        late: LateData,
    ) {
        for &input in &self.order {
            let was_new = std::mem::take(&mut is_new[input]);
            let Some(from) = found.departures[input].filter(|_| was_new) else { continue };
            for link in &self.links[input] {
                let Evaluated::Borrowed(window) = checks[link.check] else { continue };
                let arrival = from.time + link.delay;
                found.note(shortfall(arrival - window.required, from.span + window.relationship));
                if let Some((to, (opens, relationship))) =
                    self.checks[link.check].input.zip(window.opening)
                    && arrival > opens
                {
                    let departure = Departure {
                        time: arrival - relationship,
                        latest: window.required - relationship,
                        span: [from.span, relationship]
                            .into_iter()
                            .sum::<Time>()
                            .min(Time::LIMIT * 64),
                        cause: Some(Cause { input, delay: link.delay, relationship }),
                    };
                    is_new[to] |= found.delay(to, departure, late);
                }
            }
        }
    }
}

impl Borrowing {
    fn note(&mut self, shortfall: Option<f64>) {
        if shortfall > self.shortfall {
            self.shortfall = shortfall;
        }
    }

    /// Returns whether the latch now gets its data later.
    fn delay(&mut self, input: InputId, departure: Departure, late: LateData) -> bool {
        let time = match late {
            LateData::IsClamped => departure.time.min(departure.latest),
            LateData::GoesOn => departure.time,
            LateData::BorrowsAll => departure.latest,
        };
        let is_later = self.departures[input].is_none_or(|known| known.time < time);
        if is_later {
            self.departures[input] = Some(Departure { time, ..departure });
        }
        is_later
    }

    /// The sets of latches that delay each other in a ring.
    fn rings(&self) -> Vec<Vec<InputId>> {
        let cause = |&input: &InputId| Some(self.departures[input]?.cause?.input);
        let (mut rings, mut walk_of) = (Vec::new(), IdVec::filled(None, self.departures.len()));
        for first in self.departures.ids() {
            let mut next = Some(first);
            while let Some(input) = next.filter(|&input| walk_of[input].is_none()) {
                (walk_of[input], next) = (Some(first), cause(&input));
            }
            if let Some(entry) = next.filter(|&input| walk_of[input] == Some(first)) {
                let rest = |input: &InputId| cause(input).filter(|&it| it != entry);
                rings.push(std::iter::successors(Some(entry), rest).collect());
            }
        }
        rings
    }

    /// A ring gets later on every lap, until one of its latches can lend no more. This goes there at
    /// once, since a lap may add as little as a femtosecond.
    fn go_round(&mut self, ring: &[InputId]) {
        let members = || ring.iter().filter_map(|&input| self.departures[input]);
        let room = members().map(|it| it.latest - it.time).min().unwrap_or_default();
        let lap: Time = members().filter_map(|it| Some(it.cause?.relationship)).sum();
        let delay: Time = members().filter_map(|it| Some(it.cause?.delay)).sum();
        self.note(shortfall(delay - lap, lap));
        for &input in ring {
            if let Some(departure) = &mut self.departures[input] {
                (departure.time, departure.cause) = (departure.time + room.max(Time::ZERO), None);
            }
        }
    }
}

/// The share by which a span of clock edges must grow, if data comes too late.
fn shortfall(excess: Time, span: Time) -> Option<f64> {
    (excess > Time::ZERO)
        .then(|| if span > Time::ZERO { excess.0 as f64 / span.0 as f64 } else { 1.0 })
}

fn evaluate(pass: &Pass, check: &Check, counts: Counts<'_>, late: LateData) -> Evaluated {
    let mut evaluated = Evaluated::Ignored;
    if check.input.is_none() && late != LateData::GoesOn {
        return evaluated;
    }
    let end = &pass.checks.endpoints[check.end as usize];
    pass.path_ends_of(&[MinMax::Setup], end, check.arrival, |path_end| {
        let required = &path_end.required;
        if required.status != Status::Timed || !counts(pass, path_end) {
            return;
        }
        let opening = required.opening.map(|it| (it.at, it.relationship));
        let window =
            Window { required: required.time, relationship: required.relationship, opening };
        if path_end.launch.borrowed {
            return evaluated = Evaluated::Borrowed(window);
        }
        let departure = opening.and_then(|(opens, relationship)| {
            let (arrival, limit) = latest_borrowing(pass, path_end, opens)?;
            let (time, latest) = (arrival - relationship, limit - relationship);
            Some(Departure { time, latest, span: relationship, cause: None })
        });
        let mut crpr = CrprSearch::new(pass, path_end);
        let may_fail =
            late == LateData::GoesOn && crpr.bound(pass, path_end, check.arrival) > required.time;
        let excess = may_fail.then(|| crpr.worst(pass, path_end, check.arrival) - required.time);
        let shortfall = excess.and_then(|excess| shortfall(excess, required.relationship));
        evaluated = Evaluated::Launched { shortfall, departure };
    });
    evaluated
}

/// Of the paths that find the latch open, the one that passes it last: its arrival, and the latest
/// that it may arrive. The CRPR credit moves the latch's edges for each path.
fn latest_borrowing(pass: &Pass, path_end: &PathEnd, opens_at: Time) -> Option<(Time, Time)> {
    let time = pass.arrivals.get(path_end.arrival).time.late;
    let (least, most) = pass.crpr_range(path_end);
    let borrowing = |start, time| {
        let credit = pass.crpr_credit(start, &path_end.end, &path_end.required);
        (time - credit > opens_at).then_some((time, path_end.required.time + credit))
    };
    if time - least <= opens_at {
        return None;
    }
    let last = borrowing(pass.arrivals.worst_startpoint(path_end.arrival, MinMax::Setup), time);
    if least == most || last.is_some_and(|(time, limit)| time <= limit) {
        return last;
    }
    let all = pass.arrivals.startpoints_of(path_end.arrival, MinMax::Setup).into_iter();
    let open = all.filter_map(|(start, time)| borrowing(start, time));
    open.max_by_key(|&(time, limit)| time.min(limit))
}
