//! Values for each transition in the early and the late corner.

use crate::flows::gates::liberty::CellModel;
use crate::formats::liberty::Cell;
use crate::time::{Edge, RiseFall, Time};

pub const EARLY: usize = 0;
pub const LATE: usize = 1;

/// A value for each transition and corner: `values[edge][corner]`.
pub type CornerValues<T = f64> = RiseFall<[T; 2]>;

pub fn cell_in_corner(model: &CellModel, corner: usize) -> &Cell {
    if corner == EARLY { &model.early } else { &model.late }
}

#[inline]
pub fn per_corner<T>(value: impl Fn(Edge, usize) -> T) -> CornerValues<T> {
    let corners = |edge| [value(edge, EARLY), value(edge, LATE)];
    RiseFall { rise: corners(Edge::Rise), fall: corners(Edge::Fall) }
}

#[inline]
pub fn clamped_time(ns: f64) -> Time {
    Time::from_ns(ns).clamp(-Time::ARC_LIMIT, Time::ARC_LIMIT)
}
