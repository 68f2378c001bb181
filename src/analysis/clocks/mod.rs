//! Propagates the clocks. The graph and the constraints go in; a [`ClockNetwork`] comes out: when each
//! clock edge reaches each pin, and by which path.
//!
//! 1. [`propagate`] takes each clock from its sources across the [`arcs`] of its network. A
//!    [`generated`] clock first gets the path from its master.
//! 2. [`crpr`] finds the part that two clock paths share, and the CRPR credit for it.
//! 3. [`dividers`] finds the registers whose output is a clock.
//!
//! [`relationship`] is the arithmetic of waveforms: the setup and hold relationship of two edges.

mod arcs;
mod crpr;
mod dividers;
mod generated;
mod propagate;
mod relationship;

pub use arcs::ClockArcs;
pub use relationship::{edge_times, hold_relationship, pulse_pairs, setup_relationship};

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockId, Constraints, PortDelay, Reference, SetupHold};
use crate::graph::{ArcId, PinId};
use crate::id::{IdVec, define_id};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

define_id!(ClockArrivalId);

/// The arrival of one edge of one clock at one pin.
#[derive(Clone, Copy, Debug)]
pub struct ClockArrival {
    /// `None` for the clock's origin, before its source pins.
    pub pin: Option<PinId>,
    pub edge: ClockEdge,
    /// The transition at the pin: that of the edge, or its opposite behind an inverter.
    pub transition: Edge,
    /// Since the edge's time in the waveform.
    pub latency: EarlyLate,
    /// False for an ideal clock, which has no path to share and so gets no CRPR credit.
    propagated: bool,
    early_parent: Option<ClockArrivalId>,
    late_parent: Option<ClockArrivalId>,
    /// The last arrival that every path to this one passes: the parent, unless the clock reconverges.
    dominator: Option<ClockArrivalId>,
    /// The first arrival of this clock at this pin, of either edge. Its id identifies the pin, and is
    /// greater than that of every pin upstream.
    first_at_pin: Option<ClockArrivalId>,
}

#[derive(Default)]
pub struct ClockNetwork {
    pub arrivals: IdVec<ClockArrivalId, ClockArrival>,
    /// The arrivals at each pin that a clock reaches.
    at: FxHashMap<PinId, smallvec::SmallVec<[ClockArrivalId; 2]>>,
    /// The arrival that each clock's input and output delays count from.
    origins: FxHashMap<ClockId, RiseFall<ClockArrivalId>>,
    /// The same before any path from a master, so that they share no pin with another clock path.
    bare_origins: FxHashMap<ClockId, RiseFall<ClockArrivalId>>,
    /// The latency of each edge at its source pins, without an ideal network latency.
    source_latencies: FxHashMap<ClockEdge, EarlyLate>,
    /// The uncertainty of each arrival at a pin. Empty unless one is set at a pin.
    pub uncertainties: FxHashMap<ClockArrivalId, SetupHold<Time>>,
    /// Whether some input delay counts from another arrival than [`Self::at_ports`] gives.
    pub has_input_references: bool,
    /// For each edge, the last arrival that the clock paths to all its registers share.
    trunks: FxHashMap<ClockEdge, Option<ClockArrivalId>>,
    /// Where a clock reconverges: each parent, with the latency by way of it.
    branches: FxHashMap<ClockArrivalId, Vec<(ClockArrivalId, EarlyLate)>>,
    /// `first_at_pin` for the pins between a master and its generated clock, which `at` does not list.
    first_on_source_path: FxHashMap<(PinId, ClockId), ClockArrivalId>,
    /// Arcs that a clock crosses with nothing to say whether they invert it.
    pub unknown_senses: BTreeSet<ArcId>,
    /// Source pins of generated clocks that no path from the master reaches.
    pub unreached_sources: BTreeSet<(ClockId, PinId)>,
    pub dividers: dividers::Dividers,
}

impl ClockNetwork {
    pub fn new(inputs: &TimingInputs) -> Self {
        let network = propagate::propagate(inputs);
        Self {
            trunks: network.find_trunks(&inputs.graph),
            dividers: dividers::find(inputs),
            has_input_references: inputs
                .constraints
                .input_delays
                .iter()
                .any(|it| it.reference != Reference::DEFAULT),
            ..network
        }
    }

    /// The pins that a clock reaches, in order.
    pub fn pins(&self) -> Vec<PinId> {
        let mut pins: Vec<PinId> = self.at.keys().copied().collect();
        pins.sort_unstable();
        pins
    }

    pub fn arrivals_at(&self, pin: PinId) -> &[ClockArrivalId] {
        self.at.get(&pin).map_or(&[], |arrivals| arrivals)
    }

    /// The arrivals at `pin` that make this `transition` there.
    pub fn triggers(&self, pin: PinId, transition: Edge) -> impl Iterator<Item = ClockArrivalId> {
        let arrivals = self.arrivals_at(pin).iter().copied();
        arrivals.filter(move |&arrival| self.arrivals[arrival].transition == transition)
    }

    pub fn find(&self, pin: PinId, edge: ClockEdge, transition: Edge) -> Option<ClockArrivalId> {
        self.triggers(pin, transition).find(|&arrival| self.arrivals[arrival].edge == edge)
    }

    /// From an arrival back to its clock's origin, by the latest path or else the earliest.
    pub fn trace_back(
        &self,
        arrival: ClockArrivalId,
        latest: bool,
    ) -> impl Iterator<Item = &ClockArrival> + Clone {
        std::iter::successors(Some(&self.arrivals[arrival]), move |arrival| {
            Some(&self.arrivals[if latest { arrival.late_parent } else { arrival.early_parent }?])
        })
    }

    /// What a port delay against `edge` counts from: the source latency, plus the network latency
    /// of an ideal clock.
    pub fn at_ports(
        &self,
        constraints: &Constraints,
        edge: ClockEdge,
    ) -> (ClockArrivalId, EarlyLate) {
        let origin = self.origins[&edge.clock][edge.edge];
        let (clock, is_source_pin) =
            (&constraints.clocks[edge.clock], self.arrivals[origin].pin.is_some());
        let ideal = if clock.propagated || is_source_pin {
            EarlyLate::ZERO
        } else {
            clock.ideal_latency[edge.edge]
        };
        (origin, self.arrivals[origin].latency + ideal)
    }

    /// The arrivals that a port delay counts from, each with its latency. There is one `None` for a
    /// delay with no clock, and nothing if the clock does not reach the reference pin.
    pub fn references(
        &self,
        constraints: &Constraints,
        port: &PortDelay,
    ) -> smallvec::SmallVec<[Option<(ClockArrivalId, EarlyLate)>; 1]> {
        let Some(edge) = port.clock else { return [None].into() };
        let (source_latency, network_latency) = match port.reference {
            Reference::Clock { source_latency, network_latency } => {
                (source_latency, network_latency)
            }
            Reference::Pin(pin) => {
                let own = |&it: &ClockArrivalId| self.arrivals[it].edge.clock == edge.clock;
                let arrivals = self.triggers(pin, edge.edge).filter(own);
                return arrivals.map(|it| Some((it, self.arrivals[it].latency))).collect();
            }
        };
        let (mut arrival, mut latency) = self.at_ports(constraints, edge);
        let source = self.source_latencies.get(&edge).copied();
        let source = source.unwrap_or(self.arrivals[arrival].latency);
        if !network_latency && !constraints.clocks[edge.clock].propagated {
            latency = source;
        }
        if !source_latency {
            (arrival, latency) = (self.bare_origins[&edge.clock][edge.edge], less(latency, source));
        }
        [Some((arrival, latency))].into()
    }
}

/// A latency without one of its parts.
pub fn less(whole: EarlyLate, part: EarlyLate) -> EarlyLate {
    EarlyLate::new(whole.early - part.early, whole.late - part.late)
}

impl ClockArrival {
    fn after(
        parent: ClockArrivalId,
        from: &ClockArrival,
        pin: PinId,
        transition: Edge,
        delay: EarlyLate,
    ) -> Self {
        Self {
            pin: Some(pin),
            edge: from.edge,
            transition,
            latency: from.latency + delay,
            propagated: from.propagated,
            early_parent: Some(parent),
            late_parent: Some(parent),
            dominator: Some(parent),
            first_at_pin: None,
        }
    }
}

impl ClockNetwork {
    /// `first_at_pin` is `None` if this is the clock's first arrival at the pin.
    fn push(
        &mut self,
        arrival: ClockArrival,
        first_at_pin: Option<ClockArrivalId>,
    ) -> ClockArrivalId {
        let id = self.arrivals.push(arrival);
        self.arrivals[id].first_at_pin = first_at_pin.or(Some(id));
        id
    }

    /// Adds another path by which the same edge reaches the same pin.
    fn merge(&mut self, known: ClockArrivalId, other: &ClockArrival) {
        let mut arrival = self.arrivals[known];
        if let Some((own, parent)) = arrival.late_parent.zip(other.late_parent)
            && (own != parent || self.branches.contains_key(&known))
        {
            let branches =
                self.branches.entry(known).or_insert_with(|| vec![(own, arrival.latency)]);
            branches.push((parent, other.latency));
            arrival.dominator = arrival.dominator.and_then(|it| self.common_dominator(it, parent));
        }
        if other.latency.early < arrival.latency.early {
            (arrival.latency.early, arrival.early_parent) =
                (other.latency.early, other.early_parent);
        }
        if other.latency.late > arrival.latency.late {
            (arrival.latency.late, arrival.late_parent) = (other.latency.late, other.late_parent);
        }
        self.arrivals[known] = arrival;
    }
}
