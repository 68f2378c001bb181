//! The quickest route to one load through empty channels, by A* search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::costs::WireCosts;
use crate::flows::vtr::routing::channels::{Entrance, Fabric, Wire};

/// The weight of the remaining delay, and how many wires are expanded under it. A heavier weight
/// heads straighter for the load, and may miss the quickest route.
const ATTEMPTS: [(f32, usize); 3] = [(1.1, 1_000), (1.6, 3_000), (4.0, 20_000)];

/// A wire that a route has reached.
#[derive(Clone, Copy)]
pub struct Reached {
    pub wire: Wire,
    pub arrival: f32,
    /// The resistance since the last buffer.
    pub upstream: f32,
}

/// Its buffers are kept from one search to the next.
#[derive(Default)]
pub struct Search {
    /// Each with the index of the one before it, or with its own if it is a start.
    reached: Vec<(Reached, u32)>,
    /// The index of the earliest arrival at each wire.
    best: FxHashMap<u64, u32>,
    /// The bits of a positive number sort as the number does.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

/// The index of the start that a route takes, and its wires after that one.
pub struct Found {
    pub start: usize,
    pub wires: Vec<Reached>,
    /// False if it only comes as near as any route does.
    pub is_whole: bool,
}

impl Search {
    /// `None` if there is no start or no entrance.
    pub fn run(
        &mut self,
        fabric: Fabric,
        costs: &WireCosts,
        starts: &[Reached],
        entrances: &[Entrance],
    ) -> Option<Found> {
        let mut last = None;
        for (weight, limit) in ATTEMPTS.into_iter().filter(|_| !entrances.is_empty()) {
            last = self.attempt(fabric, costs, starts, entrances, (weight, limit));
            if last.is_none_or(|(_, is_whole)| is_whole) || self.queue.is_empty() {
                break;
            }
        }
        let ((mut index, is_whole), mut wires) = (last?, Vec::new());
        while index >= starts.len() {
            wires.push(self.reached[index].0);
            index = self.reached[index].1 as usize;
        }
        wires.reverse();
        Some(Found { start: index, wires, is_whole })
    }

    /// The index of the wire that came nearest, and whether it enters.
    fn attempt(
        &mut self,
        fabric: Fabric,
        costs: &WireCosts,
        starts: &[Reached],
        entrances: &[Entrance],
        (weight, limit): (f32, usize),
    ) -> Option<(usize, bool)> {
        let Self { reached, best, queue } = self;
        reached.clear();
        best.clear();
        queue.clear();
        let priority = |it: &Reached| {
            (it.arrival + weight * costs.remaining(fabric, &it.wire, entrances)).to_bits()
        };
        for (index, start) in (0..).zip(starts) {
            reached.push((*start, index));
            queue.push(Reverse((priority(start), index)));
        }
        let mut nearest = (f32::INFINITY, None);
        for _ in 0..limit {
            let Some(Reverse((bits, index))) = queue.pop() else { break };
            let from = reached[index as usize].0;
            if best
                .get(&key(&from.wire))
                .is_some_and(|&it| it != index && reached[it as usize].0.arrival <= from.arrival)
            {
                continue;
            }
            best.insert(key(&from.wire), index);
            if entrances.iter().any(|entrance| fabric.enters(&from.wire, entrance)) {
                return Some((index as usize, true));
            }
            if f32::from_bits(bits) - from.arrival < nearest.0 {
                nearest = (f32::from_bits(bits) - from.arrival, Some(index as usize));
            }
            fabric.successors(&from.wire, |wire, switch| {
                let (delay, upstream) = costs.step(fabric, &wire, switch, from.upstream);
                let (next, new) = (
                    Reached { wire, arrival: from.arrival + delay, upstream },
                    reached.len() as u32,
                );
                let known = best.entry(key(&wire)).or_insert(new);
                if *known == new || next.arrival < reached[*known as usize].0.arrival {
                    *known = new;
                    reached.push((next, index));
                    queue.push(Reverse((priority(&next), new)));
                }
            });
        }
        Some((nearest.1?, false))
    }
}

#[inline]
fn key(wire: &Wire) -> u64 {
    [wire.channel, wire.start, wire.track]
        .iter()
        .fold(wire.axis as u64, |key, &part| key << 16 | u64::from(part))
}
