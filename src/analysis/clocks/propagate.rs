//! Propagates each clock from its sources to the pins that use it, masters before generated clocks.

use rustc_hash::FxHashSet;

use super::arcs::ClockArcs;
use super::{ClockArrival, ClockArrivalId, ClockNetwork, generated, less};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockId, Constraints, Generated, Reference, Scope, SetupHold};
use crate::graph::{CheckKind, PinId};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall};

pub fn propagate(inputs: &TimingInputs) -> ClockNetwork {
    let TimingInputs { constraints, graph, .. } = inputs;
    let (arcs, clocks) = (ClockArcs::new(inputs), &constraints.clocks);
    let clock_pins = &constraints.clock_pins;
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
                    let ClockEdge { clock, edge } = from.edge;
                    if arcs.sense(into, pin).is_none() && clock_pins.sense(pin, clock).is_none() {
                        network.unknown_senses.insert(into.arc);
                    }
                    for (transition, delay) in arcs.cross(into, pin, (from.edge, from.transition)) {
                        let mut arrival =
                            ClockArrival::after(parent, &from, pin, transition, delay);
                        if !clocks[clock].propagated {
                            make_ideal(&mut arrival, &from);
                            if let Some(stated) = clock_pins.latency(pin, clock) {
                                let source = network.source_latencies[&from.edge];
                                let so_far = less(from.latency, source);
                                arrival.latency = source + stated.or(edge, so_far);
                            }
                        }
                        let id = network.add(pin, arrival);
                        network.pass_uncertainty(constraints, Some(parent), id);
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
    network.bare_origins.insert(id, origins);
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
            let own = ClockEdge { clock: id, edge };
            let ideal = if clock.propagated {
                EarlyLate::ZERO
            } else {
                constraints.ideal_latency(own, pin)
            };
            let (parent, delay) = from_master[edge].unwrap_or((origins[edge], EarlyLate::ZERO));
            let source = network.arrivals[parent].latency + delay;
            let known = network.source_latencies.entry(own).or_insert(source);
            *known = known.union(source);
            let mut arrival =
                ClockArrival::after(parent, &network.arrivals[parent], pin, edge, delay + ideal);
            (arrival.edge, arrival.propagated) = (own, clock.propagated);
            let arrival = network.add(pin, arrival);
            network.pass_uncertainty(constraints, None, arrival);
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
    /// An uncertainty that is set at a pin holds behind it. Where paths meet, the largest does.
    #[inline]
    fn pass_uncertainty(
        &mut self,
        constraints: &Constraints,
        parent: Option<ClockArrivalId>,
        id: ClockArrivalId,
    ) {
        let stated = &constraints.clock_pins.uncertainties;
        if stated.is_empty() {
            return;
        }
        let ClockArrival { pin, edge, .. } = self.arrivals[id];
        let before =
            parent.map_or(constraints.clocks[edge.clock].uncertainty, |it| self.uncertainties[&it]);
        let own = pin.and_then(|pin| stated.get(&pin)).copied().unwrap_or_default();
        let here = SetupHold::from_fn(|min_max| own[min_max].unwrap_or(before[min_max]));
        let known = self.uncertainties.entry(id).or_insert(here);
        *known = SetupHold::from_fn(|min_max| known[min_max].max(here[min_max]));
    }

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
    let port_delays = constraints.input_delays.iter().chain(&constraints.output_delays);
    users.extend(port_delays.filter_map(|delay| match delay.reference {
        Reference::Pin(pin) => Some(pin),
        Reference::Clock { .. } => None,
    }));
    users.extend(graph.launches().map(|(_, arc)| arc.from));
    for clock in constraints.clocks.iter() {
        users.extend(&clock.sources);
        users.extend(clock.generated.and_then(|generated| generated.manager).map(|(pin, _)| pin));
    }
    let needed = graph.cone_of(users);
    graph.order.iter().copied().filter(|&pin| needed[pin]).collect()
}
