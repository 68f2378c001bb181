//! Constraints that are legal, but probably not what their author meant.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::analysis::checks::EndpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::{Clock, ClockId, Exception, PortDelay, Scope};
use crate::graph::{Direction, PinId};
use crate::time::{Edge, Time};

/// A period this many times above or below what the design needs suggests the wrong unit.
const TOO_LONG: i64 = 500;
const TOO_SHORT: i64 = 50;

impl Timer {
    pub fn warnings(&self) -> Vec<String> {
        let idle = self.idle_exceptions().into_iter().map(|exception| {
            let at = exception.position();
            format!("{at}: this exception affects no path: none matches it, or others override it")
        });
        let mut warnings: Vec<String> = idle.collect();
        warnings.dedup();
        warnings.extend(self.same_pulse_latches());
        warnings.extend(self.idle_clocks());
        warnings.extend(self.odd_periods());
        warnings.extend(self.unreached_generated_clocks());
        warnings.extend(self.ports_without_hold());
        warnings.extend(self.doubtful_checks());
        warnings
    }

    /// One exception of each command that matches no path, or loses to others on all it matches.
    pub fn idle_exceptions(&self) -> Vec<&Exception> {
        let mut by_command = BTreeMap::new();
        for (index, exception) in self.constraints().exceptions.iter().enumerate() {
            if !exception.rule.is_implied() {
                let idle = by_command.entry(exception.command).or_insert(Some(exception));
                *idle = idle.filter(|_| !self.pass.arrivals.matcher.is_used(index));
            }
        }
        by_command.into_values().flatten().collect()
    }

    /// Such as `a/D and 3 more`.
    fn first_of(&self, pins: &[PinId]) -> Option<String> {
        let first = self.pass.circuit().netlist.pin_name(*pins.first()?);
        Some(if pins.len() > 1 { format!("{first} and {} more", pins.len() - 1) } else { first })
    }

    fn same_pulse_latches(&self) -> impl Iterator<Item = String> {
        self.slacks.same_pulse.iter().filter_map(|(&clock, pins)| {
            let (clock, pins) = (&self.pass.constraints().clocks[clock].name, self.first_of(pins)?);
            Some(format!(
                "latch input {pins} is captured by the same pulse of {clock} that launches its \
                 data; for a pulsed latch, `set_multicycle_path 2 -setup -from \
                 [get_clocks {{{clock}}}] -to [get_clocks {{{clock}}}]` was probably meant"
            ))
        })
    }

    /// Clocks that reach no register, and serve no other purpose.
    fn idle_clocks(&self) -> Vec<String> {
        let pass = &self.pass;
        let (netlist, constraints) = (&pass.circuit().netlist, pass.constraints());
        let mut used: FxHashSet<ClockId> = FxHashSet::default();
        used.extend(self.slacks.crossings.keys().flat_map(|&(from, to)| [from, to]));
        used.extend(constraints.clocks.iter().filter_map(|it| Some(it.generated?.master)));
        if constraints.clocks.ids().any(|clock| !used.contains(&clock)) {
            let launches =
                self.pass.arrivals.startpoints.iter().filter(|start| start.arc.is_some());
            used.extend(launches.filter_map(|start| Some(start.launch.clock?.clock)));
            used.extend(pass.checks.endpoints.iter().filter_map(|end| Some(end.clock?.edge.clock)));
        }
        let is_source = |pin| constraints.clocks.iter().any(|clock| clock.sources.contains(&pin));
        let is_output = |pin| netlist.ports_of(Direction::Output).any(|port| port.pin == pin);
        let describe = |(id, Clock { name, sources, must_be_used, .. }): (ClockId, &Clock)| {
            if let Some(pins) = self.first_of(sources) {
                let is_idle = !used.contains(&id) && !sources.iter().copied().any(is_output);
                return (is_idle && *must_be_used).then(|| {
                    format!(
                        "clock {name} reaches no register from {pins}; if that is a mistake, create \
                         it on the port or pin that the registers' clock comes from"
                    )
                });
            }
            let mut ports = netlist.ports_of(Direction::Input);
            let port = ports.find(|port| netlist.names[port.name] == *name)?;
            (!is_source(port.pin)).then(|| {
                format!(
                    "clock {name} has no target, so it is virtual and reaches no register; \
                     `create_clock ... [get_ports {{{name}}}]` was probably meant"
                )
            })
        };
        constraints.clocks.iter_ids().filter_map(describe).collect()
    }

    fn odd_periods(&self) -> impl Iterator<Item = String> {
        let pass = &self.pass;
        pass.constraints().clocks.iter_ids().filter_map(move |(id, clock)| {
            let (period, needed) = (clock.waveform.period, self.min_periods()[id].as_ref()?.period);
            // Other files give a rate with its unit.
            let is_rate = pass
                .circuit()
                .rates
                .iter()
                .any(|it| clock.period_source.as_ref() == Some(&it.source));
            if !clock.has_period
                || is_rate
                || clock.generated.is_some()
                || period.min(needed) <= Time::ZERO
            {
                return None;
            }
            let meant = match period {
                _ if period >= needed * TOO_LONG && period >= Time::from_ns(1000.0) => {
                    period.ns() / 1e3
                }
                _ if period * TOO_SHORT <= needed && period < Time::from_ns(0.1) => {
                    period.ns() * 1e3
                }
                _ => return None,
            };
            let (name, unit) = (&clock.name, pass.constraints().time_unit);
            Some(format!(
                "clock {name} has a period of {} ns, and the design needs {:.3} ns; if {meant} ns \
                 was meant, check the unit (a time of 1 is {unit} ns, unless set_units changes it)",
                period.ns(),
                needed.ns()
            ))
        })
    }

    fn unreached_generated_clocks(&self) -> impl Iterator<Item = String> {
        let pass = &self.pass;
        self.unreached_clock_sources().filter_map(|(id, pin)| {
            let clocks = &pass.constraints().clocks;
            let (name, master) = (&clocks[id].name, &clocks[clocks[id].generated?.master].name);
            Some(format!(
                "no path leads from {master} to {}, so the latency of generated clock {name} is \
                 taken as zero; check its -source, or give it with `set_clock_latency -source`",
                pass.circuit().netlist.pin_name(pin)
            ))
        })
    }

    /// A port with no delay at all is listed as not timed. One with only `-max` is not.
    fn ports_without_hold(&self) -> Option<String> {
        let constraints = self.pass.constraints();
        let mut pins = Vec::new();
        for delays in [&constraints.input_delays, &constraints.output_delays] {
            let lacks_min = |delays: &&[PortDelay]| {
                Edge::BOTH
                    .iter()
                    .any(|&edge| delays.iter().all(|it| it.delay.early[edge].is_none()))
            };
            let by_port = delays.chunk_by(|one, other| one.pin == other.pin);
            pins.extend(by_port.filter(lacks_min).map(|delays| delays[0].pin));
        }
        Some(format!(
            "hold is not checked at port {}, for lack of a -min delay",
            self.first_of(&pins)?
        ))
    }

    fn doubtful_checks(&self) -> impl Iterator<Item = String> {
        let pass = &self.pass;
        let (netlist, constraints) = (&pass.circuit().netlist, pass.constraints());
        let relaxed = self.first_of(&pass.checks.pulses.relaxed).map(|pins| {
            format!("set_min_pulse_width lowers the limit that the library or SDF gives at {pins}")
        });
        // The objects among `scopes` that own none of `pins`.
        let unused = |scopes: Vec<Scope>, pins: &mut dyn Iterator<Item = PinId>| {
            let mut scopes = FxHashSet::from_iter(scopes);
            for pin in pins.take(if scopes.is_empty() { 0 } else { usize::MAX }) {
                scopes.remove(&Scope::Pin(pin));
                netlist.pins[pin].cell.map(|cell| scopes.remove(&Scope::Cell(cell)));
            }
            let names = scopes.into_iter().filter_map(|scope| match scope {
                Scope::Pin(pin) => Some(netlist.pin_name(pin)),
                Scope::Cell(cell) => Some(netlist.cell_name(cell).to_owned()),
                Scope::Design | Scope::Clock(_) => None,
            });
            names.min()
        };
        let stated = constraints.clock_gating.iter().filter(|(_, it)| !it.disabled).map(|it| *it.0);
        let gates = pass.checks.endpoints.iter().filter(|end| end.kind == EndpointKind::Gate);
        let mut gate_pins = gates.flat_map(|end| end.clock_pin.into_iter().chain([end.pin]));
        let no_gate = unused(stated.collect(), &mut gate_pins).map(|name| {
            format!(
                "set_clock_gating_check finds no clock gate at {name}; -high or -low states one"
            )
        });
        let stated = constraints.min_pulse_widths.keys().copied().collect();
        let no_clock = unused(stated, &mut pass.checks.pulses.checks.iter().map(|pulse| pulse.pin))
            .map(|name| {
                format!("set_min_pulse_width finds no clock at {name}, and is not checked")
            });
        [relaxed, no_gate, no_clock].into_iter().flatten()
    }
}
