//! The endpoints: each check under each clock edge, mode and transition.

use std::rc::Rc;

use super::clock_paths::ClockArrival;
use super::data_paths::{StartKind, Walk, or_unclocked};
use super::{MODES, Oracle, other};
use crate::constraints::{DataCheck, Mode, Scope};
use crate::graph::{ArcKind, Check, CheckKind, Direction, PinId};
use crate::time::{Edge, Span, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EndKind {
    Stated(CheckKind),
    InferredGate,
    Port,
    /// Where a max or min delay ends.
    Inner,
}

#[derive(Clone, Debug)]
pub struct End {
    pub kind: EndKind,
    pub pin: PinId,
    pub transition: Edge,
    pub mode: Mode,
    pub clock: Option<ClockArrival>,
    /// For a latch, whose `clock` closes it.
    pub opening: Option<ClockArrival>,
    pub margin: Time,
}

impl EndKind {
    pub fn is_gate(self) -> bool {
        matches!(self, Self::InferredGate | Self::Stated(CheckKind::NoChange))
    }

    pub fn is_data_check(self) -> bool {
        self == Self::Stated(CheckKind::DataToData)
    }

    pub fn is_register_input(self) -> bool {
        matches!(self, Self::Stated(_)) && !self.is_gate() && !self.is_data_check()
    }
}

/// For each mode and transition, with no clock and no margin yet.
fn blank_ends(kind: EndKind, pin: PinId) -> impl Iterator<Item = End> {
    let (clock, opening, margin) = (None, None, Time::ZERO);
    let blank =
        End { kind, pin, transition: Edge::Rise, mode: Mode::Setup, clock, opening, margin };
    let cases = MODES.into_iter().flat_map(|mode| Edge::BOTH.map(|edge| (mode, edge)));
    cases.map(move |(mode, transition)| End { mode, transition, ..blank.clone() })
}

/// Those for which the check has a limit.
fn ends_of(check: &Check) -> impl Iterator<Item = End> {
    blank_ends(EndKind::Stated(check.kind), check.data).filter_map(|end| {
        let limits = if end.mode == Mode::Setup { check.setup } else { check.hold };
        Some(End { margin: limits[end.transition]?, ..end })
    })
}

/// A gate's setup is against the start of the pulse, and its hold against the end.
fn gate_edge(opening: Edge, mode: Mode) -> Edge {
    if mode == Mode::Setup { opening } else { opening.opposite() }
}

impl Oracle<'_> {
    pub fn is_register_input(&self, pin: PinId) -> bool {
        let mut checks = self.circuit.checks.iter();
        checks.any(|check| check.data == pin && EndKind::Stated(check.kind).is_register_input())
    }

    /// All but those of data checks.
    pub(super) fn endpoints(&self) -> Vec<End> {
        let (arcs, mut ends) = (&self.arcs, self.inferred_gates());
        for check in self.circuit.checks.iter().filter(|it| it.kind != CheckKind::DataToData) {
            let is_latch = self.live_arcs().any(|id| {
                arcs[id].from == check.data && matches!(arcs[id].kind, ArcKind::Transparent(_))
            });
            for end in ends_of(check) {
                let edge =
                    if end.kind.is_gate() { gate_edge(check.edge, end.mode) } else { check.edge };
                for clock in or_unclocked(self.clock_arrivals(check.clock, edge)) {
                    let closing = clock.as_ref().filter(|_| is_latch);
                    let opening =
                        closing.and_then(|it| self.other_edge(check.clock, edge, it.edge));
                    ends.push(End { clock, opening, ..end.clone() });
                }
            }
        }
        for pin in self.circuit.netlist.pins.ids() {
            if self.is_port(pin, Direction::Output) && !self.is_clock_source(pin) {
                for end in blank_ends(EndKind::Port, pin) {
                    let delays = &self.constraints.output_delays;
                    for (clock, delay) in self.port_delays(delays, (pin, end.transition), end.mode)
                    {
                        let margin = if end.mode == Mode::Setup { delay } else { -delay };
                        ends.push(End { clock, margin, ..end.clone() });
                    }
                }
            }
            if self.exceptions.iter().any(|it| it.inner_pins[1] == Some(pin)) {
                ends.extend(blank_ends(EndKind::Inner, pin));
            }
        }
        ends
    }

    fn inferred_gates(&self) -> Vec<End> {
        let arcs: Vec<_> = self.live_arcs().map(|id| self.arcs[id]).collect();
        let mut ends = Vec::new();
        for clock in arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Logic(_))) {
            for enable in arcs.iter().filter(|arc| arc.to == clock.to && arc.from != clock.from) {
                let is_stated = self.circuit.checks.iter().any(|check| check.data == enable.from);
                let clocked =
                    [clock.from, clock.to, enable.from].map(|pin| self.carries_clock(pin));
                if clocked == [true, true, false] && !is_stated {
                    ends.extend(self.gate_ends(enable.from, clock.from, clock.to));
                }
            }
        }
        ends
    }

    fn gate_ends(&self, enable: PinId, clock_pin: PinId, output: PinId) -> Vec<End> {
        let cell = self.circuit.netlist.pins[enable].cell.unwrap();
        let scopes = [Scope::Pin(enable), Scope::Cell(cell), Scope::Pin(clock_pin)];
        let setting = |scope: &Scope| self.constraints.clock_gating.get(scope);
        let matters = |high| {
            let function = self.function(output)?;
            Some(!self.responses(function, enable, Some((clock_pin, high))).is_empty())
        };
        let inferred = match (matters(true), matters(false)) {
            (Some(false), Some(false)) => return Vec::new(),
            (Some(true), Some(false)) => Some(Edge::Rise),
            (Some(false), Some(true)) => Some(Edge::Fall),
            _ => None,
        };
        let is_disabled = scopes.iter().filter_map(setting).any(|it| it.disabled);
        let opening = scopes.iter().find_map(|it| setting(it)?.opening).or(inferred);
        let Some(opening) = opening.filter(|_| !is_disabled) else { return Vec::new() };
        let mut ends = Vec::new();
        for end in blank_ends(EndKind::InferredGate, enable) {
            for clock in self.clock_arrivals(clock_pin, gate_edge(opening, end.mode)) {
                let wider = [Scope::Clock(clock.edge.clock), Scope::Design];
                let mut stated = scopes.iter().chain(&wider).filter_map(setting);
                let margin = stated.find_map(|it| it.margin[end.mode][end.transition]);
                ends.push(End {
                    clock: Some(clock),
                    margin: margin.unwrap_or_default(),
                    ..end.clone()
                });
            }
        }
        ends
    }

    /// Each path to the related pin stands in for a capturing clock.
    pub(super) fn data_check_endpoints(&self, walks: &[Rc<Walk>]) -> Vec<End> {
        let own = self.circuit.checks.iter().filter(|it| it.kind == CheckKind::DataToData);
        let own = own.map(|&check| DataCheck { check, clock: None });
        let mut ends = Vec::new();
        for DataCheck { check, clock: only } in own.chain(self.constraints.data_checks.clone()) {
            let related = || walks.iter().filter(|walk| walk.pins.last().unwrap().0 == check.clock);
            let before = ends.len();
            for walk in related().filter(|walk| walk.pins.last().unwrap().1 == check.edge) {
                let launched = walk.start.clock.clone().zip(walk.arrival(&self.departures));
                let Some((launch, arrival)) = launched else { continue };
                if only.is_none_or(|it| it == launch.edge.clock)
                    && walk.start.kind != StartKind::Divider
                    && !self.is_false_whatever_its_clocks(walk)
                {
                    let clock = Some(ClockArrival { latency: Span::fixed(arrival), ..launch });
                    let fitting = ends_of(&check).filter(|end| end.mode == other(walk.start.mode));
                    ends.extend(fitting.map(|end| End { clock: clock.clone(), ..end }));
                }
            }
            if ends.len() == before && related().next().is_some() {
                ends.extend(ends_of(&check));
            }
        }
        ends
    }
}
