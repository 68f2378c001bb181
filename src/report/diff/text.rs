//! A comparison as text.

use std::io::{self, Write};

use super::{Change, Diff, Endpoints, Figure, Threshold, UntimedChange, Verdict};
use crate::report::output::printable;
use crate::report::phrases::not_timed_phrase;
use crate::report::table::{Table, counted};

/// Rows shown of each list. The JSON has them all.
const FEW: usize = 5;

pub fn write(out: &mut dyn Write, diff: &Diff) -> io::Result<()> {
    changes(out, diff.figures.iter(), 0)?;
    if diff.became_incomplete {
        writeln!(out, "\nREGRESSION: the old result was complete, and the new one is not")?;
    }
    not_timed(out, &diff.not_timed)?;
    diff.endpoints.iter().try_for_each(|found| endpoints(out, found))?;
    writeln!(out)?;
    diff.notes.iter().try_for_each(|note| writeln!(out, "Note: {}", printable(note)))?;
    let threshold = match diff.threshold {
        Threshold::Ns(ns) => format!("{ns} ns"),
        Threshold::Percent(percent) => format!("{percent}%"),
    };
    match diff.regressions {
        0 => writeln!(out, "No regression at a threshold of {threshold}"),
        count => writeln!(out, "{} at a threshold of {threshold}", counted(count, "regression")),
    }
}

fn changes<'d>(
    out: &mut dyn Write,
    changes: impl Iterator<Item = &'d Change>,
    indent: usize,
) -> io::Result<()> {
    let mut table = Table::new("lrrrll", &["Figure (ns)", "Old", "New", "Change", "Verdict", ""]);
    for change in changes {
        let (label, decimals) = label(change.figure);
        let shown =
            |value: Option<f64>| value.map_or("-".to_owned(), |v| format!("{v:.decimals$}"));
        let difference = change.difference().filter(|_| change.verdict != Verdict::Same);
        table.row([
            change
                .rtl_name
                .as_ref()
                .or(change.name.as_ref())
                .map_or(label.to_owned(), |name| format!("{label}, {name}")),
            shown(change.old),
            shown(change.new),
            difference.map(|value| format!("{value:+.decimals$}")).unwrap_or_default(),
            verdict(change.verdict).to_owned(),
            remark(change),
        ]);
    }
    table.write(out, indent)
}

/// With the decimals to show.
fn label(figure: Figure) -> (&'static str, usize) {
    match figure {
        Figure::CriticalPathNs => ("Critical path", 3),
        Figure::MinPeriodNs => ("Min period", 3),
        Figure::SetupSlackNs | Figure::GroupSetupSlackNs => ("Setup slack", 3),
        Figure::SetupTotalNegativeSlackNs => ("Setup, total negative slack", 3),
        Figure::SetupViolations => ("Setup, failing endpoints", 0),
        Figure::HoldSlackNs | Figure::GroupHoldSlackNs => ("Hold slack", 3),
        Figure::HoldTotalNegativeSlackNs => ("Hold, total negative slack", 3),
        Figure::HoldViolations => ("Hold, failing endpoints", 0),
        Figure::PulseSlackNs => ("Pulse slack", 3),
        Figure::PulseTotalNegativeSlackNs => ("Pulse, total negative slack", 3),
        Figure::PulseViolations => ("Pulse, failing pins", 0),
        Figure::TimedEndpoints => ("Timed endpoints", 0),
    }
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Regression => "REGRESSION",
        Verdict::Worse => "worse",
        Verdict::Better => "better",
        Verdict::New => "new",
        Verdict::Same => "same",
    }
}

fn remark(change: &Change) -> String {
    match (change.figure, change.old, change.new) {
        (_, _, None) => "gone from the new report".to_owned(),
        (Figure::MinPeriodNs, Some(old), Some(new)) if old.min(new) > 0.0 => {
            format!("Fmax {:.2} -> {:.2} MHz", 1000.0 / old, 1000.0 / new)
        }
        _ => String::new(),
    }
}

fn not_timed(out: &mut dyn Write, changes: &[UntimedChange]) -> io::Result<()> {
    if !changes.is_empty() {
        writeln!(out, "\nNot timed")?;
    }
    for change in changes {
        let phrase = not_timed_phrase(change.kind, change.new);
        writeln!(out, "  {phrase}, was {}: {}", change.old, verdict(change.verdict))?;
        for item in change.added.iter().take(FEW) {
            writeln!(out, "    new: {}", printable(item))?;
        }
        if change.added.len() > FEW {
            writeln!(out, "    and {} more", change.added.len() - FEW)?;
        }
    }
    Ok(())
}

fn endpoints(out: &mut dyn Write, found: &Endpoints) -> io::Result<()> {
    let of = |verdict| found.changes.iter().filter(move |change| change.verdict == verdict);
    writeln!(
        out,
        "\nEndpoints: {} in both, {} added, {} removed. Slacks: {} regressed, {} worse, {} better",
        found.compared,
        found.added.len(),
        found.removed.len(),
        of(Verdict::Regression).count(),
        of(Verdict::Worse).count(),
        of(Verdict::Better).count(),
    )?;
    let verdicts = [Verdict::Regression, Verdict::Worse, Verdict::Better];
    let mut largest = verdicts.into_iter().flat_map(|verdict| of(verdict).take(FEW)).peekable();
    if largest.peek().is_some() { changes(out, largest, 2) } else { Ok(()) }
}
