//! The driver of each pb pin of the cluster that is being read.

use super::{Hops, Link};
use crate::formats::vtr::block_graph::{BlockType, EdgeId};

#[derive(Clone, Copy)]
pub enum Feed {
    Edge { from: u32, edge: EdgeId, has_delay: bool },
    Root(Link),
}

#[derive(Default)]
pub struct Wiring {
    /// A driver is valid only with the current stamp, so nothing is cleared between clusters.
    slots: Vec<(u32, Feed)>,
    stamp: u32,
    /// How many pb pins the cluster has, and how many of those are on the cluster itself.
    count: u32,
    rim: u32,
}

impl Wiring {
    pub fn start(&mut self, cluster: &BlockType) {
        (self.count, self.rim) = (cluster.slots, cluster.ports.pin_count());
        let room = self.slots.len().max(self.count as usize);
        self.slots.resize(room, (0, Feed::Root(Link::Drives(0))));
        self.stamp += 1;
    }

    /// Returns whether the pin had no driver yet.
    #[inline(always)]
    pub fn set(&mut self, slot: u32, feed: Feed) -> bool {
        std::mem::replace(&mut self.slots[slot as usize], (self.stamp, feed)).0 != self.stamp
    }

    /// Traces a pin back to an atom output or an IPIN, and appends the edges that are kept.
    #[inline]
    pub fn trace(&self, mut slot: u32, hops: &mut Vec<EdgeId>) -> Option<(Link, Hops)> {
        let start = hops.len() as u32;
        // More steps than pins would mean a loop.
        for _ in 0..self.count {
            match self.slots[slot as usize] {
                (stamp, _) if stamp != self.stamp => return None,
                (_, Feed::Root(link)) => {
                    return Some((link, Hops { start, end: hops.len() as u32 }));
                }
                (_, Feed::Edge { from, edge, has_delay }) => {
                    if has_delay | (from.min(slot) < self.rim) {
                        hops.push(edge);
                    }
                    slot = from;
                }
            }
        }
        None
    }
}
