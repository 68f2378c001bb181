//! The endpoints: each check of a cell, once for each clock edge that reaches it; each output port;
//! and each pin inside a path where a max or min delay ends.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::clocks::{ClockArrivalId, ClockNetwork};
use crate::analysis::inputs::TimingInputs;
use crate::analysis::propagate::{Launch, PathTerminals, StartpointKind};
use crate::constraints::{ClockEdge, ClockId, Constraints, Derates, MinMax, SetupHold};
use crate::graph::{Check, CheckKind, Circuit, Direction, PinId};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

type Margins = SetupHold<RiseFall<Option<Time>>>;

const NO_MARGIN: Margins =
    SetupHold { setup: RiseFall::both(Some(Time::ZERO)), hold: RiseFall::both(Some(Time::ZERO)) };

#[derive(Clone, Copy, Debug)]
pub struct Endpoint {
    pub pin: PinId,
    pub kind: EndpointKind,
    /// The clock pin of the register or gate, or the related pin of a data check.
    pub clock_pin: Option<PinId>,
    /// `None` for a register that no clock reaches, and for a port with no clocked delay.
    pub clock: Option<Capture>,
    /// How long before (setup) or after (hold) the edge the data must be stable.
    pub margin: Margins,
}

impl Endpoint {
    /// Whether the audit counts it.
    #[inline]
    pub fn is_audited(&self) -> bool {
        self.kind.is_register_input() || self.kind == EndpointKind::Port
    }

    /// What exceptions see of a path from `launch` that makes this `transition` here.
    #[inline]
    pub fn terminals(&self, launch: Launch, transition: Edge) -> PathTerminals {
        let is_internal =
            [launch.kind == StartpointKind::Internal, self.kind == EndpointKind::Internal];
        let capture = self.clock.map(|capture| capture.edge);
        PathTerminals { launch: launch.clock, capture, pin: self.pin, transition, is_internal }
    }
}

/// The clock edge that captures data at an endpoint.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub edge: ClockEdge,
    /// `None` for a related pin whose data shares no clock path: it is from an input or an open latch.
    pub clock_arrival: Option<ClockArrivalId>,
    /// For a data check, the arrival at the related pin.
    pub latency: EarlyLate,
    /// The least and the most CRPR credit of a path launched by the same edge, as most paths are.
    pub own_crpr_range: (Time, Time),
}

impl Capture {
    pub fn new(
        clocks: &ClockNetwork,
        edge: ClockEdge,
        clock_arrival: Option<ClockArrivalId>,
        latency: EarlyLate,
    ) -> Self {
        let own_crpr_range = clock_arrival
            .map(|clock_arrival| clocks.crpr_range(edge, clock_arrival))
            .unwrap_or_default();
        Self { edge, clock_arrival, latency, own_crpr_range }
    }

    fn at(clocks: &ClockNetwork, clock_arrival: ClockArrivalId) -> Self {
        Self::new(
            clocks,
            clocks.arrivals[clock_arrival].edge,
            Some(clock_arrival),
            clocks.arrivals[clock_arrival].latency,
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndpointKind {
    Register,
    /// A recovery and removal check.
    Reset,
    /// A latch's data pin, with the edge that opens the latch. The closing edge captures.
    Latch(ClockArrivalId),
    Port,
    /// The enable of a clock gate that latches it, checked like a register's input.
    IntegratedGate,
    /// The enable of an AND or OR clock gate, which must not change during the gated pulse.
    Gate,
    /// The constrained pin of a data-to-data check.
    Data,
    /// A pin inside a path, checked only by the max and min delays that name it.
    Internal,
}

impl EndpointKind {
    pub fn is_register_input(self) -> bool {
        matches!(self, Self::Register | Self::Reset | Self::Latch(_) | Self::IntegratedGate)
    }
}

/// All but inferred gating checks and data checks, in no order.
pub fn collect(
    TimingInputs { circuit, constraints, graph, has_derates, .. }: &TimingInputs,
    clocks: &ClockNetwork,
) -> Vec<Endpoint> {
    let latch_inputs: FxHashSet<PinId> = graph.transparent().map(|(_, arc)| arc.from).collect();
    let mut endpoints = Vec::with_capacity(circuit.checks.len() + circuit.netlist.ports.len());
    for check in &circuit.checks {
        let derated = has_derates.then(|| derated(check, circuit, &constraints.derates));
        let check = derated.as_ref().unwrap_or(check);
        add_check(&mut endpoints, check, latch_inputs.contains(&check.data), clocks);
    }
    add_ports(&mut endpoints, circuit, constraints, clocks);
    for pin in constraints.internal_pins(|it| &it.to) {
        let kind = EndpointKind::Internal;
        endpoints.push(Endpoint { pin, kind, clock_pin: None, clock: None, margin: NO_MARGIN });
    }
    endpoints
}

fn derated(check: &Check, circuit: &Circuit, derates: &Derates) -> Check {
    let own = circuit.netlist.pins[check.data].cell.and_then(|it| derates.cell_checks.get(&it));
    let factors = own.unwrap_or(&derates.check);
    Check {
        setup: RiseFall::from_fn(|edge| check.setup[edge].map(|it| it.scaled(factors[edge].late))),
        hold: RiseFall::from_fn(|edge| check.hold[edge].map(|it| it.scaled(factors[edge].early))),
        ..*check
    }
}

fn add_check(endpoints: &mut Vec<Endpoint>, check: &Check, is_latch: bool, clocks: &ClockNetwork) {
    let kind = match check.kind {
        CheckKind::SetupHold => EndpointKind::Register,
        CheckKind::RecoveryRemoval => EndpointKind::Reset,
        CheckKind::IntegratedGate => EndpointKind::IntegratedGate,
        CheckKind::NoChange => EndpointKind::Gate,
        CheckKind::DataToData => return,
    };
    let margin = SetupHold { setup: check.setup, hold: check.hold };
    let unclocked =
        Endpoint { pin: check.data, kind, clock_pin: Some(check.clock), clock: None, margin };
    let before = endpoints.len();
    if kind == EndpointKind::Gate {
        add_gating_check(endpoints, (check.data, check.clock), check.edge, |_| margin, clocks);
    } else {
        for capture in clocks.triggers(check.clock, check.edge).map(|it| Capture::at(clocks, it)) {
            let opening_edge = ClockEdge { edge: capture.edge.edge.opposite(), ..capture.edge };
            let opening =
                is_latch.then(|| clocks.find(check.clock, opening_edge, check.edge.opposite()));
            let kind = opening.flatten().map_or(kind, EndpointKind::Latch);
            endpoints.push(Endpoint { kind, clock: Some(capture), ..unclocked });
        }
    }
    if endpoints.len() == before {
        endpoints.push(unclocked);
    }
}

/// A gate's setup check against the `opening` transition of its clock pin, and its hold check
/// against the other.
pub fn add_gating_check(
    endpoints: &mut Vec<Endpoint>,
    (pin, clock_pin): (PinId, PinId),
    opening: Edge,
    margins: impl Fn(ClockId) -> Margins,
    clocks: &ClockNetwork,
) {
    for (min_max, transition) in [(MinMax::Setup, opening), (MinMax::Hold, opening.opposite())] {
        for capture in clocks.triggers(clock_pin, transition).map(|it| Capture::at(clocks, it)) {
            let mut margin = Margins::default();
            margin[min_max] = margins(capture.edge.clock)[min_max];
            let (clock_pin, clock) = (Some(clock_pin), Some(capture));
            endpoints.push(Endpoint { pin, kind: EndpointKind::Gate, clock_pin, clock, margin });
        }
    }
}

fn add_ports(
    endpoints: &mut Vec<Endpoint>,
    circuit: &Circuit,
    constraints: &Constraints,
    clocks: &ClockNetwork,
) {
    // A corner with no output delay gets an endpoint with no clock, for max delays and for reports.
    let mut uncovered: FxHashMap<PinId, Margins> = FxHashMap::default();
    let references =
        |port| clocks.references(constraints, port).into_iter().map(move |it| (port, it));
    for (port, reference) in constraints.output_delays.iter().flat_map(references) {
        let hold = RiseFall::from_fn(|edge| port.delay.early[edge].map(|delay| -delay));
        let margin = SetupHold { setup: port.delay.late, hold };
        let clock = reference.map(|(arrival, latency)| {
            Capture::new(clocks, clocks.arrivals[arrival].edge, Some(arrival), latency)
        });
        endpoints.push(Endpoint {
            pin: port.pin,
            kind: EndpointKind::Port,
            clock_pin: None,
            clock,
            margin,
        });
        let left = uncovered.entry(port.pin).or_insert(NO_MARGIN);
        for min_max in MinMax::BOTH {
            let old = left[min_max];
            left[min_max] =
                RiseFall::from_fn(|edge| old[edge].filter(|_| margin[min_max][edge].is_none()));
        }
    }
    let clock_sources: FxHashSet<PinId> = constraints.clock_sources().collect();
    for port in circuit.netlist.ports_of(Direction::Output) {
        let margin = uncovered.get(&port.pin).copied().unwrap_or(NO_MARGIN);
        if margin != SetupHold::default() && !clock_sources.contains(&port.pin) {
            endpoints.push(Endpoint {
                pin: port.pin,
                kind: EndpointKind::Port,
                clock_pin: None,
                clock: None,
                margin,
            });
        }
    }
}
