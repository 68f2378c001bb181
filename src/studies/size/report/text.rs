//! The result of sizing as text: the answer first, then the sizes and the curve.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::{DesignResult, Element, Point, Sizing, SubjectKind};
use crate::report::model::Totals;
use crate::report::phrases::not_timed_phrase;
use crate::report::table::{Table, counted};

/// The curve has a column for each size, up to this many.
const MOST_SIZE_COLUMNS: usize = 6;
const MOST_GATES: usize = 20;

pub fn write(out: &mut dyn Write, sizing: &Sizing) -> io::Result<()> {
    doubts(sizing).iter().try_for_each(|doubt| writeln!(out, "{doubt}"))?;
    let mut summary = Table::new("ll", &[]);
    headlines(sizing).into_iter().for_each(|(label, text)| summary.row([label.to_owned(), text]));
    summary.write(out, 0)?;
    for (title, rows) in tables(sizing) {
        writeln!(out, "\n{title}")?;
        let header: Vec<&str> = rows.header.iter().map(String::as_str).collect();
        let mut table = Table::new(&rows.alignments, &header);
        rows.rows.into_iter().for_each(|row| table.row(row));
        table.write(out, 2)?;
    }
    Ok(())
}

/// A table for either the text or the page.
pub struct Rows {
    /// `l` or `r` for each column.
    pub alignments: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Rows {
    fn new(alignments: &str, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Self {
        let header = header.iter().map(|&title| title.to_owned()).collect();
        Self { alignments: alignments.to_owned(), header, rows: rows.collect() }
    }
}

pub fn doubts(sizing: &Sizing) -> Vec<&'static str> {
    let doubts = [
        (
            !sizing.complete,
            "INCOMPLETE: part of a design was not timed, and so not sized for; it may be slower than shown",
        ),
        (
            !sizing.optimal,
            "NOT OPTIMAL: the solver stopped short. These periods hold, but less area or delay may be possible",
        ),
    ];
    doubts.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect()
}

pub fn headlines(sizing: &Sizing) -> Vec<(&'static str, String)> {
    let fastest = ns(sizing.fastest.period_ns);
    let at = |point: &Point| format!("area {}{}", area(point.area), change(point, sizing));
    let target = match (sizing.target_ns, &sizing.result) {
        (Some(target), Some(result)) => {
            format!("{target} ns is met: {} ns, {}", ns(result.period_ns), at(result))
        }
        (Some(target), None) => {
            format!("{target} ns is IMPOSSIBLE: the fastest period is {fastest} ns")
        }
        (None, _) => "none: give --period to choose a point of the curve".to_owned(),
    };
    let what = match sizing.kept_area {
        None => "of the routing in the used tiles".to_owned(),
        Some(kept) if kept > 0.0 => {
            format!("of all gates, {} of it in those that keep their size", area(kept))
        }
        Some(_) => "of all gates".to_owned(),
    };
    let mut lines = vec![
        ("Target", target),
        (
            "As given",
            format!("{} ns, area {}", ns(sizing.given.period_ns), area(sizing.given.area)),
        ),
        ("Fastest", format!("{fastest} ns, {}", at(&sizing.fastest))),
        ("Area", format!("in {}, {what}", sizing.area_unit)),
    ];
    let mut wires: Vec<_> =
        sizing.designs.iter().map(|it| it.wire_delay.description.clone()).collect();
    wires.sort();
    wires.dedup();
    lines.extend(wires.into_iter().map(|text| ("Wire delay", text)));
    lines
}

pub fn tables(sizing: &Sizing) -> Vec<(String, Rows)> {
    let state = if sizing.result.is_some() { "at these sizes" } else { "as given" };
    let all = [
        sizes(sizing),
        ("Kept at their size".to_owned(), kept(sizing)),
        (format!("Timing {state}"), designs(sizing)),
        ("Not timed".to_owned(), not_timed(sizing)),
        ("Area against delay".to_owned(), curve(sizing)),
    ];
    all.into_iter().filter(|(_, table)| !table.rows.is_empty()).collect()
}

fn sizes(sizing: &Sizing) -> (String, Rows) {
    let mut all: Vec<(&Element, f64)> =
        sizing.sized().filter_map(|it| Some((it, it.size?))).collect();
    let mut title = "Sizes, as factors on what was given".to_owned();
    if sizing.subject == SubjectKind::Gates && all.len() > MOST_GATES {
        title += &format!(": the largest {MOST_GATES} of {} (--format json has all)", all.len());
        all.sort_by(|one, other| other.1.total_cmp(&one.1));
        all.truncate(MOST_GATES);
    }
    let header = match sizing.subject {
        SubjectKind::Fabric => ["Switch", "Type", "Size"],
        SubjectKind::Gates => ["Gate", "Cell", "Size"],
    };
    let row =
        |(it, size): (&Element, f64)| vec![it.name.clone(), it.kind.clone(), format!("{size:.3}")];
    (title, Rows::new("llr", &header, all.into_iter().map(row)))
}

fn kept(sizing: &Sizing) -> Rows {
    const MOST_NAMED: usize = 3;
    let mut by_reason: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for element in &sizing.elements {
        element
            .kept
            .into_iter()
            .for_each(|why| by_reason.entry(why).or_default().push(&element.name));
    }
    let rows = by_reason.into_iter().map(|(why, names)| {
        let mut shown = names[..names.len().min(MOST_NAMED)].join(", ");
        if names.len() > MOST_NAMED {
            shown += &format!(" and {} more", names.len() - MOST_NAMED);
        }
        vec![shown, why.reason().to_owned()]
    });
    Rows::new("ll", &["Name", "Because each"], rows)
}

fn designs(sizing: &Sizing) -> Rows {
    let check = |totals: &Totals| match (totals.checked, totals.violations) {
        (0, _) => "not checked".to_owned(),
        (_, 0) => "met".to_owned(),
        (_, count) => format!("VIOLATED at {}", counted(count, "endpoint")),
    };
    let row = |it: &DesignResult| {
        let period = it.critical_path_ns.map(ns).unwrap_or_default();
        vec![it.name.clone(), period, check(&it.setup), check(&it.hold), check(&it.pulse)]
    };
    let header = ["Design", "Critical path (ns)", "Setup, by the SDC", "Hold", "Pulse, period"];
    Rows::new("lrlll", &header, sizing.designs.iter().map(row))
}

fn not_timed(sizing: &Sizing) -> Rows {
    let rows = sizing.designs.iter().flat_map(|design| {
        let gaps = design.not_timed.iter();
        gaps.map(|gap| vec![design.name.clone(), not_timed_phrase(gap.kind, gap.count)])
    });
    Rows::new("ll", &["Design", "What (`fmax analyze --untimed` lists them)"], rows)
}

fn curve(sizing: &Sizing) -> Rows {
    let mut header = vec!["Period (ns)", "Area"];
    if sizing.sized().count() <= MOST_SIZE_COLUMNS {
        header.extend(sizing.sized().map(|element| element.name.as_str()));
    }
    let row = |point: &Point| {
        let sizes = point.sizes.iter().take(header.len() - 2).map(|size| format!("{size:.3}"));
        [ns(point.period_ns), area(point.area)].into_iter().chain(sizes).collect()
    };
    Rows::new(&"r".repeat(header.len()), &header, sizing.curve.iter().map(row))
}

pub fn area(area: f64) -> String {
    if area < 1e4 { format!("{area:.3}") } else { format!("{area:.0}") }
}

/// Rounded up, so that it can be given back as a target.
pub fn ns(period: f64) -> String {
    format!("{:.4}", ((period - 1e-9) * 1e4).ceil() / 1e4)
}

fn change(point: &Point, sizing: &Sizing) -> String {
    format!(" ({:+.1}%)", 100.0 * (point.area / sizing.given.area - 1.0))
}
