//! What the tables say, in sentences, for the text and the page alike.

use std::collections::BTreeMap;

use crate::report::model::CheckGroupKind;
use crate::report::table::counted;
use crate::studies::sweep::Results;
use crate::studies::sweep::compare::{Compared, Comparison, Group};
use crate::studies::sweep::row::{Figures, Row};

pub const GAIN_NOTE: &str = "A gain is on the same layouts, not re-optimized. It is under a tenth of \
    the share where another path takes over.";

/// Each question, and its answer.
pub fn headlines(results: &Results) -> Vec<(&'static str, String)> {
    let groups = &results.comparison.groups;
    let best: Vec<&str> = groups.iter().filter(|it| it.best_tradeoff).map(|it| &*it.name).collect();
    let lines = [
        ("Least delay", least(&results.comparison, |group| &group.delay)),
        ("Least area x delay", least(&results.comparison, |group| &group.area_delay)),
        ("Best trade-offs of area and delay", (best.len() > 1).then(|| best.join(", "))),
        ("Best seed", best_seed(results)),
        ("Constraints met", constraints_met(results)),
    ];
    lines.into_iter().filter_map(|(what, who)| Some((what, who?))).collect()
}

/// The winner, and its lead or those that seeds cannot tell from it.
fn least(comparison: &Comparison, pick: fn(&Group) -> &Compared) -> Option<String> {
    let built = comparison.groups.iter().filter(|group| !group.scaled);
    let mut ranked: Vec<_> = built.filter_map(|group| Some((pick(group).ratio?, group))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (&(ratio, best), rest) = ranked.split_first().filter(|(_, rest)| !rest.is_empty())?;
    let near = rest.iter().filter(|(_, group)| pick(best).is_near(pick(group)) == Some(true));
    let near: Vec<String> = near.map(|(_, group)| group.name.clone()).collect();
    if !near.is_empty() {
        return Some(format!("{}, but within seed noise of {}", best.name, some_of(&near)));
    }
    let (next_ratio, next) = rest[0];
    let lead = (1.0 - ratio / next_ratio) * 100.0;
    Some(format!("{}, {lead:.1}% under the next, {}", best.name, next.name))
}

/// The question of a sweep over nothing but seeds.
fn best_seed(results: &Results) -> Option<String> {
    let comparison = &results.comparison;
    let circuits = comparison.common_circuits.len() + comparison.other_circuits.len();
    let runs = results.rows.iter().filter_map(|row| Some((row.figures()?.fmax_mhz?, row)));
    let (mhz, row) = runs.rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let only_seeds = comparison.groups.len() == 1 && circuits == 1 && results.rows.len() > 1;
    only_seeds.then(|| format!("{}, with an Fmax of {mhz:.1} MHz", row.variant))
}

/// `None` if no run has a period.
fn constraints_met(results: &Results) -> Option<String> {
    let rows = &results.rows;
    let runs = || rows.iter().filter_map(Row::figures).filter(|it| it.setup_slack_ns.is_some());
    let passing =
        || runs().filter(|it| it.setup_violations + it.hold_violations + it.pulse_violations == 0);
    let are_seeds = results.comparison.groups.len() == 1
        && rows.iter().all(|row| row.circuit == rows[0].circuit);
    let all = counted(rows.len(), if are_seeds { "seed" } else { "run" });
    let incomplete = Some(passing().filter(|it| !it.complete).count()).filter(|&count| count > 0);
    let incomplete = incomplete.map(|count| format!(", but {count} of those not timed whole"));
    runs()
        .next()
        .map(|_| format!("{} of {all}{}", passing().count(), incomplete.unwrap_or_default()))
}

/// How to read the table of fabrics.
pub fn notes(results: &Results) -> Vec<String> {
    let comparison = &results.comparison;
    let Some(baseline) = comparison.baseline else {
        return vec![
            "No circuit has a critical path on every fabric, so there are no means.".into(),
        ];
    };
    let mut notes = vec![format!(
        "Means are over {} that every fabric finished. Ratios are to {}.",
        counted(comparison.common_circuits.len(), "circuit"),
        comparison.groups[baseline].name
    )];
    let any = |test: fn(&Group) -> bool| comparison.groups.iter().any(test);
    if !comparison.other_circuits.is_empty() {
        notes.push(format!("Left out of the means: {}.", some_of(&comparison.other_circuits)));
    }
    match (any(|group| group.delay.interval.is_some()), any(|group| group.delay.spread.is_some())) {
        (true, true) => notes.push("Intervals are of the seeds' noise, paired by circuit. A ratio is within noise if its interval holds 1.".into()),
        (true, false) => notes.push("With one seed, intervals come from how the circuits' ratios differ. A ratio is within noise if its interval holds 1.".into()),
        (false, false) => notes.push("With one seed, no difference can be told from noise.".into()),
        (false, true) => {}
    }
    if any(|group| group.scaled) {
        notes.push("ELEMENT=FACTOR re-times the same layouts; they are not re-optimized.".into());
    }
    let unscaled = results.rows.iter().filter_map(|row| row.figures()?.unscaled.as_ref()).count();
    if unscaled > 0 {
        let runs = counted(unscaled, "run");
        notes.push(format!("In {runs}, the scaled element is not used, so nothing changes."));
    }
    let estimated = |run: &Figures| run.wire_delay == "architecture";
    if results.rows.iter().filter_map(Row::figures).any(estimated) {
        notes.push("Wire delays of runs with no routing graph are estimated.".into());
    }
    if results.rows.iter().filter_map(Row::figures).any(|run| run.wire_delay == "placement") {
        notes.push(
            "Delays are estimated from the placements. No interval includes the error of that."
                .into(),
        );
    }
    let is_open = |run: &&Figures| run.complete && run.not_timed > 0;
    let open = results.rows.iter().filter_map(Row::figures).filter(is_open).count();
    if open > 0 {
        let runs = counted(open, "run");
        notes.push(format!(
            "In {runs}, some ports, clock crossings or other paths are not checked."
        ));
    }
    notes
}

/// Each cause of failure once, with the runs that it struck; then violations and what was not timed.
pub fn problems(results: &Results) -> Vec<String> {
    let mut causes: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for row in &results.rows {
        if let Err(cause) = &row.outcome {
            causes.entry(cause).or_default().push(row.name());
        }
    }
    let failed = causes.iter().map(|(cause, runs)| format!("Failed: {}: {cause}", some_of(runs)));
    let having = |what: &str, test: fn(&Figures) -> bool| {
        let rows = results.rows.iter().filter(|row| row.figures().is_some_and(test));
        let runs: Vec<String> = rows.map(Row::name).collect();
        (!runs.is_empty()).then(|| format!("{what}: {}", some_of(&runs)))
    };
    let others = [
        having("Setup violated", |run| run.setup_violations > 0),
        having("Hold violated", |run| run.hold_violations > 0),
        having("Clock gating violated", |run| run.violates_group(CheckGroupKind::ClockGating)),
        having("Data check violated", |run| run.violates_group(CheckGroupKind::DataCheck)),
        having("Max/min delay violated", |run| run.violates_group(CheckGroupKind::PathDelay)),
        having("Pulse width or period violated", |run| run.pulse_violations > 0),
        having("No timed path", |run| run.critical_path_ns.is_none()),
        having("Incomplete (`fmax analyze` says why)", |run| !run.complete),
    ];
    failed.chain(others.into_iter().flatten()).collect()
}

pub fn totals(results: &Results) -> String {
    let failed = results.rows.iter().filter(|row| row.outcome.is_err()).count();
    let fabrics = counted(results.comparison.groups.len(), "fabric");
    format!("{} on {fabrics}, {failed} failed", counted(results.rows.len(), "run"))
}

fn some_of(names: &[String]) -> String {
    const SHOWN: usize = 3;
    match names.split_at_checked(SHOWN) {
        Some((first, rest)) if rest.len() > 1 => {
            format!("{} and {} more", first.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
