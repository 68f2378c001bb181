//! How a clock crosses one arc. Unlike data, it takes the clock derates, and where an arc states no
//! sense it takes that of the cell's function.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockSense, Constraints, function_sense};
use crate::graph::{FaninArc, Function, PinId, PinRole, Sense};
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

    /// The transitions at `to` that a clock edge causes through the arc `into` it, with their
    /// delays. `input` is its transition at the arc's start.
    pub fn cross(
        &self,
        into: FaninArc,
        to: PinId,
        (ClockEdge { clock, edge }, input): (ClockEdge, Edge),
    ) -> impl Iterator<Item = (Edge, EarlyLate)> + use<'a> {
        let inputs = self.inputs;
        let Constraints { clock_pins, derates, .. } = &*inputs.constraints;
        let stated = clock_pins.sense(to, clock);
        let kept = match stated {
            Some(ClockSense::Positive) => Some(edge),
            Some(ClockSense::Negative) => Some(edge.opposite()),
            _ => None,
        };
        // Where nothing says whether the arc inverts, a stated sense does.
        let by_default = if kept.is_some() { Sense::Both } else { Sense::Positive };
        let sense = self.sense(into, to).unwrap_or(by_default);
        // A clock reaches the pin where it is stopped, unless it would clock a register there.
        let is_stopped = clock_pins.sense(into.from, clock) == Some(ClockSense::Stop)
            || stated == Some(ClockSense::Stop)
                && inputs.circuit.netlist.pins[to].role == PinRole::ClockLoad;
        let passes = move |&output: &Edge| {
            !is_stopped && sense.passes(input, output) && kept.is_none_or(|kept| kept == output)
        };
        Edge::BOTH.into_iter().filter(passes).map(move |output| {
            let delay = inputs.delays().get(into.arc, output);
            (output, derates.apply((into.arc, into.kind), true, output, delay))
        })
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
