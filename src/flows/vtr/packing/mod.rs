//! From the packed netlist and the BLIF to a circuit with cells, pins, nets, cell arcs and checks.
//! [`ClusterNets::resolve`] first connects the clusters; [`build_cells`] lists the other steps in order.

mod blif_gates;
mod cells;
mod clock_managers;
mod constants;
mod metadata;
mod netlist;
mod nets;
mod primitives;

use std::path::Path;

pub use metadata::check_metadata;
pub use netlist::restore_ports;
pub use nets::ClusterNets;

use super::PackedNetlist;
use super::device::Locations;
use crate::error::Result;
use crate::formats::blif::Blif;
use crate::graph::Circuit;
use blif_gates::BlifGates;

/// Returns the circuit without wire arcs and LUT functions, the matched BLIF, and warnings.
pub fn build_cells<'a>(
    packed: &PackedNetlist,
    nets: &ClusterNets,
    locations: &Locations,
    blif: Option<(&'a Blif, &'a Path)>,
) -> Result<(Circuit, Option<BlifGates<'a>>, Vec<String>)> {
    let mut circuit = Circuit::default();
    circuit.conventions.vpr_dialect = true;
    let primitives = primitives::compile(packed, &mut circuit.netlist.names)?;
    netlist::fill(&mut circuit.netlist, packed, nets, locations, &primitives);
    let gates = blif
        .map(|(blif, path)| BlifGates::match_atoms(packed, &primitives, blif, path))
        .transpose()?;
    let is_constant = constants::find(&circuit.netlist, packed.packing, &primitives);
    cells::add_arcs(&mut circuit, packed.packing, &primitives, &is_constant, gates.as_ref());
    let warnings = clock_managers::add_managed_clocks(&mut circuit, packed, &primitives)?;
    Ok((circuit, gates, warnings))
}
