//! Counts the LUTs, registers and tiles that a design uses.

use rustc_hash::FxHashSet;

use super::elaborate::FlatNetlist;
use crate::flows::Usage;
use crate::graph::{ArcKind, CellRole, TimingArc};

/// `None` for a design with no LUTs.
pub fn measure(flat: &FlatNetlist, arcs: &[TimingArc]) -> Option<Usage> {
    let netlist = &flat.netlist;
    let mut usage = Usage::default();
    let (mut tiles, mut inputs, mut open_inputs) = (FxHashSet::default(), 0, 0);
    for (id, cell) in netlist.cells.iter_ids().filter(|(_, cell)| cell.role == CellRole::Lut) {
        tiles.extend(cell.place);
        usage.luts +=
            usize::from(flat.pins_of(id).any(|pin| !flat.drives(pin) && flat.is_connected(pin)));
        let luts = flat.type_of(id).device.map_or(&[][..], |device| &device.luts);
        let ([lut], Some(_)) = (luts, cell.place) else { continue };
        let used = lut.inputs.iter().filter(|name| flat.connected_pin(id, name).is_some()).count();
        if used > 0 {
            inputs += lut.inputs.len();
            open_inputs += lut.inputs.len() - used;
        }
    }
    // A cell that launches more than an output and its complement is a RAM or a DSP.
    let launches: Vec<_> =
        arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_))).collect();
    let by_cell = launches.chunk_by(|a, b| netlist.pins[a.to].cell == netlist.pins[b.to].cell);
    usage.registers = by_cell.filter(|arcs| arcs.len() <= 2).count();
    usage.clbs = tiles.len();
    usage.lut_waste = (inputs > 0).then(|| open_inputs as f64 / inputs as f64);
    (usage.luts > 0).then_some(usage)
}
