//! Clock reconvergence pessimism removal (CRPR): a pin on both the launching and the capturing
//! clock path cannot be late for one and early for the other, so the difference is credited back.

use rustc_hash::FxHashMap;

use super::{ClockNetwork, TickId};
use crate::constraints::{ClockEdge, Mode};
use crate::graph::{ArcKind, Graph};
use crate::time::Time;

impl ClockNetwork {
    /// The least credit over every pair of clock paths to the two pins.
    ///
    /// Where a clock reconverges, a branch that is not the slowest may share less, and so be the
    /// worst after its credit. Such a branch counts with what it is faster by added to its credit.
    pub fn credit(&self, launch: TickId, capture: TickId, mode: Mode) -> Time {
        if self.width(capture) == Time::ZERO || self.is_outside(launch) || self.is_outside(capture)
        {
            return Time::ZERO;
        }
        if self.branches.is_empty() {
            return self.certain_credit(launch, capture);
        }
        // The late path's tick and the early path's, with what the branches taken have gained.
        let first = if mode == Mode::Setup { [launch, capture] } else { [capture, launch] };
        let (mut pending, mut gains) = (vec![(first, Time::ZERO)], FxHashMap::default());
        let mut least = Time::LIMIT;
        while let Some((pair, gain)) = pending.pop() {
            let places = pair.map(|tick| self.ticks[tick].place);
            let side = usize::from(places[0] < places[1]);
            let tick = &self.ticks[pair[side]];
            let moved = |parent| if side == 0 { [parent, pair[1]] } else { [pair[0], parent] };
            if places[0] == places[1] {
                least = least.min(gain + self.width(pair[0]).min(self.width(pair[1])));
            } else if let Some(branches) = self.branches.get(&pair[side]) {
                if gain < least && gains.get(&pair).is_none_or(|&known| gain < known) {
                    gains.insert(pair, gain);
                    let first_new = pending.len();
                    pending.extend(branches.iter().map(|&(parent, latency)| {
                        let own = tick.latency;
                        let more = [own.late - latency.late, latency.early - own.early][side];
                        (moved(parent), gain + more)
                    }));
                    pending[first_new..].sort_by_key(|&(_, gain)| -gain);
                }
            } else if let Some(parent) = tick.late_parent {
                pending.push((moved(parent), gain));
            } else {
                least = least.min(gain);
            }
        }
        least
    }

    /// The credit that holds whichever branches of a reconvergent clock the two paths take.
    pub fn certain_credit(&self, launch: TickId, capture: TickId) -> Time {
        let can_share = !self.is_outside(launch) && !self.is_outside(capture);
        let shared = can_share.then(|| self.common_dominator(launch, capture)).flatten();
        shared.map_or(Time::ZERO, |it| self.width(it))
    }

    /// The least and the most credit that any register launched by `launch` can get at `capture`.
    /// They are equal unless early and late part further after the clock network branches.
    pub fn credit_range(&self, launch: ClockEdge, capture: TickId) -> (Time, Time) {
        let most = self.width(capture);
        if most == Time::ZERO || self.is_outside(capture) {
            return (Time::ZERO, Time::ZERO);
        }
        let trunk = self.trunks.get(&launch).copied().flatten();
        let shared = trunk.and_then(|trunk| self.common_dominator(trunk, capture));
        (shared.map_or(Time::ZERO, |shared| self.width(shared)), most)
    }

    pub(super) fn find_trunks(&self, graph: &Graph) -> FxHashMap<ClockEdge, Option<TickId>> {
        let mut trunks = FxHashMap::default();
        for (_, link) in graph.launches() {
            let ArcKind::Launch(transition) = link.kind else { continue };
            for leaf in self.triggers(link.from, transition) {
                let trunk = trunks.entry(self.ticks[leaf].edge).or_insert(Some(leaf));
                *trunk = trunk
                    .filter(|_| !self.is_outside(leaf))
                    .and_then(|known| self.common_dominator(known, leaf));
            }
        }
        trunks
    }

    /// Whether it shares no pin: it is ideal, or a port's clock, whose path is outside the design.
    fn is_outside(&self, tick: TickId) -> bool {
        let tick = &self.ticks[tick];
        !tick.propagated || tick.pin.is_none() && tick.late_parent.is_none()
    }

    /// How much later than its earliest the edge can be.
    pub fn width(&self, tick: TickId) -> Time {
        self.ticks[tick].latency.width().max(Time::ZERO)
    }

    /// The last pin that every way to both ticks passes. Of the two ticks there, the one whose
    /// early and late latency are closer.
    pub(super) fn common_dominator(&self, mut one: TickId, mut other: TickId) -> Option<TickId> {
        loop {
            match self.ticks[one].place.cmp(&self.ticks[other].place) {
                std::cmp::Ordering::Less => other = self.ticks[other].dominator?,
                std::cmp::Ordering::Greater => one = self.ticks[one].dominator?,
                std::cmp::Ordering::Equal => {
                    return Some(std::cmp::min_by_key(one, other, |&tick| self.width(tick)));
                }
            }
        }
    }
}
