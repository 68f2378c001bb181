//! Clock reconvergence pessimism removal (CRPR): a pin on both the launching and the capturing
//! clock path cannot be late for one and early for the other, so the difference is credited back.
//!
//! This file gives the credit between two clock arrivals. `checks/crpr.rs` applies it to paths.

use rustc_hash::FxHashMap;

use super::{ClockArrivalId, ClockNetwork};
use crate::constraints::{ClockEdge, MinMax};
use crate::graph::{ArcKind, TimingGraph};
use crate::time::Time;

impl ClockNetwork {
    /// The least credit over every pair of clock paths to the two pins.
    ///
    /// Where a clock reconverges, a faster branch may share less, and so be the worst after its
    /// credit. The arrivals are those of the slowest branch, so a faster one counts with its own
    /// credit plus the time by which it is faster: its gain.
    pub fn crpr_credit(
        &self,
        launch: ClockArrivalId,
        capture: ClockArrivalId,
        min_max: MinMax,
    ) -> Time {
        if self.max_crpr_credit(capture) == Time::ZERO
            || self.shares_no_path(launch)
            || self.shares_no_path(capture)
        {
            return Time::ZERO;
        }
        if self.branches.is_empty() {
            return self.certain_crpr_credit(launch, capture);
        }
        // Walks back along the late path and the early path until they meet.
        let first = if min_max == MinMax::Setup { [launch, capture] } else { [capture, launch] };
        let (mut pending, mut gains) = (vec![(first, Time::ZERO)], FxHashMap::default());
        let mut least = Time::LIMIT;
        while let Some((pair, gain)) = pending.pop() {
            let pins = pair.map(|arrival| self.arrivals[arrival].first_at_pin);
            let side = usize::from(pins[0] < pins[1]);
            let arrival = &self.arrivals[pair[side]];
            let moved = |parent| if side == 0 { [parent, pair[1]] } else { [pair[0], parent] };
            if pins[0] == pins[1] {
                least = least
                    .min(gain + self.max_crpr_credit(pair[0]).min(self.max_crpr_credit(pair[1])));
            } else if let Some(branches) = self.branches.get(&pair[side]) {
                if gain < least && gains.get(&pair).is_none_or(|&known| gain < known) {
                    gains.insert(pair, gain);
                    let first_new = pending.len();
                    pending.extend(branches.iter().map(|&(parent, latency)| {
                        let own = arrival.latency;
                        let more = [own.late - latency.late, latency.early - own.early][side];
                        (moved(parent), gain + more)
                    }));
                    pending[first_new..].sort_by_key(|&(_, gain)| -gain);
                }
            } else if let Some(parent) = arrival.late_parent {
                pending.push((moved(parent), gain));
            } else {
                least = least.min(gain);
            }
        }
        least
    }

    /// The credit that holds whichever branches of a reconvergent clock the two paths take.
    pub fn certain_crpr_credit(&self, launch: ClockArrivalId, capture: ClockArrivalId) -> Time {
        let can_share = !self.shares_no_path(launch) && !self.shares_no_path(capture);
        let shared = can_share.then(|| self.common_dominator(launch, capture)).flatten();
        shared.map_or(Time::ZERO, |it| self.max_crpr_credit(it))
    }

    /// The least and the most credit that any register launched by `launch` can get at `capture`.
    /// They are equal if early and late delays differ only in the part that all registers share.
    pub fn crpr_range(&self, launch: ClockEdge, capture: ClockArrivalId) -> (Time, Time) {
        let most = self.max_crpr_credit(capture);
        if most == Time::ZERO || self.shares_no_path(capture) {
            return (Time::ZERO, Time::ZERO);
        }
        let trunk = self.trunks.get(&launch).copied().flatten();
        let shared = trunk.and_then(|trunk| self.common_dominator(trunk, capture));
        (shared.map_or(Time::ZERO, |shared| self.max_crpr_credit(shared)), most)
    }

    pub(super) fn find_trunks(
        &self,
        graph: &TimingGraph,
    ) -> FxHashMap<ClockEdge, Option<ClockArrivalId>> {
        let mut trunks = FxHashMap::default();
        for (_, into) in graph.launches() {
            let ArcKind::Launch(transition) = into.kind else { continue };
            for leaf in self.triggers(into.from, transition) {
                let trunk = trunks.entry(self.arrivals[leaf].edge).or_insert(Some(leaf));
                *trunk = trunk
                    .filter(|_| !self.shares_no_path(leaf))
                    .and_then(|known| self.common_dominator(known, leaf));
            }
        }
        trunks
    }

    /// Whether it shares no pin: it is ideal, or a port's clock, whose path is outside the design.
    fn shares_no_path(&self, arrival: ClockArrivalId) -> bool {
        let arrival = &self.arrivals[arrival];
        !arrival.propagated || arrival.pin.is_none() && arrival.late_parent.is_none()
    }

    /// The credit if the whole clock path were shared: its late latency less its early one.
    pub fn max_crpr_credit(&self, arrival: ClockArrivalId) -> Time {
        self.arrivals[arrival].latency.width().max(Time::ZERO)
    }

    /// The common point: the last pin that every path to both arrivals passes. If they pass it with
    /// different edges, this gives the one with less credit.
    pub fn common_dominator(
        &self,
        mut one: ClockArrivalId,
        mut other: ClockArrivalId,
    ) -> Option<ClockArrivalId> {
        loop {
            match self.arrivals[one].first_at_pin.cmp(&self.arrivals[other].first_at_pin) {
                std::cmp::Ordering::Less => other = self.arrivals[other].dominator?,
                std::cmp::Ordering::Greater => one = self.arrivals[one].dominator?,
                std::cmp::Ordering::Equal => {
                    return Some(std::cmp::min_by_key(one, other, |&arrival| {
                        self.max_crpr_credit(arrival)
                    }));
                }
            }
        }
    }
}
