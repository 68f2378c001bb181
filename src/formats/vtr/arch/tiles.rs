//! `<tiles>`: how blocks meet the routing.

use super::{ArchPort, MOST_COPIES, Switch, SwitchBlockSites, each, optional_text, text, words};
use crate::error::Result;
use crate::formats::xml::tree::Element;

const MOST_TILE_SIDE: u32 = 255;

#[derive(Clone, Debug)]
pub struct Tile {
    pub name: String,
    pub width: u32,
    pub height: u32,
    /// In minimum-width transistors. The default is [`super::Device::logic_tile_area`] per square.
    pub area: Option<f64>,
    pub sub_tiles: Vec<SubTile>,
    pub switch_blocks: SwitchBlockSites,
}

#[derive(Clone, Debug)]
pub struct SubTile {
    pub line: usize,
    pub capacity: u32,
    pub sites: Vec<Site>,
    pub ports: Vec<ArchPort>,
    pub fc: Fc,
    pub pin_locations: PinLocations,
}

/// A top-level block that a sub-tile can hold.
#[derive(Clone, Debug)]
pub struct Site {
    pub block: String,
    /// Pin lists of the sub-tile and of the block. Empty where the ports are the same.
    pub pin_mapping: Vec<(String, String)>,
}

/// How many tracks a pin connects to.
#[derive(Clone, Debug)]
pub struct Fc {
    pub input: FcValue,
    pub output: FcValue,
    pub overrides: Vec<FcOverride>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FcValue {
    Fraction(f64),
    Tracks(f64),
}

#[derive(Clone, Debug)]
pub struct FcOverride {
    pub port: Option<String>,
    pub segment: Option<String>,
    pub value: FcValue,
}

#[derive(Clone, Debug)]
pub enum PinLocations {
    Spread,
    Perimeter,
    SpreadInputsPerimeterOutputs,
    Custom(Vec<PinLocation>),
}

#[derive(Clone, Debug)]
pub struct PinLocation {
    pub side: Side,
    pub x_offset: u32,
    pub y_offset: u32,
    /// Such as `io.outpad` or `clb.I[3:0]`.
    pub pins: Vec<String>,
}

/// In the order that VPR spreads pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Top,
    Right,
    Bottom,
    Left,
}

impl Side {
    pub const ALL: [Self; 4] = [Self::Top, Self::Right, Self::Bottom, Self::Left];
}

impl Tile {
    pub(super) fn read(
        tile: &Element,
        default_fc: Option<&Element>,
        switches: &[Switch],
    ) -> Result<Self> {
        let mut sub_tiles = each(tile.all("sub_tile"), |it| SubTile::read(it, default_fc))?;
        if sub_tiles.is_empty() {
            // VPR 8 has no sub-tiles.
            sub_tiles.push(SubTile::read(tile, default_fc)?);
        }
        Ok(Self {
            name: text(tile, "name")?,
            width: tile.count("width", MOST_TILE_SIDE)?.unwrap_or(1),
            height: tile.count("height", MOST_TILE_SIDE)?.unwrap_or(1),
            area: tile.amount("area")?,
            sub_tiles,
            switch_blocks: SwitchBlockSites::read(tile.child("switchblock_locations"), switches)?,
        })
    }
}

impl SubTile {
    fn read(sub_tile: &Element, default_fc: Option<&Element>) -> Result<Self> {
        let name = text(sub_tile, "name")?;
        let mut sites = each(sub_tile.list("equivalent_sites", "site"), Site::read)?;
        if sites.is_empty() {
            sites.push(Site { block: name, pin_mapping: Vec::new() });
        }
        let fc = sub_tile.child("fc").or(default_fc);
        Ok(Self {
            line: sub_tile.line,
            capacity: sub_tile.count("capacity", MOST_COPIES)?.unwrap_or(1),
            sites,
            ports: ArchPort::read_all(sub_tile)?,
            fc: Fc::read(fc.ok_or_else(|| sub_tile.error("has no <fc>, and no <default_fc>"))?)?,
            pin_locations: PinLocations::read(sub_tile.child("pinlocations"))?,
        })
    }
}

impl Site {
    fn read(site: &Element) -> Result<Self> {
        let pin_mapping = each(site.all("direct"), |it| Ok((text(it, "from")?, text(it, "to")?)))?;
        Ok(Self { block: text(site, "pb_type")?, pin_mapping })
    }
}

impl Fc {
    fn read(fc: &Element) -> Result<Self> {
        let read_override = |it: &Element| {
            Ok(FcOverride {
                port: optional_text(it, "port_name"),
                segment: optional_text(it, "segment_name"),
                value: FcValue::read(it, "fc")?,
            })
        };
        // Early files write `default_in_type` and so on.
        let prefix = if fc.get("default_in_type").is_some() { "default_" } else { "" };
        Ok(Self {
            input: FcValue::read(fc, &format!("{prefix}in"))?,
            output: FcValue::read(fc, &format!("{prefix}out"))?,
            overrides: each(fc.all("fc_override"), read_override)?,
        })
    }
}

impl FcValue {
    fn read(fc: &Element, prefix: &str) -> Result<Self> {
        let key = format!("{prefix}_val");
        let value = fc.amount(&key)?.ok_or_else(|| fc.missing(&key))?;
        match fc.required(&format!("{prefix}_type"))? {
            "frac" => Ok(Self::Fraction(value)),
            "abs" => Ok(Self::Tracks(value)),
            other => Err(fc.error(format!("has type `{other}`, not frac or abs"))),
        }
    }
}

impl PinLocations {
    fn read(locations: Option<&Element>) -> Result<Self> {
        let Some(locations) = locations else { return Ok(Self::Spread) };
        match locations.required("pattern")? {
            "spread" => Ok(Self::Spread),
            "perimeter" => Ok(Self::Perimeter),
            "spread_inputs_perimeter_outputs" => Ok(Self::SpreadInputsPerimeterOutputs),
            "custom" => each(locations.all("loc"), PinLocation::read).map(Self::Custom),
            other => Err(locations.error(format!("has the unknown pattern `{other}`"))),
        }
    }
}

impl PinLocation {
    fn read(location: &Element) -> Result<Self> {
        let side = match location.required("side")? {
            "top" => Side::Top,
            "right" => Side::Right,
            "bottom" => Side::Bottom,
            "left" => Side::Left,
            other => return Err(location.error(format!("has the unknown side `{other}`"))),
        };
        Ok(Self {
            side,
            x_offset: location.integer("xoffset")?.unwrap_or(0),
            y_offset: location.integer("yoffset")?.unwrap_or(0),
            pins: words(&location.text),
        })
    }
}
