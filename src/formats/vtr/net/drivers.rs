//! The driver of each pb pin of the cluster that is being read.

use super::{EdgeRange, NetLink};
use crate::formats::vtr::pb_graph::{BlockType, EdgeId};

#[derive(Clone, Copy)]
pub enum PinDriver {
    Edge { from: u32, edge: EdgeId, has_delay: bool },
    Net(NetLink),
}

#[derive(Default)]
pub struct PinDrivers {
    /// A driver is valid only with the current stamp, so nothing is cleared between clusters.
    pb_pins: Vec<(u32, PinDriver)>,
    stamp: u32,
    /// How many pb pins the cluster has, and how many of those are on the cluster itself.
    count: u32,
    own_pins: u32,
}

impl PinDrivers {
    pub fn start(&mut self, cluster: &BlockType) {
        (self.count, self.own_pins) = (cluster.pb_pins, cluster.ports.pin_count());
        let room = self.pb_pins.len().max(self.count as usize);
        self.pb_pins.resize(room, (0, PinDriver::Net(NetLink::Drives(0))));
        self.stamp += 1;
    }

    /// Returns whether the pin had no driver yet.
    #[inline(always)]
    pub fn set(&mut self, pb_pin: u32, driver: PinDriver) -> bool {
        std::mem::replace(&mut self.pb_pins[pb_pin as usize], (self.stamp, driver)).0 != self.stamp
    }

    /// Traces a pin back to an atom output or an IPIN, and appends the edges that are kept.
    #[inline]
    pub fn trace(&self, mut pb_pin: u32, edges: &mut Vec<EdgeId>) -> Option<(NetLink, EdgeRange)> {
        let start = edges.len() as u32;
        // More steps than pins would mean a loop.
        for _ in 0..self.count {
            match self.pb_pins[pb_pin as usize] {
                (stamp, _) if stamp != self.stamp => return None,
                (_, PinDriver::Net(link)) => {
                    return Some((link, EdgeRange { start, end: edges.len() as u32 }));
                }
                (_, PinDriver::Edge { from, edge, has_delay }) => {
                    if has_delay | (from.min(pb_pin) < self.own_pins) {
                        edges.push(edge);
                    }
                    pb_pin = from;
                }
            }
        }
        None
    }
}
