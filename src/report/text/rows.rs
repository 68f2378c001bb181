//! The table of a path: rows that each add a delay to a running total.

use std::io::{self, Write};

use crate::graph::rtl::is_derived;
use crate::report::model::{Step, StepKind};
use crate::report::phrases::{end_label, without_folder};
use crate::report::table::{Table, ns};

pub struct Rows {
    table: Table,
    pub total: f64,
    /// Whether each wire and each cell of a carry chain has a row of its own.
    unfolded: bool,
    /// The source lines that the rows name, in order.
    pub sources: Vec<String>,
}

impl Rows {
    pub fn new(unfolded: bool) -> Self {
        let header = [
            "Delay",
            "Total",
            "Wire",
            "Slew",
            "Load (pF)",
            "Place",
            "Fan-out",
            "Edge",
            "Step",
            "Source",
        ];
        Self { table: Table::new("rrrrrlrlnn", &header), total: 0.0, unfolded, sources: Vec::new() }
    }

    fn line(&mut self, delay: String, total: String, label: String) {
        self.table.row([delay, total].into_iter().chain(vec![String::new(); 6]).chain([label]));
    }

    pub fn add(&mut self, delay: f64, label: String) {
        self.total += delay;
        self.line(ns(delay), ns(self.total), label);
    }

    pub fn conclude(&mut self, total: f64, label: String) {
        self.line(String::new(), ns(total), format!("= {label}"));
    }

    /// `end` has the name and the source of the register or port that the last wire reaches.
    pub fn add_steps(&mut self, steps: &[&Step], end: [Option<&String>; 2]) {
        let mut rest = steps;
        while !rest.is_empty() {
            let (row, after) = rest.split_at(if self.unfolded { 1 } else { folded_length(rest) });
            self.add_row(row, if after.is_empty() { end } else { [None; 2] });
            rest = after;
        }
    }

    /// Unfolded, with the pin where the two clocks part marked.
    pub fn add_clock_steps(&mut self, steps: &[Step], common_point: Option<&String>) {
        for step in steps {
            self.total += step.delay_ns;
            let mark = if Some(&step.pin) == common_point { ", the common point" } else { "" };
            self.step_row(&[step], pin_label(step) + mark, None);
        }
    }

    fn add_row(&mut self, steps: &[&Step], [end_name, end_source]: [Option<&String>; 2]) {
        steps.iter().for_each(|step| self.add_parts(step));
        self.total += steps.iter().map(|step| step.delay_ns).sum::<f64>();
        let (last, carries) = (steps[steps.len() - 1], steps.iter().filter(|it| it.carry).count());
        let name = last.name.as_ref().or(Some(&last.pin).filter(|pin| !is_derived(pin)));
        let label = match (last.kind, name) {
            (_, _) if self.unfolded => match end_name.or(last.name.as_ref()) {
                Some(name) if !last.pin.starts_with(name) && is_derived(&last.pin) => {
                    format!("{} {name}", pin_label(last))
                }
                _ => pin_label(last),
            },
            _ if carries > 1 => format!("carry chain of {carries} cells"),
            (StepKind::Wire, _) => end_label(&last.pin, end_name).to_owned(),
            (StepKind::Logic, Some(net))
                if !last.pin.starts_with(net) && !is_derived(&last.pin) =>
            {
                format!("{net} ({}, {})", last.pin, how(last))
            }
            (_, Some(_)) => format!("{} ({})", end_label(&last.pin, name), how(last)),
            (_, None) => format!("({})", how(last)),
        };
        let source = steps.iter().find_map(|step| step.source.as_ref());
        self.step_row(steps, label, source.or(end_source));
    }

    fn step_row(&mut self, steps: &[&Step], label: String, source: Option<&String>) {
        let last = steps[steps.len() - 1];
        let wires = steps.iter().filter(|step| step.kind == StepKind::Wire && !self.unfolded);
        self.sources.extend(source.filter(|it| !self.sources.contains(it)).cloned());
        self.table.row([
            ns(steps.iter().map(|step| step.delay_ns).sum()),
            ns(self.total),
            wires
                .map(|step| step.delay_ns)
                .reduce(|sum, more| sum + more)
                .map(ns)
                .unwrap_or_default(),
            last.slew_ns.map(ns).unwrap_or_default(),
            last.load_pf.map(|load| format!("{load:.4}")).unwrap_or_default(),
            last.place.map(tile).unwrap_or_default(),
            last.fanout.map(|loads| loads.to_string()).unwrap_or_default(),
            last.falls.map_or("", |falls| if falls { "fall" } else { "rise" }).to_owned(),
            label,
            source.map_or("", |it| without_folder(it)).to_owned(),
        ]);
    }

    fn add_parts(&mut self, step: &Step) {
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
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.table.write(out, 2)
    }
}

/// How many steps the first row takes: a cell with the wire to it, or a whole carry chain.
fn folded_length(steps: &[&Step]) -> usize {
    let with_cell = |from: usize| {
        let cell = steps[from..].iter().position(|step| step.kind != StepKind::Wire);
        cell.map_or(steps.len(), |place| from + place + 1)
    };
    let mut length = with_cell(0);
    while length < steps.len() && steps[length - 1].carry && steps[with_cell(length) - 1].carry {
        length = with_cell(length);
    }
    length
}

fn how(step: &Step) -> String {
    match step.kind {
        StepKind::Wire => "wire".to_owned(),
        StepKind::Logic if step.through.is_empty() => "port".to_owned(),
        StepKind::Logic => step.through.clone(),
        StepKind::Launch => format!("{}, clock to output", step.through),
        StepKind::Transparent => format!("{}, open latch", step.through),
    }
}

fn pin_label(step: &Step) -> String {
    format!("{} ({})", step.pin, how(step))
}

fn tile([x, y]: [u16; 2]) -> String {
    format!("({x},{y})")
}
