//! Infers clock-gating checks, at cells and LUTs that act as AND or OR on a clock.

use rustc_hash::FxHashSet;

use super::endpoints::{Endpoint, add_gating_check};
use crate::analysis::clocks::{ClockArcs, ClockNetwork};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockId, Constraints, Scope, SetupHold, function_sense};
use crate::graph::{ArcKind, Circuit, Function, PinId};
use crate::time::{Edge, RiseFall, Time};

/// Adds the checks to `endpoints`. Returns the other data inputs of cells in the clock network, such as
/// the select of a clock multiplexer: they can glitch the clock, but no check is known for them.
pub fn infer(
    endpoints: &mut Vec<Endpoint>,
    inputs @ TimingInputs { circuit, constraints, graph, .. }: &TimingInputs,
    clocks: &ClockNetwork,
) -> Vec<PinId> {
    let clock_arcs = ClockArcs::new(inputs);
    let stated = std::cell::LazyCell::new(|| {
        circuit.checks.iter().map(|check| check.data).collect::<FxHashSet<_>>()
    });
    let mut unchecked = Vec::new();
    for output in clocks.pins().into_iter().filter(|&pin| graph.fanin[pin].len() > 1) {
        let arcs = graph.fanin[output].iter().filter(|arc| arc.kind != ArcKind::Wire);
        let mut inputs: Vec<PinId> = arcs.map(|arc| arc.from).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let (clock_pins, enables): (Vec<_>, Vec<_>) =
            inputs.iter().partition(|&&pin| !clocks.arrivals_at(pin).is_empty());
        for &enable in enables.iter().filter(|pin| !stated.contains(pin)) {
            let mut is_settled = clock_pins.is_empty();
            for &clock_pin in &clock_pins {
                let gate = Gate { circuit, constraints, enable, clock_pin };
                is_settled |= gate.add_checks(endpoints, clock_arcs.function(output), clocks);
            }
            unchecked.extend(Some(enable).filter(|_| !is_settled));
        }
    }
    unchecked
}

struct Gate<'a> {
    circuit: &'a Circuit,
    constraints: &'a Constraints,
    enable: PinId,
    clock_pin: PinId,
}

impl Gate<'_> {
    /// Returns false if the enable may need a check that is not known.
    fn add_checks(
        &self,
        endpoints: &mut Vec<Endpoint>,
        function: Option<&Function>,
        clocks: &ClockNetwork,
    ) -> bool {
        let settings = || self.scopes().filter_map(|it| self.constraints.clock_gating.get(&it));
        let matters = function.map(|function| self.enable_matters(function));
        if settings().any(|it| it.disabled) || matters == Some(RiseFall::both(false)) {
            return true;
        }
        let inferred = matters.filter(|it| it.rise != it.fall);
        let inferred = inferred.map(|it| if it.rise { Edge::Rise } else { Edge::Fall });
        let Some(opening) = settings().find_map(|it| it.opening).or(inferred) else { return false };
        let pins = (self.enable, self.clock_pin);
        add_gating_check(endpoints, pins, opening, |clock| self.margins(clock), clocks);
        true
    }

    /// Whether the enable can move the output after the clock has risen, and after it has fallen.
    fn enable_matters(&self, function: &Function) -> RiseFall<bool> {
        RiseFall::from_fn(|edge| {
            let known = |pin| match pin == self.clock_pin {
                true => Some(edge == Edge::Rise),
                false => self.constraints.constants.get(&pin).copied(),
            };
            function_sense(function, self.enable, known).is_some()
        })
    }

    /// The most specific first.
    fn scopes(&self) -> impl Iterator<Item = Scope> {
        let cell = self.circuit.netlist.pins[self.enable].cell.map(Scope::Cell);
        [Scope::Pin(self.enable)].into_iter().chain(cell).chain([Scope::Pin(self.clock_pin)])
    }

    fn margins(&self, clock: ClockId) -> SetupHold<RiseFall<Option<Time>>> {
        SetupHold::from_fn(|min_max| {
            RiseFall::from_fn(|edge| {
                let mut scopes = self.scopes().chain([Scope::Clock(clock), Scope::Design]);
                let stated = |it| self.constraints.clock_gating.get(&it)?.margin[min_max][edge];
                scopes.find_map(stated).or(Some(Time::ZERO))
            })
        })
    }
}
