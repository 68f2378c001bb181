//! Liberty cell libraries with look-up tables. Times are in ns and capacitances in pF.

mod cell;
mod function;
mod library;
mod statements;
mod syntax;
mod tables;
mod timing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::read_text;
use super::modules::{Bounds, PortDirection};
use super::truth_table::TruthTable;
use crate::error::{Error, Result};
use crate::time::{Edge, RiseFall};

#[derive(Debug)]
pub struct Library {
    pub path: PathBuf,
    /// What a time of 1 in the file means.
    pub time_unit: f64,
    /// What a capacitance of 1 in the file means.
    pub capacitance_unit: f64,
    pub thresholds: Thresholds,
    /// The `default_wire_load`.
    pub wire_load: Option<WireLoad>,
    /// Whether `k_` factors would scale the tables to the default operating conditions.
    pub needs_scaling: bool,
    pub cells: Vec<Arc<Cell>>,
}

/// Between which shares of a rising swing the library measures a slew.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub lower: f64,
    pub upper: f64,
    /// The time between the two, over the slew in the tables.
    pub derate: f64,
}

/// A net's capacitance by its number of loads.
#[derive(Clone, Debug, PartialEq)]
pub struct WireLoad {
    /// By rising number of loads.
    pub points: Vec<(f64, f64)>,
    /// For each load beyond the last point.
    pub slope: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub name: String,
    pub area: f64,
    /// In the order of the file, which is the order of connections by position.
    pub ports: Vec<Port>,
    pub pins: Vec<Pin>,
    /// Why the cell cannot be used. The rest of the library still can.
    pub problem: Option<Error>,
    /// Why only an SDF can time the cell.
    pub without_tables: Option<Error>,
    pub statements: Statements,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub bounds: Option<Bounds>,
    /// The least significant bit, with the others after it. `None` for power and ground.
    pub first_pin: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Pin {
    /// With its index, for a bit of a bus.
    pub name: String,
    /// `None` for a node inside the cell.
    pub direction: Option<PortDirection>,
    /// The least and the most.
    pub capacitance: RiseFall<[f64; 2]>,
    /// Only where it follows from the cell's pins alone.
    pub function: Option<TruthTable>,
    /// When the pin is not driven. Its function holds only otherwise.
    pub three_state: Option<TruthTable>,
    /// The arcs that end here and the checks of this pin, ordered by related pin.
    pub timings: Vec<Timing>,
    /// Limits on pulse width and period.
    pub pulse_limits: Vec<Timing>,
}

#[derive(Clone, Debug)]
pub struct Timing {
    /// The pin where the arc starts, or the check's clock.
    pub related: usize,
    pub kind: TimingKind,
    /// Whether a transition of the related pin bears on one of this pin, indexed in that order.
    pub passes: RiseFall<RiseFall<bool>>,
    /// The delay or the limit, by this pin's transition.
    pub value: Tables,
    pub slew: Tables,
    /// How long the old value stays, and its slew: the early delay, where they are given.
    pub retain: Option<Box<[Tables; 2]>>,
    /// Whether the arc turns a three-state output on or off.
    pub is_enable: bool,
    pub when: Option<Arc<When>>,
}

pub type Tables = RiseFall<Option<Arc<Table>>>;

#[derive(Clone, Debug)]
pub struct When {
    pub table: TruthTable,
    /// `sdf_cond`, in its plain spelling.
    pub in_sdf: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimingKind {
    Combinational,
    Launch(Edge),
    /// From a clear or preset pin.
    Asynchronous,
    Setup(Checked, Edge),
    Hold(Checked, Edge),
    /// By the transition that starts the pulse.
    Width,
    Period,
}

/// What a setup or a hold limit guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checked {
    Register,
    /// Recovery and removal.
    Reset,
    /// The enable of an integrated clock gate.
    Gate,
    /// The whole pulse that the edge starts.
    Pulse,
    /// Another data pin.
    Data,
}

/// A cell's timing groups and attributes.
#[derive(Clone, Debug, Default)]
pub struct Statements {
    pub total: usize,
    pub used: usize,
    pub harmless: usize,
    /// Those that bear on timing and cannot be applied, each with its line.
    pub unused: Vec<(usize, String)>,
}

/// A delay or a slew by input slew and load, or a limit by data slew and clock slew. The axes are
/// in that order whatever the file's, and each has at least one point, in rising order.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
    /// Row by row.
    pub values: Vec<f64>,
}

pub fn read(path: &Path) -> Result<Library> {
    parse(&read_text(path)?, path)
}

pub fn parse(text: &str, path: &Path) -> Result<Library> {
    syntax::parse(text)
        .and_then(|root| library::convert(&root, path))
        .map_err(|error| error.or_file(path))
}
