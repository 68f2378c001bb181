//! The rows of what to fix and of the datasheet, shared by text and HTML.

use super::model::{Cause, CauseKind, Check, FailingGroup, GroupedBy, PortTiming, Report};
use super::table::{counted, ns};

pub const GROUP_HEADER: [&str; 7] =
    ["Failing", "Slack", "If fixed", "With above", "Name", "Source", "Mostly"];
pub const DATASHEET_TITLE: &str = "Datasheet: each port against its clock's source";
pub const DATASHEET_HEADER: [&str; 7] =
    ["Port", "Clock", "Edge", "Setup", "Hold", "Earliest output", "Latest output"];

pub struct GroupTable<'r> {
    pub title: String,
    pub groups: Vec<&'r FailingGroup>,
}

/// A design of one module has no table of modules.
pub fn group_tables(report: &Report) -> Vec<GroupTable<'_>> {
    let checks = [(Check::Setup, "setup", &report.setup), (Check::Hold, "hold", &report.hold)];
    let kinds = [(GroupedBy::Bus, "bus", 1), (GroupedBy::Module, "module", 2)];
    let tables = checks.into_iter().flat_map(|(check, check_name, totals)| {
        kinds.into_iter().filter_map(move |(by, noun, fewest)| {
            let groups = report.failing_groups.iter().filter(|it| (it.check, it.by) == (check, by));
            let groups: Vec<_> = groups.collect();
            let title = format!("What to fix: {check_name}, by {noun} (slack in ns, Fmax in MHz)");
            let title = match totals
                .violations
                .saturating_sub(groups.iter().map(|it| it.endpoints).sum())
            {
                0 => title,
                rest => format!("{title}; lesser groups have {} more", counted(rest, "endpoint")),
            };
            (groups.len() >= fewest).then_some(GroupTable { title, groups })
        })
    });
    tables.collect()
}

pub fn group_row(group: &FailingGroup) -> [String; 7] {
    let mhz = |fmax: Option<f64>| fmax.map(|it| format!("{it:.1}")).unwrap_or_default();
    // A second cause is told only if it comes near the first.
    let main = group.causes.iter().take(2).filter(|it| it.share >= 0.6 * group.causes[0].share);
    [
        group.endpoints.to_string(),
        ns(group.worst_slack_ns),
        mhz(group.fmax_if_fixed_mhz),
        mhz(group.fmax_with_worse_fixed_mhz),
        group.name.clone(),
        group.source.as_deref().map_or("", super::phrases::without_folder).to_owned(),
        Vec::from_iter(main.map(cause_phrase)).join(", "),
    ]
}

fn cause_phrase(cause: &Cause) -> String {
    let name = match cause.kind {
        CauseKind::LogicDepth => "logic depth",
        CauseKind::CarryChain => "carry chain",
        CauseKind::FanOut => "fan-out",
        CauseKind::Distance => "distance",
        CauseKind::MemoryOutput => "RAM clock-to-output",
        CauseKind::Skew => "clock skew",
        CauseKind::Registers => "the registers' own times",
        CauseKind::PortDelay => "I/O delay",
    };
    let extent =
        if cause.extent.is_empty() { String::new() } else { format!(" ({})", cause.extent) };
    format!("{name} {:.0}%{extent}", 100.0 * cause.share)
}

pub fn datasheet_row(port: &PortTiming) -> [String; 7] {
    let times =
        [port.setup_ns, port.hold_ns, port.min_clock_to_output_ns, port.max_clock_to_output_ns];
    let [setup, hold, earliest, latest] = times.map(|time| time.map(ns).unwrap_or_default());
    let edge = if port.falls { "fall" } else { "rise" };
    [port.port.clone(), port.clock.clone(), edge.to_owned(), setup, hold, earliest, latest]
}
