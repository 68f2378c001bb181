//! Pulse checks, and whether a clock would work at another period.

use std::collections::BTreeSet;

use super::checks::{Path, Verdict, borrow};
use super::clock_paths::crpr_credit;
use super::{Oracle, StartpointKind};
use crate::analysis::tests::engine::Pulse;
use crate::constraints::{ClockId, MinMax, Scope};
use crate::graph::{ArcKind, PinId, PulseKind};
use crate::time::{Edge, Time};

/// More than any chain of latches here needs. A ring that still gains then will overrun a latch.
const ROUNDS: usize = 30;

impl Oracle<'_> {
    pub fn pulses(&self) -> Vec<Pulse> {
        let kinds = [PulseKind::Width(Edge::Rise), PulseKind::Width(Edge::Fall), PulseKind::Period];
        let pins = self.circuit.netlist.pins.ids().filter(|&pin| self.carries_clock(pin));
        pins.flat_map(|pin| kinds.map(|kind| self.pulses_at(pin, kind))).flatten().collect()
    }

    fn pulses_at(&self, pin: PinId, kind: PulseKind) -> Vec<Pulse> {
        let own = self.circuit.pulse_checks.iter().filter(|it| (it.pin, it.kind) == (pin, kind));
        let own = own.map(|check| check.limit).max();
        let transition = if let PulseKind::Width(edge) = kind { edge } else { Edge::Rise };
        let pulses = self.clock_arrivals(pin, transition).into_iter().filter_map(|opening| {
            let edge = opening.edge;
            if kind == PulseKind::Period {
                let actual = self.constraints.clocks[edge.clock].waveform.period;
                return Some(Pulse { pin, kind, edge, limit: own?, actual });
            }
            let cell = self.circuit.netlist.pins[pin].cell.map(Scope::Cell);
            let scopes =
                [Some(Scope::Pin(pin)), cell, Some(Scope::Clock(edge.clock)), Some(Scope::Design)];
            let stated = |scope| self.constraints.min_pulse_widths.get(&scope?)?[transition];
            let limit = scopes.into_iter().find_map(stated).or(own)?;
            let closing = self.other_edge(pin, transition, edge)?;
            let skew =
                closing.latency.early - opening.latency.late + crpr_credit(&opening, &closing);
            Some(Pulse { pin, kind, edge, limit, actual: self.pulse_width(edge) + skew })
        });
        pulses.collect()
    }

    /// The least period that meets a clock's pulse checks.
    pub fn period_for_pulses(&self, pulses: &[Pulse], clock: ClockId) -> Time {
        let period = self.constraints.clocks[clock].waveform.period;
        let needs = pulses.iter().filter(|pulse| pulse.edge.clock == clock).map(|pulse| {
            let ideal =
                if pulse.kind == PulseKind::Period { period } else { self.pulse_width(pulse.edge) };
            period.scaled((ideal + pulse.limit - pulse.actual).ns() / ideal.ns())
        });
        needs.fold(Time::ZERO, Time::max)
    }

    /// The paths that a clock's minimum period must meet: its own, and those of its other phases.
    pub fn paths_within(&self, clock: ClockId) -> Vec<&Path> {
        let clocks_of = |path: &Path| path.edges().map(|edge| edge.unwrap().clock);
        let mut paths: Vec<_> =
            self.paths.iter().filter(|path| self.limits_a_period(path)).collect();
        let latches = self.endpoints().into_iter().filter_map(|end| end.opening);
        let latch_clocks: BTreeSet<_> = latches.map(|opening| opening.edge.clock).collect();
        let are_phases = |clocks: &[ClockId; 2]| {
            let [one, other] = clocks.map(|id| self.constraints.clocks[id].waveform);
            clocks.iter().all(|id| latch_clocks.contains(id))
                && one.period == other.period
                && one != other
        };
        let links: BTreeSet<_> =
            paths.iter().map(|path| clocks_of(path)).filter(are_phases).collect();
        let mut phases = BTreeSet::from([clock]);
        while let Some(link) =
            links.iter().find(|it| phases.contains(&it[0]) != phases.contains(&it[1]))
        {
            phases.extend(link);
        }
        paths.retain(|path| clocks_of(path).iter().all(|id| phases.contains(id)));
        paths
    }

    /// Whether `paths` meet setup when the clock has this period.
    pub fn meets(&self, paths: &[&Path], clock: ClockId, period: Time) -> bool {
        let factor = period.ns() / self.constraints.clocks[clock].waveform.period.ns();
        borrow(paths, factor, ROUNDS).is_some_and(|departures| {
            let mut outcomes = paths.iter().filter_map(|path| path.outcome(factor, &departures));
            outcomes.all(|outcome| outcome.slack >= Time::ZERO)
        })
    }

    fn limits_a_period(&self, path: &Path) -> bool {
        let end = &path.end;
        matches!(path.verdict, Verdict::Timed(check) if !check.by_delay)
            && end.min_max == MinMax::Setup
            && (end.kind.is_register_input() || end.kind.is_gate())
            && match path.walk.start.kind {
                StartpointKind::Register | StartpointKind::OpenLatch(_) => true,
                StartpointKind::Divider => {
                    self.feeds(end.pin, path.walk.pins[0].0, &mut BTreeSet::new())
                }
                _ => false,
            }
    }

    /// Whether a register's input leads to `output`, through any number of registers.
    fn feeds(&self, input: PinId, output: PinId, seen: &mut BTreeSet<PinId>) -> bool {
        let checks = &self.circuit.checks;
        let mut launches = self.live_arcs().map(|id| self.arcs[id]).filter(|arc| {
            matches!(arc.kind, ArcKind::Launch(_))
                && checks.iter().any(|check| (check.data, check.clock) == (input, arc.from))
        });
        seen.insert(input)
            && launches.any(|arc| {
                let mut next =
                    checks.iter().filter(|it| self.leads_to(arc.to, &|pin| pin == it.data));
                arc.to == output || next.any(|check| self.feeds(check.data, output, seen))
            })
    }
}
