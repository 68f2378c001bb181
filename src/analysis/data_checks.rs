//! Data-to-data checks. The related pin's arrivals stand in for the capturing clock, so these ends
//! can only be made once arrivals are known.

use std::collections::BTreeMap;

use super::ends::{Capture, End, EndKind};
use super::pass::Pass;
use super::{MODES, corner, lateness};
use crate::constraints::{DataCheck, Mode, SetupHold};
use crate::time::{Span, Time};

pub fn ends(pass: &Pass<'_>) -> Vec<End> {
    let mut ends = Vec::new();
    for stated in &pass.timer.data_checks {
        let (check, before) = (&stated.check, ends.len());
        let margins = SetupHold { setup: check.setup, hold: check.hold };
        let (kind, clock_pin) = (EndKind::Data, Some(check.clock));
        let unclocked = End { pin: check.data, kind, clock_pin, clock: None, margin: margins };
        for mode in MODES.into_iter().filter(|&mode| margins[mode] != Default::default()) {
            let mut margin = SetupHold::default();
            margin[mode] = margins[mode];
            let captures = captures(pass, stated, mode).into_iter();
            ends.extend(captures.map(|capture| End { clock: Some(capture), margin, ..unclocked }));
        }
        // This end has no slack, but it gets the check listed as not timed.
        if ends.len() == before && pass.arrivals.ids_at(check.clock).next().is_some() {
            ends.push(unclocked);
        }
    }
    ends
}

/// One for each startpoint of the related pin that can be the worst, once it has its CRPR credit.
fn captures(pass: &Pass<'_>, DataCheck { check, clock }: &DataCheck, mode: Mode) -> Vec<Capture> {
    let clocks = &pass.timer.clocks;
    // A setup check is hardest when the related pin switches early.
    let related = if mode == Mode::Setup { Mode::Hold } else { Mode::Setup };
    let mut by_edge: BTreeMap<_, BTreeMap<_, Span>> = BTreeMap::new();
    for (id, arrival) in pass.arrivals.at(check.clock) {
        let launch = pass.tags.label(arrival.tag);
        let counts = launch.only.is_none_or(|only| only == related)
            && launch.replaced.is_none()
            && !pass.tags.progress(arrival.tag).cut
            && arrival.transition == check.edge;
        let wanted = launch.clock.filter(|edge| counts && clock.is_none_or(|it| it == edge.clock));
        let Some(edge) = wanted else { continue };
        for (start, time) in pass.startpoints(id, related) {
            let start = &pass.starts[start];
            let tick = start.tick.filter(|_| !start.borrows());
            let known = by_edge.entry(edge).or_default().entry(tick).or_insert(Span::fixed(time));
            *known = known.union(Span::fixed(time));
        }
    }
    let mut captures = Vec::new();
    for (edge, arrivals) in by_edge {
        let most_credit = |tick: Option<_>| tick.map_or(Time::ZERO, |tick| clocks.width(tick));
        let certain = arrivals.iter().map(|(&tick, &it)| lateness(it, related) - most_credit(tick));
        let certain = certain.max().unwrap_or_default();
        for (tick, time) in arrivals.into_iter().filter(|&(_, it)| lateness(it, related) >= certain)
        {
            captures.push(Capture::new(clocks, edge, tick, Span::fixed(corner(time, related))));
        }
    }
    captures
}
