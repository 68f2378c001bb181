//! A design as VPR leaves it: architecture, packing, placement and, if there are any, routing,
//! routing graph and BLIF.

mod area;
mod between;
mod cells;
mod channels;
mod connections;
mod constants;
mod device;
mod formula;
mod logic;
mod metadata;
mod netlist;
mod placed;
mod primitives;
mod resized;
mod routes;
mod sites;
mod sizing;
mod tiles;
mod usage;
mod wires;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::Files;
use super::{FlowOptions, Loaded, WireModel};
use crate::error::{Error, Result};
use crate::formats::blif::Blif;
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::block_graph::BlockGraph;
use crate::formats::vtr::net::Packing;
use crate::formats::vtr::place::Placement;
use crate::formats::vtr::route::Routing;
use crate::graph::Circuit;
use between::Between;
use connections::Connections;
use logic::Logic;
use netlist::Nets;
use sites::Sites;

const OTHER_DESIGN: &str = "the files are of different designs or runs";

pub fn load(files: &Files, options: &FlowOptions) -> Result<Loaded> {
    let paths = Paths::of(files)?;
    let model = options.wire_model.unwrap_or(WireModel::Elmore);
    if model == WireModel::Fanout {
        return Err(Error::new("the `fanout` wire model is for Liberty designs, not for VPR's"));
    }
    // Each pair of steps is chosen to take about as long on either side.
    let (packed, (placement, routing)) = rayon::join(
        || read_packed(&paths),
        || (Placement::read(paths.place), paths.route.map(Routing::read)),
    );
    let ((arch, graph, packing), placement, routing) = (packed?, placement?, routing.transpose()?);
    let packing = Arc::new(packing);
    let packed = Packed { paths, arch: &arch, graph: &graph, packing: &packing };
    let (blif, (nets, sites)) = rayon::join(
        || paths.blif.map(Blif::read).transpose(),
        || (Nets::resolve(&packing, paths.net), sites::place(&packed, &placement)),
    );
    let (blif, nets, (device, sites)) = (blif?, nets?, sites?);
    let (between, cells) = rayon::join(
        || Between::new(&packed, &nets, device, &sites, routing, model),
        || build_cells(&packed, &nets, &sites, blif.as_ref().zip(paths.blif)),
    );
    let ((mut circuit, logic, mut warnings), (between, more_warnings)) = (cells?, between?);
    warnings.extend(more_warnings);
    circuit.die = Some(placement.size);

    let usage = usage::measure(&packed, &sites, &between);
    let wire_delay = between.describe();

    let trunks = Default::default();
    let mut connections =
        Connections { arch, graph, packing: packing.clone(), sites, between, trunks };
    let (wire_warnings, description) = rayon::join(
        || [connections.add_arcs(&mut circuit), connections.data_on_global_nets(&circuit)],
        || logic.map(|logic| logic.describe(&packing, &nets)).transpose(),
    );
    warnings.extend(wire_warnings.into_iter().flatten());
    description?.into_iter().for_each(|description| description.add_to(&mut circuit));
    if let Some(blif) = blif.as_ref().filter(|_| !files.sdc.is_empty()) {
        warnings.extend(netlist::restore_ports(&mut circuit.netlist, &nets, blif));
    }
    Ok(Loaded { circuit, delays: Box::new(connections), wire_delay, usage: Some(usage), warnings })
}

#[derive(Clone, Copy)]
struct Paths<'a> {
    arch: &'a Path,
    net: &'a Path,
    place: &'a Path,
    route: Option<&'a Path>,
    rr_graph: Option<&'a Path>,
    blif: Option<&'a Path>,
}

impl<'a> Paths<'a> {
    fn of(files: &'a Files) -> Result<Self> {
        let required = |path: &'a Option<PathBuf>, what: &str| {
            path.as_deref().ok_or_else(|| Error::new(format!("a VPR design needs its {what}")))
        };
        Ok(Self {
            arch: required(&files.arch, "architecture (.xml)")?,
            net: required(&files.net, "packed netlist (.net)")?,
            place: required(&files.place, "placement (.place)")?,
            route: files.route.as_deref(),
            rr_graph: files.rr_graph.as_deref(),
            blif: files.blif.as_deref(),
        })
    }
}

/// The architecture and the packed netlist, which every step reads.
struct Packed<'a> {
    paths: Paths<'a>,
    arch: &'a Architecture,
    graph: &'a BlockGraph,
    packing: &'a Packing,
}

impl Packed<'_> {
    fn error_at_atom(&self, atom: usize, cause: impl std::fmt::Display) -> Error {
        self.packing.atom_error(self.paths.net, atom, cause)
    }
}

fn read_packed(paths: &Paths) -> Result<(Architecture, BlockGraph, Packing)> {
    let arch = Architecture::read(paths.arch)?;
    let graph = BlockGraph::new(&arch).map_err(|error| error.or_file(paths.arch))?;
    metadata::check_placement(&arch).map_err(|error| error.or_file(paths.arch))?;
    let packing = Packing::read(paths.net, &graph)?;
    Ok((arch, graph, packing))
}

/// The circuit with all but its wire arcs and functions, and warnings.
fn build_cells<'a>(
    packed: &Packed,
    nets: &Nets,
    sites: &Sites,
    blif: Option<(&'a Blif, &'a Path)>,
) -> Result<(Circuit, Option<Logic<'a>>, Vec<String>)> {
    let mut circuit = Circuit::default();
    circuit.conventions.vpr_dialect = true;
    let primitives = primitives::compile(packed, &mut circuit.netlist.names)?;
    netlist::fill(&mut circuit.netlist, packed, nets, sites, &primitives);
    let logic =
        blif.map(|(blif, path)| Logic::pair_up(packed, &primitives, blif, path)).transpose()?;
    let is_constant = constants::find(&circuit.netlist, packed.packing, &primitives);
    cells::add_arcs(&mut circuit, packed.packing, &primitives, &is_constant, logic.as_ref());
    let warnings = metadata::add_managed_clocks(&mut circuit, packed, &primitives)?;
    Ok((circuit, logic, warnings))
}
