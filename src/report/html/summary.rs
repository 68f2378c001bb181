//! The top of the page: the verdict, the headline figures and what was not timed.

use maud::{Markup, html};

use crate::report::model::{Audit, Report, Totals};
use crate::report::phrases::{IDLE_EXCEPTION, audit_lines, critical_limit, pulse_limit};
use crate::report::phrases::{in_corner, kind_name, not_timed_phrase, tool_line};
use crate::report::table::{counted, ns};

/// Of each kind of thing that was not timed, and of the warnings.
const MOST_ITEMS: usize = 100;

pub fn render(report: &Report, audit: &Audit) -> Markup {
    let has_period = report.clocks.iter().any(|clock| clock.period_ns.is_some());
    let no_setup = if has_period { "No path is constrained" } else { "No period was given" };
    html! {
        header {
            h1 { "Timing of " (report.design) }
            @for (class, text) in badges(report) { span.badge.(class) { (text) } }
        }
        @if let Some(tool) = &report.tool { p.faint { "Tool: " (tool_line(tool)) } }
        p.faint { "Wire delay: " (report.wire_delay.description) }
        @if !report.scaled.is_empty() {
            p.caution {
                "What if: "
                @for scale in &report.scaled { (scale.element) " × " (scale.factor) "; " }
                "the layout is not re-optimized."
            }
        }
        section.cards {
            (fmax(report))
            (critical_path(report))
            (check("Setup slack", &report.setup, "endpoint", no_setup))
            (check("Hold slack", &report.hold, "endpoint", "No path is constrained"))
            @if !report.pulse_checks.is_empty() {
                (check("Pulse width and period slack", &report.pulse, "pin", "No period was given"))
            }
        }
        (not_timed(report))
        (counts(audit))
    }
}

/// Nothing is shown as passed unless setup was checked and the result is complete.
fn badges(report: &Report) -> Vec<(&'static str, &'static str)> {
    let failed = report.has_violation();
    let is_checked = report.setup.checked > 0;
    let met = !failed && is_checked && report.complete;
    let all = [
        (report.setup.violations > 0, "failed", "Setup violated"),
        (report.hold.violations > 0, "failed", "Hold violated"),
        (report.pulse.violations > 0, "failed", "Pulse width or period violated"),
        (!report.complete, "failed", "Incomplete"),
        (met && report.not_timed.is_empty(), "passed", "Timing met"),
        (met && !report.not_timed.is_empty(), "passed", "Constrained paths met"),
        (!is_checked, "neutral", "Setup not checked"),
        (!report.wire_delay.exact, "neutral", "Wire delay estimated"),
    ];
    all.into_iter().filter(|badge| badge.0).map(|(_, class, text)| (class, text)).collect()
}

fn card(title: &str, figure: Option<String>, (unit, class): (&str, &str), note: &str) -> Markup {
    html! {
        div.card {
            div.faint { (title) }
            div.figure.(class) {
                @if let Some(figure) = figure { (figure) " " small { (unit) } } @else { "–" }
            }
            div { (note) }
        }
    }
}

fn fmax(report: &Report) -> Markup {
    let limited = || report.clocks.iter().filter_map(|clock| Some((clock.fmax_mhz?, clock)));
    let slowest = limited().min_by(|one, other| one.0.total_cmp(&other.0));
    let note = match slowest {
        None if report.clocks.is_empty() => "The design has no clock".to_owned(),
        None => "No register-to-register path limits a clock".to_owned(),
        Some((_, clock)) => {
            let among = Some(limited().count()).filter(|&count| count > 1);
            let among = among.map(|count| format!(", slowest of {count}"));
            let asked = clock.period_ns.map(|period| format!("; target {:.2} MHz", 1e3 / period));
            let limit =
                clock.limited_by.as_ref().map(|it| format!("; limited by {}", pulse_limit(it)));
            let fails = clock.outside_fmax.iter().any(|found| found.slack_ns < 0.0);
            let fails = fails.then(|| "; a path that it does not count fails".to_owned());
            [Some(clock.name.clone()), among, asked, limit, fails].into_iter().flatten().collect()
        }
    };
    card("Fmax", slowest.map(|(fmax, _)| format!("{fmax:.2}")), ("MHz", ""), &note)
}

fn critical_path(report: &Report) -> Markup {
    let note = report.critical_path.as_ref().map(|path| {
        let routing = path.local_routing_ns + path.global_routing_ns;
        let share = if path.delay_ns > 0.0 { 100.0 * routing / path.delay_ns } else { 0.0 };
        let range = report.critical_path_range_ns.map_or(String::new(), |[low, high]| {
            format!("; {} to {} ns once routed, in nine runs of ten", ns(low), ns(high))
        });
        format!(
            "{}, {}, {share:.0}% routing{range}",
            kind_name(path.kind),
            counted(path.lut_depth, "LUT")
        )
    });
    let note = note.or_else(|| Some(format!("Set by {}", pulse_limit(critical_limit(report)?))));
    let note = note.as_deref().unwrap_or("None within a clock or at a port");
    card("Critical path", report.critical_path_ns.map(ns), ("ns", ""), note)
}

fn check(title: &str, totals: &Totals, noun: &str, why_none: &str) -> Markup {
    let checked = counted(totals.checked, noun);
    let (class, note) = match (totals.checked, totals.violations) {
        (0, _) => ("neutral", why_none.to_owned()),
        (_, 0) => ("passed", format!("Met at {checked}")),
        (_, failing) => {
            let total = ns(totals.total_negative_slack_ns);
            ("failed", format!("{failing} of {checked} fail; total {total} ns"))
        }
    };
    card(
        &format!("{title}{}", in_corner(&totals.corner)),
        totals.worst_slack_ns.map(ns),
        ("ns", class),
        &note,
    )
}

fn not_timed(report: &Report) -> Markup {
    html! {
        section #not-timed.incomplete[!report.complete] {
            strong { "Not timed" }
            div {
                @if !report.complete {
                    p.bad { "Part of the design was not timed, so it may be slower than shown." }
                }
                @if report.not_timed.is_empty() { span { "Nothing" } }
                @for found in &report.not_timed {
                    (folded(&not_timed_phrase(found.kind, found.count), "", &found.items))
                }
                @if !report.warnings.is_empty() {
                    (folded(&counted(report.warnings.len(), "warning"), "caution", &report.warnings))
                }
            }
        }
    }
}

fn counts(audit: &Audit) -> Markup {
    let cut = audit.cut_endpoints.iter().map(|cut| format!("{}: {}", cut.pin, cut.constraint));
    let idle = audit.idle_exceptions.iter().map(|at| format!("{at} {IDLE_EXCEPTION}"));
    let (cut, idle) = (Vec::from_iter(cut), Vec::from_iter(idle));
    html! {
        section #audit {
            strong { "Audit" }
            div {
                @for line in audit_lines(audit) { span { (line) } }
                @if !cut.is_empty() { (folded(&counted(cut.len(), "cut endpoint"), "", &cut)) }
                @if !idle.is_empty() {
                    (folded(&format!("{} with no effect", counted(idle.len(), "exception")), "caution", &idle))
                }
            }
        }
    }
}

pub fn folded(title: &str, class: &str, items: &[String]) -> Markup {
    html! {
        details {
            summary class=(class) { (title) }
            ul {
                @for item in items.iter().take(MOST_ITEMS) { li { (item) } }
                @if items.len() > MOST_ITEMS {
                    li.faint { "and " (items.len() - MOST_ITEMS) " more; the JSON report has all" }
                }
            }
        }
    }
}
