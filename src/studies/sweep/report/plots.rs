//! The plots of the page. Each is left out where the sweep has nothing to draw in it.

use std::collections::BTreeMap;

use maud::Markup;

use crate::report::html::plot::{Bars, Plot, Point, Series};
use crate::studies::fabric::Granularity;
use crate::studies::sweep::Results;
use crate::studies::sweep::compare::{Compared, Group};
use crate::studies::sweep::plan::joined;
use crate::studies::sweep::row::Row;

const DELAY_LABEL: &str = "Critical path, ns";
const AREA_LABEL: &str = "Area, thousands of minimum-width transistors";

pub fn all(results: &Results, runs: &[Row]) -> Vec<Markup> {
    let groups = &results.comparison.groups;
    let plots = match groups.len() {
        1 => vec![seeds(runs), delay_split(groups)],
        _ => vec![
            against(groups, &DELAY, &LUT_SIZE),
            against(groups, &DELAY, &CLB_SIZE),
            delay_split(groups),
            tradeoff(groups),
            against(groups, &AREA_DELAY, &LUT_SIZE),
            area_split(groups),
        ],
    };
    plots.into_iter().flatten().collect()
}

/// What a plot shows upwards.
struct Measure {
    name: &'static str,
    label: &'static str,
    figure: fn(&Group) -> &Compared,
    value: fn(&Compared) -> Option<f64>,
}

const DELAY: Measure =
    Measure { name: "Delay", label: DELAY_LABEL, figure: |it| &it.delay, value: |it| it.mean };
const AREA_DELAY: Measure = Measure {
    name: "Area × delay",
    label: "Ratio to the baseline",
    figure: |it| &it.area_delay,
    value: |it| it.ratio,
};

/// What a plot shows across. The other size of the fabric picks the line.
struct SizeAxis {
    name: &'static str,
    label: &'static str,
    along_and_line: fn(Granularity) -> (u64, u64),
    line_name: fn(u64) -> String,
}

const LUT_SIZE: SizeAxis = SizeAxis {
    name: "LUT size",
    label: "Inputs of a LUT",
    along_and_line: |it| (it.lut_size.into(), it.luts_per_clb),
    line_name: |luts| format!("CLB of {luts}"),
};
const CLB_SIZE: SizeAxis = SizeAxis {
    name: "CLB size",
    label: "LUTs in a CLB",
    along_and_line: |it| (it.luts_per_clb, it.lut_size.into()),
    line_name: |inputs| format!("LUT-{inputs}"),
};

fn against(groups: &[Group], measure: &Measure, size: &SizeAxis) -> Option<Markup> {
    let mut lines: BTreeMap<(u64, &str), Vec<Point>> = BTreeMap::new();
    for group in groups {
        let figure = (measure.figure)(group);
        let sizes = group.granularity.map(size.along_and_line);
        let Some(((along, line), y)) = sizes.zip((measure.value)(figure)) else { continue };
        let setting = group.name.strip_prefix(&group.architecture).unwrap_or_default().trim();
        lines.entry((line, setting)).or_default().push(Point {
            x: along as f64,
            y,
            error: y * figure.spread.unwrap_or_default(),
            label: group.name.clone(),
            tip: format!("{}: {y:.3}", group.name),
        });
    }
    // A size that all fabrics share explains nothing.
    let first = lines.values().flatten().next()?.x;
    lines.values().flatten().find(|point| point.x != first)?;
    let series = lines.into_iter().map(|((line, setting), mut points)| {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        // Fabrics that differ in something else lie on no one line, and need their names.
        let distinct = points.windows(2).all(|pair| pair[0].x < pair[1].x);
        if distinct {
            points.iter_mut().for_each(|point| point.label.clear());
        }
        Series { name: joined(&(size.line_name)(line), setting), joined: distinct, points }
    });
    let title = format!("{} against {}", measure.name, size.name);
    plot(title, size.label, measure.label, true, series.collect())
}

fn tradeoff(groups: &[Group]) -> Option<Markup> {
    let series = |name: &str, is_member: fn(&Group) -> bool, joined| {
        let point = |group: &Group| {
            let (x, y) = (group.area.mean? / 1e3, group.delay.mean?);
            let tip = format!("{}: {x:.0}k, {y:.3} ns", group.name);
            Some(Point { x, y, error: 0.0, label: group.name.clone(), tip })
        };
        let mut points = Vec::from_iter(groups.iter().filter(|it| is_member(it)).filter_map(point));
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        (!points.is_empty()).then(|| Series { name: name.into(), joined, points })
    };
    let all = [
        series("Best trade-offs", |it| it.best_tradeoff, true),
        series("Another is smaller and faster", |it| !it.best_tradeoff && !it.scaled, false),
        series("What if, not re-optimized", |it| it.scaled, false),
    ];
    let all = all.into_iter().flatten().collect();
    plot("Area against delay".into(), AREA_LABEL, DELAY_LABEL, false, all)
}

/// With a single fabric, seeds are all there is to compare.
fn seeds(runs: &[Row]) -> Option<Markup> {
    let mut circuits: BTreeMap<&str, Vec<Point>> = BTreeMap::new();
    for row in runs {
        if let Some((seed, y)) = row.seed.zip(row.figures().and_then(|run| run.fmax_mhz)) {
            let tip = format!("{}: {y:.1} MHz", row.name());
            let point = Point { x: seed as f64, y, tip, ..Point::default() };
            circuits.entry(&row.circuit).or_default().push(point);
        }
    }
    let dots = |(name, points): (&str, _)| Series { name: name.into(), joined: false, points };
    let series = circuits.into_iter().map(dots).collect();
    plot("Fmax of each seed".into(), "Seed", "Fmax, MHz", true, series)
}

fn plot(title: String, x: &str, y: &str, whole_x: bool, series: Vec<Series>) -> Option<Markup> {
    let plot = Plot { title, x_label: x.into(), y_label: y.into(), whole_x, series };
    (!plot.series.is_empty()).then(|| plot.render())
}

fn delay_split(groups: &[Group]) -> Option<Markup> {
    let parts = ["Logic", "Routing inside CLBs", "Routing between CLBs"];
    bars("Where the delay goes", DELAY_LABEL, parts, 2, groups, |group| group.split_ns)
}

fn area_split(groups: &[Group]) -> Option<Markup> {
    let thousands = |group: &Group| Some(group.area_split?.map(|area| area / 1e3));
    let parts = ["Blocks, with their crossbars", "Routing between them"];
    bars("Where the area goes", AREA_LABEL, parts, 0, groups, |it| {
        thousands(it).filter(|_| !it.scaled)
    })
}

fn bars<const PARTS: usize>(
    title: &str,
    x_label: &str,
    parts: [&str; PARTS],
    decimals: usize,
    groups: &[Group],
    values: impl Fn(&Group) -> Option<[f64; PARTS]>,
) -> Option<Markup> {
    let bar = |group: &Group| Some((group.name.clone(), values(group)?.to_vec()));
    let bars = Bars {
        title: title.into(),
        x_label: x_label.into(),
        parts: parts.map(String::from).into(),
        decimals,
        bars: groups.iter().filter_map(bar).collect(),
    };
    (!bars.bars.is_empty()).then(|| bars.render())
}
