//! Register pairs as text, CSV or JSON, written as they are found.

use std::borrow::Cow;
use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::build::paths::Describer;
use super::model::{SCHEMA_VERSION, Step};
use super::output::{csv_text, printable};
use super::table::{ns, optional_ns, shortened};
use super::text::path::split_line;
use super::text::rows::Rows;
use crate::analysis::{Pair, Pairs, Timer};
use crate::constraints::MinMax;
use crate::design::Design;
use crate::graph::PinId;
use crate::graph::rtl::{RtlNames, is_derived};
use crate::time::Time;

pub struct PairWriter<'a> {
    pub design: &'a Design,
    pub timer: &'a Timer,
    pub pairs: &'a Pairs<'a>,
    /// Whether each pair comes with its worst and its best path.
    pub with_paths: bool,
    /// Whether their steps list switches and wires.
    pub with_parts: bool,
    pub unfolded: bool,
    pub names: &'a EndNames<'a>,
    /// Corners are written one after the other, into one list.
    pub is_first: bool,
    pub is_last: bool,
    /// How many pairs the corners before this one had.
    pub written: usize,
}

/// The names of the pins where pairs end, made once for all the pairs of each.
pub struct EndNames<'a> {
    rtl: RtlNames<'a>,
    of_pin: FxHashMap<PinId, End>,
}

struct End {
    pin: String,
    name: Option<String>,
    source: Option<String>,
}

impl<'a> EndNames<'a> {
    pub fn new(timer: &'a Timer) -> Self {
        let (circuit, rtl) = (timer.circuit(), RtlNames::new(timer.circuit()));
        let end = |pin| End {
            pin: circuit.netlist.pin_name(pin),
            name: rtl.of_end(pin),
            source: rtl.source_of_end(pin),
        };
        let pins =
            timer.graph().launches().map(|it| it.0).chain(circuit.checks.iter().map(|it| it.data));
        let of_pin = pins.map(|pin| (pin, end(pin))).collect();
        Self { rtl, of_pin }
    }
}

/// The name of a pair's end in text. The pin's own name stays if it tells as much.
fn label<'n>(pin: &'n str, name: Option<&str>) -> Cow<'n, str> {
    match name.filter(|name| !pin.starts_with(name) || is_derived(pin)) {
        Some(name) => format!("{name} ({})", pin.rsplit(['/', '.']).next().unwrap_or(pin)).into(),
        None => pin.into(),
    }
}

#[derive(Serialize)]
struct Row<'a> {
    from: &'a str,
    to: &'a str,
    worst_ns: f64,
    best_ns: f64,
    setup_slack_ns: Option<f64>,
    hold_slack_ns: Option<f64>,
    from_name: Option<&'a String>,
    to_name: Option<&'a String>,
    from_source: Option<&'a String>,
    to_source: Option<&'a String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    corner: Option<&'a String>,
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
        if let Some(corner) = &self.design.corner {
            writeln!(out, "{}Corner {}", if self.is_first { "" } else { "\n" }, printable(corner))?;
        }
        writeln!(
            out,
            "{:>9} {:>9} {:>12} {:>11}  From -> To (times in ns)",
            "Worst", "Best", "Setup slack", "Hold slack"
        )?;
        self.stream(out, "", |out, row| {
            let [worst, best] = [row.worst_ns, row.best_ns].map(ns);
            let [setup, hold] = [row.setup_slack_ns, row.hold_slack_ns].map(optional_ns);
            const ROOM: usize = 70;
            let [from, to] = [(row.from, row.from_name), (row.to, row.to_name)]
                .map(|(pin, name)| label(pin, name.map(String::as_str)));
            let from = shortened(&from, ROOM - to.chars().count().min(ROOM / 2));
            let to = shortened(&to, ROOM - from.chars().count());
            writeln!(
                out,
                "{worst:>9} {best:>9} {setup:>12} {hold:>11}  {} -> {}",
                printable(&from),
                printable(&to)
            )?;
            for (title, path) in [("Worst", &row.worst_path), ("Best", &row.best_path)] {
                let Some(path) = path else { continue };
                let split = split_line(
                    [path.logic_ns, path.local_routing_ns, path.global_routing_ns],
                    path.lut_depth,
                );
                writeln!(out, "\n  {title} path: {split}")?;
                let mut rows = Rows::new(self.unfolded);
                rows.add_steps(&Vec::from_iter(&path.steps), [row.to_name, row.to_source]);
                rows.write(out)?;
            }
            out.write_all(if self.with_paths { b"\n" } else { b"" })
        })
    }

    pub fn csv(&self, out: &mut dyn Write) -> io::Result<usize> {
        if self.is_first {
            writeln!(
                out,
                "from,to,worst_ns,best_ns,setup_slack_ns,hold_slack_ns,from_name,to_name,from_source,to_source{}",
                if self.design.corner.is_some() { ",corner" } else { "" }
            )?;
        }
        let mut count = 0;
        let render = |pairs: &[Pair]| -> io::Result<(usize, Vec<u8>)> {
            let mut writer = csv::Writer::from_writer(Vec::new());
            let mut field = String::new();
            for pair in pairs {
                let [from, to] = [pair.from, pair.to].map(|pin| &self.names.of_pin[&pin]);
                writer.write_field(&*csv_text(&from.pin))?;
                writer.write_field(&*csv_text(&to.pin))?;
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
                for text in [&from.name, &to.name, &from.source, &to.source] {
                    writer.write_field(&*csv_text(text.as_deref().unwrap_or_default()))?;
                }
                self.design.corner.iter().try_for_each(|it| writer.write_field(&*csv_text(it)))?;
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
        if self.is_first {
            write!(out, "{{\"schema_version\":{SCHEMA_VERSION},\"pairs\":[")?;
        }
        let count = self.stream(out, ",", |out, row| {
            writeln!(out)?;
            Ok(serde_json::to_writer(out, row)?)
        })?;
        out.write_all(if self.is_last { b"\n]}\n" } else { b"" })?;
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
            for pair in pairs {
                bytes.extend(separator.bytes());
                write_row(&mut bytes, &self.row(pair))?;
            }
            Ok((pairs.len(), bytes))
        };
        let mut count = 0;
        self.pairs.stream(render, |rendered| {
            let (rows, bytes) = rendered?;
            let skipped = if self.written + count == 0 && rows > 0 { separator.len() } else { 0 };
            count += rows;
            out.write_all(&bytes[skipped..])
        })?;
        Ok(count)
    }

    fn row(&self, pair: &Pair) -> Row<'_> {
        let [from, to] = [pair.from, pair.to].map(|pin| &self.names.of_pin[&pin]);
        Row {
            from: &from.pin,
            to: &to.pin,
            from_name: from.name.as_ref(),
            to_name: to.name.as_ref(),
            from_source: from.source.as_ref(),
            to_source: to.source.as_ref(),
            corner: self.design.corner.as_ref(),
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
        let mut describer =
            Describer::new(self.design, self.timer, &self.names.rtl, self.with_parts);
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
