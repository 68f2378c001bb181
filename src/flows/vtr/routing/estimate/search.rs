//! The quickest routes from one output pin through empty channels, by Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use crate::flows::WireModel;
use crate::flows::vtr::routing::channels::{Fabric, Wire};
use crate::flows::vtr::routing::wires::{estimated_switch, wire_rc};
use crate::formats::vtr::arch::{Architecture, Segment};

/// How many of a segment's wires are averaged for its load.
const WIRES_AVERAGED: usize = 32;

/// What a wire adds to a route, by axis and segment.
pub struct WireCosts {
    of_segment: [Vec<SegmentCost>; 2],
    /// The share of an RC product that is delay.
    rc_factor: f64,
}

#[derive(Clone, Copy, Default)]
struct SegmentCost {
    /// For each tile of its length.
    r: f64,
    c: f64,
    fan_in: f64,
}

impl WireCosts {
    pub fn new(fabric: Fabric, model: WireModel) -> Self {
        let mean = |axis, segment| {
            let (mut sum, mut count, mut tiles) = (SegmentCost::default(), 0.0, 0.0);
            for wire in fabric.typical_wires(axis, segment).take(WIRES_AVERAGED) {
                let (r, c) = wire_rc(fabric, &wire, wire.length());
                let fan_in: f64 = fabric.typical_fan_in(&wire).iter().sum();
                sum = SegmentCost { r: sum.r + r, c: sum.c + c, fan_in: sum.fan_in + fan_in };
                (count, tiles) = (count + 1.0, tiles + f64::from(wire.length()));
            }
            let r = if model == WireModel::Lumped { 0.0 } else { sum.r };
            let [count, tiles] = [count, tiles].map(|it: f64| it.max(1.0));
            SegmentCost { r: r / tiles, c: sum.c / tiles, fan_in: sum.fan_in / count }
        };
        let segments = 0..fabric.die.arch.segments.len();
        Self {
            of_segment: [0, 1].map(|axis| segments.clone().map(|it| mean(axis, it)).collect()),
            rc_factor: match model {
                WireModel::None => 0.0,
                WireModel::Awe => std::f64::consts::LN_2,
                _ => 1.0,
            },
        }
    }

    /// The delay that each tile of a net's other branches adds, where no buffers part them.
    pub fn branch_delay(&self, arch: &Architecture, shares: &[[f64; 2]]) -> f64 {
        let of_segment = |(index, segment): (usize, &Segment)| {
            let (switch, c) = (&arch.switches[segment.wire_switch], self.of_segment[0][index].c);
            let share = shares[index][0] + shares[index][1];
            if switch.kind.is_buffered() { 0.0 } else { share * switch.r * c * self.rc_factor }
        };
        arch.segments.iter().enumerate().map(of_segment).sum()
    }

    /// The delays of the switch and of the wire, in seconds, and the resistance from the last buffer
    /// to the wire's end. `upstream` is that resistance before the switch.
    #[inline]
    pub fn step(
        &self,
        fabric: Fabric,
        wire: &Wire,
        switch: Option<usize>,
        upstream: f64,
    ) -> ([f64; 2], f64) {
        let cost = self.of_segment[wire.axis][fabric.die.tracks.of(wire).segment];
        let switch =
            switch.map(|it| estimated_switch(&fabric.die.arch.switches[it], Some(cost.fan_in)));
        let (delay, driving) = match switch {
            None => (0.0, upstream),
            Some(switch) if switch.is_unbuffered => (switch.delay, upstream + switch.r),
            Some(switch) => (switch.delay, switch.r),
        };
        let length = f64::from(wire.length());
        let (r, c) = (cost.r * length / 2.0, cost.c * length * self.rc_factor);
        ([delay + driving * c, r * c], driving + r)
    }
}

/// The routes that were found within a window of the die.
pub struct Search {
    window: [RangeInclusive<u32>; 2],
    tracks: usize,
    /// For each wire in the window, an index into `reached`, plus 1.
    slots: Vec<u32>,
    reached: Vec<Reached>,
}

struct Reached {
    wire: Wire,
    /// As in `slots`; 0 for a wire that the pin drives.
    previous: u32,
    delays: [f64; 2],
    arrival: f64,
    upstream: f64,
}

impl Search {
    pub fn run(
        fabric: Fabric,
        costs: &WireCosts,
        first_wires: &[Wire],
        window: [RangeInclusive<u32>; 2],
    ) -> Self {
        let tracks = fabric.die.tracks.widest() as usize;
        let slots = vec![0; 2 * window[0].clone().count() * window[1].clone().count() * tracks];
        let mut search = Self { window, tracks, slots, reached: Vec::new() };
        // The bits of a positive number sort as the number does.
        let mut queue = BinaryHeap::<Reverse<(u64, u32)>>::new();
        let offer =
            |search: &mut Self, queue: &mut BinaryHeap<_>, wire: Wire, switch, previous: u32| {
                let Some(slot) = search.slot(&wire) else { return };
                let before =
                    search.get(previous).map_or((0.0, 0.0), |it| (it.arrival, it.upstream));
                let known = search.get(search.slots[slot]).map_or(f64::INFINITY, |it| it.arrival);
                if known <= before.0 {
                    return;
                }
                let (delays, upstream) = costs.step(fabric, &wire, switch, before.1);
                let arrival = before.0 + delays[0] + delays[1];
                if arrival < known {
                    search.reached.push(Reached { wire, previous, delays, arrival, upstream });
                    search.slots[slot] = search.reached.len() as u32;
                    queue.push(Reverse((arrival.to_bits(), search.slots[slot])));
                }
            };
        for wire in first_wires {
            offer(&mut search, &mut queue, *wire, Some(fabric.die.driver(wire)), 0);
        }
        while let Some(Reverse((_, index))) = queue.pop() {
            let wire = search.reached[index as usize - 1].wire;
            if search.slot(&wire).is_some_and(|slot| search.slots[slot] == index) {
                fabric.successors(&wire, |next, switch| {
                    offer(&mut search, &mut queue, next, switch, index)
                });
            }
        }
        search
    }

    /// The quickest route to any of these wires, from its last wire back: each wire, with the delays
    /// of its switch and of itself.
    pub fn route_to(
        &self,
        wires: impl Iterator<Item = Wire>,
    ) -> impl Iterator<Item = (Wire, [f64; 2])> {
        let reached = wires.filter_map(|wire| self.get(self.slots[self.slot(&wire)?]));
        let last = reached.min_by(|one, other| one.arrival.total_cmp(&other.arrival));
        std::iter::successors(last, |it| self.get(it.previous)).map(|it| (it.wire, it.delays))
    }

    #[inline]
    fn get(&self, index: u32) -> Option<&Reached> {
        self.reached.get((index as usize).wrapping_sub(1))
    }

    /// `None` for a wire that lies wholly outside the window.
    #[inline]
    fn slot(&self, wire: &Wire) -> Option<usize> {
        let (along, across) = (&self.window[wire.axis], &self.window[1 - wire.axis]);
        if !across.contains(&wire.channel) || wire.end < *along.start() || wire.start > *along.end()
        {
            return None;
        }
        let (x, y) = wire.point(wire.start.max(*along.start()));
        let rows = (self.window[1].end() - self.window[1].start() + 1) as usize;
        let square =
            (x - self.window[0].start()) as usize * rows + (y - self.window[1].start()) as usize;
        Some((2 * square + wire.axis) * self.tracks + wire.track as usize)
    }
}
