//! The delay of every arc. The table is kept apart from the arcs, so that other delays for the same
//! design need a new table and no new graph.

use crate::id::{Id, define_id};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

define_id!(ArcId);

/// Early and late delays, by arc and by the transition at the arc's end.
#[derive(Clone, Debug, Default)]
pub struct DelayTable {
    rise: Vec<EarlyLate>,
    /// Empty while every arc has the same delay for both transitions.
    fall: Vec<EarlyLate>,
}

impl DelayTable {
    pub(super) fn reserve(&mut self, more: usize) {
        self.rise.reserve(more);
    }

    #[inline]
    pub(super) fn push(&mut self, delay: EarlyLate) {
        self.rise.push(delay);
        if !self.fall.is_empty() {
            self.fall.push(delay);
        }
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.rise.truncate(len);
        self.fall.truncate(len);
    }

    #[inline]
    pub fn get(&self, arc: ArcId, output: Edge) -> EarlyLate {
        match output {
            Edge::Fall if !self.fall.is_empty() => self.fall[arc.index()],
            _ => self.rise[arc.index()],
        }
    }

    pub fn set(&mut self, arc: ArcId, delay: RiseFall<EarlyLate>) {
        if self.fall.is_empty() && delay.rise != delay.fall {
            self.fall.reserve(self.rise.capacity());
            self.fall.extend_from_slice(&self.rise);
        }
        self.rise[arc.index()] = delay.rise;
        if let Some(fall) = self.fall.get_mut(arc.index()) {
            *fall = delay.fall;
        }
    }

    /// The first arc whose delay, of either sign, is more than `limit`.
    pub fn first_beyond(&self, limit: Time) -> Option<ArcId> {
        let beyond = |delay: &EarlyLate| delay.early.abs().max(delay.late.abs()) > limit;
        let found = self.rise.iter().position(beyond).or_else(|| self.fall.iter().position(beyond));
        found.map(ArcId::new)
    }

    pub fn rise_equals_fall(&self) -> bool {
        self.fall.is_empty()
    }
}
