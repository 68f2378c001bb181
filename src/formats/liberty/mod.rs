//! Liberty cell libraries with look-up tables (NLDM). Times are in ns and capacitances in pF.
//!
//! `syntax` parses the text to a tree of groups. `library`, `cell`, `timing` and `tables` then
//! convert it, from the outside in, to the [`Library`] below.

mod cell;
mod defaults;
mod function;
mod library;
mod pins;
mod statements;
mod syntax;
mod tables;
mod timing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::input::read_text;
use super::netlist::{BusRange, PortDirection};
use super::truth_table::TruthTable;
use crate::error::{Error, Result};
use crate::time::{Edge, RiseFall};

#[derive(Debug)]
pub struct Library {
    pub name: String,
    pub path: PathBuf,
    /// The file's time unit, in ns.
    pub time_unit: f64,
    /// The file's capacitance unit, in pF.
    pub capacitance_unit: f64,
    /// The file's resistance unit, in kΩ.
    pub resistance_unit: f64,
    pub thresholds: Thresholds,
    /// The `default_wire_load`.
    pub wire_load: Option<WireLoad>,
    pub wire_loads: Vec<(String, WireLoad)>,
    /// Each `wire_load_selection`: the name of a wire load for each area, up to the given one.
    pub wire_load_selections: Vec<(String, Vec<(f64, String)>)>,
    /// Whether `k_` factors would scale the tables to the default operating conditions.
    pub needs_scaling: bool,
    /// The same for each of the operating conditions.
    pub operating_conditions: Vec<(String, bool)>,
    pub cells: Vec<Arc<Cell>>,
}

/// The fractions of a rising swing between which the library measures a slew.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub lower: f64,
    pub upper: f64,
    /// `slew_derate_from_library`: the time between the thresholds, over the slew in the tables.
    pub derate: f64,
}

/// A net's capacitance by its number of loads.
#[derive(Clone, Debug, PartialEq)]
pub struct WireLoad {
    /// Pairs of a fanout and its capacitance, in order of fanout.
    pub points: Vec<(f64, f64)>,
    /// The capacitance for each load beyond the last point.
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
    pub unusable: Option<Error>,
    /// Set if the cell has no NLDM tables. It is an error unless an SDF times the cell.
    pub missing_tables: Option<Error>,
    pub statements: Statements,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub bounds: Option<BusRange>,
    /// The least significant pin, which the others follow. `None` for power and ground.
    pub first_pin: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Pin {
    /// The name, with its index if the pin is a bit of a bus.
    pub name: String,
    /// `None` for a node inside the cell.
    pub direction: Option<PortDirection>,
    /// The minimum and the maximum, for each transition.
    pub capacitance: RiseFall<[f64; 2]>,
    /// The pin's logic function. `None` if it depends on the cell's internal state.
    pub function: Option<TruthTable>,
    /// The condition under which the output is high-impedance.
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
    /// `passes[a][b]`: whether edge `a` of the related pin bears on edge `b` of this pin.
    pub passes: RiseFall<RiseFall<bool>>,
    /// The delay or the limit, by this pin's transition.
    pub value: Tables,
    pub slew: Tables,
    /// The retain time and slew tables. Where given, they are the early delay and slew.
    pub retain: Option<Box<[Tables; 2]>>,
    /// Whether the arc turns a three-state output on or off.
    pub is_enable: bool,
    pub when: Option<Arc<When>>,
}

pub type Tables = RiseFall<Option<Arc<Table>>>;

#[derive(Clone, Debug)]
pub struct When {
    pub table: TruthTable,
    /// `sdf_cond`, normalized so that it can be compared with an SDF's `COND`.
    pub sdf_cond: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimingKind {
    Combinational,
    Launch(Edge),
    /// From a clear or preset pin.
    Asynchronous,
    Setup(CheckClass, Edge),
    Hold(CheckClass, Edge),
    /// A minimum pulse width. Its tables are indexed by the transition that starts the pulse.
    Width,
    Period,
}

/// The kind of check that a setup or a hold limit belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckClass {
    Register,
    /// Recovery and removal.
    Reset,
    /// The enable of an integrated clock gate.
    Gate,
    /// A no-change check, over the whole pulse that the edge starts.
    NoChange,
    /// A non-sequential check, against another data pin.
    NonSequential,
}

/// Counts of a cell's timing groups and attributes, by what became of them.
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
    let library = syntax::parse(&read_text(path)?).and_then(|root| library::convert(&root, path));
    library.map_err(|error| error.or_file(path))
}
