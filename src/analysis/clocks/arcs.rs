//! How a clock crosses one arc. Unlike data, it takes the clock derates, and where an arc states no
//! sense it takes that of the cell's function.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::analysis::inputs::TimingInputs;
use crate::constraints::function_sense;
use crate::graph::{ArcKind, FaninArc, Function, PinId, Sense};
use crate::time::{EarlyLate, Edge};

pub struct ClockArcs<'a> {
    inputs: &'a TimingInputs,
    /// Built only if a clock meets a LUT.
    functions: OnceCell<FxHashMap<PinId, &'a Function>>,
}

impl<'a> ClockArcs<'a> {
    pub fn new(inputs: &'a TimingInputs) -> Self {
        Self { inputs, functions: OnceCell::new() }
    }

    /// The transitions at `to` that `input` causes through the arc `into` it, with their delays.
    pub fn cross(
        &self,
        into: FaninArc,
        to: PinId,
        input: Edge,
    ) -> impl Iterator<Item = (Edge, EarlyLate)> {
        let sense = self.sense(into, to).unwrap_or(Sense::Positive);
        let derates = &self.inputs.constraints.derates;
        let factor =
            if into.kind == ArcKind::Wire { derates.clock_wire } else { derates.clock_cell };
        let outputs = Edge::BOTH.into_iter().filter(move |&output| sense.passes(input, output));
        outputs
            .map(move |output| (output, factor.apply(self.inputs.delays().get(into.arc, output))))
    }

    /// `None` if neither the arc nor a function says whether it inverts.
    pub fn sense(&self, into: FaninArc, to: PinId) -> Option<Sense> {
        if into.sense() != Sense::Unknown {
            return Some(into.sense());
        }
        let known = |pin| self.inputs.constraints.constants.get(&pin).copied();
        // An input that the function ignores is timed all the same, as a buffer.
        let sense = function_sense(self.function(to)?, into.from, known).unwrap_or(Sense::Positive);
        Some(sense).filter(|&sense| sense != Sense::Unknown)
    }

    pub fn function(&self, output: PinId) -> Option<&'a Function> {
        let functions = self.functions.get_or_init(|| {
            self.inputs
                .circuit
                .functions
                .iter()
                .map(|function| (function.output, function))
                .collect()
        });
        functions.get(&output).copied()
    }
}
