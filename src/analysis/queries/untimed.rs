//! Everything that the analysis did not time, so that no design passes in silence.

use super::audit::{Audit, unclocked};
use crate::analysis::checks::{Endpoint, EndpointKind, Pass, Status};
use crate::analysis::propagate::StartpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::{ClockId, MinMax, Rule};
use crate::graph::{Loop, MissingTimingKind, PinId, PinRole};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UntimedKind {
    Missing(MissingTimingKind),
    Loop,
    UnclockedRegister,
    Crossing,
    Input,
    Output,
    ClockAsData,
    ClockPath,
    ClockGate,
    SegmentedPath,
    Endpoint,
}

impl UntimedKind {
    /// Whether it puts the figures themselves in doubt, not just what they cover.
    pub fn makes_incomplete(self) -> bool {
        matches!(self, Self::Missing(_) | Self::Loop | Self::UnclockedRegister | Self::ClockPath)
    }
}

pub struct Untimed {
    pub kind: UntimedKind,
    /// Never empty.
    pub items: Vec<String>,
}

impl Timer {
    pub fn untimed(&self, audit: &Audit) -> Vec<Untimed> {
        let pass = &self.pass;
        let netlist = &pass.circuit().netlist;
        let port_names: rustc_hash::FxHashMap<PinId, _> =
            netlist.ports.iter().map(|port| (port.pin, port.name)).collect();
        let name = |&pin: &PinId| match port_names.get(&pin) {
            Some(&port) => netlist.names[port].to_owned(),
            None => netlist.pin_name(pin),
        };
        let mut missing_kinds: Vec<MissingTimingKind> =
            pass.circuit().missing_timing.iter().map(|it| it.kind).collect();
        missing_kinds.sort_unstable();
        missing_kinds.dedup();
        let missing = missing_kinds.into_iter().map(|kind| {
            let missing = pass.circuit().missing_timing.iter().filter(|it| it.kind == kind);
            (UntimedKind::Missing(kind), missing.map(|it| it.what.clone()).collect())
        });
        let unreached = audit.unreached.iter().map(|(pin, source)| match pin == source {
            true => name(pin),
            false => format!("{}, from {}", name(pin), name(source)),
        });
        let unrelated = self.slacks.unrelated_data.iter().map(|(pin, related)| {
            format!("the data check of {} against {}", name(pin), name(related))
        });
        let others: [(UntimedKind, Vec<String>); 10] = [
            (
                UntimedKind::Loop,
                pass.graph().loops.iter().map(|found| describe(pass, found)).collect(),
            ),
            (UntimedKind::UnclockedRegister, unclocked(pass).iter().map(name).collect()),
            (UntimedKind::Crossing, self.unconstrained_crossings()),
            (UntimedKind::Input, self.unconstrained_inputs().iter().map(name).collect()),
            (UntimedKind::Output, self.slacks.unconstrained_outputs.iter().map(name).collect()),
            (UntimedKind::ClockAsData, self.slacks.untimed_clock_data.iter().map(name).collect()),
            (UntimedKind::ClockPath, self.unknown_clock_paths()),
            (UntimedKind::ClockGate, self.unchecked_gates().map(name).collect()),
            (UntimedKind::SegmentedPath, self.segmented_paths()),
            (UntimedKind::Endpoint, unreached.chain(unrelated).collect()),
        ];
        let all = missing.chain(others).map(|(kind, items)| Untimed { kind, items });
        all.filter(|untimed| !untimed.items.is_empty()).collect()
    }

    fn unknown_clock_paths(&self) -> Vec<String> {
        let pass = &self.pass;
        let (netlist, clocks) = (&pass.circuit().netlist, &pass.constraints().clocks);
        let senses = pass.clocks.unknown_senses.iter().map(|&arc| {
            let arc = pass.circuit().arcs[arc];
            let [from, to] = [arc.from, arc.to].map(|pin| netlist.pin_name(pin));
            format!("whether {from} -> {to} inverts the clock; it is taken as a buffer")
        });
        let sources = self.unreached_clock_sources().map(|(clock, pin)| {
            let (name, pin) = (&clocks[clock].name, netlist.pin_name(pin));
            format!("the latency of clock {name} from its master to {pin}; it is taken as zero")
        });
        senses.chain(sources).collect()
    }

    /// No path runs through a PLL, and its latency matters only against other clocks.
    pub fn unreached_clock_sources(&self) -> impl Iterator<Item = (ClockId, PinId)> {
        let pass = &self.pass;
        let meets_other_clock = |clock: ClockId| {
            self.slacks.crossings.iter().any(|(&(from, to), crossing)| {
                (from == clock) != (to == clock) && crossing.endpoints(Status::Timed) > 0
            })
        };
        pass.clocks.unreached_sources.iter().copied().filter(move |&(clock, pin)| {
            pass.circuit().netlist.pins[pin].role != PinRole::ClockDriver
                || meets_other_clock(clock)
        })
    }

    /// Those that anything can switch, and that no false path covers.
    fn unchecked_gates(&self) -> impl Iterator<Item = &PinId> {
        let pass = &self.pass;
        pass.checks.unchecked_gates.iter().filter(|&&pin| {
            let (kind, margin) = (EndpointKind::Gate, Default::default());
            let end = Endpoint { pin, kind, clock_pin: None, clock: None, margin };
            pass.arrivals.at(pin).any(|(_, arrival)| {
                let terminals =
                    end.terminals(pass.arrivals.tags.label(arrival.tag), arrival.transition);
                !pass
                    .arrivals
                    .matcher
                    .applied(pass.arrivals.tags.state(arrival.tag), &terminals)
                    .cut
                    .setup
            })
        })
    }

    fn segmented_paths(&self) -> Vec<String> {
        let pass = &self.pass;
        let mut items = Vec::new();
        for (&index, pins) in &self.slacks.segmented {
            let exception = &pass.constraints().exceptions[index];
            if let Rule::Segmented { skips_logic: true, .. } = exception.rule {
                let name = |&pin| pass.circuit().netlist.pin_name(pin);
                items.extend(
                    pins.iter().map(|it| format!("{} ({})", name(it), exception.position())),
                );
            }
        }
        items
    }

    fn unconstrained_crossings(&self) -> Vec<String> {
        let clocks = &self.pass.constraints().clocks;
        let described = self.slacks.crossings.iter().filter_map(|(&(from, to), crossing)| {
            let count = crossing.endpoints(Status::Unconstrained);
            let plural = if count == 1 { "" } else { "s" };
            (count > 0).then(|| {
                format!("{} -> {} ({count} endpoint{plural})", clocks[from].name, clocks[to].name)
            })
        });
        described.collect()
    }

    fn unconstrained_inputs(&self) -> Vec<PinId> {
        let (pass, seen) = (&self.pass, &self.slacks.unconstrained_inputs);
        if seen.is_empty() {
            return Vec::new();
        }
        let schedule = pass.arrivals.schedule.clone();
        let is_data = schedule.cone_of(pass.endpoints().iter().map(|end| end.pin));
        let open = pass.arrivals.startpoints.iter().filter(|start| {
            let launch = start.launch;
            // A tag changes at a `-through`, so there its absence at the ends proves nothing.
            let may_be_open = seen.contains(&start.tag)
                || pass.arrivals.matcher.has_throughs() && !pass.arrivals.tags.state(start.tag).cut;
            let is_free = launch.kind == StartpointKind::Port && launch.clock.is_none();
            is_free
                && launch.is_seen_by(MinMax::Setup)
                && is_data[schedule.pin_node(start.pin).node]
                && may_be_open
        });
        let mut pins: Vec<PinId> = open.map(|start| start.pin).collect();
        pins.dedup();
        pins
    }
}

fn describe(pass: &Pass, found: &Loop) -> String {
    const MOST_NAMED: usize = 6;
    let (netlist, arcs) = (&pass.circuit().netlist, &pass.circuit().arcs);
    let list = |names: Vec<String>, total: usize| match total - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    };
    let drivers: Vec<_> =
        found.pins.iter().filter(|&&pin| netlist.pins[pin].role.drives()).collect();
    let through = drivers.iter().take(MOST_NAMED).map(|&&pin| netlist.pin_name(pin)).collect();
    let cuts = found.cuts.iter().take(MOST_NAMED).map(|&arc| {
        format!("{} -> {}", netlist.pin_name(arcs[arc].from), netlist.pin_name(arcs[arc].to))
    });
    format!(
        "through {}; cut at {}",
        list(through, drivers.len()),
        list(cuts.collect(), found.cuts.len())
    )
}
