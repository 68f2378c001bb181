//! Boundary conditions: drives, loads and constants. The SDC states them, delay calculation uses them.

use rustc_hash::FxHashMap;

use super::{ArcId, PinId};
use crate::time::{RiseFall, Time};

/// Later entries override earlier ones, for the corners and transitions that they give.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    /// Extra capacitance, in pF, on the net of a pin.
    pub loads: Vec<(PinId, Corners<f64>)>,
    /// The capacitance of the wire of a pin's net, in place of the extracted or estimated one.
    pub net_loads: Vec<(PinId, Corners<f64>)>,
    /// Ties and case analysis choose among conditional delays and limits.
    pub constants: FxHashMap<PinId, bool>,
    pub input_slews: Vec<(PinId, Corners<Time>)>,
    pub driving_cells: Vec<DrivingCell>,
    /// Arcs that never switch, and so affect no slew.
    pub blocked_arcs: Vec<ArcId>,
    /// Where each clock starts, and whether it is ideal: registers then see it with no slew.
    pub clock_sources: Vec<(PinId, bool)>,
}

/// A value for some of the corners and transitions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corners<T> {
    pub early: RiseFall<Option<T>>,
    pub late: RiseFall<Option<T>>,
}

#[derive(Clone, Debug)]
pub struct DrivingCell {
    pub port: PinId,
    pub cell: String,
    pub from_pin: Option<String>,
    pub to_pin: Option<String>,
    /// The slew at the cell's input.
    pub input_slew: RiseFall<Time>,
    /// Where the constraint stands, for an error about the cell.
    pub file: std::path::PathBuf,
    pub line: usize,
}
