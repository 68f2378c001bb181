//! The way from a master clock to the source pin of a clock generated from it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sense::ClockArcs;
use super::{ClockNetwork, Tick, TickId};
use crate::constraints::{ClockEdge, ClockId, Constraints};
use crate::graph::{Graph, Link, PinId};
use crate::time::{Edge, Span};

/// The master's tick that causes `edge` at `source`, and the delay still to add. `None` if no path
/// joins them, as for a PLL without arcs.
pub fn trace(
    network: &mut ClockNetwork,
    constraints: &Constraints,
    graph: &Graph,
    arcs: &ClockArcs<'_>,
    edge: ClockEdge,
    source: PinId,
) -> Option<(TickId, Span)> {
    let clock = &constraints.clocks[edge.clock];
    let generated = clock.generated?;
    let master = generated.master;
    let (candidates, delay) = match generated.manager {
        Some((input, insertion)) => (ticks_of(network, input, master), Span::fixed(insertion)),
        None => {
            // A clock at its master's rate is gated or buffered: an enable's register is no source.
            let same_rate = clock.waveform.period == constraints.clocks[master].waveform.period;
            let mut reach =
                |registers| Cone { graph, master, registers }.time(network, arcs, source);
            let direct = if same_rate { reach(false) } else { Vec::new() };
            (if direct.is_empty() { reach(true) } else { direct }, Span::ZERO)
        }
    };
    // Without a library an inverter looks like a buffer, so the nearest match has to do.
    let mismatch = |&tick: &TickId| {
        let tick = &network.ticks[tick];
        let other_transition = generated.manager.is_none() && tick.transition != edge.edge;
        (other_transition, tick.edge.edge != generated.master_edges[edge.edge])
    };
    candidates.into_iter().min_by_key(mismatch).map(|tick| (tick, delay))
}

fn ticks_of(network: &ClockNetwork, pin: PinId, clock: ClockId) -> Vec<TickId> {
    let ticks = network.ticks_at(pin).iter().copied();
    ticks.filter(|&tick| network.ticks[tick].edge.clock == clock).collect()
}

/// The logic between a master's network and a source pin.
struct Cone<'a> {
    graph: &'a Graph,
    master: ClockId,
    /// Whether to cross divider registers.
    registers: bool,
}

impl Cone<'_> {
    /// The master's ticks at `source`. They are parents for pessimism removal but clock nothing.
    fn time(&self, network: &mut ClockNetwork, arcs: &ClockArcs<'_>, source: PinId) -> Vec<TickId> {
        let mut found: FxHashMap<PinId, Vec<TickId>> = FxHashMap::default();
        for pin in self.post_order(network, source) {
            let mut here = ticks_of(network, pin, self.master);
            let links = if here.is_empty() { self.links(pin) } else { Vec::new() };
            for link in links {
                for &parent in found.get(&link.from).into_iter().flatten() {
                    let from = network.ticks[parent];
                    for (transition, delay) in arcs.cross(link, pin, from.transition) {
                        let tick = Tick::after(parent, &from, pin, transition, delay);
                        merge_into(network, &mut here, pin, tick);
                    }
                }
            }
            found.insert(pin, here);
        }
        found.remove(&source).unwrap_or_default()
    }

    fn links(&self, pin: PinId) -> Vec<Link> {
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
                if ticks_of(network, pin, self.master).is_empty() {
                    stack.extend(self.links(pin).iter().map(|link| (link.from, false)));
                }
            }
        }
        order
    }
}

fn merge_into(network: &mut ClockNetwork, ticks: &mut Vec<TickId>, pin: PinId, tick: Tick) {
    let key = |tick: &Tick| -> (ClockEdge, Edge) { (tick.edge, tick.transition) };
    match ticks.iter().find(|&&known| key(&network.ticks[known]) == key(&tick)) {
        Some(&known) => network.merge(known, &tick),
        None => {
            let place = (pin, tick.edge.clock);
            let id = network.push(tick, network.source_path_places.get(&place).copied());
            network.source_path_places.entry(place).or_insert(id);
            ticks.push(id);
        }
    }
}
