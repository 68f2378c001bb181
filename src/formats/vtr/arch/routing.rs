//! The routing between blocks: `<device>`, switches, segments and direct links.

use std::ops::Range;

use super::blocks::seconds;
use super::{MOST_COPIES, each, text};
use crate::error::Result;
use crate::formats::xml::tree::Element;

pub const MOST_OHMS: f64 = 1e12;
pub const MOST_FARADS: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Device {
    /// The resistance of a minimum-width transistor.
    pub r_min_nmos: f64,
    pub r_min_pmos: f64,
    /// The area of one grid square, in minimum-width transistors.
    pub logic_tile_area: f64,
    pub switch_block: SwitchBlockPattern,
    /// How many wires each can drive at a switch block.
    pub fs: u32,
    /// How the horizontal and the vertical channels vary in width.
    pub width_profiles: [WidthProfile; 2],
    /// The switch from a track to a block's input, as an index into the switch list.
    pub input_switch: usize,
    /// The same from a track of another die.
    pub inter_die_input_switch: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchBlockPattern {
    Wilton,
    Subset,
    Universal,
    Custom,
}

/// `<chan_width_distr>`: a channel's width as a share of the nominal one.
#[derive(Clone, Copy, Debug)]
pub struct WidthProfile {
    shape: ProfileShape,
    peak: f64,
    /// Where the peak is and how wide, as shares of the die.
    centre: f64,
    width: f64,
    /// `dc`: added everywhere.
    floor: f64,
}

#[derive(Clone, Copy, Debug)]
enum ProfileShape {
    Uniform,
    Gaussian,
    Pulse,
    Delta,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub name: String,
    pub kind: SwitchKind,
    pub r: f64,
    pub c_in: f64,
    pub c_out: f64,
    pub c_internal: f64,
    /// `Tdel` by rising fan-in. Never empty; a single entry holds for any fan-in.
    pub delays: Vec<(u32, f64)>,
    /// In minimum-width transistors; `None` for `auto`, which sizes the buffer from `r`.
    pub buffer_size: Option<f64>,
    pub mux_transistor_size: f64,
    /// The element's byte range in the file, so that sizing can rewrite it.
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchKind {
    Mux,
    Tristate,
    Buffer,
    PassGate,
    Short,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub name: String,
    /// In tiles; `None` for a long line, which spans the die.
    pub length: Option<u32>,
    pub frequency: f64,
    /// Per tile of length.
    pub r_metal: f64,
    pub c_metal: f64,
    /// `None` if it is in both the horizontal and the vertical channels.
    pub axis: Option<Axis>,
    pub bidirectional: bool,
    /// The switches that drive it from a wire and from a block, as indices into the switch list.
    pub wire_switch: usize,
    pub output_switch: usize,
    /// `mux_dec`: another switch for the wires that run towards the origin.
    pub decreasing_switch: Option<usize>,
    /// The switch that drives it from another die.
    pub inter_die_switch: Option<usize>,
    /// After how many tiles it turns a corner, if it does.
    pub bend: Option<u32>,
    /// Where it meets switch blocks (`length + 1` entries) and connection blocks (`length`).
    pub sb: Vec<bool>,
    pub cb: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    X,
    Y,
    /// Between stacked dice.
    Z,
}

/// A dedicated link between blocks, such as a carry chain.
#[derive(Clone, Debug)]
pub struct Direct {
    pub name: String,
    pub from_pin: String,
    pub to_pin: String,
    /// In x, y and sub-tiles.
    pub offset: [i32; 3],
    /// An index into the switch list; `None` for no delay.
    pub switch: Option<usize>,
}

impl Device {
    pub(super) fn read(device: &Element, switches: &[Switch]) -> Result<Self> {
        let amount = |child, key| -> Result<f64> {
            Ok(device.child(child).map(|it| it.amount(key)).transpose()?.flatten().unwrap_or(0.0))
        };
        let block = device.required_child("switch_block")?;
        let connection = device.required_child("connection_block")?;
        let profile = |axis| WidthProfile::read(device.list("chan_width_distr", axis).next());
        let inter_die = "input_inter_die_switch_name";
        Ok(Self {
            r_min_nmos: amount("sizing", "R_minW_nmos")?,
            r_min_pmos: amount("sizing", "R_minW_pmos")?,
            logic_tile_area: amount("area", "grid_logic_tile_area")?,
            switch_block: match block.required("type")? {
                "subset" => SwitchBlockPattern::Subset,
                "universal" => SwitchBlockPattern::Universal,
                "custom" => SwitchBlockPattern::Custom,
                _ => SwitchBlockPattern::Wilton,
            },
            fs: block.integer("fs")?.unwrap_or(3),
            width_profiles: [profile("x")?, profile("y")?],
            input_switch: find_switch(connection, "input_switch_name", switches)?,
            inter_die_input_switch: optional_switch(connection, inter_die, switches)?,
        })
    }
}

impl SwitchBlockPattern {
    pub fn name(self) -> &'static str {
        ["wilton", "subset", "universal", "custom"][self as usize]
    }
}

impl WidthProfile {
    fn read(axis: Option<&Element>) -> Result<Self> {
        let value = |key, or| Ok(axis.map_or(Ok(None), |it| it.number(key))?.unwrap_or(or));
        let [peak, centre, width, floor]: [Result<f64>; 4] =
            [value("peak", 1.0), value("xpeak", 0.0), value("width", 1.0), value("dc", 0.0)];
        let shape = match axis.and_then(|it| it.get("distr")) {
            Some("gaussian") => ProfileShape::Gaussian,
            Some("pulse") => ProfileShape::Pulse,
            Some("delta") => ProfileShape::Delta,
            _ => ProfileShape::Uniform,
        };
        Ok(Self { shape, peak: peak?, centre: centre?, width: width?, floor: floor? })
    }

    /// The share at one of `count` channels.
    pub fn share(&self, channel: u32, count: u32) -> f64 {
        let pitch = 1.0 / f64::from(count.max(1));
        let distance = f64::from(channel) * pitch - self.centre;
        let height = match self.shape {
            ProfileShape::Uniform => return self.peak,
            ProfileShape::Gaussian => (-(distance / self.width).powi(2) / 2.0).exp(),
            ProfileShape::Pulse => f64::from(distance.abs() <= self.width / 2.0),
            ProfileShape::Delta => f64::from(-pitch / 2.0 < distance && distance <= pitch / 2.0),
        };
        self.floor + self.peak * height
    }
}

/// A resistance or, if its key starts with `C`, a capacitance. 0 if it is absent.
pub(super) fn electrical(element: &Element, key: &str) -> Result<f64> {
    let (most, unit) =
        if key.starts_with('C') { (MOST_FARADS, "farads") } else { (MOST_OHMS, "ohms") };
    match element.amount(key)?.unwrap_or(0.0) {
        value if value > most => {
            Err(element.error(format!("has a `{key}` of {value:e} {unit}; check the unit")))
        }
        value => Ok(value),
    }
}

pub(super) fn find_switch(element: &Element, key: &str, switches: &[Switch]) -> Result<usize> {
    let name = element.required(key)?;
    let found = switches.iter().position(|switch| switch.name == name);
    found.ok_or_else(|| element.error(format!("names switch `{name}`, which <switchlist> lacks")))
}

pub(super) fn optional_switch(
    element: &Element,
    key: &str,
    switches: &[Switch],
) -> Result<Option<usize>> {
    element.get(key).map(|_| find_switch(element, key, switches)).transpose()
}

impl SwitchKind {
    pub fn from_name(name: &str) -> Option<Self> {
        let all = [Self::Mux, Self::Tristate, Self::Buffer, Self::PassGate, Self::Short];
        all.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Mux => "mux",
            Self::Tristate => "tristate",
            Self::Buffer => "buffer",
            Self::PassGate => "pass_gate",
            Self::Short => "short",
        }
    }

    /// Whether it isolates its input from the capacitance on its output.
    pub fn is_buffered(self) -> bool {
        !matches!(self, Self::PassGate | Self::Short)
    }
}

impl Switch {
    pub(super) fn read(switch: &Element) -> Result<Self> {
        switch.only_attributes(
            "type name R Cin Cout Cinternal Tdel buf_size power_buf_size mux_trans_size",
        )?;
        let kind = switch.required("type")?;
        let unknown = || switch.error(format!("has the unknown type `{kind}`"));
        let kind = SwitchKind::from_name(kind).ok_or_else(unknown)?;

        let mut delays = each(switch.all("Tdel"), |entry| {
            let inputs = entry.integer("num_inputs")?.ok_or_else(|| entry.missing("num_inputs"))?;
            let delay = entry.amount("delay")?.ok_or_else(|| entry.missing("delay"))?;
            Ok((inputs, seconds(entry, delay)?))
        })?;
        delays.sort_by_key(|&(inputs, _)| inputs);
        delays.dedup_by_key(|&mut (inputs, _)| inputs);
        if delays.is_empty() {
            delays.push((1, seconds(switch, switch.amount("Tdel")?.unwrap_or(0.0))?));
        }
        Ok(Self {
            name: text(switch, "name")?,
            kind,
            r: electrical(switch, "R")?,
            c_in: electrical(switch, "Cin")?,
            c_out: electrical(switch, "Cout")?,
            c_internal: electrical(switch, "Cinternal")?,
            delays,
            buffer_size: match switch.get("buf_size") {
                _ if !kind.is_buffered() => Some(0.0),
                Some("auto") => None,
                _ => switch.amount("buf_size")?,
            },
            mux_transistor_size: match kind {
                SwitchKind::Mux => switch.amount("mux_trans_size")?.unwrap_or(1.0),
                _ => 0.0,
            },
            span: switch.span.clone(),
        })
    }

    /// `Tdel` at this fan-in, by linear interpolation or extrapolation.
    pub fn delay(&self, fan_in: f64) -> f64 {
        if let [(_, only)] = self.delays[..] {
            return only;
        }
        let above = self.delays.partition_point(|&(inputs, _)| f64::from(inputs) < fan_in);
        let above = above.clamp(1, self.delays.len() - 1);
        let ((low, from), (high, to)) = (self.delays[above - 1], self.delays[above]);
        (from + (to - from) * (fan_in - f64::from(low)) / f64::from(high - low)).max(0.0)
    }
}

pub(super) fn read_segments(list: &Element, switches: &[Switch]) -> Result<Vec<Segment>> {
    if list.child("segment").is_none() {
        return Err(list.error("has no <segment>"));
    }
    list.all("segment").enumerate().map(|(index, it)| Segment::read(it, index, switches)).collect()
}

impl Segment {
    fn read(segment: &Element, index: usize, switches: &[Switch]) -> Result<Self> {
        segment.only_attributes("axis name length type res_type freq Rmetal Cmetal")?;
        let length = match segment.get("length") {
            Some("longline") => None,
            _ => Some(segment.count("length", MOST_COPIES)?.unwrap_or(1)),
        };
        let switch = |child| find_switch(segment.required_child(child)?, "name", switches);
        let optional = |child| segment.child(child).map(|_| switch(child)).transpose();
        let (bidirectional, wire_switch, output_switch) = match segment.required("type")? {
            "bidir" => (true, switch("wire_switch")?, switch("opin_switch")?),
            "unidir" => {
                let mux = if segment.child("mux_inc").is_some() { "mux_inc" } else { "mux" };
                (false, switch(mux)?, switch(mux)?)
            }
            other => return Err(segment.error(format!("has type `{other}`, not unidir or bidir"))),
        };
        let tiles = length.unwrap_or(1) as usize;
        Ok(Self {
            name: segment.get("name").map_or(format!("unnamed_segment_{index}"), str::to_owned),
            length,
            frequency: segment.amount("freq")?.unwrap_or(1e-3),
            r_metal: electrical(segment, "Rmetal")?,
            c_metal: electrical(segment, "Cmetal")?,
            axis: match segment.get("axis") {
                None => None,
                Some("x") => Some(Axis::X),
                Some("y") => Some(Axis::Y),
                Some("z") => Some(Axis::Z),
                Some(other) => return Err(segment.error(format!("has the unknown axis `{other}`"))),
            },
            bidirectional,
            wire_switch,
            output_switch,
            decreasing_switch: optional("mux_dec")?,
            inter_die_switch: optional("mux_inter_die")?,
            bend: segment.child("bend").and_then(|bend| {
                let mut steps = bend.text.chars().filter(|letter| !letter.is_whitespace());
                Some(steps.position(|letter| letter != '-')? as u32 + 1)
            }),
            sb: pattern(segment.child("sb"), tiles + 1)?,
            cb: pattern(segment.child("cb"), tiles)?,
        })
    }
}

fn pattern(element: Option<&Element>, length: usize) -> Result<Vec<bool>> {
    let Some(element) = element else { return Ok(vec![true; length]) };
    let entry = |letter| match letter {
        '1' | 'T' => Ok(true),
        '0' | 'F' => Ok(false),
        _ => Err(element.error(format!("holds `{letter}`; a pattern is made of 1 and 0"))),
    };
    let letters = element.text.chars().filter(|letter| !letter.is_whitespace());
    let pattern: Vec<bool> = letters.map(entry).collect::<Result<_>>()?;
    if pattern.len() != length {
        return Err(element.error(format!("has {} entries, not {length}", pattern.len())));
    }
    Ok(pattern)
}

impl Direct {
    pub(super) fn read(direct: &Element, switches: &[Switch]) -> Result<Self> {
        let offset = |key| direct.integer(key).map(Option::unwrap_or_default);
        Ok(Self {
            name: text(direct, "name")?,
            from_pin: text(direct, "from_pin")?,
            to_pin: text(direct, "to_pin")?,
            offset: [offset("x_offset")?, offset("y_offset")?, offset("z_offset")?],
            switch: optional_switch(direct, "switch_name", switches)?,
        })
    }
}
