//! The gate-level flow. A Verilog or JSON netlist goes in, with an SDF, Liberty libraries or both,
//! and perhaps a SPEF. A circuit with its delays comes out.
//!
//! `corners` reads the delay files. These steps then run for each corner, but the first two only once
//! if all have the same names:
//!
//! 1. `elaborate` flattens the modules. `liberty` and `devices` tell it what each cell type is.
//! 2. `sdf` matches the SDF's entries to pins.
//! 3. `arcs` adds the arcs and checks, with the SDF's values.
//! 4. `coverage` reports what is left untimed.
//! 5. `project` adds the clock rates that nextpnr was given, and `lost_names` the names it dropped.
//! 6. `delay_calc` gives the remaining delays from the libraries. It needs the constraints, so
//!    `delay_model` runs it after loading.

mod arcs;
mod corners;
mod coverage;
mod delay_calc;
mod delay_model;
pub(super) mod devices;
mod elaborate;
pub mod liberty;
mod lost_names;
mod project;
mod route_geometry;
mod sdf;
mod usage;

use rayon::prelude::*;

use self::arcs::{AddedArcs, CircuitBuilder, Deferred};
use self::corners::Corner;
use self::delay_calc::{CalcInputs, DelayCalculator, LibraryPins, WireSource};
use self::delay_model::GateDelays;
use self::devices::Devices;
use self::elaborate::{FlatNetlist, NetPins};
use self::liberty::Libraries;
use self::route_geometry::RouteGeometry;
use self::sdf::SdfMatches;
use super::files::Files;
use super::{FlowOptions, Loaded};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::netlist::{Modules, verilog, yosys_json};
use crate::graph::Circuit;

/// Returns one circuit for each corner.
pub fn load(files: &Files, options: &FlowOptions) -> Result<Vec<Loaded>> {
    let check = |(_, files): &(_, Files)| check_files(files);
    files.by_corner().iter().try_for_each(check).map_err(|it| it.or_kind(ErrorKind::Usage))?;
    let devices = Devices::read(&files.devices)?;
    let (modules, corners) =
        rayon::join(|| read_netlist(files), || corners::read(files, &devices, options.triples));
    let (modules, corners) = (modules?, corners?);
    let devices = devices.marked_by(&modules.type_names());
    // Corners mostly differ only in their values, and then share the flat netlist and its matches.
    let is_alike = |corner: &Corner| corner.has_names_of(&corners[0]);
    let copies = if corners[1..].par_iter().all(is_alike) {
        vec![flatten_and_match(modules, &corners[0], &devices, options)?; corners.len()]
    } else {
        let each = corners.par_iter().zip(vec![modules; corners.len()]);
        let each = each.map(|(it, modules)| flatten_and_match(modules, it, &devices, options));
        each.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?
    };
    let each = corners.into_par_iter().zip(copies);
    let each = each.map(|(corner, matched)| load_corner(matched, corner, &devices, options));
    each.collect::<Vec<_>>().into_iter().collect()
}

fn flatten_and_match(
    mut modules: Modules,
    Corner { sdf, libraries, .. }: &Corner,
    devices: &Devices,
    options: &FlowOptions,
) -> Result<(FlatNetlist, SdfMatches)> {
    sdf.iter().for_each(|sdf| sdf::bus_offsets::restore(&mut modules, sdf));
    let top = options.top.as_deref();
    let mut flat = elaborate::elaborate(modules, sdf.as_ref(), (libraries, devices), top)?;
    let matches = sdf::match_entries(&mut flat, sdf.as_ref().unwrap_or(&Default::default()))?;
    Ok((flat, matches))
}

fn load_corner(
    (flat, matches): (FlatNetlist, SdfMatches),
    Corner { name, files, sdf, tool, libraries, spef }: Corner,
    devices: &Devices,
    options: &FlowOptions,
) -> Result<Loaded> {
    let (files, sdf) = (&files, sdf.unwrap_or_default());
    let nets = NetPins::new(&flat)?;

    let mut builder = CircuitBuilder::new(flat);
    let AddedArcs { deferred, dropped, sdf_has_wires } =
        arcs::add_all(&mut builder, &nets, &sdf, &matches, (files, tool))?;

    if files.sdf.is_some() {
        coverage::account_for_sdf(&mut builder, &sdf, &matches, dropped, tool.is_some())?;
    }
    drop(matches);
    coverage::pins::account_for_pins(&mut builder, &nets);
    project::add(&mut builder, files)?;

    let wanted = options.wire_model;
    let wire_source =
        WireSource::choose(&mut builder, &nets, &libraries, spef.as_ref(), wanted, sdf_has_wires)?;
    let wire_delay = wire_source.describe(sdf_has_wires);
    coverage::statements::account_for_libraries(&mut builder, &libraries);
    set_conventions(&mut builder.circuit, &libraries, &deferred);
    let usage = usage::measure(&builder.flat, &builder.circuit.arcs);

    let CircuitBuilder { mut flat, mut circuit, fixed, mut folded_lut_inputs, warnings, .. } =
        builder;
    if let Some((routed, run)) = files.json.as_ref().zip(flat.run.as_ref()) {
        circuit.conventions.sdc_takes_rtl_names = true;
        circuit.conventions.rate_line = devices.rate_line(&run.part);
        lost_names::recover(&mut flat.netlist, routed, files.synthesized.as_deref());
    }
    let asynchronous_inputs = arcs::asynchronous_inputs(&flat);
    let devices =
        flat.cell_types.iter().filter_map(|it| Some((it.name.clone(), it.device?))).collect();
    let (netlist, pins) = LibraryPins::split(flat);
    let inputs = CalcInputs { pins, nets, libraries, wire_source, fixed };
    let calculator = DelayCalculator::if_needed(inputs, sdf_has_wires, &deferred);
    let geometry = RouteGeometry::new(files.json.clone());
    folded_lut_inputs.sort_unstable();
    let delays = Box::new(GateDelays {
        geometry,
        devices,
        calculator,
        deferred,
        folded_lut_inputs,
        asynchronous_inputs,
    });
    Ok(Loaded {
        corner: name,
        tool,
        tool_figures: Vec::new(),
        circuit: Circuit { netlist, ..circuit },
        delay_model: delays,
        wire_delay,
        usage,
        warnings,
    })
}

fn set_conventions(circuit: &mut Circuit, libraries: &Libraries, deferred: &Deferred) {
    circuit.libraries = libraries.all().cloned().collect();
    let conventions = &mut circuit.conventions;
    conventions.ties_block_arcs = libraries.first().is_some() || !deferred.conditions.is_empty();
    if let Some(library) = libraries.first() {
        conventions.sdc_time_unit = library.time_unit;
        conventions.sdc_capacitance_unit = library.capacitance_unit;
    }
}

fn check_files(files: &Files) -> Result<()> {
    let has_library = !files.liberty.is_empty() || !files.early_liberty.is_empty();
    match (files.verilog.first().or(files.json.as_ref()), &files.spef) {
        (None, _) => Err(Error::new(
            "a Verilog or JSON netlist is needed beside an SDF, Liberty or SPEF file",
).with_help("nextpnr writes its netlist with `--write routed.json`")),
        (Some(netlist), _) if files.sdf.is_none() && !has_library => Err(Error::in_file(
            netlist,
            "a netlist has no delays; give its SDF file or a Liberty library too",
).with_help("nextpnr writes both files with `--write routed.json --sdf routed.sdf`; docs/nextpnr.md has the lines for LiteX, Amaranth, apio and Edalize")),
        (_, Some(spef)) if !has_library => {
            Err(Error::in_file(spef, "a SPEF file needs a Liberty library"))
        }
        _ => Ok(()),
    }
}

fn read_netlist(files: &Files) -> Result<Modules> {
    let mut modules = Modules::default();
    files.json.iter().try_for_each(|path| yosys_json::read(path, &mut modules))?;
    verilog::read(&files.verilog, &mut modules)?;
    Ok(modules)
}
