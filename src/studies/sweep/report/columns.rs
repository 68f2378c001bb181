//! The columns of the tables, once for every format.

use serde::Serialize;

use crate::report::json::spelling;
use crate::report::model::CheckGroupKind::{ClockGating, DataCheck, PathDelay};
use crate::studies::sweep::compare::Group;
use crate::studies::sweep::row::{ElementWeight, Figures, Row};

#[derive(Serialize)]
#[serde(untagged)]
pub enum TableCell {
    Empty,
    Text(String),
    Flag(bool),
    Count(u64),
    Number(f64),
}

pub struct Column<T> {
    /// Its name in CSV and JSON; empty for a column that only people get.
    pub key: &'static str,
    /// Its name in text and HTML, in two lines; empty for a column that only scripts get.
    pub heading: &'static str,
    style: Style,
    value: fn(&T) -> TableCell,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Words,
    Decimals(usize),
    Percent(usize),
    Thousands,
}

use Style::{Decimals, Percent, Thousands, Words};

impl<T> Column<T> {
    /// Rounded, so that no reader is shown the noise of floating point.
    pub fn cell(&self, item: &T) -> TableCell {
        match (self.value)(item) {
            TableCell::Number(value) => TableCell::Number((value * 1e6).round() / 1e6),
            other => other,
        }
    }

    pub fn is_words(&self) -> bool {
        self.style == Words
    }

    /// For people.
    pub fn display(&self, item: &T) -> String {
        match (self.cell(item), self.style) {
            (TableCell::Empty, _) => "-".into(),
            (TableCell::Text(text), _) => text,
            (TableCell::Flag(flag), _) => if flag { "yes" } else { "no" }.into(),
            (TableCell::Count(count), _) => count.to_string(),
            (TableCell::Number(value), Decimals(places)) => format!("{value:.places$}"),
            (TableCell::Number(value), Percent(places)) => format!("{:.places$}%", value * 100.0),
            (TableCell::Number(value), Thousands | Words) => format!("{:.0}k", value / 1e3),
        }
    }
}

/// Those that people are shown, less any that no item has a value for.
pub fn shown<'a, T>(columns: &'a [Column<T>], items: &[T]) -> Vec<&'a Column<T>> {
    let filled =
        |it: &Column<T>| items.iter().any(|item| !matches!(it.cell(item), TableCell::Empty));
    columns.iter().filter(|column| !column.heading.is_empty() && filled(column)).collect()
}

/// Those that scripts get.
pub fn keyed<T>(columns: &[Column<T>]) -> impl Iterator<Item = &Column<T>> {
    columns.iter().filter(|column| !column.key.is_empty())
}

const fn shown_as<T>(
    key: &'static str,
    heading: &'static str,
    style: Style,
    value: fn(&T) -> TableCell,
) -> Column<T> {
    Column { key, heading, style, value }
}

const fn data<T>(key: &'static str, value: fn(&T) -> TableCell) -> Column<T> {
    shown_as(key, "", Words, value)
}

fn text(value: &str) -> TableCell {
    TableCell::Text(value.to_owned())
}

fn number(value: Option<f64>) -> TableCell {
    value.map_or(TableCell::Empty, TableCell::Number)
}

fn count(value: Option<u64>) -> TableCell {
    value.map_or(TableCell::Empty, TableCell::Count)
}

fn flag(value: Option<bool>) -> TableCell {
    value.map_or(TableCell::Empty, TableCell::Flag)
}

fn interval(ends: Option<[f64; 2]>) -> TableCell {
    ends.map_or(TableCell::Empty, |[low, high]| TableCell::Text(format!("{low:.3}-{high:.3}")))
}

fn of<T>(row: &Row, pick: impl Fn(&Figures) -> Option<T>) -> Option<T> {
    row.figures().and_then(pick)
}

fn not_timed_kinds(run: &Figures) -> TableCell {
    let kinds: Vec<_> = run.not_timed_kinds.iter().map(|&(kind, _)| spelling(kind)).collect();
    TableCell::Text(kinds.join(" "))
}

/// New columns go last, since a script may read the CSV by position.
#[rustfmt::skip]
pub const RUNS: &[Column<Row>] = &[
    shown_as("architecture", "\nfabric", Words, |row| text(&row.architecture)),
    shown_as("circuit", "\ncircuit", Words, |row| text(&row.circuit)),
    shown_as("variant", "\nvariant", Words, |row| text(&row.variant)),
    shown_as("status", "\nstatus", Words, |row| text(if row.outcome.is_ok() { "ok" } else { "failed" })),
    shown_as("critical_path_ns", "critical\npath ns", Decimals(3), |row| number(of(row, |run| run.critical_path_ns))),
    shown_as("fmax_mhz", "Fmax\nMHz", Decimals(1), |row| number(of(row, |run| run.fmax_mhz))),
    shown_as("setup_slack_ns", "setup\nslack", Decimals(3), |row| number(of(row, |run| run.setup_slack_ns))),
    shown_as("hold_slack_ns", "hold\nslack", Decimals(3), |row| number(of(row, |run| run.hold_slack_ns))),
    data("setup_violations", |row| count(of(row, |run| Some(run.setup_violations)))),
    data("hold_violations", |row| count(of(row, |run| Some(run.hold_violations)))),
    data("complete", |row| flag(of(row, |run| Some(run.complete)))),
    shown_as("not_timed", "not\ntimed", Decimals(0), |row| count(of(row, |run| Some(run.not_timed)))),
    shown_as("lut_depth", "LUT\ndepth", Decimals(0), |row| count(of(row, |run| run.lut_depth))),
    shown_as("logic_ns", "logic\nns", Decimals(2), |row| number(of(row, |run| Some(run.split_ns?[0])))),
    shown_as("local_routing_ns", "local\nns", Decimals(2), |row| number(of(row, |run| Some(run.split_ns?[1])))),
    shown_as("global_routing_ns", "global\nns", Decimals(2), |row| number(of(row, |run| Some(run.split_ns?[2])))),
    shown_as("clbs", "\nCLBs", Decimals(0), |row| count(of(row, |run| run.clbs))),
    data("luts", |row| count(of(row, |run| run.luts))),
    data("registers", |row| count(of(row, |run| run.registers))),
    shown_as("lut_waste", "LUT\nwaste", Percent(1), |row| number(of(row, |run| run.lut_waste))),
    shown_as("clb_waste", "CLB\nwaste", Percent(1), |row| number(of(row, |run| run.clb_waste))),
    shown_as("wire_length", "wire\nlength", Decimals(0), |row| count(of(row, |run| run.wire_length))),
    shown_as("area", "\narea", Thousands, |row| number(of(row, Figures::area))),
    data("logic_area", |row| number(of(row, |run| run.logic_area))),
    data("routing_area", |row| number(of(row, |run| run.routing_area))),
    data("wire_delay", |row| row.figures().map_or(TableCell::Empty, |run| text(&run.wire_delay))),
    data("seed", |row| count(row.seed)),
    data("setting", |row| text(&row.setting)),
    data("not_reoptimized", |row| TableCell::Flag(row.scaled)),
    data("cause", |row| row.outcome.as_ref().err().map_or(TableCell::Empty, |cause| text(cause))),
    shown_as("clock_gating_slack_ns", "gating\nslack", Decimals(3), |row| number(of(row, |run| run.group_slack_ns(ClockGating)))),
    shown_as("data_check_slack_ns", "data check\nslack", Decimals(3), |row| number(of(row, |run| run.group_slack_ns(DataCheck)))),
    shown_as("path_delay_slack_ns", "max/min delay\nslack", Decimals(3), |row| number(of(row, |run| run.group_slack_ns(PathDelay)))),
    shown_as("pulse_slack_ns", "pulse\nslack", Decimals(3), |row| number(of(row, |run| run.pulse_slack_ns))),
    data("pulse_violations", |row| count(of(row, |run| Some(run.pulse_violations)))),
    shown_as("fmax_limited_by", "Fmax\nlimited by", Words, |row| of(row, |run| run.fmax_limited_by).map_or(TableCell::Empty, |kind| TableCell::Text(spelling(kind)))),
    data("not_timed_kinds", |row| row.figures().map_or(TableCell::Empty, not_timed_kinds)),
    shown_as("critical_path_low_ns", "routed\nat least", Decimals(3), |row| number(of(row, |run| Some(run.critical_path_range_ns?[0])))),
    shown_as("critical_path_high_ns", "routed\nat most", Decimals(3), |row| number(of(row, |run| Some(run.critical_path_range_ns?[1])))),
];

#[rustfmt::skip]
pub const FABRICS: &[Column<Group>] = &[
    shown_as("name", "\nfabric", Words, |it| text(&it.name)),
    data("architecture", |it| text(&it.architecture)),
    data("setting", |it| text(&it.setting)),
    data("not_reoptimized", |it| TableCell::Flag(it.scaled)),
    data("lut_size", |it| count(it.granularity.map(|logic| logic.lut_size.into()))),
    data("luts_per_clb", |it| count(it.granularity.map(|logic| logic.luts_per_clb))),
    data("runs", |it| TableCell::Count(it.runs as u64)),
    data("failed", |it| TableCell::Count(it.failed as u64)),
    shown_as("critical_path_ns", "delay\nns", Decimals(3), |it| number(it.delay.mean)),
    shown_as("delay_ratio", "\nratio", Decimals(3), |it| number(it.delay.ratio)),
    shown_as("", "95%\ninterval", Words, |it| interval(it.delay.interval)),
    shown_as("delay_spread", "seed\nspread", Percent(1), |it| number(it.delay.spread)),
    shown_as("delay_within_noise", "within\nnoise", Words, |it| flag(it.delay.within_noise)),
    shown_as("area", "\narea", Thousands, |it| number(it.area.mean)),
    data("logic_area", |it| number(it.area_split.map(|split| split[0]))),
    data("routing_area", |it| number(it.area_split.map(|split| split[1]))),
    data("area_ratio", |it| number(it.area.ratio)),
    data("area_delay", |it| number(it.area_delay.mean)),
    shown_as("area_delay_ratio", "area x\ndelay", Decimals(3), |it| number(it.area_delay.ratio)),
    shown_as("area_delay_within_noise", "within\nnoise", Words, |it| flag(it.area_delay.within_noise)),
    data("best_tradeoff", |it| TableCell::Flag(it.best_tradeoff)),
    data("fmax_mhz", |it| number(it.fmax_mhz)),
    shown_as("lut_depth", "LUT\ndepth", Decimals(1), |it| number(it.lut_depth)),
    shown_as("logic_ns", "logic\nns", Decimals(2), |it| number(it.split_ns.map(|split| split[0]))),
    shown_as("local_routing_ns", "local\nns", Decimals(2), |it| number(it.split_ns.map(|split| split[1]))),
    shown_as("global_routing_ns", "global\nns", Decimals(2), |it| number(it.split_ns.map(|split| split[2]))),
    data("clbs", |it| number(it.clbs)),
    shown_as("lut_waste", "LUT\nwaste", Percent(1), |it| number(it.lut_waste)),
    shown_as("clb_waste", "CLB\nwaste", Percent(1), |it| number(it.clb_waste)),
    data("wire_length", |it| number(it.wire_length)),
    data("delay_ratio_low", |it| number(it.delay.interval.map(|ends| ends[0]))),
    data("delay_ratio_high", |it| number(it.delay.interval.map(|ends| ends[1]))),
    data("area_delay_ratio_low", |it| number(it.area_delay.interval.map(|ends| ends[0]))),
    data("area_delay_ratio_high", |it| number(it.area_delay.interval.map(|ends| ends[1]))),
];

/// An element, under the name of its fabric.
pub type FabricElement = (String, ElementWeight);

pub fn elements(groups: &[Group]) -> Vec<FabricElement> {
    let each = groups.iter().flat_map(|it| it.elements.iter().map(move |weight| (it, weight)));
    each.map(|(group, weight)| (group.name.clone(), weight.clone())).collect()
}

#[rustfmt::skip]
pub const ELEMENTS: &[Column<FabricElement>] = &[
    shown_as("fabric", "\nfabric", Words, |(fabric, _)| text(fabric)),
    shown_as("element", "\nelement", Words, |(_, it)| text(&it.element)),
    shown_as("share", "share of\nthe path", Percent(1), |(_, it)| TableCell::Number(it.share)),
    shown_as("gain", "gain if 10%\nfaster", Percent(2), |(_, it)| TableCell::Number(it.gain)),
];
