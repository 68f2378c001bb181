//! The endpoints: each check under each clock edge, check and transition.

use std::rc::Rc;

use super::clock_paths::ClockArrival;
use super::data_paths::{StartpointKind, Walk, or_unclocked};
use super::{Oracle, other};
use crate::constraints::{DataCheck, MinMax, Scope};
use crate::graph::{ArcKind, Check, CheckKind, Direction, PinId};
use crate::time::{EarlyLate, Edge, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EndpointKind {
    Stated(CheckKind),
    InferredGate,
    Port,
    /// Where a max or min delay ends.
    Inner,
}

#[derive(Clone, Debug)]
pub struct Endpoint {
    pub kind: EndpointKind,
    pub pin: PinId,
    pub transition: Edge,
    pub min_max: MinMax,
    pub clock: Option<ClockArrival>,
    /// For a latch, whose `clock` closes it.
    pub opening: Option<ClockArrival>,
    pub margin: Time,
}

impl EndpointKind {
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

/// For each check and transition, with no clock and no margin yet.
fn blank_ends(kind: EndpointKind, pin: PinId) -> impl Iterator<Item = Endpoint> {
    let (clock, opening, margin) = (None, None, Time::ZERO);
    let blank = Endpoint {
        kind,
        pin,
        transition: Edge::Rise,
        min_max: MinMax::Setup,
        clock,
        opening,
        margin,
    };
    let cases = MinMax::BOTH.into_iter().flat_map(|min_max| Edge::BOTH.map(|edge| (min_max, edge)));
    cases.map(move |(min_max, transition)| Endpoint { min_max, transition, ..blank.clone() })
}

/// Those for which the check has a limit.
fn ends_of(check: &Check) -> impl Iterator<Item = Endpoint> {
    blank_ends(EndpointKind::Stated(check.kind), check.data).filter_map(|end| {
        let limits = if end.min_max == MinMax::Setup { check.setup } else { check.hold };
        Some(Endpoint { margin: limits[end.transition]?, ..end })
    })
}

/// A gate's setup is against the start of the pulse, and its hold against the end.
fn gate_edge(opening: Edge, min_max: MinMax) -> Edge {
    if min_max == MinMax::Setup { opening } else { opening.opposite() }
}

impl Oracle<'_> {
    pub fn is_register_input(&self, pin: PinId) -> bool {
        let mut checks = self.circuit.checks.iter();
        checks
            .any(|check| check.data == pin && EndpointKind::Stated(check.kind).is_register_input())
    }

    /// All but those of data checks.
    pub(super) fn endpoints(&self) -> Vec<Endpoint> {
        let (arcs, mut ends) = (&self.arcs, self.inferred_gates());
        for check in self.circuit.checks.iter().filter(|it| it.kind != CheckKind::DataToData) {
            let is_latch = self.live_arcs().any(|id| {
                arcs[id].from == check.data && matches!(arcs[id].kind, ArcKind::Transparent(_))
            });
            for end in ends_of(check) {
                let edge = if end.kind.is_gate() {
                    gate_edge(check.edge, end.min_max)
                } else {
                    check.edge
                };
                for clock in or_unclocked(self.clock_arrivals(check.clock, edge)) {
                    let closing = clock.as_ref().filter(|_| is_latch);
                    let opening =
                        closing.and_then(|it| self.other_edge(check.clock, edge, it.edge));
                    ends.push(Endpoint { clock, opening, ..end.clone() });
                }
            }
        }
        for pin in self.circuit.netlist.pins.ids() {
            if self.is_port(pin, Direction::Output) && !self.is_clock_source(pin) {
                for end in blank_ends(EndpointKind::Port, pin) {
                    let delays = &self.constraints.output_delays;
                    for (clock, delay) in
                        self.port_delays(delays, (pin, end.transition), end.min_max)
                    {
                        let margin = if end.min_max == MinMax::Setup { delay } else { -delay };
                        ends.push(Endpoint { clock, margin, ..end.clone() });
                    }
                }
            }
            if self.exceptions.iter().any(|it| it.inner_pins[1] == Some(pin)) {
                ends.extend(blank_ends(EndpointKind::Inner, pin));
            }
        }
        ends
    }

    fn inferred_gates(&self) -> Vec<Endpoint> {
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

    fn gate_ends(&self, enable: PinId, clock_pin: PinId, output: PinId) -> Vec<Endpoint> {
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
        for end in blank_ends(EndpointKind::InferredGate, enable) {
            for clock in self.clock_arrivals(clock_pin, gate_edge(opening, end.min_max)) {
                let wider = [Scope::Clock(clock.edge.clock), Scope::Design];
                let mut stated = scopes.iter().chain(&wider).filter_map(setting);
                let margin = stated.find_map(|it| it.margin[end.min_max][end.transition]);
                ends.push(Endpoint {
                    clock: Some(clock),
                    margin: margin.unwrap_or_default(),
                    ..end.clone()
                });
            }
        }
        ends
    }

    /// Each path to the related pin stands in for a capturing clock.
    pub(super) fn data_check_endpoints(&self, walks: &[Rc<Walk>]) -> Vec<Endpoint> {
        let own = self.circuit.checks.iter().filter(|it| it.kind == CheckKind::DataToData);
        let own = own.map(|&check| DataCheck { check, clock: None });
        let mut ends = Vec::new();
        for DataCheck { check, clock: only } in own.chain(self.constraints.data_checks.clone()) {
            let related = || walks.iter().filter(|walk| walk.pins.last().unwrap().0 == check.clock);
            let before = ends.len();
            for walk in related().filter(|walk| walk.pins.last().unwrap().1 == check.edge) {
                let launched = walk.start.clock.clone().zip(walk.arrival(&self.departures));
                let Some((mut launch, arrival)) = launched else { continue };
                if walk.start.kind == StartpointKind::Port {
                    launch.paths.clear();
                }
                if only.is_none_or(|it| it == launch.edge.clock)
                    && walk.start.kind != StartpointKind::Divider
                    && !self.is_false_whatever_its_clocks(walk)
                {
                    let clock = Some(ClockArrival { latency: EarlyLate::fixed(arrival), ..launch });
                    let fitting =
                        ends_of(&check).filter(|end| end.min_max == other(walk.start.min_max));
                    ends.extend(fitting.map(|end| Endpoint { clock: clock.clone(), ..end }));
                }
            }
            if ends.len() == before && related().next().is_some() {
                ends.extend(ends_of(&check));
            }
        }
        ends
    }
}
