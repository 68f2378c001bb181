mod behaviour;
mod bench;
mod checks;
mod coverage;
mod engine;
mod incremental;
mod latch_networks;
mod oracle;
mod properties;
mod random;
mod settings;
mod worked_examples;

use std::sync::Arc;

use super::{Timer, TimingInputs};
use crate::constraints::Constraints;
use crate::graph::{Circuit, TimingGraph};

pub fn timer(circuit: &Circuit, constraints: Constraints) -> Timer {
    let graph =
        TimingGraph::new(circuit.netlist.pins.len(), &circuit.arcs, &constraints.arc_changes);
    Timer::new(TimingInputs::new(Arc::new(circuit.clone()), Arc::new(constraints), graph)).unwrap()
}
