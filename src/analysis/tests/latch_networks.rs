//! Networks of two-phase latches, held to borrowing that is worked out one step at a time.

use super::bench::{Bench, ns, span};
use crate::time::Time;

const PHASES: &str = "create_clock -period 10 -waveform {0 5} even
    create_clock -period 10 -waveform {5 10} odd";
const TO_Q: f64 = 0.5;
const SETUP: f64 = 0.25;

/// From a latch to one of the other phase, with the delay between them.
type Stage = (usize, usize, f64);

fn network(latches: usize, stages: &[Stage]) -> Bench {
    let mut bench = Bench::default();
    bench.inputs("even odd");
    for latch in 0..latches {
        let phase = ["even", "odd"][latch % 2];
        bench.latch(&format!("l{latch}"), phase, span(TO_Q, TO_Q), TO_Q, (SETUP, 0.0));
    }
    for &(from, to, delay) in stages {
        bench.slow_wire(&format!("l{from}/Q"), &format!("l{to}/D"), span(delay, delay));
    }
    bench
}

/// When data reaches each latch, since it opens.
fn naive_arrivals(latches: usize, stages: &[Stage]) -> Vec<Option<Time>> {
    let mut arrivals: Vec<Option<Time>> = vec![None; latches];
    loop {
        let before = arrivals.clone();
        for &(from, to, delay) in stages {
            let departure = before[from].unwrap_or_default().clamp(Time::ZERO, ns(5.0 - SETUP));
            arrivals[to] = arrivals[to].max(Some(departure + ns(TO_Q + delay - 5.0)));
        }
        if arrivals == before {
            return arrivals;
        }
    }
}

#[test]
fn chains_and_rings_borrow_what_a_step_at_a_time_gives() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let latches = 2 * random.usize(1..12);
        let mut stage = |from: usize| {
            let step = if random.u8(..4) == 0 { 2 * random.usize(..latches) + 1 } else { 1 };
            (from, (from + step) % latches, 3.0 + f64::from(random.u8(..24)) / 8.0)
        };
        let stages: Vec<Stage> = (0..latches + 2).map(|from| stage(from % latches)).collect();
        let (bench, arrivals) = (network(latches, &stages), naive_arrivals(latches, &stages));
        bench.time(PHASES, |timer| {
            for (latch, arrival) in arrivals.into_iter().enumerate() {
                let pin = bench.id(&format!("l{latch}/D"));
                let found = timer.endpoints().iter().find(|end| end.pin == pin);
                let lent = arrival.map(|at| at.clamp(Time::ZERO, ns(5.0 - SETUP)));
                assert_eq!(found.and_then(|end| end.borrowed), lent, "seed {seed}");
                let least = arrival.zip(lent).map(|(at, lent)| lent - at);
                assert_eq!(found.and_then(|end| end.slack.setup), least, "seed {seed}");
            }
        });
    }
}

#[test]
fn a_pipeline_of_thousands_borrows_exactly() {
    let stages: Vec<Stage> = (0..2000).map(|from| (from, from + 1, 4.501)).collect();
    let bench = network(2001, &stages);
    bench.time(PHASES, |timer| {
        let last = timer.endpoints().last().unwrap();
        assert_eq!((last.borrowed, last.slack.setup), (Some(ns(2.0)), Some(Time::ZERO)));
        // The stages and the last setup time fill 2,001 half periods.
        let least = timer.critical().unwrap().0.ns();
        assert!((least - 2.0 * (2000.0 * 5.001 + SETUP) / 2001.0).abs() < 1e-5, "{least}");
    });
}

#[test]
fn a_long_ring_needs_its_mean_stage() {
    // Each slow stage borrows from the fast one after it, so only the whole lap limits the period.
    let stages: Vec<Stage> =
        (0..6000).map(|from| (from, (from + 1) % 6000, [3.25, 2.75][from % 2])).collect();
    assert_eq!(network(6000, &stages).min_period(PHASES), Some(ns(2.0 * (3.0 + TO_Q))));
}
