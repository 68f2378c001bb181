//! Everything about a constrained design that does not depend on the clock periods.

use std::sync::Arc;

use super::arrivals::MOST_IN_ALL;
use super::clocks::ClockNetwork;
use super::dividers::{self, Dividers};
use super::ends::{self, End};
use super::gating;
use super::pulses::{self, Pulses};
use super::schedule::Schedule;
use crate::constraints::{Constraints, DataCheck, Derate, Derates, PathSet, Points};
use crate::graph::{ArcId, ArcKind, CheckKind, Circuit, Graph, PinId, Sense};
use crate::time::{Edge, Span};

pub struct Timer<'a> {
    pub circuit: &'a Circuit,
    pub constraints: &'a Constraints,
    pub graph: Arc<Graph>,
    pub(super) clocks: ClockNetwork,
    /// Sorted by pin. A pass adds those of `data_checks`.
    pub(super) ends: Vec<End>,
    pub(super) data_checks: Vec<DataCheck>,
    /// Data inputs of cells in the clock network that have no gating check.
    pub(super) unchecked_gates: Vec<PinId>,
    pub(super) pulses: Pulses,
    pub(super) dividers: Dividers,
    /// For every pass but those whose query has points of its own to stop at.
    schedule: Option<Arc<Schedule>>,
    /// Rise equals fall everywhere, so data is followed as rising only and senses are ignored.
    pub symmetric: bool,
    /// A pass fails if it needs more arrivals than this.
    pub most_arrivals: usize,
    derated: bool,
}

impl<'a> Timer<'a> {
    pub fn new(circuit: &'a Circuit, constraints: &'a Constraints) -> Self {
        let graph = Graph::new(circuit.netlist.pins.len(), &circuit.arcs, &constraints.arc_changes);
        let graph = graph.without_false_loops(circuit, &constraints.arc_changes);
        Self::on_graph(circuit, constraints, Arc::new(graph))
    }

    /// `graph` must be that of the circuit under these constraints.
    pub fn on_graph(circuit: &'a Circuit, constraints: &'a Constraints, graph: Arc<Graph>) -> Self {
        let mut timer = Self {
            circuit,
            constraints,
            graph,
            clocks: ClockNetwork::default(),
            ends: Vec::new(),
            data_checks: data_checks(circuit, constraints),
            unchecked_gates: Vec::new(),
            pulses: Pulses::default(),
            dividers: Dividers::default(),
            schedule: None,
            symmetric: false,
            most_arrivals: MOST_IN_ALL,
            derated: constraints.derates != Derates::default(),
        };
        let clocks_and_ends = || {
            let clocks = ClockNetwork::new(circuit, constraints, &timer.graph);
            let mut ends = ends::collect(circuit, constraints, &timer.graph, &clocks);
            let unchecked = gating::infer(&mut ends, circuit, constraints, &timer.graph, &clocks);
            ends.sort_by_key(|end| end.pin);
            (ends, unchecked, clocks, is_symmetric(&timer))
        };
        (timer.schedule, (timer.ends, timer.unchecked_gates, timer.clocks, timer.symmetric)) =
            rayon::join(|| Some(Arc::new(Schedule::new(&timer, None))), clocks_and_ends);
        (timer.pulses, timer.dividers) = (pulses::collect(&timer), dividers::find(&timer));
        timer
    }

    pub(super) fn schedule(&self, query: Option<&PathSet>) -> Arc<Schedule> {
        let shared = self.schedule.clone().filter(|_| query.is_none_or(|it| it.through.is_empty()));
        shared.unwrap_or_else(|| Arc::new(Schedule::new(self, query)))
    }

    /// The data transitions that are followed.
    #[inline]
    pub fn transitions(&self) -> &'static [Edge] {
        if self.symmetric { &[Edge::Rise] } else { &Edge::BOTH }
    }

    #[inline]
    pub(super) fn passes(&self, sense: Sense, input: Edge, output: Edge) -> bool {
        self.symmetric || sense.passes(input, output)
    }

    #[inline]
    pub(super) fn wire_delay(&self, wire: Option<ArcId>, transition: Edge) -> Span {
        wire.map_or(Span::ZERO, |wire| self.delay(wire, transition))
    }

    /// An arc's delay on a data path, derated.
    #[inline]
    pub fn delay(&self, arc: ArcId, output: Edge) -> Span {
        let delay = self.circuit.arcs.delay(arc, output);
        if !self.derated {
            return delay;
        }
        let derates = &self.constraints.derates;
        let is_wire = self.circuit.arcs[arc].kind == ArcKind::Wire;
        derate(delay, if is_wire { derates.data_wire } else { derates.data_cell })
    }
}

pub(super) fn derate(delay: Span, factor: Derate) -> Span {
    Span::new(delay.early.scaled(factor.early), delay.late.scaled(factor.late))
}

fn data_checks(circuit: &Circuit, constraints: &Constraints) -> Vec<DataCheck> {
    let own = circuit.checks.iter().filter(|check| check.kind == CheckKind::DataToData);
    let own = own.map(|&check| DataCheck { check, clock: None });
    own.chain(constraints.data_checks.iter().copied()).collect()
}

fn is_symmetric(Timer { circuit, constraints, data_checks, .. }: &Timer<'_>) -> bool {
    let names_transition = |points: &Points| points.edge.is_some() && !points.pins.is_empty();
    let mut point_sets = constraints.exceptions.iter().flat_map(|it| it.paths.lists());
    let mut gating_margins =
        constraints.clock_gating.values().flat_map(|it| [it.margin.setup, it.margin.hold]);
    let mut port_delays = constraints.input_delays.iter().chain(&constraints.output_delays);
    circuit.arcs.fall_as_they_rise()
        && !circuit.arcs.iter().any(|arc| matches!(arc.kind, ArcKind::Logic(Sense::Only { .. })))
        && circuit
            .checks
            .iter()
            .all(|check| check.setup.rise == check.setup.fall && check.hold.rise == check.hold.fall)
        && port_delays.all(|port| {
            let delay = &port.delay;
            delay.early.rise == delay.early.fall && delay.late.rise == delay.late.fall
        })
        && data_checks.is_empty()
        && gating_margins.all(|margin| margin.rise == margin.fall)
        && !point_sets.any(names_transition)
}
