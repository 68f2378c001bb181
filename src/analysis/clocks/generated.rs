//! The source latency of a generated clock: the path from its master to its own source pin.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arcs::ClockArcs;
use super::{ClockArrival, ClockArrivalId, ClockNetwork};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockId};
use crate::graph::{FaninArc, PinId, TimingGraph};
use crate::time::{EarlyLate, Edge};

/// The master's arrival that causes `edge` at `source`, and the delay still to add. `None` if no path
/// joins them, as for a PLL without arcs.
pub fn trace(
    network: &mut ClockNetwork,
    TimingInputs { constraints, graph, .. }: &TimingInputs,
    arcs: &ClockArcs<'_>,
    edge: ClockEdge,
    source: PinId,
) -> Option<(ClockArrivalId, EarlyLate)> {
    let clock = &constraints.clocks[edge.clock];
    let generated = clock.generated?;
    let master = generated.master;
    let (candidates, delay) = match generated.manager {
        Some((input, insertion)) => {
            (arrivals_of(network, input, master), EarlyLate::fixed(insertion))
        }
        None => {
            // A clock at its master's rate is gated or buffered. Its path must not go through the
            // register that drives the gate's enable.
            let same_rate = clock.waveform.period == constraints.clocks[master].waveform.period;
            let mut reach =
                |registers| Cone { graph, master, registers }.time(network, arcs, source);
            let direct = if same_rate { reach(false) } else { Vec::new() };
            (if direct.is_empty() { reach(true) } else { direct }, EarlyLate::ZERO)
        }
    };
    // Without a library an inverter looks like a buffer, so there may be no exact match.
    let mismatch = |&arrival: &ClockArrivalId| {
        let arrival = &network.arrivals[arrival];
        let other_transition = generated.manager.is_none() && arrival.transition != edge.edge;
        (other_transition, arrival.edge.edge != generated.master_edges[edge.edge])
    };
    candidates.into_iter().min_by_key(mismatch).map(|arrival| (arrival, delay))
}

fn arrivals_of(network: &ClockNetwork, pin: PinId, clock: ClockId) -> Vec<ClockArrivalId> {
    let arrivals = network.arrivals_at(pin).iter().copied();
    arrivals.filter(|&arrival| network.arrivals[arrival].edge.clock == clock).collect()
}

/// The logic between a master's network and a source pin.
struct Cone<'a> {
    graph: &'a TimingGraph,
    master: ClockId,
    /// Whether to cross divider registers.
    registers: bool,
}

impl Cone<'_> {
    /// The master's arrivals at `source`. They count for latency and CRPR, but clock no register.
    fn time(
        &self,
        network: &mut ClockNetwork,
        arcs: &ClockArcs<'_>,
        source: PinId,
    ) -> Vec<ClockArrivalId> {
        let mut found: FxHashMap<PinId, Vec<ClockArrivalId>> = FxHashMap::default();
        for pin in self.post_order(network, source) {
            let mut here = arrivals_of(network, pin, self.master);
            let fanin = if here.is_empty() { self.fanin(pin) } else { Vec::new() };
            for into in fanin {
                for &parent in found.get(&into.from).into_iter().flatten() {
                    let from = network.arrivals[parent];
                    for (transition, delay) in arcs.cross(into, pin, (from.edge, from.transition)) {
                        let arrival = ClockArrival::after(parent, &from, pin, transition, delay);
                        merge_into(network, &mut here, pin, arrival);
                    }
                }
            }
            found.insert(pin, here);
        }
        found.remove(&source).unwrap_or_default()
    }

    fn fanin(&self, pin: PinId) -> Vec<FaninArc> {
        let launches = self.graph.launches_into(pin).filter(|_| self.registers);
        self.graph.fanin[pin].iter().copied().chain(launches).collect()
    }

    fn post_order(&self, network: &ClockNetwork, source: PinId) -> Vec<PinId> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut stack = vec![(source, false)];
        while let Some((pin, expanded)) = stack.pop() {
            if expanded {
                order.push(pin);
            } else if seen.insert(pin) {
                stack.push((pin, true));
                if arrivals_of(network, pin, self.master).is_empty() {
                    stack.extend(self.fanin(pin).iter().map(|into| (into.from, false)));
                }
            }
        }
        order
    }
}

fn merge_into(
    network: &mut ClockNetwork,
    arrivals: &mut Vec<ClockArrivalId>,
    pin: PinId,
    arrival: ClockArrival,
) {
    let key = |arrival: &ClockArrival| -> (ClockEdge, Edge) { (arrival.edge, arrival.transition) };
    match arrivals.iter().find(|&&known| key(&network.arrivals[known]) == key(&arrival)) {
        Some(&known) => network.merge(known, &arrival),
        None => {
            let first_at_pin = (pin, arrival.edge.clock);
            let id =
                network.push(arrival, network.first_on_source_path.get(&first_at_pin).copied());
            network.first_on_source_path.entry(first_at_pin).or_insert(id);
            arrivals.push(id);
        }
    }
}
