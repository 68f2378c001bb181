//! A path as text, step by step.

use std::io::{self, Write};

use super::Layout;
use super::rows::Rows;
use crate::report::model::{Check, EndKind, Path, PathStatus, Report, StartKind, TermKind};
use crate::report::phrases::{end_label, in_corner, kind_name, without_folder};
use crate::report::table::{Table, counted, ns, paragraph};

pub fn write_all(out: &mut dyn Write, report: &Report, layout: Layout) -> io::Result<()> {
    for check in [Check::Setup, Check::Hold] {
        for (path, number) in report.paths.iter().filter(|path| path.check == check).zip(1..) {
            let kind = if check == Check::Setup { "Setup" } else { "Hold" };
            writeln!(out)?;
            paragraph(
                out,
                &format!(
                    "{kind} path {number}{}, {}: ",
                    in_corner(&path.corner),
                    kind_name(path.kind)
                ),
                &ends(path),
            )?;
            paragraph(out, "  ", &split(path))?;
            let rows = rows(path, report, layout);
            rows.write(out)?;
            quote(out, report, rows.sources.iter())?;
        }
    }
    Ok(())
}

/// The text of those of these source lines that were found.
pub fn quote<'s>(
    out: &mut dyn Write,
    report: &Report,
    sources: impl Iterator<Item = &'s String>,
) -> io::Result<()> {
    let mut table = Table::new("nl", &[]);
    let mut found = sources.filter_map(|at| report.source_lines.get_key_value(at)).peekable();
    if found.peek().is_some() {
        writeln!(out)?;
    }
    found.for_each(|(at, line)| table.row([without_folder(at).to_owned(), line.clone()]));
    table.write(out, 2)
}

pub fn ends(path: &Path) -> String {
    end_labels(path).join(" -> ")
}

pub fn end_labels(path: &Path) -> [&str; 2] {
    [end_label(&path.from, path.from_name.as_ref()), end_label(&path.to, path.to_name.as_ref())]
}

/// The path's delay by kind, in a line.
pub fn split(path: &Path) -> String {
    let skew = path.skew_ns.map(|skew| format!("; clock skew {}", ns(skew)));
    split_line([path.logic_ns, path.local_routing_ns, path.global_routing_ns], path.lut_depth)
        + &skew.unwrap_or_default()
}

pub fn split_line(delays: [f64; 3], luts: usize) -> String {
    let [logic, local, global] = delays.map(ns);
    format!(
        "logic {logic}, routing inside CLBs {local}, between them {global}; {} deep",
        counted(luts, "LUT")
    )
}

fn rows(path: &Path, report: &Report, layout: Layout) -> Rows {
    let mut rows = Rows::new(layout.unfolded);
    let clocks = path.clock_paths.clone().unwrap_or_default();
    // What the clock's pins do not account for, such as an ideal latency, keeps its one row.
    let add_latency = |rows: &mut Rows, steps: &[_], latency: f64, label: String| {
        let before = rows.total;
        rows.add_clock_steps(steps, clocks.common_point.as_ref());
        let rest = latency - (rows.total - before);
        if steps.is_empty() || rest.abs() > 1e-6 {
            rows.add(rest, label);
        }
    };
    if let Some(clock) = &path.launch_clock {
        rows.add(path.launch_edge_ns, edge_name(clock, path.launch_falls));
        add_latency(&mut rows, &clocks.launch, path.launch_latency_ns, "clock network".to_owned());
    }
    if let Some(label) = start_name(path) {
        rows.add(path.start_delay_ns, label);
    }
    let steps: Vec<_> = path.steps.iter().map(|&index| &report.steps[index as usize]).collect();
    rows.add_steps(&steps, [path.to_name.as_ref(), path.to_source.as_ref()]);
    rows.conclude(path.arrival_ns, "arrival".to_owned());

    if let Some(required) = path.required_ns {
        rows.total = 0.0;
        for term in &path.requirement {
            let exception = path
                .exception
                .as_ref()
                .filter(|_| matches!(term.kind, TermKind::CaptureEdge | TermKind::PathDelay));
            let label = term_name(path, term.kind)
                + &exception.map(|at| format!(" ({at})")).unwrap_or_default();
            let steps =
                if term.kind == TermKind::CaptureLatency { &clocks.capture[..] } else { &[] };
            add_latency(&mut rows, steps, term.time_ns, label);
        }
        rows.conclude(required, "required".to_owned());
        let slack = if path.check == Check::Setup {
            required - path.arrival_ns
        } else {
            path.arrival_ns - required
        };
        let label = match path.status {
            PathStatus::Checked if slack < 0.0 => "slack, VIOLATED",
            PathStatus::Checked => "slack",
            _ => "slack at the minimum period",
        };
        rows.conclude(slack, label.to_owned());
    } else {
        // Adds the endpoint's margin and skew, so that the last total is the figure of the summary.
        for term in path.requirement.iter().filter(|_| path.check == Check::Setup) {
            rows.add(-term.time_ns, term_name(path, term.kind));
        }
        rows.conclude(rows.total, "in all; not constrained".to_owned());
    }
    rows
}

fn edge_name(clock: &str, falls: bool) -> String {
    format!("{} edge of {clock}", if falls { "falling" } else { "rising" })
}

/// What `start_delay_ns` stands for, if it needs a row.
pub fn start_name(path: &Path) -> Option<String> {
    match path.start_kind {
        StartKind::Input => Some(format!("input delay, at {}", end_labels(path)[0])),
        StartKind::InternalPin => Some(format!("start of the segment, at {}", path.from)),
        _ if path.start_delay_ns == 0.0 => None,
        StartKind::Clock => Some(format!("the clock's way to {}", path.from)),
        StartKind::Register => Some("borrowed by the path before".to_owned()),
    }
}

pub fn term_name(path: &Path, kind: TermKind) -> String {
    let (name, is_setup) = (plain_term_name(kind), path.check == Check::Setup);
    match (kind, path.end_kind, &path.capture_clock, &path.related_pin) {
        (TermKind::CaptureEdge, end, Some(clock), _) => {
            let role = match end {
                EndKind::Latch if path.capture_opens => ", which opens the latch",
                EndKind::Latch => ", which closes the latch",
                _ => "",
            };
            edge_name(clock, path.capture_falls) + role
        }
        (TermKind::PathDelay, ..) => if is_setup { "max delay" } else { "min delay" }.to_owned(),
        (TermKind::RelatedArrival, _, _, Some(pin)) => format!("{name} {pin}"),
        (TermKind::Setup | TermKind::Hold, EndKind::ClockGate, ..) => format!("gating {name}"),
        (TermKind::Setup | TermKind::Hold, EndKind::DataCheck, ..) => format!("data-check {name}"),
        _ => name.to_owned(),
    }
}

fn plain_term_name(kind: TermKind) -> &'static str {
    match kind {
        TermKind::CaptureEdge => "capturing edge",
        TermKind::PathDelay => "max or min delay",
        TermKind::CaptureLatency => "capturing clock network",
        TermKind::Pessimism => "common clock pessimism (CRPR credit)",
        TermKind::IgnoredLatency => "launching clock network, ignored",
        TermKind::Uncertainty => "clock uncertainty",
        TermKind::Setup => "setup time",
        TermKind::Hold => "hold time",
        TermKind::Recovery => "recovery time",
        TermKind::Removal => "removal time",
        TermKind::OutputDelay => "output delay",
        TermKind::RelatedArrival => "arrival at the related pin",
        TermKind::Borrowed => "borrowed from the path after",
    }
}
