//! Builds the timing graph: the flat netlist, the matched SDF entries and the library models go in,
//! and arcs, checks and logic functions are added to a [`CircuitBuilder`].
//!
//! Each cell is added by `library_cells` if it has a model, and else by `sdf_cells` and then
//! `omitted` and `device_cells`. `pulses`, `clock_cells` and `wires` follow. `conditions` keeps the conditional entries
//! until case analysis can choose among them.

mod builder;
mod clock_cells;
mod conditions;
mod device_cells;
mod library_cells;
mod omitted;
mod pulses;
mod sdf_cells;
mod wires;

pub use self::builder::{CircuitBuilder, DroppedEntries, FixedValues};
pub use self::conditions::SdfConditions;
pub use self::device_cells::asynchronous_inputs;
use self::library_cells::LibraryCells;
use self::sdf_cells::SdfCells;
use super::devices::{Role, Tool};
use super::elaborate::NetPins;
use super::sdf::SdfMatches;
use super::sdf::annotation::CellEntries;
use crate::error::Result;
use crate::flows::files::Files;
use crate::formats::sdf::Sdf;
use crate::id::Id;

/// What cannot be finished until the constraints are known.
#[derive(Default)]
pub struct Deferred {
    pub conditions: SdfConditions,
    /// The pulse checks whose limits come from the library's tables.
    pub pulses: Vec<usize>,
}

pub struct AddedArcs {
    pub deferred: Deferred,
    pub dropped: DroppedEntries,
    /// Whether the SDF gives the wires' delays, as interconnect or as routing cells.
    pub sdf_has_wires: bool,
}

/// Without an SDF file, `sdf` is empty.
pub fn add_all(
    builder: &mut CircuitBuilder,
    nets: &NetPins,
    sdf: &Sdf,
    matches: &SdfMatches,
    (files, tool): (&Files, Option<&Tool>),
) -> Result<AddedArcs> {
    let (has_sdf, mut conditions) = (files.sdf.is_some(), SdfConditions::default());
    let mut dropped = add_cells(builder, sdf, has_sdf, matches, &mut conditions)?;
    let pulses = pulses::add(builder, sdf, &matches.pulses, &mut conditions);
    clock_cells::add_clocks(builder, nets);

    let has_wires = !matches.wires.is_empty() || (has_sdf && builder.flat.die.is_some());
    let mut roles = builder.flat.cell_types.iter().filter_map(|it| it.device?.role);
    let has_routing_cells = builder.flat.die.is_none() && roles.any(|role| role == Role::Routing);
    let expects_delays = has_wires
        && !has_routing_cells
        && files.spef.is_none()
        && !tool.is_some_and(|it| it.omits_zero_wires);
    dropped.unmatched.extend(wires::add(builder, nets, sdf, matches, expects_delays)?);

    device_cells::add_gate_functions(builder);
    let sdf_has_wires = has_wires || has_routing_cells;
    Ok(AddedArcs { deferred: Deferred { conditions, pulses }, dropped, sdf_has_wires })
}

fn add_cells(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    has_sdf: bool,
    matches: &SdfMatches,
    conditions: &mut SdfConditions,
) -> Result<DroppedEntries> {
    let mut from_sdf = SdfCells::new(&builder.flat, sdf, matches);
    let mut from_library = LibraryCells::new(&builder.flat, has_sdf)?;
    matches.dangling_starts.iter().for_each(|&pin| builder.timed[pin] = true);
    let mut rest = &matches.in_cells[..];
    for cell in builder.flat.cells.ids() {
        let end = builder.flat.cells[cell].pins.end as usize;
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|it| it.to.index() < end).count());
        let (entries, first_arc) = (CellEntries { sdf, matches: own }, builder.circuit.arcs.len());
        let (cell_type, first_check) = (builder.flat.type_of(cell), builder.circuit.checks.len());
        let device = cell_type.device.filter(|_| cell_type.model.is_none());
        match cell_type.model {
            Some(_) => from_library.add(builder, cell, entries, &mut from_sdf),
            None => from_sdf.add(builder, cell, entries),
        }
        if !sdf.conditions.is_empty() && entries.entries().any(|entry| entry.condition != 0) {
            conditions.note_cell(builder, &from_library, (cell, entries), (first_arc, first_check));
        }
        if let Some(device) = device {
            omitted::add(builder, cell, device, (first_arc, first_check), has_sdf);
            device_cells::add(builder, cell, device);
        }
    }
    if from_library.left_to_tables > 0 {
        let (file, count) = (sdf.path.display(), from_library.left_to_tables);
        builder.warnings.push(format!(
            "{file}: {count} arcs and checks are not in it, and take the library's values"
        ));
    }
    from_library.dropped.harmless.append(&mut from_sdf.untimed_paths);
    Ok(from_library.dropped)
}
