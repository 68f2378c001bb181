//! The table of what must be known of a device's cells, read from `devices.toml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::gate_types::Gate;
use crate::formats::netlist::PortDirection;
use crate::graph::Sense;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    /// Width and height in tiles, by the start of nextpnr's name for the part.
    dies: BTreeMap<String, (u16, u16)>,
    cells: BTreeMap<String, Device>,
    groups: Vec<Group>,
}

static TABLE: LazyLock<Table> =
    LazyLock::new(|| toml::from_str(include_str!("devices.toml")).expect("a test reads the table"));

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Device {
    pub role: Option<Role>,
    /// Clock inputs, which an SDF marks only where it checks something against them.
    pub clocks: Vec<String>,
    /// Outputs that start a clock.
    pub clock_outputs: Vec<String>,
    /// Pins that have no timing by design. A last `*` stands for any ending.
    pub untimed: Vec<String>,
    /// Inputs that need no timing unless one of these outputs is connected.
    pub only_feeds: BTreeMap<String, Vec<String>>,
    /// Paths that the SDF leaves out. They take no time and do not invert.
    pub through: Vec<PadPath>,
    /// The same from a three-state enable, which can cause either transition.
    pub enables: Vec<PadPath>,
    /// Paths that take time, and that are listed as not timed unless the SDF has them.
    pub missing: Vec<MissingPath>,
    pub open_input: Option<OpenInput>,
    /// A clock-to-output delay that the SDF's writer gives where it knows none.
    pub placeholder_ns: Option<f64>,
    /// The input and the output of a cell that only repeats.
    pub buffer: Option<(String, String)>,
    /// For a buffer with no input: its name says which cell feeds it, or else it starts a clock.
    pub hidden_input: Option<HiddenInput>,
    pub launch: Option<Launch>,
    /// Outputs with a fixed level.
    pub ties: BTreeMap<String, bool>,
    /// Ports that are buses even where one wire is connected.
    pub buses: Vec<String>,
    pub luts: Vec<Lut>,
    /// Pins of a carry chain or a wide multiplexer. Their arcs are no level of LUTs.
    pub beside_lut: Vec<String>,
    pub pll: Option<Pll>,
}

/// What many types of cell compute. It settles how they pass a clock on.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Group {
    /// Here and among the pins, a last `*` stands for any ending.
    types: Vec<String>,
    /// The words that name such cells in any library, as `inv` does in `INV_X1`.
    words: Vec<String>,
    /// Inputs that the outputs follow without inverting.
    follows: Vec<String>,
    /// Inputs that the outputs invert.
    inverts: Vec<String>,
    pub gate: Option<Gate>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Lut,
    Pad,
    /// A cell that stands for a routed connection.
    Routing,
}

/// Each parameter must have one of its values. A number may be a pattern of its last bits: `1?0`.
pub type Condition = BTreeMap<String, Vec<String>>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PadPath {
    pub from: String,
    pub to: String,
    /// When the pad has no such path.
    #[serde(default)]
    pub unused: Option<Condition>,
    /// When the pad's own register lies in it.
    #[serde(default)]
    pub registered: Option<Condition>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MissingPath {
    pub from: String,
    pub to: Vec<String>,
    /// Another input whose arc to the output stands for this path.
    pub timed_from: Option<String>,
    #[serde(default)]
    pub when: Condition,
    /// What the report calls it.
    pub what: String,
}

/// An input that the netlist leaves open, though the device feeds it with the signal of another.
/// The wire to that other input takes longer than the path to the output, so the arc takes no time.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OpenInput {
    pub pin: String,
    pub same_as: String,
    pub to: String,
    pub when: Condition,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HiddenInput {
    pub prefix: String,
    pub suffix: String,
    pub pin: String,
}

/// The launching edges of a cell whose checks do not tell them.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Launch {
    pub falling: Vec<String>,
    /// A parameter that swaps the edges.
    pub inverted_by: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lut {
    /// The parameter that holds the truth table.
    pub table: String,
    /// Up to six, the least significant first.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// Otherwise the level of an unconnected input is not known.
    #[serde(default)]
    pub open_is_low: bool,
    /// A parameter that puts the cell's register between the LUT and its first output.
    pub registered_by: Option<String>,
    /// The values that these parameters must have, if they are given.
    #[serde(default)]
    pub when: Condition,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pll {
    Ice40,
    Ecp5,
}

pub fn device(kind: &str) -> Option<&'static Device> {
    TABLE.cells.get(kind)
}

pub fn group(kind: &str) -> Option<&'static Group> {
    let by_type = TABLE.groups.iter().find(|group| is_among(&group.types, kind));
    by_type.or_else(|| by_word(kind))
}

/// A standard cell's name is the library's words, one word for the function, and then a size:
/// `sky130_fd_sc_hd__nand2_1`, `CLKINVX4`, `BUFx2_ASAP7_75t_R`.
fn by_word(kind: &str) -> Option<&'static Group> {
    let is_size = |text: &str| {
        let text = text.trim_start_matches(|it: char| it.is_ascii_digit());
        let text = text.strip_prefix('_').unwrap_or(text);
        let digits = ["xp", "x", "d"].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
        matches!(text, "" | "xl") || digits.starts_with(|it: char| it.is_ascii_digit())
    };
    let name = kind.to_ascii_lowercase();
    let starts = std::iter::once(0).chain(name.match_indices(['_', '$']).map(|(at, _)| at + 1));
    for rest in starts.map(|start| &name[start..]) {
        let words = || TABLE.groups.iter().flat_map(|it| it.words.iter().map(move |w| (it, w)));
        let endings = || words().filter_map(|(it, word)| Some((it, rest.strip_prefix(&**word)?)));
        if let Some((group, _)) = endings().find(|(_, ending)| is_size(ending)) {
            return Some(group);
        }
        // The first of two functions, as in `INV_BUF`, leaves the whole in doubt.
        if endings().any(|(_, ending)| ending.starts_with('_')) {
            return None;
        }
    }
    None
}

fn is_among(names: &[String], name: &str) -> bool {
    names.iter().any(|it| it.strip_suffix('*').map_or(it == name, |start| name.starts_with(start)))
}

pub fn die(part: &str) -> Option<(u16, u16)> {
    TABLE.dies.iter().find(|(name, _)| part.starts_with(*name)).map(|(_, &size)| size)
}

impl Group {
    /// The sense of the arcs from an input, where the type of cell settles it.
    pub fn sense_from(&self, pin: &str) -> Option<Sense> {
        if is_among(&self.follows, pin) {
            Some(Sense::Positive)
        } else {
            is_among(&self.inverts, pin).then_some(Sense::Negative)
        }
    }
}

impl Device {
    pub fn is_untimed(&self, pin: &str) -> bool {
        is_among(&self.untimed, pin)
    }

    /// For a netlist that does not declare it.
    pub fn direction(&self, port: &str) -> Option<PortDirection> {
        let pads = || self.through.iter().chain(&self.enables).map(|it| (&it.from, &it.to));
        let paths = || pads().chain(self.buffer.iter().map(|(input, output)| (input, output)));
        let outputs = self.luts.iter().flat_map(|lut| &lut.outputs);
        let mut outputs = outputs.chain(&self.clock_outputs).chain(self.ties.keys());
        let is_input = paths().map(|path| path.0).chain(&self.clocks).any(|name| name == port);
        let is_output = paths().any(|path| path.1 == port) || outputs.any(|name| name == port);
        match (is_input, is_output) {
            (true, true) => Some(PortDirection::Inout),
            (true, false) => Some(PortDirection::Input),
            (false, true) => Some(PortDirection::Output),
            (false, false) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standard_cell_is_known_by_the_word_before_its_size() {
        let word = |kind| group(kind).and_then(|it| it.words.first()).map(String::as_str);
        for kind in ["INV", "CLKINVX4", "sky130_fd_sc_hd__clkinv_16", "INVxp67_ASAP7", "$_NOT_"] {
            assert_eq!(word(kind), Some("inv"), "{kind}");
        }
        for kind in ["NAND2_X1", "NAND3X1", "sg13g2_nand2_1", "ND2D1"] {
            assert_eq!(word(kind), Some("nand"), "{kind}");
        }
        for kind in ["sky130_fd_sc_hd__nand2b_1", "AND2B1", "INV_BUF", "BUFGCE_DIV", "ORDER", "é"]
        {
            assert_eq!(word(kind), None, "{kind}");
        }
    }
}
