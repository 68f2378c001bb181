//! The startpoints, and every way on from each.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::arcs::Signal;
use super::checks::Departures;
use super::clock_paths::ClockArrival;
use super::{Oracle, corner};
use crate::constraints::{ClockEdge, MinMax, PortDelay};
use crate::graph::{ArcKind, Direction, PinId};
use crate::time::{EarlyLate, Edge, Time};

/// A latch's data pin, the transition there, and the clock edge that opens the latch.
pub type LatchInput = (PinId, Edge, ClockEdge);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartpointKind {
    Register,
    /// A register whose output is a clock. Its paths count only towards the minimum period.
    Divider,
    OpenLatch(LatchInput),
    Port,
    /// A clock is data from its source on.
    Clock,
    /// Where a max or min delay starts.
    Inner,
}

#[derive(Debug)]
pub struct Startpoint {
    pub kind: StartpointKind,
    pub min_max: MinMax,
    pub clock: Option<ClockArrival>,
    /// What `-from` can call it. The first is where the path begins.
    pub names: Vec<(PinId, Edge)>,
}

/// A path from a startpoint to any pin.
#[derive(Debug)]
pub struct Walk {
    pub start: Rc<Startpoint>,
    pub pins: Vec<(PinId, Edge)>,
    /// With clock-to-Q, D-to-Q or the input delay.
    delay: Time,
}

impl Walk {
    pub fn launch_latency(&self) -> Time {
        self.start.clock.as_ref().map_or(Time::ZERO, |it| corner(it.latency, self.start.min_max))
    }

    /// Since the launching edge; `None` if it comes through a latch that does not borrow.
    pub fn arrival(&self, departures: &Departures) -> Option<Time> {
        match self.start.kind {
            StartpointKind::OpenLatch(input) => Some(*departures.get(&input)? + self.delay),
            _ => Some(self.launch_latency() + self.delay),
        }
    }
}

impl Oracle<'_> {
    pub(super) fn walks(&self) -> Vec<Rc<Walk>> {
        let mut walks = Vec::new();
        for min_max in MinMax::BOTH {
            for (start, delay) in
                [self.register_starts(min_max), self.other_starts(min_max)].into_iter().flatten()
            {
                let start = Rc::new(start);
                for (pins, more) in self.ways_from(start.names[0]) {
                    let delay = delay + corner(more, min_max);
                    walks.push(Rc::new(Walk { start: start.clone(), pins, delay }));
                }
            }
        }
        walks
    }

    /// Every way on from a pin, also those that stop short, with its delay.
    pub(super) fn ways_from(&self, first: (PinId, Edge)) -> Vec<(Vec<(PinId, Edge)>, EarlyLate)> {
        let mut ways = vec![(vec![first], EarlyLate::ZERO)];
        for id in self.combinational(first.0) {
            for (output, delay) in self.cross(id, first.1, Signal::Data) {
                for (rest, more) in self.ways_from((self.arcs[id].to, output)) {
                    ways.push(([vec![first], rest].concat(), delay + more));
                }
            }
        }
        ways
    }

    fn register_starts(&self, min_max: MinMax) -> Vec<(Startpoint, Time)> {
        let (arcs, mut starts) = (&self.arcs, Vec::new());
        for id in arcs.ids() {
            let (ArcKind::Launch(edge), output) = (arcs[id].kind, arcs[id].to) else { continue };
            let transparent = self.live_arcs().find(|&it| {
                arcs[it].to == output && matches!(arcs[it].kind, ArcKind::Transparent(_))
            });
            let mut add = |kind, clock, (transition, delay): (Edge, EarlyLate)| {
                let mut names = vec![(output, transition), (arcs[id].from, edge)];
                names.extend(transparent.map(|it| (arcs[it].from, transition)));
                starts.push((Startpoint { kind, min_max, clock, names }, corner(delay, min_max)));
            };
            let is_divider = self.is_clock_source(output);
            let kind = if is_divider { StartpointKind::Divider } else { StartpointKind::Register };
            for clock in or_unclocked(self.clock_arrivals(arcs[id].from, edge)) {
                if self.live_arcs().any(|it| it == id) {
                    let outputs = self.cross(id, edge, Signal::Data);
                    outputs.into_iter().for_each(|output| add(kind, clock.clone(), output));
                }
                let Some((arc, clock)) =
                    transparent.zip(clock).filter(|_| min_max == MinMax::Setup)
                else {
                    continue;
                };
                // Data through an open latch never took the way of that latch's clock.
                let clock = ClockArrival { paths: Vec::new(), ..clock };
                for input in Edge::BOTH {
                    let kind = StartpointKind::OpenLatch((arcs[arc].from, input, clock.edge));
                    let outputs = self.cross(arc, input, Signal::Data);
                    outputs.into_iter().for_each(|output| add(kind, Some(clock.clone()), output));
                }
            }
        }
        starts
    }

    fn other_starts(&self, min_max: MinMax) -> Vec<(Startpoint, Time)> {
        let mut starts = Vec::new();
        let pins = self.circuit.netlist.pins.ids().filter(|pin| !self.constants.contains_key(pin));
        for (pin, transition) in pins.flat_map(|pin| Edge::BOTH.map(|edge| (pin, edge))) {
            let mut add = |kind, clock, delay| {
                starts.push((
                    Startpoint { kind, min_max, clock, names: vec![(pin, transition)] },
                    delay,
                ));
            };
            if self.is_clock_source(pin) {
                for mut clock in self.clock_arrivals(pin, transition) {
                    // As data, an ideal clock takes the real delays in place of its network latency.
                    let (_, EarlyLate { early, late }) = self.stated_latencies(clock.edge);
                    clock.latency = clock.latency + EarlyLate::new(-early, -late);
                    add(StartpointKind::Clock, Some(clock), Time::ZERO);
                }
            } else if self.is_port(pin, Direction::Input) {
                let delays = &self.constraints.input_delays;
                for (clock, delay) in self.port_delays(delays, (pin, transition), min_max) {
                    add(StartpointKind::Port, clock, delay);
                }
            }
            if self.exceptions.iter().any(|it| it.inner_pins[0] == Some(pin)) {
                add(StartpointKind::Inner, None, Time::ZERO);
            }
        }
        starts
    }

    pub(super) fn is_port(&self, pin: PinId, direction: Direction) -> bool {
        self.circuit.netlist.ports_of(direction).any(|port| port.pin == pin)
    }

    /// With none for this transition and check, the port has no clock and no delay.
    pub(super) fn port_delays(
        &self,
        all: &[PortDelay],
        (pin, transition): (PinId, Edge),
        min_max: MinMax,
    ) -> Vec<(Option<ClockArrival>, Time)> {
        let given = all.iter().filter(|port| port.pin == pin).filter_map(|port| {
            let delay = if min_max == MinMax::Setup { port.delay.late } else { port.delay.early };
            Some((port.clock.map(|edge| self.port_clock(edge)), delay[transition]?))
        });
        let given: Vec<_> = given.collect();
        if given.is_empty() { vec![(None, Time::ZERO)] } else { given }
    }

    /// From the clock pin of each register to each register input that it reaches.
    pub fn pair_delays(&self) -> BTreeMap<[PinId; 2], EarlyLate> {
        let mut delays = BTreeMap::new();
        for (id, arc) in self.live_arcs().map(|id| (id, self.arcs[id])) {
            let ArcKind::Launch(edge) = arc.kind else { continue };
            for (transition, to_output) in self.cross(id, edge, Signal::Data) {
                for (pins, delay) in self.ways_from((arc.to, transition)) {
                    let (end, delay) = (pins[pins.len() - 1].0, to_output + delay);
                    if self.is_register_input(end) {
                        let known = delays.entry([arc.to, end]).or_insert(delay);
                        *known = delay.union(*known);
                    }
                }
            }
        }
        delays
    }
}

pub fn or_unclocked(clocks: Vec<ClockArrival>) -> Vec<Option<ClockArrival>> {
    if clocks.is_empty() { vec![None] } else { clocks.into_iter().map(Some).collect() }
}
