//! What the type of a cell tells of its logic, where no library does.

use super::design::{Design, Kind, KindId};
use super::devices::{self, Group};
use crate::graph::PinRole;
use crate::id::IdVec;

fn group_of(kind: &Kind) -> Option<&'static Group> {
    kind.model.is_none().then(|| devices::group(&kind.name))?
}

/// Must come before the cells' arcs are added.
pub fn settle_senses(design: &mut Design) {
    for (kind, group) in design.kinds.iter().filter_map(|kind| Some((kind, group_of(kind)?))) {
        let slots = kind.slot_named.iter();
        let senses = slots.filter_map(|(name, &slot)| Some((slot, group.sense_from(name)?)));
        design.slot_senses.extend(senses);
    }
}

/// Must come after them. A cell that the SDF leaves out, or makes a register, gets no function.
pub fn add_functions(design: &mut Design) {
    let gates: IdVec<KindId, _> =
        design.kinds.iter().map(|it| group_of(it)?.gate.as_ref()).collect();
    for cell in design.cells.ids() {
        let Some(gate) = gates[design.cells[cell].kind] else { continue };
        let pins = design.pins_of(cell).filter(|&pin| design.is_connected(pin));
        if pins.clone().all(|pin| design.circuit.netlist.pins[pin].role != PinRole::ClockLoad) {
            let function =
                gate.function(pins.map(|it| (it, design.pin_name(it), design.drives(it))));
            design.circuit.functions.extend(function.filter(|it| design.pins[it.output].timed));
        }
    }
}
