//! The page's tables: what to fix, clocks, their crossings, special checks, ports, hold fixes and
//! borrowing.

use maud::{Markup, html};

use super::summary::folded;
use crate::report::advice;
use crate::report::model::{PortTiming, Report};
use crate::report::phrases::{self, group_name, kind_name, pulse_limit};
use crate::report::table::{ns, optional_ns};
use crate::report::text::{NO_HOLD_FIX, clock_notes, crossing_status};

const MOST_ROWS: usize = 200;

pub fn clocks(report: &Report) -> Markup {
    let clocks = report.clocks.iter().map(|clock| {
        let limit = clock.from.as_ref().zip(clock.to.as_ref());
        let limit =
            limit.map(|(from, to)| format!("{} → {}", report.name_of(from), report.name_of(to)));
        [
            clock.name.clone(),
            clock.fmax_mhz.map_or("-".to_owned(), |fmax| format!("{fmax:.2}")),
            optional_ns(clock.min_period_ns),
            optional_ns(clock.period_ns),
            limit.or(clock.limited_by.as_ref().map(pulse_limit)).unwrap_or_default(),
            clock_notes(clock),
        ]
    });
    let crossings = report.crossings.iter().map(|found| {
        [
            found.from.clone(),
            found.to.clone(),
            crossing_status(found.status).to_owned(),
            found.endpoints.to_string(),
            optional_ns(found.setup_slack_ns),
            optional_ns(found.hold_slack_ns),
        ]
    });
    let outside = phrases::outside_rows(report).into_iter();
    html! { div.tables {
        (table("Clocks", "lrrrll", ["Clock", "Fmax (MHz)", "Min period", "Period", "Limited by", ""], clocks))
        (table("Corners", "lrrrrl", phrases::CORNER_HEADER, report.corners.iter().map(phrases::corner_row)))
        (table(phrases::OUTSIDE_TITLE, "lrlll", phrases::OUTSIDE_HEADER, outside))
        @if report.clocks.len() > 1 {
            (table(
                "Clock pairs that paths join",
                "lllrrr",
                ["From", "To", "Status", "Endpoints", "Setup slack", "Hold slack"],
                crossings,
            ))
        }
    } }
}

pub fn what_to_fix(report: &Report) -> Markup {
    let lines: Vec<_> = report.clocks.iter().filter_map(|it| it.constrain_with.clone()).collect();
    html! {
        @if !lines.is_empty() { (folded("To check setup, put the rate that you need into your constraints", "", &lines)) }
        div.tables #to-fix { @for found in advice::group_tables(report) {
            (table(&found.title, "rrrrlll", advice::GROUP_HEADER, found.groups.into_iter().map(advice::group_row)))
        } }
    }
}

pub fn datasheet(ports: &[PortTiming]) -> Markup {
    let rows = ports.iter().map(advice::datasheet_row);
    html! { div.tables { (table(advice::DATASHEET_TITLE, "lllrrrr", advice::DATASHEET_HEADER, rows)) } }
}

pub fn others(report: &Report) -> Markup {
    let name = |pin| report.name_of(pin).to_owned();
    let ports = report.port_paths.iter().map(|path| {
        [kind_name(path.kind).to_owned(), ns(path.delay_ns), name(&path.from), name(&path.to)]
    });
    let holds = report.hold_violations.iter().map(|found| {
        let fix = found.fix_at.as_deref().unwrap_or(NO_HOLD_FIX);
        [ns(found.missing_ns), name(&found.from), name(&found.to), fix.to_owned()]
    });
    let latches = report.borrowing.iter().map(|latch| [ns(latch.borrowed_ns), name(&latch.pin)]);
    let groups = report.check_groups.iter().map(|group| {
        let [[setup, setup_failing], [hold, hold_failing]] =
            [&group.setup, &group.hold].map(|it| {
                [optional_ns(it.worst_slack_ns), format!("{} of {}", it.violations, it.checked)]
            });
        [group_name(group.kind).to_owned(), setup, setup_failing, hold, hold_failing]
    });
    let pulses = report.pulse_checks.iter().map(phrases::pulse_row);
    html! { div.tables {
        (table("Special checks", "lrrrr", ["Kind", "Setup slack", "Failing", "Hold slack", "Failing"], groups))
        (table(phrases::PULSE_TITLE, "rrrlll", phrases::PULSE_HEADER, pulses))
        (table("Longest paths at ports", "lrll", ["Kind", "Delay", "From", "To"], ports))
        (table("Hold violations", "rlll", ["Missing", "From", "To", "Add the delay at"], holds))
        (table("Time borrowing", "rl", ["Borrowed", "Latch"], latches))
    } }
}

/// The structural figures beside the proven ones, if those were asked for.
pub fn false_paths(report: &Report) -> Markup {
    let Some(proven) = &report.false_paths else { return html! {} };
    let clocks = report.clocks.iter().zip(&proven.clocks).map(|(clock, proven)| {
        (format!("Min period of {}", clock.name), clock.min_period_ns, proven.min_period_ns)
    });
    let overall = [
        ("Critical path".to_owned(), report.critical_path_ns, proven.critical_path_ns),
        ("Setup slack".to_owned(), report.setup.worst_slack_ns, proven.worst_setup_slack_ns),
    ];
    let figures = overall.into_iter().chain(clocks).filter(|figure| figure.1.is_some());
    let rows: Vec<_> =
        figures.map(|(name, was, is)| [name, optional_ns(was), optional_ns(is)]).collect();
    html! {
        div.tables { (table("Without false paths", "lrr", ["", "Structural", "Proven"], rows.into_iter())) }
        p.faint {
            "All else on this page is structural."
            @if !proven.finished { " Effort ran out, so more paths may be false." }
        }
        @if !proven.sdc.is_empty() { (folded("Constraints that give these figures", "", &proven.sdc)) }
    }
}

/// Nothing, if there is no row. `alignments` has an `l` or an `r` for each column.
fn table<const N: usize>(
    title: &str,
    alignments: &str,
    header: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
) -> Markup {
    let (count, is_words) = (rows.len(), || alignments.chars().map(|letter| letter == 'l'));
    html! {
        @if count > 0 {
            section {
                h2 {
                    (title)
                    @if count > MOST_ROWS { span.faint { ": the first " (MOST_ROWS) " of " (count) } }
                }
                div.rows { table {
                    thead { tr {
                        @for (cell, left) in header.iter().zip(is_words()) { th.words[left] { (cell) } }
                    } }
                    tbody { @for row in rows.take(MOST_ROWS) { tr {
                        @for (cell, left) in row.iter().zip(is_words()) { td.words[left] { (cell) } }
                    } } }
                } }
            }
        }
    }
}
