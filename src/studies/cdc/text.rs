//! The crossings as text: a table for each pair of clocks, with a row for each bus.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::model::{Crossing, Crossings};
use crate::graph::rtl::bus_of;
use crate::report::phrases::without_folder;
use crate::report::table::{Table, counted, ns, paragraph};

const LIMITS: &str = "that a counter is really Gray-coded, that held data stays still until it is taken, that a \
    pulse is long enough to be seen, that separately synchronized signals agree, or that a RAM's two addresses \
    differ. An input with no input delay has no clock, and is not checked.";

pub fn write(out: &mut dyn Write, found: &Crossings) -> io::Result<()> {
    paragraph(out, "Design: ", &found.design)?;
    if !found.complete {
        writeln!(
            out,
            "INCOMPLETE: part of the design was not timed, so it may have more crossings"
        )?;
    }
    if found.crossings.is_empty() {
        return writeln!(out, "No path joins two unrelated clocks.");
    }
    let count = |wanted: &str| found.crossings.iter().filter(|it| verdict(it) == wanted).count();
    let counts = ["UNSAFE", "waived", "safe"].map(|it| (count(it), it));
    let counts: Vec<_> = counts
        .iter()
        .filter(|it| it.0 > 0)
        .map(|(count, word)| format!("{count} {word}"))
        .collect();
    writeln!(out, "{}: {}", counted(found.crossings.len(), "crossing"), counts.join(", "))?;

    let mut by_clocks: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
    for it in &found.crossings {
        let row = (it.safe, &it.waiver, it.structure, bus_of(to_name(it)), it.stages);
        by_clocks
            .entry((&it.from_clock, &it.to_clock))
            .or_default()
            .entry(row)
            .or_default()
            .push(it);
    }
    for ((from, to), rows) in by_clocks {
        writeln!(out)?;
        paragraph(out, "From ", &format!("{from} to {to}"))?;
        let mut table = Table::new("lrnnnl", &["", "Count", "From", "To", "Source", "Structure"]);
        rows.values().for_each(|members| table.row(row(members)));
        table.write(out, 2)?;
    }
    writeln!(out)?;
    paragraph(out, "", &format!("Structure cannot prove {LIMITS}"))
}

fn verdict(crossing: &Crossing) -> &'static str {
    match (crossing.safe, &crossing.waiver) {
        (true, _) => "safe",
        (false, Some(_)) => "waived",
        (false, None) => "UNSAFE",
    }
}

fn to_name(crossing: &Crossing) -> &str {
    crossing.to_name.as_ref().unwrap_or(&crossing.to)
}

fn row(members: &[&Crossing]) -> [String; 6] {
    let first = members[0];
    let settling = members.iter().filter_map(|it| it.settling_ns).reduce(f64::min);
    let notes = [
        Some(first.structure.phrase().to_owned()),
        first.stages.map(|stages| format!("{stages} stages")),
        settling.map(|time| format!("{} ns to settle", ns(time))),
        first.bus_skew_ns.map(|skew| format!("{} ns of skew", ns(skew))),
        first.waiver.clone(),
    ];
    [
        verdict(first).to_owned(),
        members.len().to_string(),
        summary(members.iter().map(|it| &**it.from_name.as_ref().unwrap_or(&it.from))),
        summary(members.iter().map(|it| to_name(it))),
        first.source.as_deref().map_or("", without_folder).to_owned(),
        Vec::from_iter(notes.into_iter().flatten()).join("; "),
    ]
}

/// One name as it is, and several by their buses.
fn summary<'n>(names: impl Iterator<Item = &'n str>) -> String {
    let names: BTreeSet<_> = names.collect();
    let buses: BTreeSet<_> =
        names.iter().map(|&name| if names.len() == 1 { name } else { bus_of(name) }).collect();
    match Vec::from_iter(buses)[..] {
        [first, _, _, ref rest @ ..] => format!("{first} and {} more", rest.len() + 2),
        ref few => few.join(", "),
    }
}
