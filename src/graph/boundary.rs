//! Boundary conditions: drives, loads and constants. The SDC states them, delay calculation uses them.

use rustc_hash::FxHashMap;

use super::{ArcId, PinId};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

/// Later entries override earlier ones, for the corners and transitions that they give.
#[derive(Clone, Debug, Default)]
pub struct Boundary {
    /// Extra capacitance, in pF, on the net of a pin.
    pub loads: Vec<(PinId, Corners<f64>)>,
    pub net_loads: Vec<NetLoad>,
    /// The loads outside the design that a port adds to its net's fanout.
    pub port_fanouts: Vec<(PinId, usize)>,
    /// The resistance, in kΩ, of the wire that a pin drives.
    pub wire_resistances: Vec<(PinId, Corners<f64>)>,
    /// Ties and case analysis choose among conditional delays and limits.
    pub constants: FxHashMap<PinId, bool>,
    pub input_slews: Vec<(PinId, Corners<Time>)>,
    pub driving_cells: Vec<DrivingCell>,
    /// The resistance, in kΩ, of what drives an input port.
    pub drive_resistances: Vec<(PinId, Corners<f64>)>,
    /// Arcs that never switch, and so affect no slew.
    pub blocked_arcs: Vec<ArcId>,
    /// Where each clock starts. An ideal one has the slew that registers see.
    pub clock_sources: Vec<(PinId, Option<Corners<Time>>)>,
    /// The pins of ideal networks, with their slews. They drive no load.
    pub ideal_pins: Vec<(PinId, Corners<Time>)>,
    pub library_choices: Vec<LibraryChoice>,
}

/// A value for some of the corners and transitions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corners<T> {
    pub early: RiseFall<Option<T>>,
    pub late: RiseFall<Option<T>>,
}

impl<T: Copy> Corners<T> {
    /// Takes over the values that `newer` gives.
    pub fn update(&mut self, newer: &Self) {
        self.early = RiseFall::from_fn(|edge| newer.early[edge].or(self.early[edge]));
        self.late = RiseFall::from_fn(|edge| newer.late[edge].or(self.late[edge]));
    }

    /// The value in the early (0) or the late (1) corner.
    pub fn at(&self, edge: Edge, corner: usize) -> Option<T> {
        if corner == 0 { self.early[edge] } else { self.late[edge] }
    }
}

impl Corners<Time> {
    /// The times for one transition, with `others` where none is given.
    pub fn or(&self, edge: Edge, others: EarlyLate) -> EarlyLate {
        let (early, late) = (self.early[edge], self.late[edge]);
        EarlyLate::new(early.unwrap_or(others.early), late.unwrap_or(others.late))
    }
}

/// The capacitance of the wire of a pin's net, in place of the extracted or estimated one.
#[derive(Clone, Copy, Debug)]
pub struct NetLoad {
    pub pin: PinId,
    pub load: Corners<f64>,
    /// Whether the value already holds the capacitance of the net's pins.
    pub includes_pins: bool,
}

#[derive(Clone, Debug)]
pub struct DrivingCell {
    pub port: PinId,
    pub cell: String,
    pub from_pin: Option<String>,
    pub to_pin: Option<String>,
    /// The slew at the cell's input.
    pub input_slew: RiseFall<Time>,
    /// The factor on the cell's delay and slew, in the corners where it drives the port.
    pub factor: Corners<f64>,
    /// Where the constraint stands, for an error about the cell.
    pub file: std::path::PathBuf,
    pub line: usize,
}

/// A part of a library that the SDC picks by name. It matters only if delays are calculated.
#[derive(Clone, Debug)]
pub struct LibraryChoice {
    pub kind: ChoiceKind,
    pub name: String,
    /// Whether it is for the early corner, and whether for the late one.
    pub corners: [bool; 2],
    /// Whether it is for some modules or ports only.
    pub is_local: bool,
    /// Such as `design.sdc:3`.
    pub position: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChoiceKind {
    OperatingConditions,
    Voltage,
    WireLoad,
    WireLoadSelection,
}
