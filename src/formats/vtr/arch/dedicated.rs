//! Wires beside the channels' own: `<clocknetworks>`, and the links of a `<scatter_gather_list>`,
//! which join dice.

use super::{MOST_COPIES, Segment, Switch, each, electrical, find_switch, optional_switch, text};
use crate::error::Result;
use crate::formats::xml::tree::Element;

#[derive(Clone, Debug, Default)]
pub struct ClockNetworks {
    pub networks: Vec<ClockNetwork>,
    pub taps: Vec<ClockTap>,
}

/// A rib or a spine: a drive point, with an arm to either side of it.
#[derive(Clone, Debug)]
pub struct ClockNetwork {
    pub name: String,
    /// 0 for a rib, which is horizontal, and 1 for a spine.
    pub axis: usize,
    pub instances: u32,
    /// Of each arm, whatever its length.
    pub r_metal: f64,
    pub c_metal: f64,
    /// From the drive point to the arms.
    pub drive_switch: usize,
    /// Formulas in `W` and `H`: its first channel, and the distance to the next.
    pub channel: String,
    pub channel_repeat: String,
    /// A formula for the distance between its taps.
    pub tap_step: String,
}

#[derive(Clone, Debug)]
pub struct ClockTap {
    /// An index into the networks; `None` for the general routing.
    pub from: Option<usize>,
    /// An index into the networks; `None` for the clock pins of blocks.
    pub to: Option<usize>,
    pub switch: usize,
    /// The share of the wires at `from` that can drive each at `to`.
    pub fc: f64,
}

#[derive(Clone, Debug)]
pub struct DieLink {
    /// In x, y and layers.
    pub offset: [i32; 3],
    pub segment: usize,
    pub switch: usize,
    pub is_bidirectional: bool,
    /// How many wires can drive it from one end, if that is a plain number.
    pub fan_in: Option<u32>,
}

impl ClockNetworks {
    pub(super) fn read(root: &Element, switches: &[Switch]) -> Result<Self> {
        let Some(all) = root.child("clocknetworks") else { return Ok(Self::default()) };
        let networks = each(all.all("clock_network"), |it| ClockNetwork::read(it, all, switches))?;
        let tap = |tap: &Element| {
            let network = |key| -> Result<_> {
                let name = tap.required(key)?.split('.').next();
                Ok(networks.iter().position(|it| Some(it.name.as_str()) == name))
            };
            Ok(ClockTap {
                from: network("from")?,
                to: network("to")?,
                switch: find_switch(tap, "switch", switches)?,
                fc: tap.amount("fc_val")?.unwrap_or(1.0).min(1.0),
            })
        };
        Ok(Self { taps: each(all.list("clock_routing", "tap"), tap)?, networks })
    }
}

impl ClockNetwork {
    fn read(network: &Element, all: &Element, switches: &[Switch]) -> Result<Self> {
        let (axis, wire) = match network.child("rib") {
            Some(rib) => (0, rib),
            None => (1, network.required_child("spine")?),
        };
        let (along, across, size) = [("x", "y", "H"), ("y", "x", "W")][axis];
        let mut layers = all.list("metal_layers", "metal_layer");
        let metal = layers.find(|layer| layer.get("name") == wire.get("metal_layer"));
        let metal = metal.ok_or_else(|| wire.error("names a `metal_layer` that does not exist"))?;
        let point = |kind| wire.all("switch_point").find(|it| it.get("type") == Some(kind));
        let drive = point("drive").ok_or_else(|| wire.error("has no drive point"))?;
        let tap_step = point("tap").and_then(|tap| tap.get(&format!("{along}incr")));
        Ok(Self {
            name: text(network, "name")?,
            axis,
            instances: network.count("num_inst", MOST_COPIES)?.unwrap_or(1),
            r_metal: electrical(metal, "Rmetal")?,
            c_metal: electrical(metal, "Cmetal")?,
            drive_switch: find_switch(drive, "switch_name", switches)?,
            channel: text(wire, across)?,
            channel_repeat: wire.get(&format!("repeat{across}")).unwrap_or(size).to_owned(),
            tap_step: tap_step.unwrap_or("1").to_owned(),
        })
    }
}

impl DieLink {
    /// The links that are placed anywhere. Files often define more than they use.
    pub(super) fn read_all(
        root: &Element,
        segments: &[Segment],
        switches: &[Switch],
    ) -> Result<Vec<Self>> {
        let layouts = root.child("layout").into_iter().flat_map(|it| &it.children);
        let layers = layouts.flat_map(|layout| layout.all("layer").chain([layout]));
        let cuts = layers.flat_map(|layer| layer.all("interposer_cut"));
        let at_cuts: Vec<&Element> = cuts.flat_map(|cut| cut.all("interdie_wire")).collect();
        let mut links = Vec::new();
        for pattern in root.list("scatter_gather_list", "sg_pattern") {
            let own = at_cuts.iter().filter(|it| it.get("sg_name") == pattern.get("name"));
            let located = pattern.all("sg_location").map(|it| it.get("sg_link_name"));
            let used: Vec<_> = own.map(|it| it.get("sg_link")).chain(located).collect();
            for link in pattern.list("sg_link_list", "sg_link") {
                if used.contains(&link.get("name")) {
                    links.push(Self::read(link, pattern, segments, switches)?);
                }
            }
        }
        Ok(links)
    }

    fn read(
        link: &Element,
        pattern: &Element,
        segments: &[Segment],
        switches: &[Switch],
    ) -> Result<Self> {
        let name = link.required("seg_type")?;
        let unknown = || link.error(format!("names segment `{name}`, which <segmentlist> lacks"));
        let segment = segments.iter().position(|it| it.name == name).ok_or_else(unknown)?;
        let offset = |key| link.integer(key).map(Option::unwrap_or_default);
        let gather = pattern.list("gather", "wireconn").next();
        Ok(Self {
            offset: [offset("x_offset")?, offset("y_offset")?, offset("z_offset")?],
            segment,
            switch: optional_switch(link, "mux", switches)?
                .unwrap_or(segments[segment].wire_switch),
            is_bidirectional: pattern.get("type") == Some("bidir"),
            fan_in: gather.and_then(|it| it.get("num_conns")?.parse().ok()),
        })
    }
}
