//! Random sequences of edits against a fresh analysis, on the seeded random designs.

use std::sync::Arc;

use fastrand::Rng;

use super::bench::span;
use super::properties::seeds;
use super::random::Design;
use crate::analysis::{Incremental, PathFilter, Timer};
use crate::constraints::{ClockId, Constraints, MinMax};
use crate::graph::{ArcId, Circuit};
use crate::id::Id;
use crate::time::RiseFall;

const ROUNDS: usize = 12;

fn edit(random: &mut Rng, timer: &mut Incremental, circuit: &mut Circuit) {
    if random.u32(..10) == 0 {
        let mut constraints = Constraints::clone(timer.constraints());
        let clock = ClockId::new(random.usize(..constraints.clocks.len()));
        let clock = &mut constraints.clocks[clock];
        let period = clock.waveform.period.scaled([0.5, 2.0][random.usize(..2)]);
        (clock.waveform, clock.has_period) = (clock.waveform.with_period(period), true);
        return timer.set_clocks(Arc::new(constraints));
    }
    let (arc, early) =
        (ArcId::new(random.usize(..circuit.arcs.len())), f64::from(random.u32(..12)) / 4.0);
    let delay = RiseFall::both(span(early, early + f64::from(random.u32(..3)) / 4.0));
    circuit.delays.set(arc, delay);
    timer.set_delays(std::iter::once((arc, delay)));
}

/// Each question leaves the timer in another state, so only some are asked.
fn compare(random: &mut Rng, timer: &mut Incremental, fresh: Timer, place: &str) {
    for check in MinMax::BOTH.into_iter().filter(|_| random.u32(..4) > 0) {
        assert_eq!(timer.totals(check).unwrap(), fresh.totals(check), "{place}");
    }
    if random.bool() {
        assert_eq!(timer.critical().unwrap(), fresh.critical().map(|it| it.0), "{place}");
        for (clock, least) in fresh.min_periods().iter_ids() {
            assert_eq!(
                timer.min_period(clock).unwrap(),
                least.as_ref().map(|it| it.period),
                "{place}"
            );
        }
    }
    if random.u32(..4) == 0 {
        let figures = |timer: &Timer| {
            let ends = timer.endpoints().iter().map(|it| (it.pin, it.slack, it.borrowed));
            let paths =
                MinMax::BOTH.into_iter().flat_map(|it| timer.paths(PathFilter::timed(it)).take(5));
            let pins = timer.circuit().netlist.pins.ids();
            let pins =
                pins.map(|pin| MinMax::BOTH.map(|it| timer.pin_slacks().timing(pin, it, None)));
            (
                Vec::from_iter(ends),
                Vec::from_iter(paths.map(|it| (it.slack, it.steps))),
                Vec::from_iter(pins),
            )
        };
        assert_eq!(figures(timer.timer().unwrap()), figures(&fresh), "{place}");
    }
    let (weights, exact) =
        (timer.constraints().clocks.iter().all(|it| it.has_period), fresh.pin_slacks());
    if weights && exact.is_exact() && random.bool() {
        let found = timer.criticality().unwrap();
        for pin in fresh.circuit().netlist.pins.ids() {
            assert_eq!(found.slack(pin), exact.slack(pin, MinMax::Setup), "{place}: {pin:?}");
        }
    }
}

#[test]
fn edits_give_the_result_of_a_fresh_analysis() {
    // In that design, a new period gives a generated clock another path from its master.
    for seed in seeds().chain([1037]) {
        let (design, mut random) = (Design::new(seed), Rng::with_seed(seed));
        let mut circuit = design.bench.circuit.clone();
        let mut timer = Incremental::new(super::timer(&circuit, design.constraints()));
        for round in 0..ROUNDS {
            let edits = [1, 1, 1, 2, 5, 80][random.usize(..6)];
            (0..edits).for_each(|_| edit(&mut random, &mut timer, &mut circuit));
            let fresh = super::timer(&circuit, Constraints::clone(timer.constraints()));
            compare(&mut random, &mut timer, fresh, &format!("seed {seed}, round {round}"));
        }
    }
}
