//! Turns input files into a [`Circuit`] with delays. [`files`] sorts them by role; then [`vtr`]
//! loads VPR's results, or [`gates`] a gate-level netlist.

pub mod files;
pub mod gates;
pub mod placement;
pub mod vtr;

use std::path::PathBuf;

use self::files::Files;
pub use self::gates::devices::Tool;
use self::placement::PlacementModel;
use crate::error::{ErrorKind, Result};
use crate::graph::{ArcId, Boundary, Circuit, Detail};

/// Loads the files by the flow that they belong to. Returns one circuit for each corner.
pub fn load(files: &Files, options: &FlowOptions) -> Result<Vec<Loaded>> {
    let loaded = match files.is_vpr() {
        true => vtr::load(files, options).map(|loaded| vec![loaded]),
        false => gates::load(files, options),
    };
    loaded.map_err(|error| error.or_kind(ErrorKind::Syntax))
}

/// What every flow returns.
pub struct Loaded {
    /// `None` for a design with one corner.
    pub corner: Option<String>,
    /// The tool that wrote the SDF, if it is known.
    pub tool: Option<&'static Tool>,
    pub circuit: Circuit,
    pub delay_model: Box<dyn DelayModel>,
    pub wire_delay: WireDelay,
    /// How much of the fabric is used, for flows that have an architecture.
    pub usage: Option<Usage>,
    /// From each log that lies beside the design.
    pub tool_figures: Vec<ToolFigures>,
    pub warnings: Vec<String>,
}

/// What a flow keeps after loading, to explain its delays and to recompute them.
pub trait DelayModel: Detail {
    /// Whether [`Self::finish`] takes long enough to run beside other work.
    fn calculates_delays(&self) -> bool {
        false
    }

    /// Sets the delays that depend on constraints. Called once, before any analysis.
    /// Returns warnings.
    fn finish(&mut self, _circuit: &mut Circuit, _boundary: &Boundary) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Where wire delays come from, if the constraints changed that in [`Self::finish`].
    fn stated_wire_delay(&self) -> Option<WireDelay> {
        None
    }

    /// How each routed connection's Elmore delay depends on the switches, for sizing them.
    ///
    /// Wire switches that share a buffer load a wire as the largest of them does. So the terms are
    /// exact while the switches keep the order by `Cin` that `strengths` gives them, and too low
    /// otherwise.
    fn switch_terms(
        &self,
        _circuit: &Circuit,
        _strengths: &[f64],
    ) -> Result<Vec<(ArcId, Vec<SwitchTerm>)>> {
        Ok(Vec::new())
    }

    /// `None` unless the design's blocks can be moved.
    fn placement(&self, _circuit: &Circuit) -> Result<Option<PlacementModel>> {
        Ok(None)
    }

    /// [`Usage::routing_area`] with a factor on the strength of each of the architecture's switches.
    fn routing_area(&self, _strengths: &[f64]) -> f64 {
        0.0
    }
}

/// One product of a resistance and a capacitance in an arc's delay. Switches are indices into the
/// architecture's switch list.
///
/// If the resistance is scaled by `a` and the capacitance by `b`, the term becomes `seconds * a *
/// b`. The rest of the arc's delay, such as `Tdel`, does not change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SwitchTerm {
    /// The switch whose `R` this is, or `None` for wire metal.
    pub resistance: Option<usize>,
    pub capacitance: Capacitance,
    /// The product at the present switch sizes.
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Capacitance {
    Metal,
    /// `Cin` of a switch.
    Input(usize),
    /// `Cout` of a switch.
    Output(usize),
    /// `Cinternal` of a switch.
    Internal(usize),
}

impl Capacitance {
    pub fn switch(self) -> Option<usize> {
        match self {
            Self::Metal => None,
            Self::Input(switch) | Self::Output(switch) | Self::Internal(switch) => Some(switch),
        }
    }
}

/// Where wire delays come from, for the report.
#[derive(Clone, Debug, PartialEq)]
pub struct WireDelay {
    /// A stable word for scripts: `rr_graph`, `architecture`, `placement`, `sdf`, `spef`, ...
    pub source: &'static str,
    pub exact: bool,
    /// A sentence for the reader, which also says how far an estimate can be trusted.
    pub description: String,
    /// How far the true critical path may lie from ours.
    pub tolerance: Tolerance,
}

/// The error of a critical path, from below and from above.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tolerance {
    /// Shares of the whole path.
    pub of_path: [f64; 2],
    /// Shares of its delay between blocks, which add to those.
    pub of_routing: [f64; 2],
}

/// The figures that the user's tool gave for the same design.
#[derive(Clone, Debug)]
pub struct ToolFigures {
    pub file: PathBuf,
    pub critical_path_ns: f64,
    /// The worst setup slack, or 0 if it is positive.
    pub worst_slack_ns: Option<f64>,
}

impl Tolerance {
    pub fn of_path(share: f64) -> Self {
        Self { of_path: [-share, share], ..Self::default() }
    }

    /// The least and the most that the critical path may be.
    pub fn range(&self, path_ns: f64, routing_ns: f64) -> [f64; 2] {
        [0, 1].map(|end| path_ns + self.of_path[end] * path_ns + self.of_routing[end] * routing_ns)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Usage {
    pub clbs: usize,
    pub luts: usize,
    pub registers: usize,
    /// The share of the used LUTs' input pins that carry no signal.
    pub lut_waste: Option<f64>,
    /// The share of the used CLBs' logic cells that hold nothing.
    pub clb_waste: Option<f64>,
    /// The tracks in the widest channel, if the routes show it or it is given.
    pub channel_width: Option<usize>,
    /// The total length of the routed wires, in tiles.
    pub wire_length: Option<u64>,
    /// The area of the used blocks, in minimum-width transistors.
    pub logic_area: Option<f64>,
    /// The area of the routing in the used blocks' tiles, in minimum-width transistors.
    pub routing_area: Option<f64>,
}

/// How to compute delays, where the files leave a choice.
#[derive(Clone, Debug, Default)]
pub struct FlowOptions {
    /// `None` picks the flow's own default.
    pub wire_model: Option<WireModel>,
    /// The top module of a Verilog or JSON netlist.
    pub top: Option<String>,
    /// The channel width of a VPR design, in place of its log's.
    pub channel_width: Option<u32>,
    /// `None` goes by the tool that wrote the SDF.
    pub triples: Option<Triples>,
}

/// What the three values of an SDF's `min:typ:max` stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Triples {
    /// The early and the late delay of one corner.
    EarlyLate,
    /// Three corners.
    Corners,
}

/// How a wire's delay is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum WireModel {
    /// Wires have no delay and no capacitance.
    None,
    /// Capacitance is estimated from the number of loads.
    Fanout,
    /// All of a net's capacitance at its driver, and no resistance.
    Lumped,
    /// The first moment of the RC tree.
    Elmore,
    /// Moment matching, with effective capacitance.
    Awe,
}
