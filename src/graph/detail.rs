//! What an arc is made of. A flow works this out on request, for the paths that are shown.

use super::{ArcId, ArcKind, CellRole, Circuit, PinId, Place};
use crate::time::{EarlyLate, Edge};

pub trait Detail: Send + Sync {
    /// The pieces of an arc from its start to its end, for an `output` transition there. Their
    /// delays add up to the arc's exactly, as the flow gave it.
    fn parts(&self, circuit: &Circuit, arc: ArcId, output: Edge) -> Vec<Part>;

    /// Whether the arc adds one to a path's LUT depth.
    fn is_lut_level(&self, circuit: &Circuit, arc: ArcId) -> bool {
        circuit.crosses_lut_cell(arc)
    }

    /// Whether the limits of the checks at this pin include a LUT that has no arc of its own.
    fn checks_through_lut(&self, _pin: PinId) -> bool {
        false
    }

    /// Whether the pin is an asynchronous set or reset, though it has no recovery check.
    fn is_asynchronous(&self, _pin: PinId) -> bool {
        false
    }

    /// The tiles where a connection is switched, if that is known and its parts do not say it.
    fn route_tiles(&self, _circuit: &Circuit, _arc: ArcId) -> Option<Vec<Place>> {
        None
    }

    /// Slew and load at a pin, where delays were computed from them.
    fn signal(&self, _pin: PinId, _transition: Edge) -> Option<Signal> {
        None
    }
}

impl Circuit {
    pub fn crosses_lut_cell(&self, arc: ArcId) -> bool {
        let arc = self.arcs[arc];
        matches!(arc.kind, ArcKind::Logic(_))
            && self.netlist.cell_of(arc.to).is_some_and(|cell| cell.role == CellRole::Lut)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// The architecture element, the same wherever it is used: `primitive:lut6`,
    /// `interconnect:clb.crossbar`, `switch:ipin`, `wire:L4` or `cell:ICESTORM_LC`.
    pub element: String,
    /// This use of it, such as `CHANX 1818 track 20`. May be empty.
    pub instance: String,
    pub category: Category,
    pub delay: EarlyLate,
    /// The tiles where it starts and ends.
    pub extent: Option<(Place, Place)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Logic,
    /// Routing inside a CLB or another block.
    LocalRouting,
    /// Routing between blocks.
    GlobalRouting,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    pub slew: EarlyLate,
    /// In pF, for a driver.
    pub load: Option<f64>,
}
