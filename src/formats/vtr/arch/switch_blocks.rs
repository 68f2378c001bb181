//! `<switchblocklist>`, and the `<switchblock_locations>` of a tile.

use super::{Segment, Side, Stride, Switch, each, optional_switch, text};
use crate::error::Result;
use crate::formats::xml::tree::Element;

#[derive(Clone, Debug)]
pub struct CustomSwitchBlock {
    pub area: SwitchBlockArea,
    /// From a side to a side: a formula in `t` and `W` for the wire that the `t`th one drives.
    pub permutations: Vec<(Side, Side, String)>,
    pub connections: Vec<WireConnection>,
}

#[derive(Clone, Debug)]
pub enum SwitchBlockArea {
    Everywhere,
    Core,
    Perimeter,
    Corner,
    /// The perimeter without its corners.
    Fringe,
    Region(Box<[Stride; 2]>),
}

/// A `<wireconn>`.
#[derive(Clone, Debug)]
pub struct WireConnection {
    pub from: SwitchPoints,
    pub to: SwitchPoints,
    /// A formula in `from` and `to`, the numbers of wires.
    pub count: String,
    /// In place of the switch of the driven wire's segment.
    pub switch: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct SwitchPoints {
    /// A segment, and a distance from the start of its wires.
    pub points: Vec<(usize, u32)>,
    pub is_shuffled: bool,
}

/// The switch blocks at the upper right of each square of a tile.
#[derive(Clone, Debug)]
pub struct SwitchBlockSites {
    inner: SwitchBlockSite,
    outer: SwitchBlockSite,
    /// By the square's offset.
    listed: Vec<((u32, u32), SwitchBlockSite)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SwitchBlockSite {
    /// Whether horizontal wires, and vertical ones, drive those in line with them.
    pub straight: [bool; 2],
    pub turns: bool,
    /// Whether wires in line are shorted, track by track.
    pub is_short: bool,
    /// In place of every switch.
    pub switch: Option<usize>,
}

impl CustomSwitchBlock {
    pub(super) fn read(block: &Element, segments: &[Segment], switches: &[Switch]) -> Result<Self> {
        let permutation = |function: &Element| {
            let sides = function
                .required("type")?
                .chars()
                .map(|letter| Some(Side::ALL["trbl".find(letter.to_ascii_lowercase())?]));
            match sides.collect::<Vec<_>>()[..] {
                [Some(from), Some(to)] => Ok((from, to, text(function, "formula")?)),
                _ => Err(function.error("has a `type` that is not two of t, r, b and l")),
            }
        };
        let connection = |it: &Element| {
            Ok(WireConnection {
                from: SwitchPoints::read(it, "from", segments)?,
                to: SwitchPoints::read(it, "to", segments)?,
                count: it
                    .get("num_conns")
                    .or(it.get("num_conns_type"))
                    .unwrap_or("from")
                    .to_owned(),
                switch: optional_switch(it, "switch_override", switches)?,
            })
        };
        Ok(Self {
            area: SwitchBlockArea::read(block.required_child("switchblock_location")?)?,
            permutations: each(block.list("switchfuncs", "func"), permutation)?,
            connections: each(block.all("wireconn"), connection)?,
        })
    }
}

impl SwitchBlockArea {
    fn read(location: &Element) -> Result<Self> {
        let stride = |axis: char, grid| {
            let all = Stride::read(location, axis, grid, "1");
            match location.get(&axis.to_string()).filter(|&at| at != "-1") {
                Some(at) => Stride { start: at.to_owned(), end: at.to_owned(), ..all },
                None => all,
            }
        };
        Ok(match location.required("type")? {
            "EVERYWHERE" => Self::Everywhere,
            "CORE" => Self::Core,
            "PERIMETER" => Self::Perimeter,
            "CORNER" => Self::Corner,
            "FRINGE" => Self::Fringe,
            "XY_SPECIFIED" => Self::Region([stride('x', "W"), stride('y', "H")].into()),
            other => return Err(location.error(format!("has the unknown type `{other}`"))),
        })
    }
}

impl SwitchPoints {
    /// `end` is `from` or `to`. As in VPR, a segment that does not exist gives no wires.
    fn read(connection: &Element, end: &str, segments: &[Segment]) -> Result<Self> {
        let inline = connection.get(&format!("{end}_type"));
        let inline = inline.zip(connection.get(&format!("{end}_switchpoint")));
        let children =
            connection.all(end).filter_map(|it| it.get("type").zip(it.get("switchpoint")));
        let mut points = Vec::new();
        for (names, distances) in inline.into_iter().chain(children) {
            let named = |name: &str| segments.iter().position(|it| it.name == name.trim());
            for segment in names.split(',').filter_map(named) {
                for word in distances.split(',').map(str::trim).filter(|word| !word.is_empty()) {
                    let malformed = |_| connection.error(format!("has the switch point `{word}`"));
                    points.push((segment, word.parse().map_err(malformed)?));
                }
            }
        }
        Ok(Self { points, is_shuffled: connection.get(&format!("{end}_order")) != Some("fixed") })
    }
}

impl SwitchBlockSite {
    pub const FULL: Self = Self { straight: [true; 2], turns: true, is_short: false, switch: None };
    const NONE: Self = Self { straight: [false; 2], turns: false, ..Self::FULL };
    const STRAIGHT: Self = Self { turns: false, ..Self::FULL };

    fn read(site: &Element, switches: &[Switch]) -> Result<Self> {
        let name = site.get("type").unwrap_or("full");
        let kind = match name.trim_end_matches("_short") {
            "full" => Self::FULL,
            "none" => Self::NONE,
            "straight" => Self::STRAIGHT,
            "turns" => Self { turns: true, ..Self::NONE },
            "horizontal" => Self { straight: [true, false], ..Self::NONE },
            "vertical" => Self { straight: [false, true], ..Self::NONE },
            _ => return Err(site.error(format!("has the unknown type `{name}`"))),
        };
        let switch = optional_switch(site, "switch_override", switches)?;
        Ok(Self { is_short: name.ends_with("_short"), switch, ..kind })
    }
}

impl SwitchBlockSites {
    pub(super) fn read(locations: Option<&Element>, switches: &[Switch]) -> Result<Self> {
        let [full, none] = [SwitchBlockSite::FULL, SwitchBlockSite::NONE];
        let usual = Self { inner: SwitchBlockSite::STRAIGHT, outer: full, listed: Vec::new() };
        let Some(locations) = locations else { return Ok(usual) };
        let (inner, outer) = match locations.get("pattern") {
            None | Some("external_full_internal_straight") => (usual.inner, full),
            Some("all") => (full, full),
            Some("external") => (none, full),
            Some("internal") => (full, none),
            Some("none" | "custom") => (none, none),
            Some(other) => {
                return Err(locations.error(format!("has the unknown pattern `{other}`")));
            }
        };
        let switch = optional_switch(locations, "internal_switch", switches)?;
        let listed = each(locations.all("sb_loc"), |site| {
            let offset = |key| site.integer(key).map(Option::unwrap_or_default);
            Ok(((offset("xoffset")?, offset("yoffset")?), SwitchBlockSite::read(site, switches)?))
        })?;
        Ok(Self { inner: SwitchBlockSite { switch, ..inner }, outer, listed })
    }

    /// The site at a square's offset, in a tile of this size.
    pub fn at(&self, offset: (u32, u32), (width, height): (u32, u32)) -> SwitchBlockSite {
        match self.listed.iter().find(|(at, _)| *at == offset) {
            Some(&(_, site)) => site,
            None if offset.0 + 1 == width || offset.1 + 1 == height => self.outer,
            None => self.inner,
        }
    }

    /// Whether any site has a short, or a switch of its own.
    pub fn has_overrides(&self) -> bool {
        let sites = self.listed.iter().map(|(_, site)| site);
        sites.chain([&self.inner]).any(|site| site.is_short || site.switch.is_some())
    }
}
