//! The setup and hold relationship of two clock edges: how close they come over their common period.

use crate::constraints::{Clock, Waveform};
use crate::time::{Edge, Time};

/// The rising or the falling edge of a waveform, in every cycle.
pub type PeriodicEdge = (Waveform, Edge);

/// From a launching edge to the closest capturing edge after it.
#[inline]
pub fn setup_relationship(launch: PeriodicEdge, capture: PeriodicEdge) -> Time {
    let (since, step) = offset(launch, capture);
    if since == Time::ZERO { step } else { since }
}

/// From a launching edge to the closest capturing edge at or before it: zero or less.
#[inline]
pub fn hold_relationship(launch: PeriodicEdge, capture: PeriodicEdge) -> Time {
    let (since, step) = offset(launch, capture);
    if since == Time::ZERO { since } else { since - step }
}

/// Each pulse of one clock with each of another. A clock comes with its waveform at the period in use.
pub fn pulse_pairs<'a>(
    launch: (&'a Clock, Waveform),
    capture: (&'a Clock, Waveform),
) -> impl Iterator<Item = (Waveform, Waveform)> {
    let captures = capture.0.pulses(capture.1);
    launch.0.pulses(launch.1).flat_map(move |from| captures.clone().map(move |to| (from, to)))
}

/// The first launching edge that a capturing edge follows by `relationship`, and that capturing edge.
pub fn edge_times(launch: PeriodicEdge, capture: PeriodicEdge, relationship: Time) -> (Time, Time) {
    const MOST_CYCLES: i64 = 100_000;
    let first = launch.0.edges[launch.1];
    let period = capture.0.period.0;
    let fits = |&cycle: &i64| {
        let miss = (first + launch.0.period * cycle + relationship - capture.0.edges[capture.1]).0;
        period == 0 || (miss + ROUNDING + cycle).rem_euclid(period) <= 2 * (ROUNDING + cycle)
    };
    let at = first + launch.0.period * (0..MOST_CYCLES).find(fits).unwrap_or(0);
    (at, at + relationship)
}

/// Femtoseconds by which an edge may be off: a third of 10 ns is not a whole number of them.
const ROUNDING: i64 = 2;

/// The times from a launching to a capturing edge are `since + n * step`, with `0 <= since < step`.
#[inline(always)]
fn offset(launch: PeriodicEdge, capture: PeriodicEdge) -> (Time, Time) {
    let (one, other) = (launch.0.period, capture.0.period);
    let apart = capture.0.edges[capture.1] - launch.0.edges[launch.1];
    if one == other && apart == Time::ZERO {
        return (apart, one);
    }
    offset_of_periods(one.0, other.0, apart.0)
}

fn offset_of_periods(one: i64, other: i64, apart: i64) -> (Time, Time) {
    if one == 0 || other == 0 {
        return (Time::ZERO, Time::ZERO);
    }
    if one == other {
        return (Time(apart.rem_euclid(one)), Time(one));
    }
    let step = common_step(one.max(other), one.min(other));
    let since = (apart as f64).rem_euclid(step);
    let coincide = since.min(step - since) <= ROUNDING as f64;
    (Time(if coincide { 0 } else { since.round() as i64 }), Time(step.round() as i64))
}

/// The greatest common divisor, allowing each period its rounding to a femtosecond.
fn common_step(long: i64, short: i64) -> f64 {
    // Euclid's remainders are the errors of the continued fraction's convergents.
    let (mut larger, mut smaller) = (long, short);
    let (mut cycles, mut earlier_cycles) = (1i64, 0i64);
    loop {
        let (quotient, remainder) = (larger / smaller, larger % smaller);
        (cycles, earlier_cycles) = (quotient * cycles + earlier_cycles, cycles);
        if remainder <= cycles.min(1000) {
            return long as f64 / cycles as f64;
        }
        (larger, smaller) = (smaller, remainder);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::RiseFall;

    fn periodic(period: f64, rise: f64) -> PeriodicEdge {
        let edges =
            RiseFall { rise: Time::from_ns(rise), fall: Time::from_ns(rise + period / 2.0) };
        (Waveform { period: Time::from_ns(period), edges }, Edge::Rise)
    }

    #[test]
    fn closest_edges_over_the_common_period() {
        for (launch, capture, setup, hold) in [
            (periodic(5.0, 0.0), periodic(5.0, 0.0), 5.0, 0.0),
            (periodic(6.0, 0.0), periodic(4.0, 0.5), 0.5, -1.5),
            (periodic(6.25, 0.0), periodic(8.0, 0.0), 0.25, 0.0),
            (periodic(10.0, 0.0), periodic(3.333, 0.0), 0.001, 0.0),
            (periodic(10.0, 0.0), periodic(10.0 / 3.0, 0.0), 3.333333, 0.0),
            (periodic(10.0, 0.0), periodic(20.0 / 3.0, 0.0), 3.333333, 0.0),
            (periodic(10.0, 5.0), periodic(10.0 / 6.0, 0.0), 1.666667, 0.0),
        ] {
            assert_eq!(setup_relationship(launch, capture), Time::from_ns(setup));
            assert_eq!(hold_relationship(launch, capture), Time::from_ns(hold));
        }
    }

    #[test]
    fn edge_times_name_the_cycle_that_is_closest() {
        let times = edge_times(periodic(6.0, 0.0), periodic(4.0, 0.0), Time::from_ns(2.0));
        assert_eq!(times, (Time::from_ns(6.0), Time::from_ns(8.0)));
    }
}
