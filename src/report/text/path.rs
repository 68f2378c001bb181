//! A path as text, step by step.

use std::io::{self, Write};

use crate::report::model::{
    Check, EndKind, Path, PathStatus, Report, StartKind, Step, StepKind, TermKind,
};
use crate::report::output::printable;
use crate::report::phrases::kind_name;
use crate::report::table::{Table, counted, ns};

pub fn write_all(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for check in [Check::Setup, Check::Hold] {
        for (path, number) in report.paths.iter().filter(|path| path.check == check).zip(1..) {
            let kind = if check == Check::Setup { "Setup" } else { "Hold" };
            write(out, &format!("{kind} path {number}"), path, &report.steps)?;
        }
    }
    Ok(())
}

/// The path's delay by kind, in a line.
pub fn split(path: &Path) -> String {
    split_line([path.logic_ns, path.local_routing_ns, path.global_routing_ns], path.lut_depth)
}

pub fn split_line(delays: [f64; 3], luts: usize) -> String {
    let [logic, local, global] = delays.map(ns);
    format!(
        "logic {logic}, routing inside CLBs {local}, between them {global}; {} deep",
        counted(luts, "LUT")
    )
}

fn write(out: &mut dyn Write, title: &str, path: &Path, steps: &[Step]) -> io::Result<()> {
    let ends = format!("{} -> {}", path.from, path.to);
    writeln!(out, "\n{title}, {}: {}\n  {}", kind_name(path.kind), printable(&ends), split(path))?;
    let mut rows = Rows::new();
    if let Some(clock) = &path.launch_clock {
        rows.add(path.launch_edge_ns, edge_name(clock, path.launch_falls));
        rows.add(path.launch_latency_ns, "clock network".to_owned());
    }
    if let Some(label) = start_name(path) {
        rows.add(path.start_delay_ns, label);
    }
    path.steps.iter().for_each(|&index| rows.add_step(&steps[index as usize]));
    rows.conclude(path.arrival_ns, "arrival".to_owned());

    if let Some(required) = path.required_ns {
        rows.total = 0.0;
        for term in &path.requirement {
            let exception = path
                .exception
                .as_ref()
                .filter(|_| matches!(term.kind, TermKind::CaptureEdge | TermKind::PathDelay));
            let label = term_name(path, term.kind);
            rows.add(
                term.time_ns,
                label + &exception.map(|at| format!(" ({at})")).unwrap_or_default(),
            );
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
    rows.write(out)
}

fn edge_name(clock: &str, falls: bool) -> String {
    format!("{} edge of {clock}", if falls { "falling" } else { "rising" })
}

/// What `start_delay_ns` stands for, if it needs a row.
pub fn start_name(path: &Path) -> Option<String> {
    match path.start_kind {
        StartKind::Input => Some(format!("input delay, at {}", path.from)),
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
        TermKind::Pessimism => "common clock pessimism",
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

/// Lines that each add a delay to a running total.
pub struct Rows {
    table: Table,
    total: f64,
}

impl Rows {
    pub fn new() -> Self {
        let header = ["Delay", "Total", "Slew", "Load (pF)", "Place", "Fan-out", "Edge", "Step"];
        Self { table: Table::new("rrrrlrll", &header), total: 0.0 }
    }

    fn line(&mut self, delay: String, total: String, label: String) {
        self.table.row([delay, total].into_iter().chain(vec![String::new(); 5]).chain([label]));
    }

    fn add(&mut self, delay: f64, label: String) {
        self.total += delay;
        self.line(ns(delay), ns(self.total), label);
    }

    fn conclude(&mut self, total: f64, label: String) {
        self.line(String::new(), ns(total), format!("= {label}"));
    }

    pub fn add_step(&mut self, step: &Step) {
        for part in &step.parts {
            let extent = part.extent.map(|[from, to]| match from == to {
                true => format!(" at {}", tile(from)),
                false => format!(" from {} to {}", tile(from), tile(to)),
            });
            let what = format!("{} {}", part.element, part.instance);
            let label = format!(
                "    {} {}{}",
                ns(part.delay_ns),
                what.trim_end(),
                extent.unwrap_or_default()
            );
            self.line(String::new(), String::new(), label);
        }
        self.total += step.delay_ns;
        let how = match step.kind {
            StepKind::Wire => "wire".to_owned(),
            StepKind::Logic => step.through.clone(),
            StepKind::Launch => format!("{}, clock to output", step.through),
            StepKind::Transparent => format!("{}, open latch", step.through),
        };
        self.table.row([
            ns(step.delay_ns),
            ns(self.total),
            step.slew_ns.map(ns).unwrap_or_default(),
            step.load_pf.map(|load| format!("{load:.4}")).unwrap_or_default(),
            step.place.map(tile).unwrap_or_default(),
            step.fanout.map(|loads| loads.to_string()).unwrap_or_default(),
            step.falls
                .map(|falls| if falls { "fall" } else { "rise" })
                .unwrap_or_default()
                .to_owned(),
            format!("{} ({how})", step.pin),
        ]);
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table.write(out, 2)
    }
}

fn tile([x, y]: [u16; 2]) -> String {
    format!("({x},{y})")
}
