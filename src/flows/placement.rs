//! What a placer needs to know of a placed design: its blocks, where they may stand, and the delay of a
//! connection between any two places.

use crate::graph::ArcId;
use crate::time::{EarlyLate, Time};

/// A place for one block, as a line of VPR's `.place` file gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Site {
    /// The tile's column.
    pub x: u16,
    /// Its row.
    pub y: u16,
    /// The slot within the tile.
    pub sub_tile: u16,
    /// The die, in a stack of them.
    pub layer: u16,
}

impl Site {
    /// A slot of a tile.
    pub fn new(x: u16, y: u16, sub_tile: u16, layer: u16) -> Self {
        Self { x, y, sub_tile, layer }
    }
}

pub struct PlacementModel {
    /// The lines of the `.place` file before its blocks.
    pub header: String,
    /// Each type of block, with the sites that take it.
    pub types: Vec<(String, Vec<Site>)>,
    /// Each block's name, type and site.
    pub blocks: Vec<(String, usize, Site)>,
    pub routed: Vec<RoutedConnection>,
    /// Pairs of blocks that a direct link joins, such as a carry chain. They must keep their offset.
    pub linked: Vec<[usize; 2]>,
    pub delays: DelayByDistance,
}

/// A connection through the general routing.
#[derive(Clone, Copy)]
pub struct RoutedConnection {
    pub arc: ArcId,
    pub blocks: [u32; 2],
    /// The part of its delay that lies inside the two blocks.
    pub inside: EarlyLate,
}

#[derive(Default)]
pub struct DelayByDistance {
    /// By the distance in x, and then in y. Neither list is empty.
    pub near: Vec<Vec<Time>>,
    /// What each further tile adds, in x and in y.
    pub per_tile: [Time; 2],
}

impl DelayByDistance {
    #[inline]
    pub fn between(&self, from: Site, to: Site) -> Time {
        let [dx, dy] = [from.x.abs_diff(to.x), from.y.abs_diff(to.y)].map(usize::from);
        let [x, y] = [dx.min(self.near.len() - 1), dy.min(self.near[0].len() - 1)];
        self.near[x][y] + self.per_tile[0] * (dx - x) as i64 + self.per_tile[1] * (dy - y) as i64
    }
}
