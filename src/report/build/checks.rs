//! Describes the totals of each kind of check, and the audit.

use crate::analysis::{Audit, CheckGroup, EndKind, MODES, Pulse, Timing};
use crate::design::Design;
use crate::graph::PulseKind;
use crate::report::model::{self, CheckGroupKind, Totals};
use crate::time::{Edge, Time};

/// `slacks` has one entry for each endpoint.
pub fn totals(slacks: impl Iterator<Item = Time>) -> Totals {
    let slacks: Vec<Time> = slacks.collect();
    let negative = || slacks.iter().copied().filter(|&slack| slack < Time::ZERO);
    Totals {
        worst_slack_ns: slacks.iter().min().map(|slack| slack.ns()),
        total_negative_slack_ns: negative().sum::<Time>().ns(),
        violations: negative().count(),
        checked: slacks.len(),
    }
}

pub fn end_kind(kind: EndKind) -> model::EndKind {
    match kind {
        EndKind::Register => model::EndKind::Register,
        EndKind::Reset => model::EndKind::Reset,
        EndKind::Latch(_) => model::EndKind::Latch,
        EndKind::Port => model::EndKind::Output,
        EndKind::Gate | EndKind::IntegratedGate => model::EndKind::ClockGate,
        EndKind::Data => model::EndKind::DataCheck,
        EndKind::Internal => model::EndKind::InternalPin,
    }
}

pub fn groups(timing: &Timing<'_>) -> Vec<model::CheckGroup> {
    let kinds = [
        (CheckGroup::ClockGating, CheckGroupKind::ClockGating),
        (CheckGroup::DataToData, CheckGroupKind::DataCheck),
        (CheckGroup::PathDelay, CheckGroupKind::PathDelay),
    ];
    let described = kinds.into_iter().map(|(group, kind)| {
        let slacks = || timing.survey.groups.iter().filter(|(key, _)| key.0 == group);
        let [setup, hold] = MODES.map(|mode| totals(slacks().filter_map(|(_, slack)| slack[mode])));
        model::CheckGroup { kind, setup, hold }
    });
    described.filter(|group| group.setup.checked + group.hold.checked > 0).collect()
}

fn pulse_slacks<'a>(timing: &Timing<'a>) -> Vec<(Option<Time>, &'a Pulse)> {
    timing.pulses().map(|(pulse, actual)| (actual.map(|it| it - pulse.limit), pulse)).collect()
}

pub fn pulse_totals(timing: &Timing<'_>) -> Totals {
    let slacks = pulse_slacks(timing);
    let by_pin = slacks.chunk_by(|one, other| one.1.pin == other.1.pin);
    totals(by_pin.filter_map(|checks| checks.iter().filter_map(|&(slack, _)| slack).min()))
}

/// Worst first: all, or else those that fail and at least the worst.
pub fn pulse_checks(design: &Design, timing: &Timing<'_>, all: bool) -> Vec<model::PulseCheck> {
    let mut slacks = pulse_slacks(timing);
    slacks.sort_by_key(|&(slack, pulse)| (slack.unwrap_or(Time::LIMIT), -pulse.limit));
    let failing = slacks.partition_point(|(slack, _)| slack.is_some_and(|it| it < Time::ZERO));
    let shown = slacks.into_iter().take(if all { usize::MAX } else { failing.max(1) });
    shown.map(|(_, pulse)| pulse_check(design, pulse)).collect()
}

pub fn pulse_check(design: &Design, pulse: &Pulse) -> model::PulseCheck {
    let clock = &design.constraints.clocks[pulse.edge.clock];
    let actual = clock.has_period.then(|| pulse.actual(clock.waveform));
    model::PulseCheck {
        pin: design.circuit.netlist.pin_name(pulse.pin),
        clock: clock.name.clone(),
        kind: match pulse.kind {
            PulseKind::Width(Edge::Rise) => model::PulseKind::HighWidth,
            PulseKind::Width(Edge::Fall) => model::PulseKind::LowWidth,
            PulseKind::Period => model::PulseKind::Period,
        },
        required_ns: pulse.limit.ns(),
        actual_ns: actual.map(Time::ns),
        slack_ns: actual.map(|actual| (actual - pulse.limit).ns()),
    }
}

pub fn audit(design: &Design, timing: &Timing<'_>, audit: &Audit, with_cut: bool) -> model::Audit {
    let mut sdc = design.constraints.statements;
    let idle = timing.idle_exceptions();
    sdc.move_to_listed(idle.len());
    let mut idle_exceptions: Vec<String> = idle.iter().map(|it| it.position()).collect();
    idle_exceptions.dedup();
    let files = design.circuit.statements.iter().chain([&sdc]).filter(|counts| counts.total > 0);
    let cut = if with_cut { timing.cutting_constraints(audit) } else { Vec::new() };
    let name = |pin| design.circuit.netlist.pin_name(pin);
    model::Audit {
        endpoints: audit.total,
        checked: audit.checked,
        cut: audit.cut.len(),
        constant: audit.constant,
        not_timed: audit.not_timed,
        cut_endpoints: (cut.into_iter())
            .map(|(pin, constraint)| model::CutEndpoint { pin: name(pin), constraint })
            .collect(),
        idle_exceptions,
        statements: files
            .map(|counts| model::Statements {
                format: counts.format.to_owned(),
                total: counts.total,
                used: counts.used,
                harmless: counts.harmless,
                listed: counts.listed,
            })
            .collect(),
    }
}
