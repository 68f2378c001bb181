//! A [`Report`] goes in, and text comes out: the summary on the first screen, then what was not timed,
//! the tables, and each [`path`] in [`rows`]. [`colour`] is laid over the result.

pub mod colour;
mod false_paths;
pub mod path;
pub mod rows;

use std::io::{self, Write};

use crate::graph::rtl::is_derived;
use crate::report::advice;
use crate::report::model::{Clock, CrossingStatus, EndKind, PathStatus, PinTimes, Report};

use crate::report::phrases::{
    self, check_status, critical_limit, group_name, in_corner, kind_name, not_timed_phrase,
    pulse_limit,
};
use crate::report::table::{Table, ns, optional_ns, paragraph};

/// Names shown for each kind of thing not timed, unless all are asked for.
const FEW: usize = 3;
pub const NO_HOLD_FIX: &str = "no pin: none has that much setup slack";

#[derive(Clone, Copy)]
pub struct Layout {
    /// Whether lists of what was not timed are whole.
    pub list_all: bool,
    /// Whether each wire and each cell of a carry chain has a row of its own.
    pub unfolded: bool,
}

pub fn write(out: &mut dyn Write, report: &Report, layout: Layout) -> io::Result<()> {
    let list_all = layout.list_all;
    heading(out, report)?;
    clocks(out, report)?;
    corners(out, report)?;
    outside_fmax(out, report)?;
    verdict(out, report)?;
    what_to_fix(out, report)?;
    not_timed(out, report, if list_all { usize::MAX } else { FEW })?;
    audit(out, report)?;
    false_paths::write(out, report, list_all)?;
    crossings(out, report)?;
    pulses(out, report)?;
    hold_violations(out, report)?;
    borrowing(out, report)?;
    elements(out, report)?;
    pins(out, report)?;
    datasheet(out, report)?;
    endpoints(out, report)?;
    path::write_all(out, report, layout)
}

fn heading(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    paragraph(out, "Design: ", &report.design)?;
    if !report.picked_files.is_empty() {
        paragraph(out, "Picked: ", &report.picked_files.join(", "))?;
    }
    if let Some(tool) = &report.tool {
        paragraph(out, "Tool: ", &phrases::tool_line(tool))?;
    }
    paragraph(out, "Wire delay: ", &report.wire_delay.description)?;
    if !report.scaled.is_empty() {
        let factors: Vec<_> =
            report.scaled.iter().map(|s| format!("{} x {}", s.element, s.factor)).collect();
        paragraph(
            out,
            "What if: ",
            &format!("{}; the layout is not re-optimized", factors.join(", ")),
        )?;
    }
    if !report.complete {
        writeln!(
            out,
            "INCOMPLETE: part of the design was not timed, so it may be slower than shown"
        )?;
    }
    writeln!(out)
}

fn clocks(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.clocks.is_empty() {
        return writeln!(out, "The design has no clock, and so no Fmax.\n");
    }
    let mut table =
        Table::new("nrrrl", &["Clock", "Fmax (MHz)", "Min period (ns)", "Period (ns)", ""]);
    for clock in &report.clocks {
        let limit = clock.limited_by.as_ref().map(|it| format!("limited by {}", pulse_limit(it)));
        let notes = Some(clock_notes(clock)).filter(|notes| !notes.is_empty());
        table.row([
            clock.name.clone(),
            clock.fmax_mhz.map_or_else(|| "-".to_owned(), |fmax| format!("{fmax:.2}")),
            optional_ns(clock.min_period_ns),
            clock.period_ns.map(ns).unwrap_or_default(),
            Vec::from_iter(notes.into_iter().chain(limit)).join(", "),
        ]);
    }
    table.write(out, 0)?;
    writeln!(out)
}

fn corners(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.corners.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("nrrrrl", &phrases::CORNER_HEADER);
    report.corners.iter().for_each(|corner| table.row(phrases::corner_row(corner)));
    table.write(out, 0)?;
    writeln!(out)
}

fn outside_fmax(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let rows = phrases::outside_rows(report);
    if rows.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("nrlll", &phrases::OUTSIDE_HEADER);
    rows.into_iter().for_each(|row| table.row(row));
    writeln!(out, "{} (ns)", phrases::OUTSIDE_TITLE)?;
    table.write(out, 2)?;
    writeln!(out)
}

pub fn clock_notes(clock: &Clock) -> String {
    let notes = [
        clock.period_ns.is_none().then(|| "no period".to_owned()),
        clock.period_source.as_ref().map(|source| format!("period from {source}")),
        clock.corner.as_ref().map(|corner| format!("in {corner}")),
        clock.is_virtual.then(|| "virtual".to_owned()),
        clock.master.as_ref().map(|master| format!("from {master}")),
        (!clock.propagated && !clock.is_virtual).then(|| "ideal".to_owned()),
        (clock.fmax_mhz.is_none() && !clock.is_virtual)
            .then(|| "no register-to-register path limits it".to_owned()),
    ];
    notes.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn verdict(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut table = Table::new("ll", &[]);
    let mut row = |label: &str, text: String| table.row([label.to_owned(), text]);
    match (report.critical_path_ns, &report.critical_path, critical_limit(report)) {
        (Some(time), _, Some(limit)) => {
            row("Critical path", format!("{} ns, set by {}", ns(time), pulse_limit(limit)))
        }
        (Some(time), Some(path), _) => {
            row(
                "Critical path",
                format!("{} ns, {}: {}", ns(time), kind_name(path.kind), path::ends(path)),
            );
            row("", self::path::split(path));
            if let Some([low, high]) = report.critical_path_range_ns {
                row(
                    "",
                    format!("routing gives {} to {} ns in nine runs of ten", ns(low), ns(high)),
                );
            }
        }
        _ if report.setup.checked + report.hold.checked > 0 => {
            row("Critical path", "none within a clock or at a port".to_owned())
        }
        _ => row("Critical path", "none: the design has no timed path".to_owned()),
    }
    for (index, path) in report.port_paths.iter().enumerate() {
        let ends = report.ends(&path.from, &path.to);
        let text = format!("{} ns, {}: {ends}", ns(path.delay_ns), kind_name(path.kind));
        row(if index == 0 { "Port paths" } else { "" }, text);
    }
    let has_period = report.clocks.iter().any(|clock| clock.period_ns.is_some());
    let no_setup = if has_period {
        "no path is constrained"
    } else {
        "no period was given (use an SDC or --period)"
    };
    row("Setup", check_status(&report.setup, "endpoint", no_setup));
    row("Hold", check_status(&report.hold, "endpoint", "no path is constrained"));
    for group in &report.check_groups {
        let both = [("setup", &group.setup), ("hold", &group.hold)];
        let checked = both.into_iter().filter(|(_, totals)| totals.checked > 0);
        for ((check, totals), label) in checked.zip([group_name(group.kind), ""]) {
            row(label, format!("{check} {}", check_status(totals, "endpoint", "")));
        }
    }
    if !report.pulse_checks.is_empty() {
        row("Pulse, period", check_status(&report.pulse, "pin", "the clock has no period"));
    }
    table.write(out, 0)
}

fn what_to_fix(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let lines: Vec<_> = report.clocks.iter().filter_map(|it| it.constrain_with.as_ref()).collect();
    if !lines.is_empty() {
        writeln!(out, "\nTo check setup, put the rate that you need into your constraints")?;
        lines.iter().try_for_each(|line| paragraph(out, "  ", line))?;
    }
    let mut sources = Vec::new();
    for found in advice::group_tables(report) {
        let mut table = Table::new("rrrrnnl", &advice::GROUP_HEADER);
        found.groups.iter().for_each(|group| table.row(advice::group_row(group)));
        section(out, &found.title, &table)?;
        for source in found.groups.iter().filter_map(|group| group.source.as_ref()) {
            sources.extend(Some(source).filter(|it| !sources.contains(it)));
        }
    }
    path::quote(out, report, sources.into_iter())
}

fn datasheet(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.datasheet.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("nnlrrrr", &advice::DATASHEET_HEADER);
    report.datasheet.iter().for_each(|port| table.row(advice::datasheet_row(port)));
    section(out, &format!("{} (ns)", advice::DATASHEET_TITLE), &table)
}

fn not_timed(out: &mut dyn Write, report: &Report, most: usize) -> io::Result<()> {
    if report.not_timed.is_empty() {
        return writeln!(out, "Not timed      nothing");
    }
    writeln!(out, "\nNot timed")?;
    for found in &report.not_timed {
        let mut shown: Vec<_> = found.items.iter().take(most).map(String::as_str).collect();
        let is_short =
            shown.len() <= FEW && shown.iter().map(|item| item.len()).sum::<usize>() < 48;
        shown.extend((shown.len() < found.count).then_some("... (--untimed lists all)"));
        let phrase = not_timed_phrase(found.kind, found.count);
        if is_short {
            paragraph(out, "  ", &format!("{phrase}: {}", shown.join(", ")))?;
        } else {
            writeln!(out, "  {phrase}:")?;
            shown.iter().try_for_each(|item| paragraph(out, "    ", item))?;
        }
    }
    Ok(())
}

fn audit(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let audit = &report.audit;
    writeln!(out, "\nAudit")?;
    phrases::audit_lines(audit).iter().try_for_each(|line| writeln!(out, "  {line}"))?;
    for at in &audit.idle_exceptions {
        paragraph(out, "  ", &format!("The exception at {at} {}", phrases::IDLE_EXCEPTION))?;
    }
    if audit.cut_endpoints.is_empty() {
        let hint = "  --untimed names the constraint that cuts each endpoint\n";
        return out.write_all(if audit.cut > 0 { hint.as_bytes() } else { b"" });
    }
    let mut table = Table::new("nn", &["Endpoint", "Cut by"]);
    audit.cut_endpoints.iter().for_each(|cut| table.row([cut.pin.clone(), cut.constraint.clone()]));
    section(out, "Cut endpoints", &table)
}

/// Those that fail, or with the endpoints all.
fn pulses(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.pulse_checks.is_empty() || report.pulse.violations == 0 && report.endpoints.is_none()
    {
        return Ok(());
    }
    let mut table = Table::new("rrrlnn", &phrases::PULSE_HEADER);
    report.pulse_checks.iter().for_each(|check| table.row(phrases::pulse_row(check)));
    section(out, &format!("{} (ns)", phrases::PULSE_TITLE), &table)
}

fn section(out: &mut dyn Write, title: &str, table: &Table) -> io::Result<()> {
    writeln!(out, "\n{title}")?;
    table.write(out, 2)
}

fn crossings(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.crossings.iter().all(|crossing| crossing.from == crossing.to)
        && report.clocks.len() < 2
    {
        return Ok(());
    }
    let mut table =
        Table::new("nnlrrr", &["From", "To", "Status", "Endpoints", "Setup slack", "Hold slack"]);
    for crossing in &report.crossings {
        table.row([
            crossing.from.clone(),
            crossing.to.clone(),
            crossing_status(crossing.status).to_owned(),
            crossing.endpoints.to_string(),
            optional_ns(crossing.setup_slack_ns),
            optional_ns(crossing.hold_slack_ns),
        ]);
    }
    section(out, "Clock pairs that paths join (ns)", &table)
}

pub fn crossing_status(status: CrossingStatus) -> &'static str {
    match status {
        CrossingStatus::Timed => "timed",
        CrossingStatus::Cut => "cut",
        CrossingStatus::Unconstrained => "unconstrained",
    }
}

fn hold_violations(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.hold_violations.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("rnnn", &["Missing", "From", "To", "Add the delay at"]);
    for violation in &report.hold_violations {
        let fix = violation.fix_at.as_deref().unwrap_or(NO_HOLD_FIX);
        table.row([
            ns(violation.missing_ns) + &in_corner(&violation.corner),
            report.name_of(&violation.from).to_owned(),
            report.name_of(&violation.to).to_owned(),
            fix.to_owned(),
        ]);
    }
    section(out, "Hold violations (ns)", &table)
}

fn borrowing(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.borrowing.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("rn", &["Borrowed", "Latch"]);
    report.borrowing.iter().for_each(|latch| {
        table.row([ns(latch.borrowed_ns), report.name_of(&latch.pin).to_owned()])
    });
    section(out, "Time borrowing (ns)", &table)
}

fn elements(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.elements.is_empty() {
        return Ok(());
    }
    let mut table = Table::new("nrrr", &["Element", "Delay", "Share", "Gain if 10% faster"]);
    for element in &report.elements {
        let share = format!("{:.1}%", 100.0 * element.share);
        table.row([element.element.clone(), ns(element.delay_ns), share, ns(element.gain_ns)]);
    }
    section(out, "Elements of the critical path (ns)", &table)
}

fn pins(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    if report.pins.is_empty() {
        return Ok(());
    }
    let header = [
        "Late arrival",
        "Required",
        "Setup slack",
        "Early arrival",
        "Required",
        "Hold slack",
        "Pin",
    ];
    let mut table = Table::new("rrrrrrn", &header);
    for pin in &report.pins {
        let cells = |times: &PinTimes| {
            [times.arrival_ns, times.required_ns, times.slack_ns].map(optional_ns)
        };
        table.row(cells(&pin.setup).into_iter().chain(cells(&pin.hold)).chain([pin.pin.clone()]));
    }
    let at_minimum =
        report.critical_path.as_ref().is_some_and(|path| path.status != PathStatus::Checked);
    let note = if at_minimum { ", with each clock at its minimum period" } else { "" };
    section(out, &format!("Pins (ns since the launching edge{note})"), &table)
}

fn endpoints(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let Some(endpoints) = &report.endpoints else { return Ok(()) };
    let mut sorted: Vec<_> = endpoints.iter().collect();
    let worst_first = |slack: Option<f64>| slack.unwrap_or(f64::MAX);
    sorted.sort_by(|one, other| {
        worst_first(one.setup_slack_ns).total_cmp(&worst_first(other.setup_slack_ns))
    });
    let mut table =
        Table::new("rrnnnl", &["Setup slack", "Hold slack", "Name", "Source", "Pin", "Check"]);
    for end in sorted {
        let check = match end.kind {
            EndKind::ClockGate => "clock gating",
            EndKind::DataCheck => "data check",
            EndKind::InternalPin => "max or min delay",
            _ => "",
        };
        table.row([
            optional_ns(end.setup_slack_ns) + &in_corner(&end.setup_corner),
            optional_ns(end.hold_slack_ns) + &in_corner(&end.hold_corner),
            end.name
                .clone()
                .filter(|name| !end.pin.starts_with(name) || is_derived(&end.pin))
                .unwrap_or_default(),
            end.source.as_deref().map_or("", phrases::without_folder).to_owned(),
            end.pin.clone(),
            check.to_owned(),
        ]);
    }
    section(out, "Endpoints (ns)", &table)
}
