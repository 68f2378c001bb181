//! Data-to-data checks. The related pin's arrivals stand in for the capturing clock, so these endpoints
//! can only be made once arrivals are known.

use std::collections::BTreeMap;

use super::endpoints::{Capture, Endpoint, EndpointKind};
use crate::analysis::clocks::ClockNetwork;
use crate::analysis::propagate::{Arrivals, StartpointKind};
use crate::constraints::{DataCheck, MinMax, SetupHold};
use crate::time::{EarlyLate, Time};

pub fn endpoints(checks: &[DataCheck], data: &Arrivals, clocks: &ClockNetwork) -> Vec<Endpoint> {
    let mut endpoints = Vec::new();
    for stated in checks {
        let (check, before) = (&stated.check, endpoints.len());
        let margins = SetupHold { setup: check.setup, hold: check.hold };
        let (kind, clock_pin) = (EndpointKind::Data, Some(check.clock));
        let unclocked = Endpoint { pin: check.data, kind, clock_pin, clock: None, margin: margins };
        for min_max in
            MinMax::BOTH.into_iter().filter(|&min_max| margins[min_max] != Default::default())
        {
            let mut margin = SetupHold::default();
            margin[min_max] = margins[min_max];
            let captures = captures(data, clocks, stated, min_max).into_iter();
            endpoints.extend(captures.map(|capture| Endpoint {
                clock: Some(capture),
                margin,
                ..unclocked
            }));
        }
        // This endpoint has no slack, but it gets the check listed as not timed.
        if endpoints.len() == before && data.ids_at(check.clock).next().is_some() {
            endpoints.push(unclocked);
        }
    }
    endpoints
}

/// One for each startpoint of the related pin that can be the worst, once it has its CRPR credit.
fn captures(
    data: &Arrivals,
    clocks: &ClockNetwork,
    DataCheck { check, clock }: &DataCheck,
    min_max: MinMax,
) -> Vec<Capture> {
    // A setup check is hardest when the related pin switches early.
    let related = if min_max == MinMax::Setup { MinMax::Hold } else { MinMax::Setup };
    let mut by_edge: BTreeMap<_, BTreeMap<_, EarlyLate>> = BTreeMap::new();
    for (id, arrival) in data.at(check.clock) {
        let launch = data.tags.label(arrival.tag);
        let counts = launch.is_seen_by(related)
            && launch.divider.is_none()
            && !data.tags.state(arrival.tag).cut
            && arrival.transition == check.edge;
        let wanted = launch.clock.filter(|edge| counts && clock.is_none_or(|it| it == edge.clock));
        let Some(edge) = wanted else { continue };
        for (start, time) in data.startpoints_of(id, related) {
            let clock_arrival = start
                .clock_arrival
                .filter(|_| !start.borrows() && launch.kind != StartpointKind::Port);
            let known = by_edge
                .entry(edge)
                .or_default()
                .entry(clock_arrival)
                .or_insert(EarlyLate::fixed(time));
            *known = known.union(EarlyLate::fixed(time));
        }
    }
    let mut captures = Vec::new();
    for (edge, arrivals) in by_edge {
        let most_credit = |id: Option<_>| id.map_or(Time::ZERO, |id| clocks.max_crpr_credit(id));
        let certain = arrivals
            .iter()
            .map(|(&clock_arrival, &it)| related.lateness(it) - most_credit(clock_arrival));
        let certain = certain.max().unwrap_or_default();
        for (clock_arrival, time) in
            arrivals.into_iter().filter(|&(_, it)| related.lateness(it) >= certain)
        {
            captures.push(Capture::new(
                clocks,
                edge,
                clock_arrival,
                EarlyLate::fixed(related.corner(time)),
            ));
        }
    }
    captures
}
