//! Words for pulse limits, the special kinds of check and the audit, shared by text and HTML.

use super::model::{
    Audit, CheckGroupKind, Clock, Corner, NotTimedKind, OutsideFmax, OutsideReason, PathKind,
    PulseCheck, PulseKind, Report, Tool, Totals,
};
use super::table::{counted, ns, optional_ns};

pub const PULSE_TITLE: &str = "Pulse widths and periods";
pub const PULSE_HEADER: [&str; 6] = ["Slack", "Required", "Actual", "Limit", "Clock", "Pin"];
pub const OUTSIDE_TITLE: &str = "Checked, but not counted in Fmax";
pub const OUTSIDE_HEADER: [&str; 5] = ["Clock", "Setup slack", "", "Why", "Worst"];
pub const IDLE_EXCEPTION: &str = "matches no path, or is wholly overridden";

/// What to call a path's end. The pin of an instance that has the designer's name tells more.
pub fn end_label<'a>(pin: &'a str, name: Option<&'a String>) -> &'a str {
    let is_instance = |name: &&String| pin.rsplit_once('/').is_some_and(|(cell, _)| cell == *name);
    name.filter(|name| !is_instance(name)).map_or(pin, String::as_str)
}

/// A source position by its file's name alone.
pub fn without_folder(source: &str) -> &str {
    source.rsplit(['/', '\\']).next().unwrap_or(source)
}

pub fn group_name(kind: CheckGroupKind) -> &'static str {
    match kind {
        CheckGroupKind::ClockGating => "Clock gating",
        CheckGroupKind::DataCheck => "Data check",
        CheckGroupKind::PathDelay => "Max/min delay",
    }
}

fn pulse_name(kind: PulseKind) -> &'static str {
    match kind {
        PulseKind::HighWidth => "minimum high pulse",
        PulseKind::LowWidth => "minimum low pulse",
        PulseKind::Period => "minimum period",
    }
}

/// Such as `the minimum period of 2.000 ns at ram/CLK`.
pub fn pulse_limit(check: &PulseCheck) -> String {
    format!("the {} of {} ns at {}", pulse_name(check.kind), ns(check.required_ns), check.pin)
}

/// The limit that sets the critical path, if no path does.
pub fn critical_limit(report: &Report) -> Option<&PulseCheck> {
    let sets_it = |clock: &&Clock| clock.min_period_ns == report.critical_path_ns;
    let mut clocks = report.clocks.iter().filter(sets_it);
    clocks.find_map(|clock| clock.limited_by.as_ref()).filter(|_| report.critical_path.is_none())
}

pub fn pulse_row(check: &PulseCheck) -> [String; 6] {
    [
        optional_ns(check.slack_ns),
        ns(check.required_ns),
        optional_ns(check.actual_ns),
        pulse_name(check.kind).to_owned(),
        check.clock.clone(),
        check.pin.clone(),
    ]
}

pub fn outside_rows(report: &Report) -> Vec<[String; 5]> {
    let row = |clock: &Clock, found: &OutsideFmax| {
        let why = match found.reason {
            OutsideReason::GeneratedClock => "to a clock generated from it",
            OutsideReason::MaxDelay => "under a max delay",
            OutsideReason::Borrowing => "after time lent to another clock or a port",
        };
        let verdict = if found.slack_ns < 0.0 { "VIOLATED" } else { "met" };
        let ends = report.ends(&found.from, &found.to);
        [clock.name.clone(), ns(found.slack_ns), verdict.to_owned(), why.to_owned(), ends]
    };
    let clocks = report.clocks.iter();
    clocks.flat_map(|clock| clock.outside_fmax.iter().map(move |it| row(clock, it))).collect()
}

/// A line for the endpoints, and one for each kind of file.
pub fn audit_lines(audit: &Audit) -> Vec<String> {
    let Audit { checked, cut, constant, not_timed, .. } = audit;
    let endpoints = format!(
        "{}: {checked} checked, {cut} cut by a constraint, {constant} constant, {not_timed} not timed",
        counted(audit.endpoints, "endpoint")
    );
    let statements = audit.statements.iter().map(|it| {
        let format = match &*it.format {
            "liberty" => "Liberty".into(),
            "script" | "report" => it.format.clone(),
            other => other.to_uppercase(),
        };
        let total = counted(it.total, &format!("{format} statement"));
        format!("{total}: {} used, {} harmless, {} listed", it.used, it.harmless, it.listed)
    });
    std::iter::once(endpoints).chain(statements).collect()
}

pub fn check_status(totals: &Totals, noun: &str, why_none: &str) -> String {
    let (checked, total) = (counted(totals.checked, noun), ns(totals.total_negative_slack_ns));
    let worst =
        totals.worst_slack_ns.map(|it| format!("{} ns{}", ns(it), in_corner(&totals.corner)));
    match (worst, totals.violations) {
        (None, _) => format!("not checked: {why_none}"),
        (Some(worst), 0) => format!("met at {checked}, worst slack {worst}"),
        (Some(worst), failing) => {
            format!("VIOLATED at {failing} of {checked}, worst slack {worst}, total {total} ns")
        }
    }
}

pub fn kind_name(kind: PathKind) -> &'static str {
    match kind {
        PathKind::RegisterToRegister => "register to register",
        PathKind::InputToRegister => "input to register",
        PathKind::RegisterToOutput => "register to output",
        PathKind::InputToOutput => "input to output",
        PathKind::ClockAsData => "clock used as data",
        PathKind::ClockGating => "clock gating",
        PathKind::DataCheck => "data check",
        PathKind::Segment => "path segment",
    }
}

/// Such as `3 inputs with no input delay`.
pub fn not_timed_phrase(kind: NotTimedKind, count: usize) -> String {
    let (noun, rest) = match kind {
        NotTimedKind::UnmatchedEntries => ("delay annotation", " matching nothing in the netlist"),
        NotTimedKind::PinsWithoutTiming => ("connected pin", " with no arc or check"),
        NotTimedKind::MissingDelays => ("connection", " with no delay, taken as zero"),
        NotTimedKind::MissingPaths => ("path", " that the input has no delay for"),
        NotTimedKind::UnusedStatements => ("timing statement", " read but not applied"),
        NotTimedKind::ClockPaths => ("unknown part", " of a clock's path"),
        NotTimedKind::ClockGates => ("clock control input", " with no gating check"),
        NotTimedKind::SegmentedPaths => {
            ("endpoint", " of paths that a max or min delay checks only in part")
        }
        NotTimedKind::Endpoints => ("endpoint", " whose data switches at no known time"),
        NotTimedKind::Loops => ("combinational loop", ", cut"),
        NotTimedKind::UnclockedRegisters => ("register", " with no clock"),
        NotTimedKind::Crossings => ("crossing", " between unrelated clocks"),
        NotTimedKind::Inputs => ("input", " with no input delay"),
        NotTimedKind::Outputs => ("output", " with no output delay"),
        NotTimedKind::ClocksAsData => ("endpoint", " with a clock as data"),
    };
    format!("{}{rest}", counted(count, noun))
}

/// What follows a slack in a report of several corners.
pub fn in_corner(corner: &Option<String>) -> String {
    corner.as_ref().map_or(String::new(), |name| format!(" ({name})"))
}

pub const CORNER_HEADER: [&str; 6] =
    ["Corner", "Critical path (ns)", "Setup slack", "Hold slack", "Violations", "Fmax (MHz)"];

pub fn corner_row(corner: &Corner) -> [String; 6] {
    let rates = corner.min_period_ns.iter().map(|(clock, ns)| format!("{clock} {:.2}", 1e3 / ns));
    [
        corner.name.clone(),
        optional_ns(corner.critical_path_ns),
        optional_ns(corner.setup.worst_slack_ns),
        optional_ns(corner.hold.worst_slack_ns),
        (corner.setup.violations + corner.hold.violations + corner.pulse.violations).to_string(),
        rates.collect::<Vec<_>>().join(", "),
    ]
}

pub fn tool_line(tool: &Tool) -> String {
    let lacks =
        tool.sdf_lacks.as_ref().map(|it| format!(". It also counts what its SDF lacks: {it}"));
    format!("{}{}", tool.name, lacks.unwrap_or_default())
}
