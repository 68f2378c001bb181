//! Puts each cluster at its location in the grid, and checks that the placement fits the packing.

use rustc_hash::FxHashMap;

use super::device::Device;
use super::{OTHER_DESIGN, Packed};
use crate::error::{Error, Result};
use crate::formats::vtr::arch::Layout;
use crate::formats::vtr::place::{Placed, Placement};
use crate::formats::vtr::route::Node;
use crate::graph::Place;

#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub place: Place,
    pub layer: u16,
    pub slot: u16,
    pub tile: u16,
    /// The index of its block type among the sub-tile's equivalent sites.
    mapping: usize,
}

/// The location of each cluster, and the cluster at each x, y, layer and slot.
#[derive(Debug, Default)]
pub struct Sites {
    list: Vec<Site>,
    occupants: FxHashMap<[u16; 4], u32>,
}

impl std::ops::Deref for Sites {
    type Target = [Site];

    fn deref(&self) -> &[Site] {
        &self.list
    }
}

/// What an IPIN or OPIN node of a route belongs to.
pub enum Reached {
    Cluster {
        cluster: u32,
        pin: u32,
    },
    /// A pin within a cluster, which only flat routing lists.
    Inside,
    Nothing,
}

impl Sites {
    #[inline]
    pub fn reached(&self, device: &Device, node: &Node) -> Reached {
        let (x, y) = node.low;
        let Some(square) = device.square(x.into(), y.into(), node.layer.into()) else {
            return Reached::Nothing;
        };
        let Some(pin) = device.tiles[usize::from(square.tile)].pin(node.index) else {
            return Reached::Inside;
        };
        let (x, y) = (x - u16::from(square.offset.0), y - u16::from(square.offset.1));
        let cluster = self.occupants.get(&[x, y, node.layer.into(), pin.slot as u16]);
        let found = cluster.and_then(|&cluster| {
            let pin = pin.group.sites[self[cluster as usize].mapping].1[pin.pin as usize]?;
            Some(Reached::Cluster { cluster, pin })
        });
        found.unwrap_or(Reached::Nothing)
    }
}

/// Builds the grid. No file names the layout, so it is the first of this size that the placement
/// fits.
pub fn place(packed: &Packed, placement: &Placement) -> Result<(Device, Sites)> {
    let blocks = match_names(packed, placement)?;
    let in_arch = |error: Error| error.or_file(packed.paths.arch);
    let mut device = Device::new(packed.arch, packed.graph, placement.size).map_err(in_arch)?;
    let (width, height) = placement.size;
    let is_this_size = |layout: &&Layout| layout.size == Some((width.into(), height.into()));
    let layouts = &packed.arch.layouts;
    let mut first_error = None;
    for layout in
        layouts.iter().filter(is_this_size).chain(layouts.iter().filter(|it| it.size.is_none()))
    {
        device.lay_out(packed.arch, layout).map_err(in_arch)?;
        match fit(packed, &device, &blocks) {
            Ok(sites) => return Ok((device, sites)),
            Err(error) => drop(first_error.get_or_insert(error)),
        }
    }
    let cause = format!("the architecture has no layout of {width} x {height}; {OTHER_DESIGN}");
    Err(first_error.unwrap_or_else(|| Error::at(packed.paths.place, 2, cause)))
}

/// The placement's line for each cluster.
fn match_names(packed: &Packed, placement: &Placement) -> Result<Vec<Placed>> {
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
        let unknown = || error(&format!("is not in the packed netlist; {OTHER_DESIGN}"));
        let before = blocks[*clusters.get(name).ok_or_else(unknown)?].replace(block);
        if before.is_some_and(|before| Placed { line: block.line, ..before } != block) {
            return Err(error("is placed twice"));
        }
    }
    let missing = |name| {
        let cause =
            format!("block `{name}` is not placed; the file is cut short, or {OTHER_DESIGN}");
        Error::at(path, placement.last_line, cause)
    };
    blocks
        .into_iter()
        .zip(names.iter())
        .map(|(block, name)| block.ok_or_else(|| missing(name)))
        .collect()
}

fn fit(packed: &Packed, device: &Device, blocks: &[Placed]) -> Result<Sites> {
    let mut sites = Sites::default();
    for (index, (block, cluster)) in blocks.iter().zip(&packed.packing.clusters).enumerate() {
        let Placed { x, y, sub_tile: slot, layer, line } = *block;
        let error = |cause: String| {
            let name = &packed.packing.cluster_names[index];
            Error::at(packed.paths.place, line, format!("block `{name}` {cause}"))
        };
        let square =
            device.square(x.into(), y.into(), layer.into()).filter(|it| it.offset == (0, 0));
        let site = square.and_then(|square| {
            let group = device.tiles[usize::from(square.tile)].group_of_slot(slot.into())?;
            let mapping = group.sites.iter().position(|(kind, _)| *kind == cluster.kind)?;
            Some(Site { place: Place { x, y }, layer, slot, tile: square.tile, mapping })
        });
        sites.list.push(site.ok_or_else(|| {
            let kind = &packed.graph.types[cluster.kind].name;
            error(format!("stands where the architecture has no `{kind}`; {OTHER_DESIGN}"))
        })?);
        if sites.occupants.insert([x, y, layer, slot], index as u32).is_some() {
            return Err(error("stands in the same slot as another".into()));
        }
    }
    Ok(sites)
}
