//! How a clock crosses one arc.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::analysis::timer::derate;
use crate::constraints::{Constraints, function_sense};
use crate::graph::{ArcKind, Circuit, Function, Link, PinId, Sense};
use crate::time::{Edge, Span};

pub struct ClockArcs<'a> {
    circuit: &'a Circuit,
    constraints: &'a Constraints,
    /// Built only if a clock meets a LUT.
    functions: OnceCell<FxHashMap<PinId, &'a Function>>,
}

impl<'a> ClockArcs<'a> {
    pub fn new(circuit: &'a Circuit, constraints: &'a Constraints) -> Self {
        Self { circuit, constraints, functions: OnceCell::new() }
    }

    /// The transitions at `to` that `input` causes through `link`, with their delays.
    pub fn cross(&self, link: Link, to: PinId, input: Edge) -> impl Iterator<Item = (Edge, Span)> {
        let sense = self.sense(link, to).unwrap_or(Sense::Positive);
        let derates = &self.constraints.derates;
        let factor =
            if link.kind == ArcKind::Wire { derates.clock_wire } else { derates.clock_cell };
        let outputs = Edge::BOTH.into_iter().filter(move |&output| sense.passes(input, output));
        outputs
            .map(move |output| (output, derate(self.circuit.arcs.delay(link.arc, output), factor)))
    }

    /// `None` if neither the arc nor a function says whether it inverts.
    pub fn sense(&self, link: Link, to: PinId) -> Option<Sense> {
        if link.sense() != Sense::Unknown {
            return Some(link.sense());
        }
        let known = |pin| self.constraints.constants.get(&pin).copied();
        // An input that the function ignores is timed all the same, as a buffer.
        let sense = function_sense(self.function(to)?, link.from, known).unwrap_or(Sense::Positive);
        Some(sense).filter(|&sense| sense != Sense::Unknown)
    }

    pub fn function(&self, output: PinId) -> Option<&'a Function> {
        let functions = self.functions.get_or_init(|| {
            self.circuit.functions.iter().map(|function| (function.output, function)).collect()
        });
        functions.get(&output).copied()
    }
}
