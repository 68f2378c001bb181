//! Where paths end: each check under each clock that reaches it, each output port, and each pin
//! where a max or min delay stops.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clocks::{ClockNetwork, TickId};
use crate::constraints::{ClockEdge, ClockId, Constraints, Mode, SetupHold};
use crate::graph::{Check, CheckKind, Circuit, Direction, Graph, PinId};
use crate::time::{Edge, RiseFall, Span, Time};

type Margins = SetupHold<RiseFall<Option<Time>>>;

const NO_MARGIN: Margins =
    SetupHold { setup: RiseFall::both(Some(Time::ZERO)), hold: RiseFall::both(Some(Time::ZERO)) };

#[derive(Clone, Copy, Debug)]
pub struct End {
    pub pin: PinId,
    pub kind: EndKind,
    /// The clock pin of the register or gate, or the related pin of a data check.
    pub clock_pin: Option<PinId>,
    /// `None` for a register that no clock reaches, and for a port with no clocked delay.
    pub clock: Option<Capture>,
    /// How long before (setup) or after (hold) the edge the data must be stable.
    pub margin: Margins,
}

#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub edge: ClockEdge,
    /// `None` if the edge has passed an open latch as data, and so shares no clock path.
    pub tick: Option<TickId>,
    /// For a data check, the arrival at the related pin.
    pub latency: Span,
    /// The least and the most credit of a register on the same clock edge, as most are.
    pub own_credit: (Time, Time),
}

impl Capture {
    pub fn new(
        clocks: &ClockNetwork,
        edge: ClockEdge,
        tick: Option<TickId>,
        latency: Span,
    ) -> Self {
        let own_credit = tick.map(|tick| clocks.credit_range(edge, tick)).unwrap_or_default();
        Self { edge, tick, latency, own_credit }
    }

    fn at(clocks: &ClockNetwork, tick: TickId) -> Self {
        Self::new(clocks, clocks.ticks[tick].edge, Some(tick), clocks.ticks[tick].latency)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndKind {
    Register,
    /// A recovery and removal check.
    Reset,
    /// Checked against the closing edge; this is the opening one.
    Latch(TickId),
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

impl EndKind {
    pub fn is_register_input(self) -> bool {
        matches!(self, Self::Register | Self::Reset | Self::Latch(_) | Self::IntegratedGate)
    }
}

/// All but inferred gating checks and data checks, in no order.
pub fn collect(
    circuit: &Circuit,
    constraints: &Constraints,
    graph: &Graph,
    clocks: &ClockNetwork,
) -> Vec<End> {
    let latch_inputs: FxHashSet<PinId> = graph.transparent().map(|(_, link)| link.from).collect();
    let mut ends = Vec::with_capacity(circuit.checks.len() + circuit.netlist.ports.len());
    for check in &circuit.checks {
        add_check(&mut ends, check, latch_inputs.contains(&check.data), clocks);
    }
    add_ports(&mut ends, circuit, constraints, clocks);
    for pin in internal_pins(constraints.exceptions.iter().map(|it| &it.paths.to)) {
        let kind = EndKind::Internal;
        ends.push(End { pin, kind, clock_pin: None, clock: None, margin: NO_MARGIN });
    }
    ends
}

/// The pins inside paths that these ends of exceptions name, each once.
pub fn internal_pins<'a>(
    ends: impl Iterator<Item = &'a Option<crate::constraints::Points>>,
) -> std::collections::BTreeSet<PinId> {
    ends.flatten().filter(|points| points.internal).flat_map(|it| &it.pins).copied().collect()
}

fn add_check(ends: &mut Vec<End>, check: &Check, is_latch: bool, clocks: &ClockNetwork) {
    let kind = match check.kind {
        CheckKind::SetupHold => EndKind::Register,
        CheckKind::RecoveryRemoval => EndKind::Reset,
        CheckKind::IntegratedGate => EndKind::IntegratedGate,
        CheckKind::NoChange => EndKind::Gate,
        CheckKind::DataToData => return,
    };
    let margin = SetupHold { setup: check.setup, hold: check.hold };
    let unclocked =
        End { pin: check.data, kind, clock_pin: Some(check.clock), clock: None, margin };
    let before = ends.len();
    if kind == EndKind::Gate {
        add_pulse_check(ends, (check.data, check.clock), check.edge, |_| margin, clocks);
    } else {
        for capture in clocks.triggers(check.clock, check.edge).map(|it| Capture::at(clocks, it)) {
            let opening_edge = ClockEdge { edge: capture.edge.edge.opposite(), ..capture.edge };
            let opening =
                is_latch.then(|| clocks.find(check.clock, opening_edge, check.edge.opposite()));
            let kind = opening.flatten().map_or(kind, EndKind::Latch);
            ends.push(End { kind, clock: Some(capture), ..unclocked });
        }
    }
    if ends.len() == before {
        ends.push(unclocked);
    }
}

/// A gate's setup check against the `opening` transition of its clock pin, and its hold check
/// against the other.
pub fn add_pulse_check(
    ends: &mut Vec<End>,
    (pin, clock_pin): (PinId, PinId),
    opening: Edge,
    margins: impl Fn(ClockId) -> Margins,
    clocks: &ClockNetwork,
) {
    for (mode, transition) in [(Mode::Setup, opening), (Mode::Hold, opening.opposite())] {
        for capture in clocks.triggers(clock_pin, transition).map(|it| Capture::at(clocks, it)) {
            let mut margin = Margins::default();
            margin[mode] = margins(capture.edge.clock)[mode];
            let (clock_pin, clock) = (Some(clock_pin), Some(capture));
            ends.push(End { pin, kind: EndKind::Gate, clock_pin, clock, margin });
        }
    }
}

fn add_ports(
    ends: &mut Vec<End>,
    circuit: &Circuit,
    constraints: &Constraints,
    clocks: &ClockNetwork,
) {
    // What no output delay covers is left as an end with no clock, for max delays and for reports.
    let mut uncovered: FxHashMap<PinId, Margins> = FxHashMap::default();
    for port in &constraints.output_delays {
        let hold = RiseFall::from_fn(|edge| port.delay.early[edge].map(|delay| -delay));
        let margin = SetupHold { setup: port.delay.late, hold };
        let clock = port.clock.map(|edge| {
            let (tick, latency) = clocks.at_ports(constraints, edge);
            Capture::new(clocks, edge, Some(tick), latency)
        });
        ends.push(End { pin: port.pin, kind: EndKind::Port, clock_pin: None, clock, margin });
        let left = uncovered.entry(port.pin).or_insert(NO_MARGIN);
        for mode in super::MODES {
            let old = left[mode];
            left[mode] =
                RiseFall::from_fn(|edge| old[edge].filter(|_| margin[mode][edge].is_none()));
        }
    }
    let clock_sources: FxHashSet<PinId> =
        constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
    for port in circuit.netlist.ports_of(Direction::Output) {
        let margin = uncovered.get(&port.pin).copied().unwrap_or(NO_MARGIN);
        if margin != SetupHold::default() && !clock_sources.contains(&port.pin) {
            ends.push(End {
                pin: port.pin,
                kind: EndKind::Port,
                clock_pin: None,
                clock: None,
                margin,
            });
        }
    }
}
