//! Moves the blocks of a VPR design, with wire delays from the placement estimate.

use std::path::Path;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::state::{IncrementalTimer, Placement, Replaced};
use super::types::Block;
use crate::error::{Error, Result};
use crate::flows::placement::{PlacementModel, Site};
use crate::graph::ArcId;
use crate::report::output::write_file;
use crate::time::EarlyLate;

impl IncrementalTimer {
    fn placement(&mut self) -> Result<&mut Placement> {
        if let Some(scale) = self.design.scales.first() {
            return Err(Error::usage(format!(
                "blocks cannot be moved while `{}` is scaled",
                scale.element
            )));
        }
        if self.placement.is_none() {
            let model = self.design.delay_model.placement(self.design.circuit())?;
            self.placement = model.map(|model| Placement::new(model, &self.wires));
        }
        self.placement.as_mut().ok_or_else(|| Error::usage("only a VPR design has blocks to move"))
    }

    /// Every block of a VPR design. Other calls give a block by its index here.
    pub fn blocks(&mut self) -> Result<&[Block]> {
        Ok(&self.placement()?.blocks)
    }

    /// The sites that take a type of block, free or not.
    pub fn sites(&mut self, block_type: &str) -> Result<&[Site]> {
        let found = self.placement()?.model.types.iter().find(|it| it.0 == block_type);
        Ok(&found
            .ok_or_else(|| Error::usage(format!("the design has no block of type `{block_type}`")))?
            .1)
    }

    /// The block that stands at a site.
    pub fn block_at(&mut self, site: Site) -> Result<Option<usize>> {
        Ok(self.placement()?.occupants.get(&site).copied())
    }

    /// Gives every connection between blocks the delay that the placement estimate has for its distance.
    /// The first move does this too, so that a delay never depends on the moves that led to it.
    pub fn estimate_wires(&mut self) -> Result<()> {
        let placement = self.placement()?;
        let edits: Vec<_> =
            (0..placement.model.routed.len()).map(|it| placement.estimate(it)).collect();
        if !std::mem::replace(&mut placement.is_estimated, true) {
            self.remember(Replaced::OwnWires);
        }
        self.edit_delays(edits.iter().copied());
        Ok(())
    }

    /// Moves a block to a free site.
    pub fn move_block(&mut self, block: usize, site: Site) -> Result<()> {
        self.move_blocks(&[(block, site)])
    }

    /// Lets two blocks change places.
    pub fn swap_blocks(&mut self, one: usize, other: usize) -> Result<()> {
        let placement = self.placement()?;
        let moves = [(one, placement.block(other)?.site), (other, placement.block(one)?.site)];
        self.move_blocks(&moves[..if one == other { 1 } else { 2 }])
    }

    /// Moves several blocks at once, such as a whole carry chain. Each site must take its block, and be free
    /// or be left by another of them.
    pub fn move_blocks(&mut self, moves: &[(usize, Site)]) -> Result<()> {
        self.placement()?.check(moves)?;
        if !self.placement()?.is_estimated {
            self.estimate_wires()?;
        }
        let placement = self.placement()?;
        let old: SmallVec<[_; 2]> =
            moves.iter().map(|it| Replaced::Site(it.0, placement.blocks[it.0].site)).collect();
        moves.iter().for_each(|&(block, site)| placement.put(block, site));
        let routed = moves.iter().flat_map(|it| &placement.routed[it.0]);
        let edits: Vec<_> = routed.map(|&it| placement.estimate(it as usize)).collect();
        old.into_iter().for_each(|it| self.remember(it));
        self.edit_delays(edits.iter().copied());
        Ok(())
    }

    /// Writes the present placement as a `.place` file for VPR.
    pub fn write_placement(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let Placement { model, blocks, .. } = &*self.placement()?;
        write_file(path.as_ref(), |out| {
            writeln!(out, "{}\n#block name\tx\ty\tsubblk\tlayer", model.header)?;
            blocks.iter().try_for_each(|Block { name, site, .. }| {
                // VPR 8 knows no layers.
                let layer = Some(site.layer)
                    .filter(|&it| it > 0)
                    .map_or(String::new(), |it| format!("\t{it}"));
                writeln!(out, "{name}\t{}\t{}\t{}{layer}", site.x, site.y, site.sub_tile)
            })
        })
    }
}

impl Placement {
    /// `wires` are the arcs of the timer's connections, in order.
    fn new(model: PlacementModel, wires: &[ArcId]) -> Self {
        let blocks = model.blocks.iter().map(|(name, kind, site)| Block {
            name: name.clone(),
            block_type: model.types[*kind].0.clone(),
            site: *site,
            connections: Vec::new(),
            linked: Vec::new(),
        });
        let (mut blocks, mut routed) =
            (blocks.collect::<Vec<_>>(), vec![Vec::new(); model.blocks.len()]);
        for (connection, index) in
            model.routed.iter().zip(0..).filter(|it| it.0.blocks[0] != it.0.blocks[1])
        {
            for block in connection.blocks.map(|it| it as usize) {
                routed[block].push(index);
                blocks[block].connections.extend(wires.binary_search(&connection.arc));
            }
        }
        for &[one, other] in model.linked.iter().filter(|it| it[0] != it[1]) {
            blocks[one].linked.push(other);
            blocks[other].linked.push(one);
        }
        let legal = model.types.iter().map(|it| it.1.iter().copied().collect()).collect();
        let occupants = blocks.iter().map(|it| it.site).zip(0..).collect();
        Self { model, blocks, routed, legal, occupants, is_estimated: false }
    }

    fn block(&self, index: usize) -> Result<&Block> {
        self.blocks.get(index).ok_or_else(|| Error::usage(format!("there is no block {index}")))
    }

    fn estimate(&self, routed: usize) -> (ArcId, EarlyLate) {
        let connection = self.model.routed[routed];
        let [from, to] = connection.blocks.map(|it| self.blocks[it as usize].site);
        (connection.arc, connection.inside + EarlyLate::fixed(self.model.delays.between(from, to)))
    }

    fn check(&self, moves: &[(usize, Site)]) -> Result<()> {
        let targets: FxHashMap<_, _> = moves.iter().copied().collect();
        let movers: FxHashMap<_, _> = moves.iter().map(|&(block, site)| (site, block)).collect();
        let shift = |block: usize| {
            let (from, to) = (self.blocks[block].site, targets.get(&block));
            let steps = |to: &Site| {
                [
                    (from.x, to.x),
                    (from.y, to.y),
                    (from.sub_tile, to.sub_tile),
                    (from.layer, to.layer),
                ]
            };
            steps(to.unwrap_or(&from)).map(|(from, to)| to.wrapping_sub(from))
        };
        for &(index, site) in moves {
            let block = self.block(index)?;
            let stays = self.occupants.get(&site).filter(|it| !targets.contains_key(it));
            let fault = if !self.legal[self.model.blocks[index].1].contains(&site) {
                format!("the site takes no `{}`", block.block_type)
            } else if let Some(&other) = stays.or(Some(&movers[&site]).filter(|&&it| it != index)) {
                format!("`{}` stands there", self.block(other)?.name)
            } else if targets[&index] != site {
                "it is given two sites".to_owned()
            } else if let Some(&other) = block.linked.iter().find(|&&it| shift(it) != shift(index))
            {
                format!(
                    "a direct link joins it to `{}`, which must move with it",
                    self.blocks[other].name
                )
            } else {
                continue;
            };
            let (name, Site { x, y, sub_tile, .. }) = (&block.name, site);
            return Err(Error::usage(format!(
                "`{name}` cannot move to ({x}, {y}, {sub_tile}): {fault}"
            )));
        }
        Ok(())
    }
}
