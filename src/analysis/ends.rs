//! Where paths end: each check under each clock that reaches it, and each output port.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clocks::{ClockNetwork, TickId};
use crate::constraints::{ClockEdge, Constraints, SetupHold};
use crate::graph::{Check, CheckKind, Circuit, Direction, Graph, PinId};
use crate::time::{RiseFall, Span, Time};

#[derive(Clone, Copy, Debug)]
pub struct End {
    pub pin: PinId,
    pub kind: EndKind,
    /// The register's clock pin.
    pub clock_pin: Option<PinId>,
    /// `None` for a register that no clock reaches, and for a port with no clocked delay.
    pub clock: Option<Capture>,
    /// How long before (setup) or after (hold) the edge the data must be stable.
    pub margin: SetupHold<RiseFall<Option<Time>>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub edge: ClockEdge,
    pub tick: TickId,
    pub latency: Span,
    /// The least and the most credit of a register on the same clock edge, as most are.
    pub own_credit: SetupHold<(Time, Time)>,
}

impl Capture {
    fn new(clocks: &ClockNetwork, edge: ClockEdge, tick: TickId, latency: Span) -> Self {
        let [setup, hold] = super::MODES.map(|mode| clocks.credit_range(edge, tick, mode));
        Self { edge, tick, latency, own_credit: SetupHold { setup, hold } }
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
}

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
    ends.sort_by_key(|end| end.pin);
    ends
}

fn add_check(ends: &mut Vec<End>, check: &Check, is_latch: bool, clocks: &ClockNetwork) {
    let unclocked = End {
        pin: check.data,
        kind: match check.kind {
            CheckKind::RecoveryRemoval => EndKind::Reset,
            _ => EndKind::Register,
        },
        clock_pin: Some(check.clock),
        clock: None,
        margin: SetupHold { setup: check.setup, hold: check.hold },
    };
    let before = ends.len();
    for tick in clocks.triggers(check.clock, check.edge) {
        let (edge, latency) = (clocks.ticks[tick].edge, clocks.ticks[tick].latency);
        let opening_edge = ClockEdge { edge: edge.edge.opposite(), ..edge };
        let opening =
            is_latch.then(|| clocks.find(check.clock, opening_edge, check.edge.opposite()));
        let kind = opening.flatten().map_or(unclocked.kind, EndKind::Latch);
        ends.push(End {
            kind,
            clock: Some(Capture::new(clocks, edge, tick, latency)),
            ..unclocked
        });
    }
    if ends.len() == before {
        ends.push(unclocked);
    }
}

fn add_ports(
    ends: &mut Vec<End>,
    circuit: &Circuit,
    constraints: &Constraints,
    clocks: &ClockNetwork,
) {
    // What no output delay covers is left as an end with no clock, for max delays and for reports.
    let open = RiseFall::both(Some(Time::ZERO));
    let mut uncovered: FxHashMap<PinId, SetupHold<RiseFall<Option<Time>>>> = FxHashMap::default();
    for port in &constraints.output_delays {
        let hold = RiseFall::from_fn(|edge| port.delay.early[edge].map(|delay| -delay));
        let margin = SetupHold { setup: port.delay.late, hold };
        let clock = port.clock.map(|edge| {
            let (tick, latency) = clocks.at_ports(constraints, edge);
            Capture::new(clocks, edge, tick, latency)
        });
        ends.push(End { pin: port.pin, kind: EndKind::Port, clock_pin: None, clock, margin });
        let left = uncovered.entry(port.pin).or_insert(SetupHold { setup: open, hold: open });
        for mode in super::MODES {
            let old = left[mode];
            left[mode] =
                RiseFall::from_fn(|edge| old[edge].filter(|_| margin[mode][edge].is_none()));
        }
    }
    let clock_sources: FxHashSet<PinId> =
        constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
    for port in circuit.netlist.ports_of(Direction::Output) {
        let margin =
            uncovered.get(&port.pin).copied().unwrap_or(SetupHold { setup: open, hold: open });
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
