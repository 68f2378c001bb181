//! Values for each transition in the early and the late corner.

use std::hint::select_unpredictable;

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

/// The smaller in the early corner and the larger in the late one.
#[inline]
pub fn worse(known: f64, value: f64, corner: usize) -> f64 {
    // A choice between floats compiles to an unpredictable branch, so this chooses between bits.
    let is_worse = (value < known) == (corner == EARLY);
    f64::from_bits(select_unpredictable(is_worse, value.to_bits(), known.to_bits()))
}

#[inline]
pub fn worst_of(one: PerCorner, other: PerCorner) -> PerCorner {
    per_corner(|edge, corner| worse(one[edge][corner], other[edge][corner], corner))
}
