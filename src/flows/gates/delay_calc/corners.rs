//! Values for each transition in the early and the late corner.

use crate::time::{Edge, RiseFall, Time};

pub const EARLY: usize = 0;
pub const LATE: usize = 1;

/// A value for each transition and corner: `values[edge][corner]`.
pub type PerCorner<T = f64> = RiseFall<[T; 2]>;

#[inline]
pub fn per_corner<T>(value: impl Fn(Edge, usize) -> T) -> PerCorner<T> {
    let corners = |edge| [value(edge, EARLY), value(edge, LATE)];
    RiseFall { rise: corners(Edge::Rise), fall: corners(Edge::Fall) }
}

#[inline]
pub fn clamped_time(ns: f64) -> Time {
    Time::from_ns(ns).clamp(-Time::ARC_LIMIT, Time::ARC_LIMIT)
}
