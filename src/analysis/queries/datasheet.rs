//! Each port's setup, hold and clock-to-output time, against the clock at its source. I/O delays
//! and exceptions do not count: these are figures of the device, for the design of a board.

use std::collections::BTreeSet;

use crate::analysis::clocks::{ClockArrivalId, less};
use crate::analysis::propagate::StartpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::{ClockEdge, SetupHold};
use crate::graph::{Direction, FaninArc, PinId};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

pub struct PortTiming {
    pub pin: PinId,
    pub clock: ClockEdge,
    /// For an input: how long before and after the edge it must be stable.
    pub stable: SetupHold<Option<Time>>,
    /// For an output.
    pub clock_to_output: Option<EarlyLate>,
}

impl Timer {
    /// Costs a pass over the graph for each clock edge and direction.
    pub fn datasheet(&self) -> Vec<PortTiming> {
        let pass = &self.pass;
        let registers = pass.endpoints().iter().filter(|end| end.kind.is_register_input());
        let capturing = registers.filter_map(|end| Some(end.clock?.edge));
        let launching = pass.arrivals.startpoints.iter().filter_map(|start| start.launch.clock);
        let mut found = Vec::new();
        for clock in capturing.chain(launching).collect::<BTreeSet<_>>() {
            found.extend(self.inputs_against(clock).chain(self.outputs_against(clock)));
        }
        found.sort_by_key(|it| (it.clock_to_output.is_some(), it.pin, it.clock));
        found
    }

    fn inputs_against(&self, clock: ClockEdge) -> impl Iterator<Item = PortTiming> {
        let mut needs: IdVec<PinId, RiseFall<SetupHold<Option<Time>>>> =
            IdVec::filled(RiseFall::both(SetupHold::default()), self.graph().order.len());
        let raise =
            |known: &mut SetupHold<Option<Time>>, more: SetupHold<Option<Time>>, by: EarlyLate| {
                known.setup = known.setup.max(more.setup.map(|it| it + by.late));
                known.hold = known.hold.max(more.hold.map(|it| it - by.early));
            };
        for end in self.pass.endpoints().iter().filter(|end| end.kind.is_register_input()) {
            let Some(capture) = end.clock.filter(|it| it.edge == clock) else { continue };
            let latency = self.without_source_latency(capture.latency, capture.clock_arrival);
            for edge in Edge::BOTH {
                let margin = SetupHold::from_fn(|check| end.margin[check][edge]);
                raise(
                    &mut needs[end.pin][edge],
                    margin,
                    EarlyLate::new(-latency.late, -latency.early),
                );
            }
        }
        for &pin in self.graph().order.iter().rev() {
            for (from, input, output, delay) in self.arcs_into(pin) {
                let here = needs[pin][output];
                raise(&mut needs[from][input], here, delay);
            }
        }
        let clock_sources: BTreeSet<_> = self.constraints().clock_sources().collect();
        self.circuit().netlist.ports_of(Direction::Input).filter_map(move |port| {
            let RiseFall { rise: mut stable, fall } = needs[port.pin];
            raise(&mut stable, fall, EarlyLate::ZERO);
            (stable != SetupHold::default() && !clock_sources.contains(&port.pin))
                .then_some(PortTiming { pin: port.pin, clock, stable, clock_to_output: None })
        })
    }

    fn outputs_against(&self, clock: ClockEdge) -> impl Iterator<Item = PortTiming> {
        let mut times: IdVec<PinId, RiseFall<Option<EarlyLate>>> =
            IdVec::filled(RiseFall::both(None), self.graph().order.len());
        let widen = |known: &mut Option<EarlyLate>, more: Option<EarlyLate>| {
            *known = known.iter().copied().chain(more).reduce(EarlyLate::union);
        };
        for start in &self.pass.arrivals.startpoints {
            if start.launch.kind == StartpointKind::Register && start.launch.clock == Some(clock) {
                let time = self.without_source_latency(start.time, start.clock_arrival);
                widen(&mut times[start.pin][start.transition], Some(time));
            }
        }
        for &pin in &self.graph().order {
            for (from, input, output, delay) in self.arcs_into(pin) {
                let time = times[from][input].map(|time| time + delay);
                widen(&mut times[pin][output], time);
            }
        }
        self.circuit().netlist.ports_of(Direction::Output).filter_map(move |port| {
            let RiseFall { rise: mut clock_to_output, fall } = times[port.pin];
            widen(&mut clock_to_output, fall);
            clock_to_output?;
            Some(PortTiming { pin: port.pin, clock, stable: SetupHold::default(), clock_to_output })
        })
    }

    /// Each way into a pin: the pin before, the transitions there and here, and the delay.
    fn arcs_into(&self, pin: PinId) -> impl Iterator<Item = (PinId, Edge, Edge, EarlyLate)> {
        let edges = self.inputs().transitions();
        self.graph().fanin[pin].iter().flat_map(move |into: &FaninArc| {
            let all = edges
                .iter()
                .flat_map(move |&input| edges.iter().map(move |&output| (input, output)));
            let passed = all.filter(move |&(input, output)| {
                edges.len() == 1 || into.sense().passes(input, output)
            });
            passed.map(move |(input, output)| {
                (into.from, input, output, self.delay(into.arc, output))
            })
        })
    }

    fn without_source_latency(&self, time: EarlyLate, clock: Option<ClockArrivalId>) -> EarlyLate {
        let origin = clock.and_then(|it| self.pass.clocks.trace_back(it, true).last());
        let is_outside = |clock| self.constraints().clocks[clock].generated.is_none();
        let outside =
            origin.filter(|it| is_outside(it.edge.clock)).map_or(EarlyLate::ZERO, |it| it.latency);
        less(time, outside)
    }
}
