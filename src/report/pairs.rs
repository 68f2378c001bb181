//! Register pairs as text, CSV or JSON, written as they are found.

use std::io::{self, Write};

use serde::Serialize;

use super::build::paths::Describer;
use super::model::{SCHEMA_VERSION, Step};
use super::output::{csv_text, printable};
use super::table::{ns, optional_ns};
use super::text::path::{Rows, split_line};
use crate::analysis::{Pair, Pairs, Timer};
use crate::constraints::MinMax;
use crate::design::Design;
use crate::time::Time;

pub struct PairWriter<'a> {
    pub design: &'a Design,
    pub timer: &'a Timer,
    pub pairs: &'a Pairs<'a>,
    /// Whether each pair comes with its worst and its best path.
    pub with_paths: bool,
    /// Whether their steps list switches and wires.
    pub with_parts: bool,
}

#[derive(Serialize)]
struct Row<'a> {
    from: &'a str,
    to: String,
    worst_ns: f64,
    best_ns: f64,
    setup_slack_ns: Option<f64>,
    hold_slack_ns: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst_path: Option<PairPath>,
    #[serde(skip_serializing_if = "Option::is_none")]
    best_path: Option<PairPath>,
}

#[derive(Serialize)]
struct PairPath {
    logic_ns: f64,
    local_routing_ns: f64,
    global_routing_ns: f64,
    lut_depth: usize,
    steps: Vec<Step>,
}

impl PairWriter<'_> {
    pub fn text(&self, out: &mut dyn Write) -> io::Result<usize> {
        writeln!(
            out,
            "{:>9} {:>9} {:>12} {:>11}  From -> To (times in ns)",
            "Worst", "Best", "Setup slack", "Hold slack"
        )?;
        self.stream(out, "", |out, row| {
            let [worst, best] = [row.worst_ns, row.best_ns].map(ns);
            let [setup, hold] = [row.setup_slack_ns, row.hold_slack_ns].map(optional_ns);
            writeln!(
                out,
                "{worst:>9} {best:>9} {setup:>12} {hold:>11}  {} -> {}",
                printable(row.from),
                printable(&row.to)
            )?;
            for (title, path) in [("Worst", &row.worst_path), ("Best", &row.best_path)] {
                let Some(path) = path else { continue };
                let split = split_line(
                    [path.logic_ns, path.local_routing_ns, path.global_routing_ns],
                    path.lut_depth,
                );
                writeln!(out, "\n  {title} path: {split}")?;
                let mut rows = Rows::new();
                path.steps.iter().for_each(|step| rows.add_step(step));
                rows.write(out)?;
            }
            out.write_all(if self.with_paths { b"\n" } else { b"" })
        })
    }

    pub fn csv(&self, out: &mut dyn Write) -> io::Result<usize> {
        writeln!(out, "from,to,worst_ns,best_ns,setup_slack_ns,hold_slack_ns")?;
        let mut count = 0;
        let netlist = &self.design.circuit().netlist;
        let render = |pairs: &[Pair]| -> io::Result<(usize, Vec<u8>)> {
            let mut writer = csv::Writer::from_writer(Vec::new());
            let from = pairs.first().map(|pair| netlist.pin_name(pair.from)).unwrap_or_default();
            let mut field = String::new();
            for pair in pairs {
                writer.write_field(&*csv_text(&from))?;
                field.clear();
                netlist.push_pin_name(pair.to, &mut field);
                writer.write_field(&*csv_text(&field))?;
                for time in [
                    Some(pair.delay.late),
                    Some(pair.delay.early),
                    pair.slack.setup,
                    pair.slack.hold,
                ] {
                    field.clear();
                    time.into_iter().for_each(|time| time.push_ns(&mut field));
                    writer.write_field(&field)?;
                }
                writer.write_record(None::<&[u8]>)?;
            }
            Ok((pairs.len(), writer.into_inner().map_err(|error| error.into_error())?))
        };
        self.pairs.stream(render, |rendered| {
            let (rows, bytes) = rendered?;
            count += rows;
            out.write_all(&bytes)
        })?;
        Ok(count)
    }

    pub fn json(&self, out: &mut dyn Write) -> io::Result<usize> {
        write!(out, "{{\"schema_version\":{SCHEMA_VERSION},\"pairs\":[")?;
        let count = self.stream(out, ",", |out, row| {
            writeln!(out)?;
            Ok(serde_json::to_writer(out, row)?)
        })?;
        writeln!(out, "\n]}}")?;
        Ok(count)
    }

    /// Writes every pair, with `separator` between two, and returns how many there were.
    fn stream(
        &self,
        out: &mut dyn Write,
        separator: &str,
        write_row: impl Fn(&mut Vec<u8>, &Row<'_>) -> io::Result<()> + Sync,
    ) -> io::Result<usize> {
        let render = |pairs: &[Pair]| -> io::Result<(usize, Vec<u8>)> {
            let mut bytes = Vec::new();
            let from = pairs
                .first()
                .map(|pair| self.design.circuit().netlist.pin_name(pair.from))
                .unwrap_or_default();
            for pair in pairs {
                bytes.extend(separator.bytes());
                write_row(&mut bytes, &self.row(&from, pair))?;
            }
            Ok((pairs.len(), bytes))
        };
        let mut count = 0;
        self.pairs.stream(render, |rendered| {
            let (rows, bytes) = rendered?;
            let skipped = if count == 0 && rows > 0 { separator.len() } else { 0 };
            count += rows;
            out.write_all(&bytes[skipped..])
        })?;
        Ok(count)
    }

    fn row<'r>(&self, from: &'r str, pair: &Pair) -> Row<'r> {
        Row {
            from,
            to: self.design.circuit().netlist.pin_name(pair.to),
            worst_ns: pair.delay.late.ns(),
            best_ns: pair.delay.early.ns(),
            setup_slack_ns: pair.slack.setup.map(Time::ns),
            hold_slack_ns: pair.slack.hold.map(Time::ns),
            worst_path: self.path(pair, MinMax::Setup),
            best_path: self.path(pair, MinMax::Hold),
        }
    }

    fn path(&self, pair: &Pair, min_max: MinMax) -> Option<PairPath> {
        let steps = self.with_paths.then(|| self.pairs.steps(pair, min_max))??;
        let mut describer = Describer::new(self.design, self.timer, self.with_parts);
        // A path takes no arc twice, so its steps come out in its own order.
        let (_, split) = describer.steps(steps.into_iter(), min_max);
        Some(PairPath {
            logic_ns: split.logic.ns(),
            local_routing_ns: split.local_routing.ns(),
            global_routing_ns: split.global_routing.ns(),
            lut_depth: split.luts,
            steps: describer.into_steps(),
        })
    }
}
