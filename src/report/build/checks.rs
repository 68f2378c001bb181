//! Describes the totals of each kind of check, and the audit.

use crate::analysis::{Audit, CheckGroup, ClockPulse, EndpointKind, SlackTotals, Timer};
use crate::constraints::MinMax;
use crate::design::Design;
use crate::graph::PulseKind;
use crate::report::model::{self, CheckGroupKind, Totals};
use crate::time::{Edge, Time};

pub fn totals(SlackTotals { wns, tns, violations, checked }: SlackTotals) -> Totals {
    Totals {
        worst_slack_ns: wns.map(Time::ns),
        total_negative_slack_ns: tns.ns(),
        violations,
        checked,
        corner: None,
    }
}

pub fn end_kind(kind: EndpointKind) -> model::EndKind {
    match kind {
        EndpointKind::Register => model::EndKind::Register,
        EndpointKind::Reset => model::EndKind::Reset,
        EndpointKind::Latch(_) => model::EndKind::Latch,
        EndpointKind::Port => model::EndKind::Output,
        EndpointKind::Gate | EndpointKind::IntegratedGate => model::EndKind::ClockGate,
        EndpointKind::Data => model::EndKind::DataCheck,
        EndpointKind::Internal => model::EndKind::InternalPin,
    }
}

pub fn groups(timer: &Timer) -> Vec<model::CheckGroup> {
    let kinds = [
        (CheckGroup::ClockGating, CheckGroupKind::ClockGating),
        (CheckGroup::DataToData, CheckGroupKind::DataCheck),
        (CheckGroup::PathDelay, CheckGroupKind::PathDelay),
    ];
    let described = kinds.into_iter().map(|(group, kind)| {
        let [setup, hold] = MinMax::BOTH.map(|min_max| totals(timer.group_totals(group, min_max)));
        model::CheckGroup { kind, setup, hold }
    });
    described.filter(|group| group.setup.checked + group.hold.checked > 0).collect()
}

/// Worst first: all, or else those that fail and at least the worst.
pub fn pulse_checks(design: &Design, timer: &Timer, all: bool) -> Vec<model::PulseCheck> {
    let mut pulses: Vec<_> = timer.pulses().iter().collect();
    pulses.sort_by_key(|pulse| (pulse.slack().unwrap_or(Time::LIMIT), -pulse.limit));
    let failing = pulses.partition_point(|pulse| pulse.slack().is_some_and(|it| it < Time::ZERO));
    let shown = pulses.into_iter().take(if all { usize::MAX } else { failing.max(1) });
    shown.map(|pulse| pulse_check(design, pulse)).collect()
}

pub fn pulse_check(design: &Design, pulse: &ClockPulse) -> model::PulseCheck {
    model::PulseCheck {
        pin: design.circuit().netlist.pin_name(pulse.pin),
        clock: design.constraints().clocks[pulse.edge.clock].name.clone(),
        kind: match pulse.kind {
            PulseKind::Width(Edge::Rise) => model::PulseKind::HighWidth,
            PulseKind::Width(Edge::Fall) => model::PulseKind::LowWidth,
            PulseKind::Period => model::PulseKind::Period,
        },
        required_ns: pulse.limit.ns(),
        actual_ns: pulse.actual.map(Time::ns),
        slack_ns: pulse.slack().map(Time::ns),
    }
}

pub fn audit(design: &Design, timer: &Timer, audit: &Audit, with_cut: bool) -> model::Audit {
    let mut sdc = design.constraints().statements;
    let idle = timer.idle_exceptions();
    sdc.move_to_listed(idle.len());
    let mut idle_exceptions: Vec<String> = idle.iter().map(|it| it.position()).collect();
    idle_exceptions.dedup();
    let files = design.circuit().statements.iter().chain([&sdc]).filter(|counts| counts.total > 0);
    let cut = if with_cut { timer.cutting_constraints(audit) } else { Vec::new() };
    let name = |pin| design.circuit().netlist.pin_name(pin);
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
