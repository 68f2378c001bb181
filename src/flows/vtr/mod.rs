//! Loads a design from VPR's files: architecture, packed netlist and placement, and optionally
//! routing, routing graph, BLIF and logs. [`load`] reads them, the logs with `run_settings`, and runs the
//! steps:
//!
//! 1. `device` lays out the grid and puts each cluster on it.
//! 2. `packing` builds the cells, with their arcs and checks.
//! 3. `routing` computes the delays between clusters, in parallel with step 2.
//! 4. `area` measures how much of the fabric is used.
//! 5. `connections` adds a wire arc for each load, and stays to explain those arcs.
//!
//! `placing` describes the design to a placer, on request.

mod area;
mod connections;
mod device;
mod packing;
mod placing;
mod routing;
mod run_settings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::Files;
use super::{FlowOptions, Loaded, WireModel};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::blif::Blif;
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::net::Packing;
use crate::formats::vtr::pb_graph::PbGraph;
use crate::formats::vtr::pin_list::Ports;
use crate::formats::vtr::place::Placement;
use crate::formats::vtr::route::Routing;
use connections::Connections;
use packing::{ClusterNets, build_cells, check_metadata, restore_ports};
use routing::{InterClusterRouting, settle_pin_clashes};
use run_settings::RunSettings;

/// Ends the message of each error about files that do not belong together.
const OTHER_DESIGN: &str = "the files are of different designs or runs";

pub fn load(files: &Files, options: &FlowOptions) -> Result<Loaded> {
    let paths = VprFiles::of(files).map_err(|error| error.or_kind(ErrorKind::Usage))?;
    let model = options.wire_model.unwrap_or(WireModel::Elmore);
    if model == WireModel::Fanout {
        let cause = "the `fanout` wire model is for Liberty designs, not for VPR's";
        return Err(Error::new(cause).or_kind(ErrorKind::Usage));
    }
    // The two sides of each `join` take about equally long.
    let (packed, (laid_out, settings)) = rayon::join(
        || read_packed(&paths),
        || (read_layout(&paths), RunSettings::read(&files.logs, paths.net, options.channel_width)),
    );
    let ((arch, pb_graph, packing), (placement, routing)) = (packed?, laid_out?);
    let packing = Arc::new(packing);
    let packed = PackedNetlist { paths, arch: &arch, pb_graph: &pb_graph, packing: &packing };
    let (blif, (nets, locations)) = rayon::join(
        || paths.blif.map(Blif::read).transpose(),
        || (ClusterNets::resolve(&packing, paths.net), device::place(&packed, &placement)),
    );
    let (blif, mut nets, (grid, locations)) = (blif?, nets?, locations?);
    let clashes = routing
        .as_ref()
        .and_then(|it| settle_pin_clashes(&packed, &mut nets, (&grid, &locations), it));
    let (inter_cluster, cells) = rayon::join(
        || InterClusterRouting::new(&packed, &nets, (grid, &locations), routing, &settings, model),
        || build_cells(&packed, &nets, &locations, blif.as_ref().zip(paths.blif)),
    );
    let ((mut circuit, gates, mut warnings), (inter_cluster, more_warnings)) =
        (cells?, inter_cluster?);
    warnings.extend(more_warnings.into_iter().chain(clashes));
    circuit.die = Some(placement.size);

    let usage = area::measure(&packed, &locations, &inter_cluster);
    let wire_delay = inter_cluster.accuracy.clone();

    let fork_pins = Default::default();
    let mut connections = Connections {
        arch,
        pb_graph,
        packing: packing.clone(),
        files: files.clone(),
        settings: settings.clone(),
        locations,
        inter_cluster,
        fork_pins,
    };
    let (wire_warnings, functions) = rayon::join(
        || [connections.add_arcs(&mut circuit), connections.data_on_global_nets(&circuit)],
        || gates.map(|gates| gates.lut_functions(&packing, &nets)).transpose(),
    );
    warnings.extend(wire_warnings.into_iter().flatten());
    functions?.into_iter().for_each(|functions| functions.add_to(&mut circuit));
    if let Some(blif) = blif.as_ref().filter(|_| !files.sdc.is_empty()) {
        warnings.extend(restore_ports(&mut circuit.netlist, &nets, blif));
    }
    Ok(Loaded {
        corner: None,
        tool: None,
        circuit,
        delay_model: Box::new(connections),
        wire_delay,
        usage: Some(usage),
        tool_figures: settings.figures,
        warnings,
    })
}

#[derive(Clone, Copy)]
struct VprFiles<'a> {
    arch: &'a Path,
    net: &'a Path,
    place: &'a Path,
    route: Option<&'a Path>,
    rr_graph: Option<&'a Path>,
    blif: Option<&'a Path>,
}

impl<'a> VprFiles<'a> {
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
struct PackedNetlist<'a> {
    paths: VprFiles<'a>,
    arch: &'a Architecture,
    pb_graph: &'a PbGraph,
    packing: &'a Packing,
}

impl PackedNetlist<'_> {
    fn cluster_ports(&self, cluster: u32) -> &Ports {
        &self.pb_graph.types[self.packing.clusters[cluster as usize].kind].ports
    }

    fn error_at_atom(&self, atom: usize, cause: impl std::fmt::Display) -> Error {
        self.packing.atom_error(self.paths.net, atom, cause)
    }
}

fn read_packed(paths: &VprFiles) -> Result<(Architecture, PbGraph, Packing)> {
    let arch = Architecture::read(paths.arch)?;
    let pb_graph = PbGraph::new(&arch).map_err(|error| error.or_file(paths.arch))?;
    check_metadata(&arch).map_err(|error| error.or_file(paths.arch))?;
    let packing = Packing::read(paths.net, &pb_graph)?;
    Ok((arch, pb_graph, packing))
}

fn read_layout(paths: &VprFiles) -> Result<(Placement, Option<Routing>)> {
    let placement = Placement::read(paths.place)?;
    let routing = paths.route.map(|path| Routing::read(path, &placement)).transpose()?;
    Ok((placement, routing))
}
