//! Puts each cluster at its location in the grid, and checks that the placement fits the packing.

use rustc_hash::FxHashMap;

use super::grid::Grid;
use crate::error::{Error, ErrorKind, Result};
use crate::flows::vtr::{OTHER_DESIGN, PackedNetlist};
use crate::formats::vtr::arch::Layout;
use crate::formats::vtr::place::{PlacedBlock, Placement};
use crate::formats::vtr::route::RouteNode;
use crate::graph::Place;

#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub place: Place,
    pub layer: u16,
    pub slot: u16,
    pub tile: u16,
    /// The index of its block type among the sub-tile's equivalent sites.
    mapping: usize,
}

/// The location of each cluster, and the cluster at each x, y, layer and slot.
#[derive(Debug, Default)]
pub struct Locations {
    list: Vec<Location>,
    occupants: FxHashMap<[u16; 4], u32>,
}

impl std::ops::Deref for Locations {
    type Target = [Location];

    fn deref(&self) -> &[Location] {
        &self.list
    }
}

/// What an IPIN or OPIN node of a route belongs to.
pub enum PinOwner {
    Cluster {
        cluster: u32,
        pin: u32,
    },
    /// A pin within a cluster, which only flat routing lists.
    Inside,
    Nothing,
}

impl Location {
    /// The number of the tile's pin that stands for a pin of the cluster.
    #[inline]
    pub fn tile_pin(&self, grid: &Grid, pin: u32) -> Option<u32> {
        let sub_tile = grid.tiles[usize::from(self.tile)].sub_tile_of_slot(self.slot.into())?;
        let mapping = &sub_tile.sites[self.mapping].1;
        let own = match mapping.get(pin as usize) == Some(&Some(pin)) {
            true => pin,
            false => mapping.iter().position(|&it| it == Some(pin))? as u32,
        };
        let slot = u32::from(self.slot) - sub_tile.first_slot;
        Some(sub_tile.first_pin + slot * sub_tile.ports.pin_count() + own)
    }
}

impl Locations {
    #[inline]
    pub fn pin_owner(&self, grid: &Grid, node: &RouteNode) -> PinOwner {
        let (x, y) = node.low;
        let Some(square) = grid.square(x.into(), y.into(), node.layer.into()) else {
            return PinOwner::Nothing;
        };
        let Some(pin) = grid.tiles[usize::from(square.tile)].pin(node.index) else {
            return PinOwner::Inside;
        };
        let (x, y) = (x - u16::from(square.offset.0), y - u16::from(square.offset.1));
        let cluster = self.occupants.get(&[x, y, node.layer.into(), pin.slot as u16]);
        let found = cluster.and_then(|&cluster| {
            let pin = pin.sub_tile.sites[self[cluster as usize].mapping].1[pin.pin as usize]?;
            Some(PinOwner::Cluster { cluster, pin })
        });
        found.unwrap_or(PinOwner::Nothing)
    }
}

/// Builds the grid. No file names the layout, so it is the first of this size that the placement
/// fits.
pub fn place(packed: &PackedNetlist, placement: &Placement) -> Result<(Grid, Locations)> {
    let blocks = match_names(packed, placement)?;
    let in_arch = |error: Error| error.or_file(packed.paths.arch);
    let mut grid = Grid::new(packed.arch, packed.pb_graph, placement.size).map_err(in_arch)?;
    let (width, height) = placement.size;
    let is_this_size = |layout: &&Layout| layout.size == Some((width.into(), height.into()));
    let layouts = &packed.arch.layouts;
    let mut first_error = None;
    for layout in
        layouts.iter().filter(is_this_size).chain(layouts.iter().filter(|it| it.size.is_none()))
    {
        grid.lay_out(packed.arch, layout).map_err(in_arch)?;
        match fit(packed, &grid, &blocks) {
            Ok(locations) => return Ok((grid, locations)),
            Err(error) => drop(first_error.get_or_insert(error)),
        }
    }
    let cause = format!("the architecture has no layout of {width} x {height}; {OTHER_DESIGN}");
    Err(first_error
        .unwrap_or_else(|| Error::at(packed.paths.place, 2, cause).or_kind(ErrorKind::Mismatch)))
}

/// The placement's line for each cluster.
fn match_names(packed: &PackedNetlist, placement: &Placement) -> Result<Vec<PlacedBlock>> {
    let (names, path) = (&packed.packing.cluster_names, packed.paths.place);
    let mut clusters: FxHashMap<&str, usize> = names.iter().zip(0..).collect();
    // A line may name any primitive of a block instead of the block.
    if !placement.names.iter().all(|name| clusters.contains_key(name)) {
        for (name, atom) in packed.packing.atom_names.iter().zip(&packed.packing.atoms) {
            clusters.entry(name).or_insert(atom.cluster as usize);
        }
    }
    let mut blocks = vec![None; names.len()];
    for (name, &block) in placement.names.iter().zip(&placement.blocks) {
        let error = |cause: &str| Error::at(path, block.line, format!("block `{name}` {cause}"));
        let unknown = || {
            error(&format!("is not in the packed netlist; {OTHER_DESIGN}"))
                .or_kind(ErrorKind::Mismatch)
        };
        let before = blocks[*clusters.get(name).ok_or_else(unknown)?].replace(block);
        if before.is_some_and(|before| PlacedBlock { line: block.line, ..before } != block) {
            return Err(error("is placed twice"));
        }
    }
    let missing = |name| {
        let cause =
            format!("block `{name}` is not placed; the file is cut short, or {OTHER_DESIGN}");
        Error::at(path, placement.last_line, cause).or_kind(ErrorKind::Mismatch)
    };
    blocks
        .into_iter()
        .zip(names.iter())
        .map(|(block, name)| block.ok_or_else(|| missing(name)))
        .collect()
}

fn fit(packed: &PackedNetlist, grid: &Grid, blocks: &[PlacedBlock]) -> Result<Locations> {
    let mut locations = Locations::default();
    for (index, (block, cluster)) in blocks.iter().zip(&packed.packing.clusters).enumerate() {
        let PlacedBlock { x, y, sub_tile: slot, layer, line } = *block;
        let error = |cause: String| {
            let name = &packed.packing.cluster_names[index];
            Error::at(packed.paths.place, line, format!("block `{name}` {cause}"))
        };
        let square = grid.square(x.into(), y.into(), layer.into()).filter(|it| it.offset == (0, 0));
        let location = square.and_then(|square| {
            let sub_tile = grid.tiles[usize::from(square.tile)].sub_tile_of_slot(slot.into())?;
            let mapping = sub_tile.sites.iter().position(|(kind, _)| *kind == cluster.kind)?;
            Some(Location { place: Place { x, y }, layer, slot, tile: square.tile, mapping })
        });
        locations.list.push(location.ok_or_else(|| {
            let kind = &packed.pb_graph.types[cluster.kind].name;
            error(format!("stands where the architecture has no `{kind}`; {OTHER_DESIGN}"))
                .or_kind(ErrorKind::Mismatch)
        })?);
        if locations.occupants.insert([x, y, layer, slot], index as u32).is_some() {
            return Err(error("stands in the same slot as another".into()));
        }
    }
    Ok(locations)
}
