//! What an SDF does not say about a device family's cells, read from the files in `tables/` and from
//! the user's own.
//!
//! [`Devices`] finds a cell type by its name, and well-known gates by theirs. This is only data:
//! `arcs::device_cells` and `arcs::clock_cells` apply it.

mod gate_functions;
mod lookup;

use std::collections::BTreeMap;

use serde::Deserialize;

use self::gate_functions::GateFunction;
pub use self::lookup::Devices;
use crate::formats::netlist::PortDirection;
use crate::graph::Sense;
use crate::graph::rtl::bus_of;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct DeviceTable {
    version: u32,
    /// If there are any, the table is only for designs that have a cell of one of these types.
    marks: Vec<String>,
    /// Width and height in tiles, by the start of nextpnr's name for the part.
    dies: BTreeMap<String, (u16, u16)>,
    /// The line that gives a clock its rate on those parts, with `{name}`, `{mhz}` and `{kind}`
    /// in it. The kind is `PORT` or `NET`.
    rate_line: Option<String>,
    /// A key is one or more cell types, with spaces between. Here and in most lists of names, a
    /// first `*` stands for any beginning, and a last one for any ending.
    cells: BTreeMap<String, DeviceCell>,
    groups: Vec<CellGroup>,
    /// Pins that carry power on any cell, in capitals.
    supply_pins: Vec<String>,
    tools: Vec<Tool>,
}

/// A tool that writes SDF files.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tool {
    pub name: String,
    /// Words that the header's vendor, program and version all hold.
    header: Vec<String>,
    /// Whether `min:typ:max` are three corners, and not the early and late delay of one.
    pub triples_are_corners: bool,
    /// Whether a wire with no entry takes no time.
    pub omits_zero_wires: bool,
    /// What the tool's own analysis counts and its SDF has not.
    pub lacks: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceCell {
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
    /// Like `through`, but from a three-state enable, which can cause either transition.
    pub enables: Vec<PadPath>,
    /// Paths with a real delay. They are reported as not timed unless the SDF has them.
    pub missing: Vec<ExpectedPath>,
    pub open_input: Option<OpenInput>,
    /// A clock-to-output delay that the SDF's writer gives where it knows none.
    pub placeholder_ns: Option<f64>,
    /// The input and the output of a buffer.
    pub buffer: Option<(String, String)>,
    /// Pins whose arcs do not invert.
    pub buffered: Vec<String>,
    /// For a buffer whose input is unconnected: how its name gives the cell that feeds it. If there
    /// is no such cell, the buffer starts a clock.
    pub hidden_input: Option<HiddenInput>,
    pub launch: Option<LaunchEdges>,
    /// Sets and resets that the SDF checks like data, with the parameters that make them asynchronous.
    pub asynchronous: BTreeMap<String, ParameterTest>,
    /// Constant outputs, with their values.
    pub ties: BTreeMap<String, bool>,
    /// Ports that are buses even where one wire is connected.
    pub buses: Vec<String>,
    pub luts: Vec<Lut>,
    /// Pins of a carry chain or a wide multiplexer. Their arcs do not add to the LUT depth.
    pub beside_lut: Vec<String>,
    /// For a name that the SDF gives a pin, the names that the netlist may have for it.
    pub sdf_names: BTreeMap<String, Vec<String>>,
    /// Arcs that the SDF has and the device has not. A last `*` stands for any ending.
    false_arcs: Vec<(String, String)>,
    /// Multiplexers that a parameter sets, although the SDF has an arc from each input.
    pub selects: Vec<Select>,
    /// Tcl that states the rates of an oscillator's, a PLL's or a divider's outputs.
    /// `arcs::clock_cells` has its commands.
    pub clock_script: Option<String>,
    /// The edge whose checks count, where the SDF has both. `IS_<pin>_INVERTED` swaps it.
    pub active_edge: Option<ActiveEdge>,
    /// Whether a checked input with a path to the output makes it a latch.
    pub latch: bool,
    /// Inputs, each with its clock, that get limits of 0 if the SDF gives none. With any of these, so
    /// does every setup limit that is missing.
    pub implied_checks: BTreeMap<String, String>,
    /// What it takes to pass from the inputs to the outputs if the SDF has no arc or check.
    pub passes: Option<PassDelay>,
    /// Whether the data changes when the output's pulse ends, so that only its fall delay counts.
    pub is_pulse_generator: bool,
    /// Whether the other instances of its module are only simulation models.
    pub stands_for_module: bool,
    /// The instances that the SDF times inside this cell. For each pin: what it may be connected
    /// to, if that is not the port of its own name.
    pub inner: BTreeMap<String, BTreeMap<String, Vec<InnerLink>>>,
    /// The first of these inner instances that the SDF has takes the cell's name.
    pub main_inner: Vec<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum ActiveEdge {
    Rise,
    Fall,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum PassDelay {
    Free,
    /// It counts as 0, and is reported as a missing delay.
    Unknown,
}

/// A port of the cell, or `instance/pin` of another inner instance.
#[derive(Debug, Deserialize)]
#[serde(untagged)]
pub enum InnerLink {
    Always(String),
    When(String, ParameterTest),
}

/// Cell types with the same logic, which decides the sense in which a clock passes them.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CellGroup {
    /// Exact type names. Here and in the pin lists, a last `*` matches any ending.
    types: Vec<String>,
    /// The words that name such cells in any library, as `inv` does in `INV_X1`.
    words: Vec<String>,
    /// Inputs that the outputs follow without inverting.
    follows: Vec<String>,
    /// Inputs that the outputs invert.
    inverts: Vec<String>,
    pub gate: Option<GateFunction>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Lut,
    Pad,
    /// A cell that stands for a routed connection.
    Routing,
}

/// A test of a cell's parameters: each must have one of its values. A value may be a pattern of a
/// number's last bits, such as `1?0`, or `*` for any. A cell's attributes count as parameters.
pub type ParameterTest = BTreeMap<String, Vec<String>>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PadPath {
    pub from: String,
    pub to: String,
    /// The parameters under which the pad has no such path.
    #[serde(default)]
    pub unused: Option<ParameterTest>,
    /// The parameters under which the pad's own register is in the path.
    #[serde(default)]
    pub registered: Option<ParameterTest>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExpectedPath {
    pub from: String,
    pub to: Vec<String>,
    /// Another input whose arc to the output stands for this path.
    pub timed_from: Option<String>,
    #[serde(default)]
    pub when: ParameterTest,
    /// What the report calls it.
    pub what: String,
}

/// An input `pin` that the netlist leaves unconnected, though in the device it has the signal of
/// `same_as`. An arc from `same_as` to `to` stands in for it. That arc has no delay, since the wire
/// to `same_as` is already slower than the real path.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OpenInput {
    pub pin: String,
    pub same_as: String,
    pub to: String,
    pub when: ParameterTest,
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
pub struct LaunchEdges {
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
    /// Whether an unconnected input is low. If not, its value is unknown.
    #[serde(default)]
    pub open_is_low: bool,
    /// A parameter that puts the cell's register between the LUT and its first output.
    pub registered_by: Option<String>,
    /// The values that these parameters must have, if they are given.
    #[serde(default)]
    pub when: ParameterTest,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Select {
    pub to: String,
    /// Parameters, each with a weight. Their sum is an index into `from`; one that is absent is 0.
    pub by: BTreeMap<String, u64>,
    /// Inputs, with spaces between.
    pub from: String,
}

fn matches(pattern: &str, name: &str) -> bool {
    match (pattern.strip_suffix('*'), pattern.strip_prefix('*')) {
        (Some(start), _) => {
            start.strip_prefix('*').map_or(name.starts_with(start), |inside| name.contains(inside))
        }
        (None, Some(ending)) => name.ends_with(ending),
        (None, None) => pattern == name,
    }
}

fn is_among(names: &[String], name: &str) -> bool {
    names.iter().any(|pattern| matches(pattern, name))
}

impl CellGroup {
    /// The sense of the arcs from an input, where the type of cell settles it.
    pub fn sense_from(&self, pin: &str) -> Option<Sense> {
        if is_among(&self.follows, pin) {
            Some(Sense::Positive)
        } else {
            is_among(&self.inverts, pin).then_some(Sense::Negative)
        }
    }
}

impl DeviceCell {
    pub fn is_untimed(&self, pin: &str) -> bool {
        is_among(&self.untimed, pin)
    }

    /// Whether any of the SDF's entries for this type may have to be dropped.
    pub fn has_false_entries(&self) -> bool {
        !(self.false_arcs.is_empty() && self.selects.is_empty() && self.sdf_names.is_empty())
            || self.active_edge.is_some()
    }

    pub fn is_false_arc(&self, from: &str, to: &str) -> bool {
        self.false_arcs.iter().any(|arc| matches(&arc.0, from) && matches(&arc.1, to))
    }

    /// A port's direction as the table implies it, for a netlist that does not declare it.
    pub fn direction(&self, port: &str) -> Option<PortDirection> {
        let pads = || self.through.iter().chain(&self.enables).map(|it| (&it.from, &it.to));
        let paths = || pads().chain(self.buffer.iter().map(|(input, output)| (input, output)));
        let outputs = self.luts.iter().flat_map(|lut| &lut.outputs);
        let mut outputs = outputs.chain(&self.clock_outputs).chain(self.ties.keys());
        let is_input =
            paths().map(|path| path.0).chain(&self.clocks).any(|name| bus_of(name) == port);
        let is_output = paths().any(|path| path.1 == port) || outputs.any(|name| name == port);
        match (is_input, is_output) {
            (true, true) => Some(PortDirection::Inout),
            (true, false) => Some(PortDirection::Input),
            (false, true) => Some(PortDirection::Output),
            (false, false) => None,
        }
    }
}
