//! Tells which exceptions can still match a path that has come to a node. The others need not keep
//! its arrival apart, which would otherwise split the whole fan-out cone of every `-from`.
//!
//! A *goal* is the set of pins that an exception waits for next: a `-through` or its `-to`. Each goal
//! has one of a few bits, and each node has the bits of all the goals in its fan-out cone. Goals that
//! share a bit only keep each other alive for longer, which changes no result.

use super::schedule::Schedule;
use crate::graph::PinId;
use crate::id::{Id, IdVec};

const WORDS: usize = 4;

/// The goals that can be reached from a node, and perhaps a few more.
#[derive(Clone, Copy, Default)]
pub struct Goals([u64; WORDS]);

impl Goals {
    #[inline]
    pub fn contains(&self, goal: u32) -> bool {
        self.0[goal as usize / 64 % WORDS] >> (goal % 64) & 1 == 1
    }

    fn insert(&mut self, goal: u32) {
        self.0[goal as usize / 64 % WORDS] |= 1 << (goal % 64);
    }
}

/// Empty in a design with no goal.
#[derive(Default)]
pub struct Reach {
    /// A load that is no node has no entry, since its tags are its driver's.
    nodes: IdVec<PinId, Option<u32>>,
    goals: Vec<Goals>,
}

impl Reach {
    pub fn new(schedule: &Schedule, pin_count: usize, goals: &[(PinId, u32)]) -> Self {
        if goals.is_empty() {
            return Self::default();
        }
        let mut reach = Self {
            nodes: IdVec::filled(None, pin_count),
            goals: vec![Goals::default(); schedule.nodes.len()],
        };
        for &(pin, goal) in goals {
            reach.goals[schedule.pin_node(pin).node.index()].insert(goal);
        }
        for (node, &pin) in schedule.nodes.iter_ids().rev() {
            reach.nodes[pin] = Some(node.index() as u32);
            let ahead = reach.goals[node.index()];
            for edge in &schedule.fanin[node] {
                let before = &mut reach.goals[edge.from.node.index()];
                before.0.iter_mut().zip(ahead.0).for_each(|(word, more)| *word |= more);
            }
        }
        reach
    }

    #[inline]
    pub fn at(&self, pin: PinId) -> Option<&Goals> {
        Some(&self.goals[(*self.nodes.get(pin.index())?)? as usize])
    }
}
