//! When each clock edge reaches each pin of the clock network, and by which path.

mod pessimism;
mod relation;
mod sense;
mod source_path;
mod spread;

pub use relation::{edge_times, hold_distance, setup_distance};
pub use sense::ClockArcs;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::constraints::{ClockEdge, ClockId, Constraints};
use crate::graph::{ArcId, Circuit, Graph, PinId};
use crate::id::{IdVec, define_id};
use crate::time::{Edge, RiseFall, Span};

define_id!(TickId);

/// One edge of one clock at one pin.
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// `None` for the clock's origin, before its source pins.
    pub pin: Option<PinId>,
    pub edge: ClockEdge,
    /// What the pin does then: the edge itself, or its opposite behind an inverter.
    pub transition: Edge,
    /// Since the edge's time in the waveform.
    pub latency: Span,
    /// False for an ideal clock, which has no path to share and so gets no CRPR credit.
    propagated: bool,
    early_parent: Option<TickId>,
    late_parent: Option<TickId>,
    /// The last tick that every way here passes: the parent, unless the clock reconverges here.
    dominator: Option<TickId>,
    /// The first tick of this clock at this pin. It names the pin, and comes after those upstream.
    place: Option<TickId>,
}

#[derive(Default)]
pub struct ClockNetwork {
    pub ticks: IdVec<TickId, Tick>,
    /// The ticks of each pin that a clock reaches.
    at: FxHashMap<PinId, smallvec::SmallVec<[TickId; 2]>>,
    /// Where port delays count from.
    origins: FxHashMap<ClockId, RiseFall<TickId>>,
    /// The last tick that the paths to all registers launched by an edge have in common.
    trunks: FxHashMap<ClockEdge, Option<TickId>>,
    /// Where a clock reconverges: each parent, with the latency by way of it.
    branches: FxHashMap<TickId, Vec<(TickId, Span)>>,
    /// The places on generated clocks' source paths, which `at` does not list.
    source_path_places: FxHashMap<(PinId, ClockId), TickId>,
    /// Arcs that a clock crosses with nothing to say whether they invert it.
    pub unknown_senses: BTreeSet<ArcId>,
    /// Source pins of generated clocks that no path from the master reaches.
    pub unreached_sources: BTreeSet<(ClockId, PinId)>,
}

impl ClockNetwork {
    pub fn new(circuit: &Circuit, constraints: &Constraints, graph: &Graph) -> Self {
        let mut network = spread::spread(circuit, constraints, graph);
        network.trunks = network.find_trunks(graph);
        network
    }

    /// The pins that a clock reaches, in order.
    pub fn pins(&self) -> Vec<PinId> {
        let mut pins: Vec<PinId> = self.at.keys().copied().collect();
        pins.sort_unstable();
        pins
    }

    pub fn ticks_at(&self, pin: PinId) -> &[TickId] {
        self.at.get(&pin).map_or(&[], |ticks| ticks)
    }

    /// The clock edges that make `pin` do `transition`.
    pub fn triggers(&self, pin: PinId, transition: Edge) -> impl Iterator<Item = TickId> {
        let ticks = self.ticks_at(pin).iter().copied();
        ticks.filter(move |&tick| self.ticks[tick].transition == transition)
    }

    pub fn find(&self, pin: PinId, edge: ClockEdge, transition: Edge) -> Option<TickId> {
        self.triggers(pin, transition).find(|&tick| self.ticks[tick].edge == edge)
    }

    /// From a tick back to its clock's origin, by the latest or else the earliest way.
    pub fn way_back(&self, tick: TickId, latest: bool) -> impl Iterator<Item = &Tick> + Clone {
        std::iter::successors(Some(&self.ticks[tick]), move |tick| {
            Some(&self.ticks[if latest { tick.late_parent } else { tick.early_parent }?])
        })
    }

    /// What a port delay against `edge` counts from: the source latency, plus the network latency
    /// of an ideal clock.
    pub fn at_ports(&self, constraints: &Constraints, edge: ClockEdge) -> (TickId, Span) {
        let origin = self.origins[&edge.clock][edge.edge];
        let (clock, is_source_pin) =
            (&constraints.clocks[edge.clock], self.ticks[origin].pin.is_some());
        let ideal = if clock.propagated || is_source_pin {
            Span::ZERO
        } else {
            clock.ideal_latency[edge.edge]
        };
        (origin, self.ticks[origin].latency + ideal)
    }
}

impl Tick {
    fn after(parent: TickId, from: &Tick, pin: PinId, transition: Edge, delay: Span) -> Self {
        Self {
            pin: Some(pin),
            edge: from.edge,
            transition,
            latency: from.latency + delay,
            propagated: from.propagated,
            early_parent: Some(parent),
            late_parent: Some(parent),
            dominator: Some(parent),
            place: None,
        }
    }
}

impl ClockNetwork {
    /// Stores a tick. `place` is that of an earlier tick of the same clock at the same pin.
    fn push(&mut self, tick: Tick, place: Option<TickId>) -> TickId {
        let id = self.ticks.push(tick);
        self.ticks[id].place = place.or(Some(id));
        id
    }

    /// Takes in another way for the same edge to reach the same pin.
    fn merge(&mut self, known: TickId, other: &Tick) {
        let mut tick = self.ticks[known];
        if let Some((own, parent)) = tick.late_parent.zip(other.late_parent)
            && (own != parent || self.branches.contains_key(&known))
        {
            let branches = self.branches.entry(known).or_insert_with(|| vec![(own, tick.latency)]);
            branches.push((parent, other.latency));
            tick.dominator = tick.dominator.and_then(|it| self.common_dominator(it, parent));
        }
        if other.latency.early < tick.latency.early {
            (tick.latency.early, tick.early_parent) = (other.latency.early, other.early_parent);
        }
        if other.latency.late > tick.latency.late {
            (tick.latency.late, tick.late_parent) = (other.latency.late, other.late_parent);
        }
        self.ticks[known] = tick;
    }
}
