//! Minimum pulse width and minimum period checks, on the clock waveform at a pin.

use std::collections::BTreeMap;

use crate::analysis::clocks::{ClockNetwork, pulse_pairs, setup_relationship};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{Clock, ClockEdge, ClockId, MinMax, Scope, Waveform};
use crate::graph::{PinId, PulseKind};
use crate::time::{Edge, Time};

/// One limit at one pin, under one clock.
#[derive(Clone, Copy, Debug)]
pub struct ClockPulse {
    pub pin: PinId,
    pub kind: PulseKind,
    /// The edge that starts the pulse.
    pub edge: ClockEdge,
    pub limit: Time,
    /// The width or period at the pin. `None` if the clock has no period.
    pub actual: Option<Time>,
    /// What the clock network adds to the pulse at worst, CRPR credit included.
    stretch: Time,
}

/// The shortest width or period that `edge` starts.
fn nominal(clock: (&Clock, Waveform), kind: PulseKind, edge: Edge) -> Time {
    let end = if kind == PulseKind::Period { edge } else { edge.opposite() };
    let pairs = pulse_pairs(clock, clock);
    pairs.map(|(from, to)| setup_relationship((from, edge), (to, end))).min().unwrap_or_default()
}

impl ClockPulse {
    pub fn slack(&self) -> Option<Time> {
        Some(self.actual? - self.limit)
    }

    /// The factor on `waveform`, which is that of `clock` at some period, at which the limit is just met.
    pub fn factor(&self, clock: &Clock, waveform: Waveform) -> f64 {
        let nominal = nominal((clock, waveform), self.kind, self.edge.edge);
        (self.limit - self.stretch).0 as f64 / nominal.0.max(1) as f64
    }
}

#[derive(Default)]
pub struct Pulses {
    /// Sorted by pin.
    pub checks: Vec<ClockPulse>,
    /// Pins where `set_min_pulse_width` asks for less than the library or the SDF.
    pub relaxed: Vec<PinId>,
}

pub fn collect(inputs: &TimingInputs, clocks: &ClockNetwork) -> Pulses {
    let stated = &inputs.constraints.min_pulse_widths;
    let mut limits: BTreeMap<(PinId, PulseKind), Option<Time>> = BTreeMap::new();
    for check in &inputs.circuit.pulse_checks {
        let limit = limits.entry((check.pin, check.kind)).or_default();
        *limit = Some(check.limit).max(*limit);
    }
    if !stated.is_empty() {
        for pin in clocks.pins() {
            Edge::BOTH
                .into_iter()
                .for_each(|it| _ = limits.entry((pin, PulseKind::Width(it))).or_default());
        }
    }
    let stated_width = |pin: PinId, clock: ClockId, transition: Edge| {
        let cell = inputs.circuit.netlist.pins[pin].cell.map(Scope::Cell);
        let scopes = [Scope::Pin(pin)].into_iter().chain(cell);
        let mut scopes = scopes.chain([Scope::Clock(clock), Scope::Design]);
        scopes.find_map(|scope| stated.get(&scope)?[transition])
    };
    let mut pulses = Pulses::default();
    for ((pin, kind), own) in limits {
        let transition = if let PulseKind::Width(edge) = kind { edge } else { Edge::Rise };
        for opening in clocks.triggers(pin, transition) {
            let (edge, latency) = (clocks.arrivals[opening].edge, clocks.arrivals[opening].latency);
            let check = |limit, stretch| {
                let clock = &inputs.constraints.clocks[edge.clock];
                let nominal = nominal((clock, clock.waveform), kind, edge.edge);
                let actual = clock.has_period.then_some(nominal + stretch);
                ClockPulse { pin, kind, edge, limit, actual, stretch }
            };
            if kind == PulseKind::Period {
                pulses.checks.extend(own.map(|limit| check(limit, Time::ZERO)));
                continue;
            }
            let other = ClockEdge { edge: edge.edge.opposite(), ..edge };
            let closing = clocks.find(pin, other, transition.opposite());
            let limit = stated_width(pin, edge.clock, transition).or(own);
            let Some((closing, limit)) = closing.zip(limit) else { continue };
            let credit = clocks.crpr_credit(opening, closing, MinMax::Setup);
            let stretch = clocks.arrivals[closing].latency.early - latency.late + credit;
            pulses.checks.push(check(limit, stretch));
            pulses.relaxed.extend(Some(pin).filter(|_| Some(limit) < own));
        }
    }
    pulses.relaxed.dedup();
    pulses
}
