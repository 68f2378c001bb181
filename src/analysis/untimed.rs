//! Everything that the analysis did not time, so that no design passes in silence.

use rustc_hash::FxHashSet;

use super::audit::Audit;
use super::ends::{End, EndKind};
use super::exceptions::Finish;
use super::requirement::Status;
use super::starts::Origin;
use super::timer::Timer;
use super::timing::Timing;
use crate::constraints::{ClockId, Mode, Rule};
use crate::graph::{GapKind, Loop, PinId, PinRole};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UntimedKind {
    Gap(GapKind),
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
        matches!(self, Self::Gap(_) | Self::Loop | Self::UnclockedRegister | Self::ClockPath)
    }
}

pub struct Untimed {
    pub kind: UntimedKind,
    /// Never empty.
    pub items: Vec<String>,
}

impl Timing<'_> {
    pub fn untimed(&self, audit: &Audit) -> Vec<Untimed> {
        let timer = self.pass.timer;
        let netlist = &timer.circuit.netlist;
        let port_names: rustc_hash::FxHashMap<PinId, _> =
            netlist.ports.iter().map(|port| (port.pin, port.name)).collect();
        let name = |&pin: &PinId| match port_names.get(&pin) {
            Some(&port) => netlist.names[port].to_owned(),
            None => netlist.pin_name(pin),
        };
        let mut gap_kinds: Vec<GapKind> = timer.circuit.gaps.iter().map(|gap| gap.kind).collect();
        gap_kinds.sort_unstable();
        gap_kinds.dedup();
        let gaps = gap_kinds.into_iter().map(|kind| {
            let gaps = timer.circuit.gaps.iter().filter(|gap| gap.kind == kind);
            (UntimedKind::Gap(kind), gaps.map(|gap| gap.what.clone()).collect())
        });
        let unreached = audit.unreached.iter().map(|(pin, source)| match pin == source {
            true => name(pin),
            false => format!("{}, from {}", name(pin), name(source)),
        });
        let unrelated = self.survey.unrelated_data.iter().map(|(pin, related)| {
            format!("the data check of {} against {}", name(pin), name(related))
        });
        let others: [(UntimedKind, Vec<String>); 10] = [
            (
                UntimedKind::Loop,
                timer.graph.loops.iter().map(|found| describe(timer, found)).collect(),
            ),
            (UntimedKind::UnclockedRegister, unclocked(timer).iter().map(name).collect()),
            (UntimedKind::Crossing, self.unconstrained_crossings()),
            (UntimedKind::Input, self.unconstrained_inputs().iter().map(name).collect()),
            (UntimedKind::Output, self.survey.unconstrained_outputs.iter().map(name).collect()),
            (UntimedKind::ClockAsData, self.survey.untimed_clock_data.iter().map(name).collect()),
            (UntimedKind::ClockPath, self.unknown_clock_paths()),
            (UntimedKind::ClockGate, self.unchecked_gates().map(name).collect()),
            (UntimedKind::SegmentedPath, self.segmented_paths()),
            (UntimedKind::Endpoint, unreached.chain(unrelated).collect()),
        ];
        let all = gaps.chain(others).map(|(kind, items)| Untimed { kind, items });
        all.filter(|untimed| !untimed.items.is_empty()).collect()
    }

    fn unknown_clock_paths(&self) -> Vec<String> {
        let timer = self.pass.timer;
        let (netlist, clocks) = (&timer.circuit.netlist, &timer.constraints.clocks);
        let senses = timer.clocks.unknown_senses.iter().map(|&arc| {
            let arc = timer.circuit.arcs[arc];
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
    pub(super) fn unreached_clock_sources(&self) -> impl Iterator<Item = (ClockId, PinId)> {
        let timer = self.pass.timer;
        let meets_other_clock = |clock: ClockId| {
            self.survey.crossings.iter().any(|(&(from, to), crossing)| {
                (from == clock) != (to == clock) && crossing.endpoints(Status::Timed) > 0
            })
        };
        timer.clocks.unreached_sources.iter().copied().filter(move |&(clock, pin)| {
            timer.circuit.netlist.pins[pin].role != PinRole::ClockDriver || meets_other_clock(clock)
        })
    }

    /// Those that anything can switch, and that no false path covers.
    fn unchecked_gates(&self) -> impl Iterator<Item = &PinId> {
        let pass = &self.pass;
        pass.timer.unchecked_gates.iter().filter(|&&pin| {
            let (kind, margin) = (EndKind::Gate, Default::default());
            let end = End { pin, kind, clock_pin: None, clock: None, margin };
            pass.arrivals.at(pin).any(|(_, arrival)| {
                let finish = Finish::new(pass.tags.label(arrival.tag), &end, arrival.transition);
                !pass.matcher.rules(pass.tags.progress(arrival.tag), &finish).cut.setup
            })
        })
    }

    fn segmented_paths(&self) -> Vec<String> {
        let timer = self.pass.timer;
        let mut items = Vec::new();
        for (&index, pins) in &self.survey.segmented {
            let exception = &timer.constraints.exceptions[index];
            if let Rule::Segmented { skips_logic: true, .. } = exception.rule {
                let name = |&pin| timer.circuit.netlist.pin_name(pin);
                items.extend(
                    pins.iter().map(|it| format!("{} ({})", name(it), exception.position())),
                );
            }
        }
        items
    }

    fn unconstrained_crossings(&self) -> Vec<String> {
        let clocks = &self.pass.timer.constraints.clocks;
        let described = self.survey.crossings.iter().filter_map(|(&(from, to), crossing)| {
            let count = crossing.endpoints(Status::Unconstrained);
            let plural = if count == 1 { "" } else { "s" };
            (count > 0).then(|| {
                format!("{} -> {} ({count} endpoint{plural})", clocks[from].name, clocks[to].name)
            })
        });
        described.collect()
    }

    fn unconstrained_inputs(&self) -> Vec<PinId> {
        let (pass, seen) = (&self.pass, &self.survey.unconstrained_inputs);
        if seen.is_empty() {
            return Vec::new();
        }
        let schedule = pass.timer.schedule(None);
        let is_data = schedule.cone_of(pass.ends.iter().map(|end| end.pin));
        let open = pass.starts.iter().filter(|start| {
            let launch = start.launch;
            // A tag changes at a `-through`, so there its absence at the ends proves nothing.
            let may_be_open = seen.contains(&start.tag)
                || pass.matcher.has_throughs() && !pass.tags.progress(start.tag).cut;
            let is_free = launch.origin == Origin::Port && launch.clock.is_none();
            is_free
                && launch.only != Some(Mode::Hold)
                && is_data[schedule.home(start.pin).stop]
                && may_be_open
        });
        let mut pins: Vec<PinId> = open.map(|start| start.pin).collect();
        pins.dedup();
        pins
    }
}

/// The clock pins that no clock reaches, but for those that are tied off or left open.
pub(super) fn unclocked(timer: &Timer<'_>) -> Vec<PinId> {
    let checks =
        timer.ends.iter().filter(|end| end.clock.is_none()).filter_map(|end| end.clock_pin);
    let launches = timer.graph.launches().map(|(_, link)| link.from);
    let mut pins: Vec<PinId> = checks.chain(launches).collect();
    pins.retain(|&pin| {
        timer.circuit.netlist.pins[pin].net.is_some() && timer.clocks.ticks_at(pin).is_empty()
    });
    if pins.is_empty() {
        return pins;
    }
    let circuit = timer.circuit;
    let ties = circuit.functions.iter().filter(|function| function.inputs.is_empty());
    let mut constants: FxHashSet<PinId> = ties.map(|function| function.output).collect();
    constants.extend(circuit.constants.iter().chain(timer.constraints.constants.keys()));
    for &pin in &timer.graph.order {
        let fanin = &timer.graph.fanin[pin];
        if !fanin.is_empty() && fanin.iter().all(|link| constants.contains(&link.from)) {
            constants.insert(pin);
        }
    }
    pins.retain(|pin| !constants.contains(pin));
    pins.sort_unstable();
    pins.dedup();
    pins
}

fn describe(timer: &Timer<'_>, found: &Loop) -> String {
    const MOST_NAMED: usize = 6;
    let (netlist, arcs) = (&timer.circuit.netlist, &timer.circuit.arcs);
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
