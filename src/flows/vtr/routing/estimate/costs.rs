//! What a wire adds to a route's delay, near enough to choose between routes. In seconds.

use crate::flows::vtr::routing::channels::{Direction, Entrance, Fabric, Wire};
use crate::flows::vtr::routing::wires::{estimated_switch, wire_rc};

/// How many of a segment's wires are averaged for its load.
const WIRES_AVERAGED: usize = 32;

pub struct WireCosts {
    /// By axis and segment.
    of_segment: [Vec<SegmentCost>; 2],
    /// By axis and distance: the least delay of wires that cover it.
    runs: [Vec<f32>; 2],
}

#[derive(Clone, Copy, Default)]
struct SegmentCost {
    /// For each tile of its length.
    r: f64,
    c: f64,
    fan_in: f64,
}

impl WireCosts {
    pub fn new(fabric: Fabric) -> Self {
        let mean = |axis, segment| {
            let (mut sum, mut count, mut tiles) = (SegmentCost::default(), 0.0, 0.0);
            for wire in fabric.typical_wires(axis, segment).take(WIRES_AVERAGED) {
                let (r, c) = wire_rc(fabric, &wire, wire.length());
                let fan_in: f64 = fabric.typical_fan_in(&wire).iter().sum();
                sum = SegmentCost { r: sum.r + r, c: sum.c + c, fan_in: sum.fan_in + fan_in };
                (count, tiles) = (count + 1.0, tiles + f64::from(wire.length()));
            }
            let [count, tiles] = [count, tiles].map(|it: f64| it.max(1.0));
            SegmentCost { r: sum.r / tiles, c: sum.c / tiles, fan_in: sum.fan_in / count }
        };
        let segments = 0..fabric.die.arch.segments.len();
        let of_segment = [0, 1].map(|axis| segments.clone().map(|it| mean(axis, it)).collect());
        let mut costs = Self { of_segment, runs: Default::default() };
        for axis in 0..2 {
            let longest = |segment| fabric.typical_wires(axis, segment).max_by_key(Wire::length);
            let step = |wire: Wire| {
                (
                    wire.length() as usize,
                    costs.step(fabric, &wire, Some(fabric.die.driver(&wire)), 0.0).0,
                )
            };
            let (steps, mut runs): (Vec<_>, _) =
                (segments.clone().filter_map(longest).map(step).collect(), vec![0.0]);
            for distance in 1..fabric.die.tracks.last[axis] as usize + 3 {
                let ways = steps
                    .iter()
                    .map(|&(length, delay)| runs[distance.saturating_sub(length)] + delay);
                runs.push(ways.reduce(f32::min).unwrap_or(0.0));
            }
            costs.runs[axis] = runs;
        }
        costs
    }

    /// The delay of a switch and its wire, and the resistance from the last buffer to the wire's
    /// end. `upstream` is that resistance before the switch.
    #[inline]
    pub fn step(
        &self,
        fabric: Fabric,
        wire: &Wire,
        switch: Option<usize>,
        upstream: f32,
    ) -> (f32, f32) {
        let cost = self.of_segment[wire.axis][fabric.die.tracks.of(wire).segment];
        let switch =
            switch.map(|it| estimated_switch(&fabric.die.arch.switches[it], Some(cost.fan_in)));
        let (delay, driving) = match switch {
            None => (0.0, f64::from(upstream)),
            Some(switch) if switch.is_unbuffered => (switch.delay, f64::from(upstream) + switch.r),
            Some(switch) => (switch.delay, switch.r),
        };
        let length = f64::from(wire.length());
        let r = driving + cost.r * length / 2.0;
        ((delay + r * cost.c * length) as f32, r as f32)
    }

    /// The least that is left from a wire to one of these entrances, if every turn could be taken.
    #[inline]
    pub fn remaining(&self, fabric: Fabric, wire: &Wire, entrances: &[Entrance]) -> f32 {
        // The switch blocks where a route can leave the wire, along each axis.
        let direction = fabric.die.tracks.of(wire).direction;
        let along = (
            wire.start - u32::from(direction != Direction::Increasing),
            wire.end - u32::from(direction == Direction::Decreasing),
        );
        let mut exits = [(wire.channel, wire.channel); 2];
        exits[wire.axis] = along;
        let to = |entrance: &Entrance| {
            let ((low, high), (below, above)) = (exits[entrance.axis], exits[1 - entrance.axis]);
            let tiles = (entrance.position.saturating_sub(high))
                .max((low + 1).saturating_sub(entrance.position))
                .max(1);
            let channels =
                entrance.channel.saturating_sub(above).max(below.saturating_sub(entrance.channel));
            match fabric.enters(wire, entrance) {
                true => 0.0,
                false => {
                    self.runs[entrance.axis][tiles as usize]
                        + self.runs[1 - entrance.axis][channels as usize]
                }
            }
        };
        entrances.iter().map(to).fold(f32::INFINITY, f32::min)
    }
}
