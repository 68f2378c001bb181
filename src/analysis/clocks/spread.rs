//! Spreads each clock from its sources to the pins that use it, masters before generated clocks.

use rustc_hash::FxHashSet;

use super::sense::ClockArcs;
use super::{ClockNetwork, Tick, TickId, source_path};
use crate::constraints::{ClockEdge, ClockId, Constraints, Generated, Scope};
use crate::graph::{CheckKind, Circuit, Graph, PinId};
use crate::id::IdVec;
use crate::time::{Edge, RiseFall, Span};

pub fn spread(circuit: &Circuit, constraints: &Constraints, graph: &Graph) -> ClockNetwork {
    let arcs = ClockArcs::new(circuit, constraints);
    let clocks = &constraints.clocks;
    let sources: FxHashSet<PinId> = clocks.iter().flat_map(|c| &c.sources).copied().collect();
    let pins = network_pins(circuit, constraints, graph);
    let generations: IdVec<ClockId, usize> =
        clocks.ids().map(|clock| masters(constraints, clock).count()).collect();

    let mut network = ClockNetwork::default();
    for current in 0..generations.iter().max().map_or(0, |last| last + 1) {
        for clock in clocks.ids().filter(|&clock| generations[clock] == current) {
            let origins = start(&mut network, constraints, graph, &arcs, clock);
            network.origins.insert(clock, origins);
        }
        for &pin in pins.iter().filter(|pin| !sources.contains(pin)) {
            for &link in &graph.fanin[pin] {
                for parent in smallvec::SmallVec::<[TickId; 4]>::from(network.ticks_at(link.from)) {
                    let from = network.ticks[parent];
                    if generations[from.edge.clock] != current {
                        continue;
                    }
                    if arcs.sense(link, pin).is_none() {
                        network.unknown_senses.insert(link.arc);
                    }
                    for (transition, delay) in arcs.cross(link, pin, from.transition) {
                        let mut tick = Tick::after(parent, &from, pin, transition, delay);
                        if !clocks[from.edge.clock].propagated {
                            make_ideal(&mut tick, &from);
                        }
                        network.add(pin, tick);
                    }
                }
            }
        }
    }
    network
}

/// An ideal network takes no time, and none of it is shared for pessimism removal.
fn make_ideal(tick: &mut Tick, from: &Tick) {
    tick.latency = from.latency;
    (tick.early_parent, tick.late_parent) = (from.early_parent, from.late_parent);
    tick.dominator = from.dominator;
}

/// Puts a clock on its source pins, and returns the ticks that port delays count from.
fn start(
    network: &mut ClockNetwork,
    constraints: &Constraints,
    graph: &Graph,
    arcs: &ClockArcs<'_>,
    id: ClockId,
) -> RiseFall<TickId> {
    let (clock, mut place) = (&constraints.clocks[id], None);
    let origins = RiseFall::from_fn(|edge| {
        let tick = Tick {
            pin: None,
            edge: ClockEdge { clock: id, edge },
            transition: edge,
            latency: clock.source_latency.map_or(Span::ZERO, |latency| latency[edge]),
            propagated: clock.propagated,
            early_parent: None,
            late_parent: None,
            dominator: None,
            place: None,
        };
        let origin = network.push(tick, place);
        place.get_or_insert(origin);
        origin
    });
    let follows_master = follows_master(constraints, id);
    let mut first_generated = RiseFall::both(None);
    for &pin in clock.sources.iter().filter(|pin| !constraints.constants.contains_key(pin)) {
        // Both source paths come first, so that the pin's place follows every place on them.
        let from_master = RiseFall::from_fn(|edge| {
            let edge = follows_master.then_some(ClockEdge { clock: id, edge })?;
            source_path::trace(network, constraints, graph, arcs, edge, pin)
        });
        if follows_master && from_master.rise.and(from_master.fall).is_none() {
            network.unreached_sources.insert((id, pin));
        }
        for edge in Edge::BOTH {
            let ideal = if clock.propagated { Span::ZERO } else { clock.ideal_latency[edge] };
            let (parent, delay) = from_master[edge].unwrap_or((origins[edge], Span::ZERO));
            let mut tick = Tick::after(parent, &network.ticks[parent], pin, edge, delay + ideal);
            (tick.edge, tick.propagated) = (ClockEdge { clock: id, edge }, clock.propagated);
            let tick = network.add(pin, tick);
            first_generated[edge] = first_generated[edge].or(from_master[edge].map(|_| tick));
        }
    }
    RiseFall::from_fn(|edge| first_generated[edge].unwrap_or(origins[edge]))
}

/// Whether a generated clock's source latency is the path from its master. As in other timers, it
/// is if none is given and the master is propagated.
fn follows_master(constraints: &Constraints, id: ClockId) -> bool {
    let clock = &constraints.clocks[id];
    let follows = |it: Generated| {
        constraints.clocks[it.master].propagated || it.manager.is_some() && clock.propagated
    };
    clock.source_latency.is_none() && clock.generated.is_some_and(follows)
}

impl ClockNetwork {
    fn add(&mut self, pin: PinId, tick: Tick) -> TickId {
        if let Some(known) = self.find(pin, tick.edge, tick.transition) {
            self.merge(known, &tick);
            return known;
        }
        let is_same_clock = |known: &TickId| self.ticks[*known].edge.clock == tick.edge.clock;
        let id = self.push(tick, self.ticks_at(pin).iter().copied().find(is_same_clock));
        self.at.entry(pin).or_default().push(id);
        id
    }
}

/// The clock's master, that one's master, and so on.
fn masters(constraints: &Constraints, clock: ClockId) -> impl Iterator<Item = ClockId> {
    let master = |&clock: &ClockId| constraints.clocks[clock].generated.map(|g| g.master);
    std::iter::successors(master(&clock), master).take(constraints.clocks.len())
}

/// The pins from which a clock can reach a register, a clock manager or another clock's source,
/// in topological order.
fn network_pins(circuit: &Circuit, constraints: &Constraints, graph: &Graph) -> Vec<PinId> {
    let clocked = circuit.checks.iter().filter(|check| check.kind != CheckKind::DataToData);
    let mut users: Vec<PinId> = clocked.map(|check| check.clock).collect();
    users.extend(circuit.pulse_checks.iter().map(|check| check.pin));
    users.extend(constraints.min_pulse_widths.keys().filter_map(|scope| match scope {
        Scope::Pin(pin) => Some(pin),
        _ => None,
    }));
    users.extend(graph.launches().map(|(_, link)| link.from));
    for clock in constraints.clocks.iter() {
        users.extend(&clock.sources);
        users.extend(clock.generated.and_then(|generated| generated.manager).map(|(pin, _)| pin));
    }
    let needed = graph.cone_of(users);
    graph.order.iter().copied().filter(|&pin| needed[pin]).collect()
}
