//! What the engine times: a circuit, its constraints, its timing graph and a table of delays.

use std::sync::Arc;

use crate::constraints::{Constraints, Derates, Points};
use crate::graph::{ArcId, ArcKind, CheckKind, Circuit, DelayTable, Sense, TimingGraph};
use crate::time::{EarlyLate, Edge};

/// The default limit on stored arrivals, which take 32 bytes each.
pub(super) const MOST_ARRIVALS: usize = 100_000_000;

/// A clone shares all its parts, so it is cheap.
#[derive(Clone)]
pub struct TimingInputs {
    pub(super) circuit: Arc<Circuit>,
    pub(super) constraints: Arc<Constraints>,
    pub(super) graph: Arc<TimingGraph>,
    /// Replaces the circuit's own table.
    other_delays: Option<Arc<DelayTable>>,
    /// No delay, check or constraint tells rising data from falling. The engine then follows only
    /// rising data and ignores the sense of arcs, which halves its work.
    pub(super) rise_equals_fall: bool,
    pub(super) most_arrivals: usize,
    pub(super) has_derates: bool,
}

impl TimingInputs {
    /// `graph` must be that of the circuit under these constraints.
    pub fn new(circuit: Arc<Circuit>, constraints: Arc<Constraints>, graph: TimingGraph) -> Self {
        Self {
            graph: Arc::new(graph.without_false_loops(&circuit, &constraints.arc_changes)),
            other_delays: None,
            rise_equals_fall: rise_equals_fall(&circuit, &constraints, &circuit.delays),
            most_arrivals: MOST_ARRIVALS,
            has_derates: constraints.derates != Derates::default(),
            circuit,
            constraints,
        }
    }

    /// The same circuit and delays under other constraints.
    pub fn with_constraints(&self, constraints: Constraints) -> Self {
        let (circuit, changes) = (&self.circuit, &constraints.arc_changes);
        let graph = TimingGraph::new(circuit.netlist.pins.len(), &circuit.arcs, changes);
        Self::new(circuit.clone(), Arc::new(constraints), graph).with(self.other_delays.clone())
    }

    /// The same graph with other delays.
    pub fn with_delays(&self, delays: DelayTable) -> Self {
        self.clone().with(Some(Arc::new(delays)))
    }

    /// Changes the delays in place, unless another clone shares them. Rise must stay equal to fall
    /// where it was.
    pub(super) fn delays_mut(&mut self) -> &mut DelayTable {
        Arc::make_mut(
            self.other_delays.get_or_insert_with(|| Arc::new(self.circuit.delays.clone())),
        )
    }

    /// Lets go of the delays, so that a clone can change them in place.
    pub(super) fn release_delays(&mut self) {
        self.other_delays = None;
    }

    fn with(mut self, delays: Option<Arc<DelayTable>>) -> Self {
        self.other_delays = delays;
        self.rise_equals_fall = rise_equals_fall(&self.circuit, &self.constraints, self.delays());
        self
    }

    /// Makes the analysis fail if exceptions split the paths into more arrivals than this.
    pub fn with_arrival_limit(self, most_arrivals: usize) -> Self {
        Self { most_arrivals, ..self }
    }

    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// Before any derate.
    #[inline]
    pub fn delays(&self) -> &DelayTable {
        self.other_delays.as_deref().unwrap_or(&self.circuit.delays)
    }

    /// The data transitions that the engine follows.
    #[inline]
    pub(super) fn transitions(&self) -> &'static [Edge] {
        if self.rise_equals_fall { &[Edge::Rise] } else { &Edge::BOTH }
    }

    /// An arc's derated delay on a data path, for an `output` transition at its end.
    #[inline(always)]
    pub(super) fn delay(&self, arc: ArcId, output: Edge) -> EarlyLate {
        let delay = self.delays().get(arc, output);
        if self.has_derates { self.derated(arc, output, delay) } else { delay }
    }

    #[inline(never)]
    fn derated(&self, arc: ArcId, output: Edge, delay: EarlyLate) -> EarlyLate {
        self.constraints.derates.apply((arc, self.circuit.arcs[arc].kind), false, output, delay)
    }

    /// Zero for no wire.
    #[inline]
    pub(super) fn wire_delay(&self, wire: Option<ArcId>, transition: Edge) -> EarlyLate {
        wire.map_or(EarlyLate::ZERO, |wire| self.delay(wire, transition))
    }
}

fn rise_equals_fall(circuit: &Circuit, constraints: &Constraints, delays: &DelayTable) -> bool {
    let names_transition = |points: &Points| points.edge.is_some() && !points.pins.is_empty();
    let mut point_sets = constraints.exceptions.iter().flat_map(|it| it.paths.lists());
    let mut gating_margins =
        constraints.clock_gating.values().flat_map(|it| [it.margin.setup, it.margin.hold]);
    let port_delays = constraints.input_delays.iter().chain(&constraints.output_delays);
    let mut port_delays = port_delays.flat_map(|port| [port.delay.early, port.delay.late]);
    let mut margins = circuit.checks.iter().flat_map(|check| [check.setup, check.hold]);
    delays.rise_equals_fall()
        && constraints.derates.rise_equals_fall()
        && !circuit.arcs.iter().any(|arc| matches!(arc.kind, ArcKind::Logic(Sense::Only { .. })))
        && margins.all(|margin| margin.rise == margin.fall)
        && gating_margins.all(|margin| margin.rise == margin.fall)
        && port_delays.all(|delay| delay.rise == delay.fall)
        && constraints.data_checks.is_empty()
        && circuit.checks.iter().all(|check| check.kind != CheckKind::DataToData)
        && !point_sets.any(names_transition)
}
