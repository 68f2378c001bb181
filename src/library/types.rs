//! What an [`IncrementalTimer`](super::IncrementalTimer) answers with. A pin is an index into its
//! `pin_names`, and times are in ns.

use crate::flows::placement::Site;

/// A wire from a net's driver to one of its loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Connection {
    /// The driver.
    pub from: usize,
    /// The load.
    pub to: usize,
}

/// A path, from its startpoint to its endpoint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimedPath {
    /// For a clock with no period, it is against the minimum period.
    pub slack_ns: f64,
    /// The pins that it passes.
    pub pins: Vec<usize>,
    /// When the data is at each of them, since the launching edge.
    pub arrivals_ns: Vec<f64>,
}

/// A register output and a register input with a combinational path between them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegisterPair {
    /// The output.
    pub from: usize,
    /// The input.
    pub to: usize,
    /// The longest delay from the clock pin on.
    pub worst_ns: f64,
    /// The shortest.
    pub best_ns: f64,
    /// `None` where the pair is not checked.
    pub setup_slack_ns: Option<f64>,
    /// Likewise.
    pub hold_slack_ns: Option<f64>,
}

/// A cluster, a pad or a hard block of a VPR design.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Its name in the `.place` file.
    pub name: String,
    /// Its type in the architecture, such as `clb`.
    pub block_type: String,
    /// Where it stands.
    pub site: Site,
    /// The connections whose delay depends on that, as indices into `connections`.
    pub connections: Vec<usize>,
    /// The blocks that direct links join it to, as in a carry chain. They move only together.
    pub linked: Vec<usize>,
}
