//! Gate-level designs: a Verilog or JSON netlist, timed by an SDF, by Liberty tables, or by both.

mod annotation;
mod bind;
mod calculation;
mod capacitances;
mod cell_types;
mod conditions;
mod courses;
mod design;
mod detail;
mod device_cells;
pub(super) mod devices;
mod directions;
mod flatten;
mod gaps;
mod gate_types;
mod hierarchy;
mod kinds;
pub mod libraries;
mod library_cells;
mod loads;
mod lookups;
mod module_pins;
mod nets;
mod parasitics;
mod paths;
mod pll;
mod pulses;
mod sdf_cells;
mod sdf_fit;
mod stages;
mod statements;
mod surroundings;
mod templates;

mod usage;
mod wires;

use rustc_hash::FxHashSet;

use self::annotation::CellEntries;
use self::bind::Binding;
use self::calculation::{Calculation, Pending};
use self::conditions::SdfConditions;
use self::courses::Courses;
use self::design::Design;
use self::detail::GateDelays;
use self::devices::Role;
use self::hierarchy::Hints;
use self::libraries::Libraries;
use self::library_cells::LibraryCells;
use self::loads::Wiring;
use self::sdf_cells::SdfCells;
use self::statements::Dropped;
use self::wires::Nets;
use super::files::Files;
use super::{FlowOptions, Loaded, WireDelay};
use crate::error::{Error, Result};
use crate::formats::netlist::{Modules, verilog, yosys_json};
use crate::formats::sdf::{self, Sdf};
use crate::formats::spef;
use crate::graph::{ArcKind, PinId};
use crate::id::Id;

pub fn load(files: &Files, options: &FlowOptions) -> Result<Loaded> {
    check_files(files)?;
    let (modules, (sdf, (libraries, spef))) = rayon::join(
        || read_netlist(files),
        || {
            let cells_and_wires = || {
                rayon::join(
                    || Libraries::read(files),
                    || files.spef.as_deref().map(spef::read).transpose(),
                )
            };
            rayon::join(|| files.sdf.as_deref().map(sdf::read).transpose(), cells_and_wires)
        },
    );
    let (modules, sdf, libraries, spef) = (modules?, sdf?, libraries?, spef?);
    let mut design = flatten(modules, sdf.as_ref(), &libraries, options)?;
    let mut pending = Pending::default();
    let (nets, sdf_has_wires) =
        build_arcs(&mut design, sdf.as_ref(), spef.is_some(), &mut pending)?;
    let wiring = Wiring::choose(
        &mut design,
        &nets,
        &libraries,
        spef.as_ref(),
        options.wire_model,
        sdf_has_wires,
    )?;
    design.circuit.conventions.ties_block_arcs |=
        libraries.first().is_some() || !pending.conditions.is_empty();
    if let Some(library) = libraries.first() {
        statements::account_for_libraries(&mut design, &libraries);
        design.circuit.conventions.sdc_time_unit = library.time_unit;
        design.circuit.conventions.sdc_capacitance_unit = library.capacitance_unit;
    }
    let wire_delay = if sdf_has_wires { wires_from_sdf() } else { wiring.describe() };
    let usage = usage::measure(&design);
    let (circuit, warnings) =
        (std::mem::take(&mut design.circuit), std::mem::take(&mut design.warnings));
    let mut folded_lut_inputs = std::mem::take(&mut design.folded_lut_inputs);
    folded_lut_inputs.sort_unstable();
    let calculation =
        Calculation::where_needed(design, nets, libraries, wiring, sdf_has_wires, &pending);
    Ok(Loaded {
        circuit,
        delays: Box::new(GateDelays {
            courses: Courses::new(files.json.clone()),
            calculation,
            pending,
            folded_lut_inputs,
        }),
        wire_delay,
        usage,
        warnings,
    })
}

fn check_files(files: &Files) -> Result<()> {
    let has_library = !files.liberty.is_empty() || !files.early_liberty.is_empty();
    match (files.verilog.first().or(files.json.as_ref()), &files.spef) {
        (None, _) => Err(Error::new(
            "a Verilog or JSON netlist is needed beside an SDF, Liberty or SPEF file",
        )),
        (Some(netlist), _) if files.sdf.is_none() && !has_library => Err(Error::in_file(
            netlist,
            "a netlist has no delays; give its SDF file or a Liberty library too",
        )),
        (_, Some(spef)) if !has_library => {
            Err(Error::in_file(spef, "a SPEF file needs a Liberty library"))
        }
        _ => Ok(()),
    }
}

fn read_netlist(files: &Files) -> Result<Modules> {
    let mut modules = Modules::default();
    files.json.iter().try_for_each(|path| yosys_json::read(path, &mut modules))?;
    files.verilog.iter().try_for_each(|path| verilog::read(path, &mut modules))?;
    Ok(modules)
}

fn flatten(
    modules: Modules,
    sdf: Option<&Sdf>,
    libraries: &Libraries,
    options: &FlowOptions,
) -> Result<Design> {
    let mut timed_kinds = FxHashSet::default();
    if let Some(sdf) = sdf.filter(|_| modules.list.len() > 1) {
        let cells =
            sdf.blocks.iter().filter(|block| block.times_cell && !sdf[block.instance].is_empty());
        timed_kinds.extend(cells.map(|block| &sdf[block.cell_type]));
    }
    let hints = Hints {
        top: options.top.as_deref(),
        design: sdf.and_then(|sdf| sdf.design.as_deref()),
        is_timed: &|kind| libraries.has(kind) || timed_kinds.contains(kind),
    };
    flatten::flatten(modules, &hints, libraries, sdf.is_none())
}

/// Also returns whether the SDF gives the delays of the wires.
fn build_arcs(
    design: &mut Design,
    given: Option<&Sdf>,
    has_spef: bool,
    pending: &mut Pending,
) -> Result<(Nets, bool)> {
    let empty = Sdf::default();
    let sdf = given.unwrap_or(&empty);
    let mut binding = bind::bind(design, sdf)?;
    directions::infer(design, sdf, &binding);
    binding.expand_devices(design, sdf)?;
    binding.sort();
    let nets = Nets::new(design)?;
    // About one arc to each load and one from it. Growing the arrays instead would copy them.
    design.circuit.arcs.reserve(2 * design.pins.len());
    let mut dropped = add_cells(design, sdf, given.is_some(), &binding, &mut pending.conditions)?;
    pending.pulses = pulses::add(design, sdf, &binding.pulses, &mut pending.conditions);
    pll::add_clocks(design, &nets);
    let has_wires = !binding.wires.is_empty() || (given.is_some() && design.circuit.die.is_some());
    let has_routing_cells = design
        .kinds
        .iter()
        .any(|kind| kind.device.is_some_and(|it| it.role == Some(Role::Routing)));
    dropped.unmatched.extend(wires::add(
        design,
        &nets,
        sdf,
        &binding,
        has_wires && !has_routing_cells && !has_spef,
    )?);
    if given.is_some() {
        dropped.unmatched.append(&mut binding.unmatched);
        sdf_fit::check(design, sdf, &mut dropped.unmatched, binding.strangers)?;
        statements::account_for_sdf(design, sdf, &binding, &dropped);
    }
    gaps::account_for_pins(design, &nets);
    gaps::account_for_limits(design);
    Ok((nets, has_wires || has_routing_cells))
}

fn add_cells(
    design: &mut Design,
    sdf: &Sdf,
    has_sdf: bool,
    binding: &Binding,
    conditions: &mut SdfConditions,
) -> Result<Dropped> {
    let mut from_sdf = SdfCells::new(design, sdf, binding);
    let mut from_library = LibraryCells::new(design, has_sdf)?;
    binding.idle_starts.iter().for_each(|&pin| design.pins[pin].timed = true);
    let (mut rest, mut launched) = (&binding.inside[..], Vec::<PinId>::new());
    for cell in design.cells.ids() {
        let end = design.cells[cell].pins.end as usize;
        let bounds;
        (bounds, rest) =
            rest.split_at(rest.iter().take_while(|bound| bound.to.index() < end).count());
        let (entries, first_arc) = (CellEntries { sdf, bounds }, design.circuit.arcs.len());
        let (kind, first_check) = (design.kind_of(cell), design.circuit.checks.len());
        let device = kind.device.filter(|_| kind.model.is_none());
        match kind.model {
            Some(_) => from_library.add(design, cell, entries, &mut from_sdf),
            None => from_sdf.add(design, cell, entries),
        }
        if !sdf.conditions.is_empty() && entries.entries().any(|entry| entry.condition != 0) {
            conditions.note_cell(design, &from_library, (cell, entries), (first_arc, first_check));
        }
        if let Some(device) = device {
            let arcs = design.circuit.arcs.iter().skip(first_arc);
            launched.clear();
            launched.extend(
                arcs.filter(|arc| matches!(arc.kind, ArcKind::Launch(_))).map(|arc| arc.to),
            );
            device_cells::add(design, cell, device, &launched);
        }
    }
    if from_library.left_to_tables > 0 {
        let (file, count) = (sdf.path.display(), from_library.left_to_tables);
        design.warnings.push(format!(
            "{file}: {count} arcs and checks are not in it, and take the library's values"
        ));
    }
    from_library.dropped.harmless.append(&mut from_sdf.untimed_paths);
    Ok(from_library.dropped)
}

fn wires_from_sdf() -> WireDelay {
    WireDelay { source: "sdf", exact: true, description: "from the SDF file".into() }
}
