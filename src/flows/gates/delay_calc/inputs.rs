//! What delay calculation keeps from loading, until the constraints are known.

use rustc_hash::FxHashMap;

use super::wire_models::WireSource;
use crate::flows::gates::arcs::FixedValues;
use crate::flows::gates::elaborate::{
    CellInfo, CellType, CellTypeId, FlatNetlist, NetPins, PinInfo, TypePinId,
};
use crate::flows::gates::liberty::{CellModel, Libraries};
use crate::graph::{CellId, Circuit, Netlist, PinId};
use crate::id::{Id, IdVec};

pub struct CalcInputs {
    pub pins: LibraryPins,
    pub nets: NetPins,
    pub libraries: Libraries,
    pub wire_source: WireSource,
    pub fixed: FixedValues,
}

/// Links each pin of the circuit to its library pin.
pub struct LibraryPins {
    pub cell_types: IdVec<CellTypeId, CellType>,
    pub type_pin_count: usize,
    cells: IdVec<CellId, CellInfo>,
    pins: IdVec<PinId, PinInfo>,
    driver_sides: FxHashMap<PinId, PinId>,
}

impl LibraryPins {
    /// Splits off the graph's netlist, and frees the name look-ups.
    pub fn split(flat: FlatNetlist) -> (Netlist, Self) {
        let FlatNetlist { netlist, cell_types, type_pins, cells, pins, driver_sides, .. } = flat;
        (netlist, Self { cell_types, type_pin_count: type_pins.len(), cells, pins, driver_sides })
    }

    /// The sum over all cells.
    pub fn area(&self) -> f64 {
        let models =
            self.cells.iter().filter_map(|it| self.cell_types[it.cell_type].model.as_ref());
        models.map(|model| model.late.area).sum()
    }

    #[inline]
    pub fn type_pin(&self, pin: PinId) -> TypePinId {
        self.pins[pin].type_pin
    }

    /// Whether this is the load side of a bidirectional pin.
    #[inline]
    pub fn is_load_side(&self, pin: PinId) -> bool {
        self.driver_sides.contains_key(&pin)
    }

    /// A pin's library model, and its index among that model's pins.
    #[inline]
    pub fn model_of(&self, circuit: &Circuit, pin: PinId) -> Option<(&CellModel, usize)> {
        let cell = &self.cells[circuit.netlist.pins[pin].cell?];
        let model = self.cell_types[cell.cell_type].model.as_ref()?;
        let first = PinId::new(cell.pins.start as usize);
        Some((model, self.type_pin(pin).index() - self.type_pin(first).index()))
    }

    /// Looks up the constants on the cell of `pin`, by index among its model's pins.
    #[inline]
    pub fn cell_constants<'a>(
        &self,
        circuit: &Circuit,
        pin: PinId,
        constants: &'a FxHashMap<PinId, bool>,
    ) -> impl Fn(usize) -> Option<bool> + Copy + use<'a> {
        let first = circuit.netlist.pins[pin].cell.map(|cell| self.cells[cell].pins.start);
        move |index| constants.get(&PinId::new(first? as usize + index)).copied()
    }
}
