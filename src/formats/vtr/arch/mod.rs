//! A VTR architecture file as plain data, in SI units. Power and network-on-chip sections are
//! passed over, since no delay depends on them.

mod blocks;
mod dedicated;
mod layout;
mod routing;
mod switch_blocks;
mod tiles;

use std::path::Path;

pub use blocks::*;
pub use dedicated::*;
pub use layout::*;
pub use routing::*;
pub use switch_blocks::*;
pub use tiles::*;

use crate::error::Result;
use crate::formats::input::read_content;
use crate::formats::xml::tree::{self, Element};

/// The most pins of a port, and the most copies of a block.
pub const MOST_COPIES: u32 = 65_535;

#[derive(Clone, Debug)]
pub struct Architecture {
    /// The user's models. `.names`, `.latch`, `.input` and `.output` are built in.
    pub models: Vec<Model>,
    pub tiles: Vec<Tile>,
    pub layouts: Vec<Layout>,
    /// `None` unless the routing is built by VPR's tileable generator.
    pub tileable: Option<Tileable>,
    pub device: Device,
    pub switches: Vec<Switch>,
    pub segments: Vec<Segment>,
    pub directs: Vec<Direct>,
    /// Used if [`Device::switch_block`] is `Custom`.
    pub switch_blocks: Vec<CustomSwitchBlock>,
    pub clocks: ClockNetworks,
    pub die_links: Vec<DieLink>,
    /// The switch of the first-stage muxes of a versatile interconnect block (VIB).
    pub vib_switch: Option<usize>,
    /// The top-level `pb_type`s.
    pub blocks: Vec<PbType>,
}

impl Architecture {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_content(path)?).map_err(|error| error.or_file(path))
    }

    /// Errors have a line but no file.
    pub fn parse(xml: &str) -> Result<Self> {
        let root = tree::parse(xml)?;
        if root.name != "architecture" {
            return Err(root.error("is not the <architecture> that starts a VTR architecture"));
        }
        let switches = each(root.required_child("switchlist")?.all("switch"), Switch::read)?;
        let block_list = root.required_child("complexblocklist")?;
        let (device, layout) = (root.required_child("device")?, root.required_child("layout")?);
        let default_fc = device.child("default_fc");
        let read_tile = |tile| Tile::read(tile, default_fc, &switches);
        let tiles = match root.child("tiles") {
            Some(tiles) => each(tiles.all("tile"), read_tile)?,
            // Before VPR 8.0, a top-level block was its own tile.
            None => each(block_list.all("pb_type"), read_tile)?,
        };
        let segments = read_segments(root.required_child("segmentlist")?, &switches)?;
        let read_switch_block = |it| CustomSwitchBlock::read(it, &segments, &switches);
        let vib = root.list("vib_arch", "vib").next();
        Ok(Self {
            models: each(root.list("models", "model"), Model::read)?,
            tiles,
            layouts: each(layout.children.iter(), Layout::read)?,
            tileable: Tileable::read(layout),
            device: Device::read(device, &switches)?,
            directs: each(root.list("directlist", "direct"), |it| Direct::read(it, &switches))?,
            switch_blocks: each(root.list("switchblocklist", "switchblock"), read_switch_block)?,
            clocks: ClockNetworks::read(&root, &switches)?,
            die_links: DieLink::read_all(&root, &segments, &switches)?,
            vib_switch: vib
                .map_or(Ok(None), |it| optional_switch(it, "arch_vib_switch", &switches))?,
            blocks: each(block_list.all("pb_type"), PbType::read)?,
            segments,
            switches,
        })
    }

    pub fn model(&self, name: &str) -> Option<&Model> {
        self.models.iter().find(|model| model.name == name)
    }
}

fn each<'a, T>(
    elements: impl Iterator<Item = &'a Element>,
    read: impl FnMut(&'a Element) -> Result<T>,
) -> Result<Vec<T>> {
    elements.map(read).collect()
}

fn text(element: &Element, key: &str) -> Result<String> {
    element.required(key).map(str::to_owned)
}

fn optional_text(element: &Element, key: &str) -> Option<String> {
    element.get(key).map(str::to_owned)
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}
