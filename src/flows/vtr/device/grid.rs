//! The grid of tiles that a `<layout>` gives at one size.

use super::formula::evaluate;
use super::tiles::{TilePin, TilePins};
use crate::error::{Error, Result};
use crate::formats::vtr::arch::{Architecture, Layout, Region, Stride};
use crate::formats::vtr::pb_graph::PbGraph;
use crate::formats::vtr::route::RouteNode;

/// Counted over all layers. It allows one die of 4096 by 4096 squares.
const MOST_SQUARES: usize = 1 << 24;

#[derive(Clone, Debug)]
pub struct Grid {
    pub size: (u16, u16),
    /// In the order of the architecture's tiles.
    pub tiles: Vec<TilePins>,
    /// The columns, and the rows, after which an interposer parts the die.
    pub cuts: [Vec<u32>; 2],
    squares: Vec<Option<GridSquare>>,
}

/// A square of the grid that a tile covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GridSquare {
    pub tile: u16,
    /// From the tile's lower left square.
    pub offset: (u8, u8),
}

impl Grid {
    /// An empty grid. Errors have a line but no file.
    pub fn new(arch: &Architecture, pb_graph: &PbGraph, size: (u16, u16)) -> Result<Self> {
        if arch.tiles.len() > usize::from(u16::MAX) {
            return Err(Error::new("there are more than 65535 kinds of tile"));
        }
        let tiles = arch.tiles.iter().map(|tile| TilePins::new(tile, pb_graph));
        let tiles = tiles.collect::<Result<_>>()?;
        Ok(Self { size, tiles, cuts: Default::default(), squares: Vec::new() })
    }

    #[inline]
    pub fn square(&self, x: u32, y: u32, layer: u32) -> Option<GridSquare> {
        let is_inside = x < u32::from(self.size.0) && y < u32::from(self.size.1);
        *self.squares.get(self.index(x, y, layer)).filter(|_| is_inside)?
    }

    pub fn layers(&self) -> u32 {
        (self.squares.len() / (usize::from(self.size.0) * usize::from(self.size.1)).max(1)) as u32
    }

    /// The value of a formula in the grid's width and height.
    pub fn evaluate(&self, formula: &str) -> Result<i64> {
        evaluate(formula, &[("W", self.size.0.into()), ("H", self.size.1.into())])
    }

    /// The pin of a tile that a routed pin node stands for.
    #[inline]
    pub fn tile_pin(&self, node: &RouteNode) -> Option<TilePin<'_>> {
        let square = self.square(node.low.0.into(), node.low.1.into(), node.layer.into())?;
        self.tiles[usize::from(square.tile)].pin(node.index)
    }

    #[inline]
    fn index(&self, x: u32, y: u32, layer: u32) -> usize {
        (layer as usize * usize::from(self.size.0) + x as usize) * usize::from(self.size.1)
            + y as usize
    }

    pub fn lay_out(&mut self, arch: &Architecture, layout: &Layout) -> Result<()> {
        let layers =
            layout.regions.iter().map(|region| region.layer as usize + 1).max().unwrap_or(1);
        let count = (usize::from(self.size.0) * usize::from(self.size.1)).saturating_mul(layers);
        if count > MOST_SQUARES {
            return Err(Error::new(format!("the grid has more than {MOST_SQUARES} tiles")));
        }
        self.squares = vec![None; count];
        let mut builder = GridBuilder { grid: self, arch, priorities: vec![i32::MIN; count] };
        for region in &layout.regions {
            builder.region(region).map_err(|error| error.or_line(region.line))?;
        }
        for (axis, formulas) in layout.cuts.iter().enumerate() {
            let wanted = formulas.iter().map(|it| self.evaluate(it)).collect::<Result<Vec<_>>>()?;
            let mut cuts: Vec<u32> =
                wanted.iter().filter_map(|&at| self.clear_cut(axis, at)).collect();
            cuts.sort_unstable();
            cuts.dedup();
            self.cuts[axis] = cuts;
        }
        Ok(())
    }

    /// The place nearest to `wanted` where a cut goes through no tile.
    fn clear_cut(&self, axis: usize, wanted: i64) -> Option<u32> {
        let size = [self.size.0, self.size.1].map(u32::from);
        let is_clear = |&cut: &u32| {
            let beyond = |across| [(cut + 1, across), (across, cut + 1)][axis];
            let mut squares =
                (0..size[1 - axis]).map(beyond).filter_map(|(x, y)| self.square(x, y, 0));
            squares.all(|square| [square.offset.0, square.offset.1][axis] == 0)
        };
        (0..size[axis].saturating_sub(1))
            .rev()
            .filter(is_clear)
            .min_by_key(|&cut| wanted.abs_diff(cut.into()))
    }
}

struct GridBuilder<'a> {
    grid: &'a mut Grid,
    arch: &'a Architecture,
    priorities: Vec<i32>,
}

impl GridBuilder<'_> {
    fn region(&mut self, region: &Region) -> Result<()> {
        let tile = self.arch.tiles.iter().position(|tile| tile.name == region.tile);
        if tile.is_none() && region.tile != "EMPTY" {
            return Err(Error::new(format!("the layout names the unknown tile `{}`", region.tile)));
        }
        let tile = tile.map(|tile| tile as u16);
        let (size, (width, height)) = (self.grid.size, self.extent(tile));
        let variables = [("W", size.0.into()), ("H", size.1.into()), ("w", width), ("h", height)];
        let variables = variables.map(|(name, value)| (name, i64::from(value)));
        let rows = positions(&region.y, &variables, size.1, height)?;
        for x in positions(&region.x, &variables, size.0, width)? {
            rows.iter().for_each(|&y| self.place(tile, (x, y), region));
        }
        Ok(())
    }

    fn extent(&self, tile: Option<u16>) -> (u32, u32) {
        let tile = tile.map(|tile| &self.arch.tiles[usize::from(tile)]);
        tile.map_or((1, 1), |tile| (tile.width, tile.height))
    }

    fn offsets(&self, tile: Option<u16>) -> impl Iterator<Item = (u32, u32)> + use<> {
        let (width, height) = self.extent(tile);
        (0..width).flat_map(move |x| (0..height).map(move |y| (x, y)))
    }

    /// Places a tile, unless one of its squares has a higher priority. Any tile it overlaps is
    /// removed.
    fn place(&mut self, tile: Option<u16>, (x, y): (u32, u32), region: &Region) {
        let index = |grid: &Grid, (dx, dy)| grid.index(x + dx, y + dy, region.layer);
        if self.offsets(tile).any(|at| self.priorities[index(self.grid, at)] > region.priority) {
            return;
        }
        for (dx, dy) in self.offsets(tile) {
            let at = index(self.grid, (dx, dy));
            if let Some(old) = self.grid.squares[at] {
                let root = (x + dx - u32::from(old.offset.0), y + dy - u32::from(old.offset.1));
                self.remove(old.tile, root, region.layer);
            }
            self.grid.squares[at] =
                tile.map(|tile| GridSquare { tile, offset: (dx as u8, dy as u8) });
            self.priorities[at] = region.priority;
        }
    }

    fn remove(&mut self, tile: u16, (x, y): (u32, u32), layer: u32) {
        for (dx, dy) in self.offsets(Some(tile)) {
            let at = self.grid.index(x + dx, y + dy, layer);
            (self.grid.squares[at], self.priorities[at]) = (None, i32::MIN);
        }
    }
}

/// Where tiles of size `tile` start along a side of the grid.
fn positions(stride: &Stride, variables: &[(&str, i64)], grid: u16, tile: u32) -> Result<Vec<u32>> {
    let value = |formula| evaluate(formula, variables).map(|it| it.clamp(-1, i32::MAX.into()));
    let (start, end) = (value(&stride.start)?, value(&stride.end)?);
    let (step, repeat) = (value(&stride.step)?, value(&stride.repeat)?);
    let (grid, tile) = (i64::from(grid), i64::from(tile));
    if start < 0 || start >= grid || end < start {
        return Ok(Vec::new());
    }
    if step < tile || repeat <= end.min(grid - 1) - start {
        return Err(Error::new("the tiles of this layout rule overlap each other"));
    }
    let copy = |first: i64| {
        (first..=(first + end - start).min(grid - 1) + 1 - tile).step_by(step as usize)
    };
    Ok((start..grid).step_by(repeat as usize).flat_map(copy).map(|at| at as u32).collect())
}
