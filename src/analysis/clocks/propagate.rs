//! Propagates each clock from its sources to the pins that use it, masters before generated clocks.

use rustc_hash::FxHashSet;

use super::arcs::ClockArcs;
use super::{ClockArrival, ClockArrivalId, ClockNetwork, generated};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockId, Constraints, Generated, Scope};
use crate::graph::{CheckKind, PinId};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall};

pub fn propagate(inputs: &TimingInputs) -> ClockNetwork {
    let TimingInputs { constraints, graph, .. } = inputs;
    let (arcs, clocks) = (ClockArcs::new(inputs), &constraints.clocks);
    let sources: FxHashSet<PinId> = constraints.clock_sources().collect();
    let pins = network_pins(inputs);
    let generations: IdVec<ClockId, usize> =
        clocks.ids().map(|clock| constraints.masters(clock).count()).collect();

    let mut network = ClockNetwork::default();
    for current in 0..generations.iter().max().map_or(0, |last| last + 1) {
        for clock in clocks.ids().filter(|&clock| generations[clock] == current) {
            let origins = start(&mut network, inputs, &arcs, clock);
            network.origins.insert(clock, origins);
        }
        for &pin in pins.iter().filter(|pin| !sources.contains(pin)) {
            for &into in &graph.fanin[pin] {
                for parent in
                    smallvec::SmallVec::<[ClockArrivalId; 4]>::from(network.arrivals_at(into.from))
                {
                    let from = network.arrivals[parent];
                    if generations[from.edge.clock] != current {
                        continue;
                    }
                    if arcs.sense(into, pin).is_none() {
                        network.unknown_senses.insert(into.arc);
                    }
                    for (transition, delay) in arcs.cross(into, pin, from.transition) {
                        let mut arrival =
                            ClockArrival::after(parent, &from, pin, transition, delay);
                        if !clocks[from.edge.clock].propagated {
                            make_ideal(&mut arrival, &from);
                        }
                        network.add(pin, arrival);
                    }
                }
            }
        }
    }
    network
}

/// An ideal network takes no time, and none of it earns CRPR credit.
fn make_ideal(arrival: &mut ClockArrival, from: &ClockArrival) {
    arrival.latency = from.latency;
    (arrival.early_parent, arrival.late_parent) = (from.early_parent, from.late_parent);
    arrival.dominator = from.dominator;
}

/// Puts a clock on its source pins, and returns the arrivals that port delays count from.
fn start(
    network: &mut ClockNetwork,
    inputs @ TimingInputs { constraints, .. }: &TimingInputs,
    arcs: &ClockArcs<'_>,
    id: ClockId,
) -> RiseFall<ClockArrivalId> {
    let (clock, mut first_at_pin) = (&constraints.clocks[id], None);
    let origins = RiseFall::from_fn(|edge| {
        let arrival = ClockArrival {
            pin: None,
            edge: ClockEdge { clock: id, edge },
            transition: edge,
            latency: clock.source_latency.map_or(EarlyLate::ZERO, |latency| latency[edge]),
            propagated: clock.propagated,
            early_parent: None,
            late_parent: None,
            dominator: None,
            first_at_pin: None,
        };
        let origin = network.push(arrival, first_at_pin);
        first_at_pin.get_or_insert(origin);
        origin
    });
    let follows_master = follows_master(constraints, id);
    let mut first_generated = RiseFall::both(None);
    for &pin in clock.sources.iter().filter(|pin| !constraints.constants.contains_key(pin)) {
        // Both edges are traced first, so that the pin's `first_at_pin` follows all on their paths.
        let from_master = RiseFall::from_fn(|edge| {
            let edge = follows_master.then_some(ClockEdge { clock: id, edge })?;
            generated::trace(network, inputs, arcs, edge, pin)
        });
        if follows_master && from_master.rise.and(from_master.fall).is_none() {
            network.unreached_sources.insert((id, pin));
        }
        for edge in Edge::BOTH {
            let ideal = if clock.propagated { EarlyLate::ZERO } else { clock.ideal_latency[edge] };
            let (parent, delay) = from_master[edge].unwrap_or((origins[edge], EarlyLate::ZERO));
            let mut arrival =
                ClockArrival::after(parent, &network.arrivals[parent], pin, edge, delay + ideal);
            (arrival.edge, arrival.propagated) = (ClockEdge { clock: id, edge }, clock.propagated);
            let arrival = network.add(pin, arrival);
            first_generated[edge] = first_generated[edge].or(from_master[edge].map(|_| arrival));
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
    fn add(&mut self, pin: PinId, arrival: ClockArrival) -> ClockArrivalId {
        if let Some(known) = self.find(pin, arrival.edge, arrival.transition) {
            self.merge(known, &arrival);
            return known;
        }
        let is_same_clock =
            |known: &ClockArrivalId| self.arrivals[*known].edge.clock == arrival.edge.clock;
        let id = self.push(arrival, self.arrivals_at(pin).iter().copied().find(is_same_clock));
        self.at.entry(pin).or_default().push(id);
        id
    }
}

/// The pins from which a clock can reach a register, a clock manager or another clock's source,
/// in topological order.
fn network_pins(TimingInputs { circuit, constraints, graph, .. }: &TimingInputs) -> Vec<PinId> {
    let clocked = circuit.checks.iter().filter(|check| check.kind != CheckKind::DataToData);
    let mut users: Vec<PinId> = clocked.map(|check| check.clock).collect();
    users.extend(circuit.pulse_checks.iter().map(|check| check.pin));
    users.extend(constraints.min_pulse_widths.keys().filter_map(|scope| match scope {
        Scope::Pin(pin) => Some(pin),
        _ => None,
    }));
    users.extend(graph.launches().map(|(_, arc)| arc.from));
    for clock in constraints.clocks.iter() {
        users.extend(&clock.sources);
        users.extend(clock.generated.and_then(|generated| generated.manager).map(|(pin, _)| pin));
    }
    let needed = graph.cone_of(users);
    graph.order.iter().copied().filter(|&pin| needed[pin]).collect()
}
