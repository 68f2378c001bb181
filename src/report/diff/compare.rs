//! The rules for what counts as a regression.

use rustc_hash::FxHashSet;

use super::endpoints::match_endpoints;
use super::{Change, Diff, Endpoints, Figure, Threshold, UntimedChange, Verdict};
use crate::report::json::spelling;
use crate::report::model::{
    CheckGroup, Clock, CrossingStatus, Endpoint, NotTimedKind, Report, SCHEMA_VERSION, Totals,
};
use crate::report::phrases::pulse_limit;
use crate::report::table::optional_ns;

/// Half of the femtosecond to which reports are written.
const ROUNDING_NS: f64 = 5e-7;

pub fn compare(old: &Report, new: &Report, threshold: Threshold) -> Diff {
    let judge = Judge { threshold, slack_scale: slack_scale(old) };
    let mut figures =
        vec![judge.delay(Figure::CriticalPathNs, old.critical_path_ns, new.critical_path_ns)];
    figures.extend(judge.clocks(&old.clocks, &new.clocks));
    let setup = [Figure::SetupSlackNs, Figure::SetupTotalNegativeSlackNs, Figure::SetupViolations];
    let hold = [Figure::HoldSlackNs, Figure::HoldTotalNegativeSlackNs, Figure::HoldViolations];
    figures.extend(judge.totals(setup, &old.setup, &new.setup));
    figures.extend(judge.totals(hold, &old.hold, &new.hold));
    let pulse = [Figure::PulseSlackNs, Figure::PulseTotalNegativeSlackNs, Figure::PulseViolations];
    figures.extend(judge.totals(pulse, &old.pulse, &new.pulse));
    figures.extend(judge.groups(&old.check_groups, &new.check_groups));
    figures.extend(lost_crossings(old, new));
    figures.retain(|change| change.old.or(change.new).is_some() || change.verdict != Verdict::Same);

    let not_timed = not_timed(old, new);
    let both = old.endpoints.as_ref().zip(new.endpoints.as_ref());
    let endpoints = both.map(|(old, new)| judge.endpoints(old, new));
    let became_incomplete = old.complete && !new.complete;
    let changes = figures.iter().chain(endpoints.iter().flat_map(|found| &found.changes));
    let verdicts =
        changes.map(|change| change.verdict).chain(not_timed.iter().map(|found| found.verdict));
    Diff {
        schema_version: SCHEMA_VERSION,
        threshold,
        regressions: verdicts.filter(|&verdict| verdict == Verdict::Regression).count()
            + usize::from(became_incomplete),
        became_incomplete,
        figures,
        not_timed,
        endpoints,
        notes: notes(old, new),
    }
}

/// A slack may be near zero, so a percentage of it would mean nothing.
fn slack_scale(old: &Report) -> f64 {
    let periods = old.clocks.iter().filter_map(|clock| clock.period_ns);
    old.critical_path_ns.or(periods.reduce(f64::min)).unwrap_or(0.0)
}

struct Judge {
    threshold: Threshold,
    slack_scale: f64,
}

impl Judge {
    fn allowance(&self, scale: f64) -> f64 {
        match self.threshold {
            Threshold::Ns(ns) => ns,
            Threshold::Percent(percent) => scale.abs() * percent / 100.0,
        }
    }

    fn delay(&self, figure: Figure, old: Option<f64>, new: Option<f64>) -> Change {
        change(figure, old, new, self.allowance(old.unwrap_or(0.0)))
    }

    /// No threshold excuses a check that was not failing and now is.
    fn slack(&self, figure: Figure, old: Option<f64>, new: Option<f64>) -> Change {
        let mut found = change(figure, old, new, self.allowance(self.slack_scale));
        if fails(new) && !fails(old) {
            found.verdict = Verdict::Regression;
        }
        found
    }

    fn clocks(&self, old: &[Clock], new: &[Clock]) -> Vec<Change> {
        let compared = |name: &str, old: Option<&Clock>, new: Option<&Clock>| {
            let [before, after] = [old, new].map(|clock| clock?.min_period_ns);
            let found = self.delay(Figure::MinPeriodNs, before, after);
            let verdict = if new.is_none() { Verdict::Regression } else { found.verdict };
            Change { name: Some(name.to_owned()), verdict, ..found }
        };
        let kept = old.iter().map(|was| compared(&was.name, Some(was), named(new, &was.name)));
        let added = new.iter().filter(|clock| named(old, &clock.name).is_none());
        kept.chain(added.map(|clock| compared(&clock.name, None, Some(clock)))).collect()
    }

    fn totals(&self, figures: [Figure; 3], old: &Totals, new: &Totals) -> Vec<Change> {
        let [worst, total, violations] = figures;
        let mut changes = vec![self.slack(worst, old.worst_slack_ns, new.worst_slack_ns)];
        if old.violations.max(new.violations) > 0 {
            // A check that is no longer made has not got better.
            let both = |value: fn(&Totals) -> f64| {
                [old, new].map(|totals| totals.worst_slack_ns.map(|_| value(totals)))
            };
            let [before, after] = both(|totals| totals.total_negative_slack_ns);
            let each = self.allowance(self.slack_scale);
            changes.push(change(total, before, after, each * new.violations as f64));
            let [before, after] = both(|totals| totals.violations as f64);
            changes.push(change(violations, before, after, f64::INFINITY));
        }
        changes
    }

    /// Their violations are counted under setup and hold, where a worse slack could hide them.
    fn groups(&self, old: &[CheckGroup], new: &[CheckGroup]) -> Vec<Change> {
        let added = new.iter().filter(|group| old.iter().all(|was| was.kind != group.kind));
        let compared = old.iter().chain(added).flat_map(|&CheckGroup { kind, .. }| {
            let both = [old, new].map(|groups| groups.iter().find(|group| group.kind == kind));
            let setup = both.map(|group| group?.setup.worst_slack_ns);
            let hold = both.map(|group| group?.hold.worst_slack_ns);
            [(Figure::GroupSetupSlackNs, setup), (Figure::GroupHoldSlackNs, hold)].map(
                |(figure, [was, is])| Change {
                    name: Some(spelling(kind)),
                    ..self.slack(figure, was, is)
                },
            )
        });
        compared.collect()
    }

    fn endpoints(&self, old: &[Endpoint], new: &[Endpoint]) -> Endpoints {
        let matched = match_endpoints(old, new);
        let mut changes = Vec::new();
        for pair in &matched.slacks {
            let mut found =
                change(pair.figure, pair.old, pair.new, self.allowance(self.slack_scale));
            // Every new layout moves slack about among the endpoints that have some to spare.
            if found.verdict == Verdict::Regression && pair.new.is_some_and(|slack| slack >= 0.0) {
                found.verdict = Verdict::Worse;
            }
            if found.verdict != Verdict::Same {
                let (name, rtl_name) = (Some(pair.pin.to_owned()), pair.name.map(str::to_owned));
                changes.push(Change { name, rtl_name, ..found });
            }
        }
        let size = |change: &Change| change.difference().map_or(f64::INFINITY, f64::abs);
        changes.sort_by(|one, other| {
            let by_size = || size(other).total_cmp(&size(one));
            one.verdict
                .cmp(&other.verdict)
                .then_with(by_size)
                .then_with(|| one.name.cmp(&other.name))
        });
        Endpoints {
            compared: matched.compared,
            added: matched.added,
            removed: matched.removed,
            changes,
        }
    }
}

fn change(figure: Figure, old: Option<f64>, new: Option<f64>, allowance: f64) -> Change {
    let more_is_worse = matches!(
        figure,
        Figure::CriticalPathNs
            | Figure::MinPeriodNs
            | Figure::SetupViolations
            | Figure::HoldViolations
            | Figure::PulseViolations
    );
    let verdict = match (old, new) {
        (None, None) => Verdict::Same,
        (None, Some(_)) => Verdict::New,
        (Some(_), None) => Verdict::Regression,
        (Some(old), Some(new)) => match if more_is_worse { new - old } else { old - new } {
            loss if loss > allowance + ROUNDING_NS => Verdict::Regression,
            loss if loss > ROUNDING_NS => Verdict::Worse,
            loss if loss < -ROUNDING_NS => Verdict::Better,
            _ => Verdict::Same,
        },
    };
    Change { figure, name: None, rtl_name: None, old, new, verdict }
}

fn fails(slack: Option<f64>) -> bool {
    slack.is_some_and(|slack| slack < 0.0)
}

fn named<'c>(clocks: &'c [Clock], name: &str) -> Option<&'c Clock> {
    clocks.iter().find(|clock| clock.name == name)
}

/// Pairs of clocks whose paths are still there, and are no longer timed.
fn lost_crossings<'r>(old: &'r Report, new: &'r Report) -> impl Iterator<Item = Change> + 'r {
    let untimed = new.crossings.iter().filter(|found| found.status != CrossingStatus::Timed);
    let untimed: FxHashSet<_> = untimed.map(|found| (&found.from, &found.to)).collect();
    let lost = old.crossings.iter().filter(move |was| {
        was.status == CrossingStatus::Timed && untimed.contains(&(&was.from, &was.to))
    });
    lost.map(|was| Change {
        name: Some(format!("{} -> {}", was.from, was.to)),
        ..change(Figure::TimedEndpoints, Some(was.endpoints as f64), None, 0.0)
    })
}

fn not_timed(old: &Report, new: &Report) -> Vec<UntimedChange> {
    let mut kinds: Vec<NotTimedKind> = Vec::new();
    for found in new.not_timed.iter().chain(&old.not_timed) {
        if !kinds.contains(&found.kind) {
            kinds.push(found.kind);
        }
    }
    let had_period = old.clocks.iter().any(|clock| clock.period_ns.is_some());
    let compared = kinds.into_iter().filter_map(|kind| {
        let [was, is] = [old, new].map(|report| report.not_timed.iter().find(|f| f.kind == kind));
        let known: FxHashSet<&String> = was.iter().flat_map(|found| &found.items).collect();
        let items = is.iter().flat_map(|found| &found.items);
        let added: Vec<String> = items.filter(|item| !known.contains(item)).cloned().collect();
        let [old, new] = [was, is].map(|found| found.map_or(0, |found| found.count));
        // With no constraints no port is timed, so one more port hides nothing.
        let expected = !had_period && matches!(kind, NotTimedKind::Inputs | NotTimedKind::Outputs);
        let verdict = match new.cmp(&old) {
            std::cmp::Ordering::Greater if expected => Verdict::Worse,
            std::cmp::Ordering::Greater => Verdict::Regression,
            std::cmp::Ordering::Less => Verdict::Better,
            std::cmp::Ordering::Equal if added.is_empty() => return None,
            std::cmp::Ordering::Equal => Verdict::New,
        };
        Some(UntimedChange { kind, old, new, added, verdict })
    });
    compared.collect()
}

fn notes(old: &Report, new: &Report) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = |what: &str, was: &str, is: &str| {
        if was != is {
            notes.push(format!("{what} was {was} and is {is}"));
        }
    };
    note("the design", &old.design, &new.design);
    note("the source of wire delays", &old.wire_delay.source, &new.wire_delay.source);
    for was in &old.clocks {
        let Some(is) = named(&new.clocks, &was.name) else { continue };
        let [before, after] = [was, is].map(|clock| optional_ns(clock.period_ns));
        note(&format!("the period of {}", was.name), &before, &after);
        let limits = [was, is].map(|clock| clock.limited_by.as_ref().map(pulse_limit));
        let [before, after] = limits.map(|limit| limit.unwrap_or("a path".to_owned()));
        if was.min_period_ns.and(is.min_period_ns).is_some() {
            note(&format!("the limit on the Fmax of {}", was.name), &before, &after);
        }
    }
    for (check, was, is) in [("setup", &old.setup, &new.setup), ("hold", &old.hold, &new.hold)] {
        let [before, after] = [was, is].map(|totals| totals.checked.to_string());
        note(&format!("the number of endpoints with a {check} check"), &before, &after);
    }
    // A report with no audit reads as one of no endpoints.
    match [old, new].map(|it| it.audit.endpoints == 0 && it.setup.checked + it.hold.checked > 0) {
        [false, false] => {
            let [before, after] = [old, new].map(|report| report.audit.cut.to_string());
            note("the number of endpoints that constraints cut", &before, &after);
        }
        [true, true] => {}
        [is_old, _] => notes.push(format!(
            "the {} report is from an fmax that made no clock-gating, pulse or data checks",
            if is_old { "old" } else { "new" }
        )),
    }
    if old.scaled != new.scaled {
        notes.push("the two were analyzed with different --scale factors".to_owned());
    }
    if !new.complete && !old.complete {
        notes.push("both results are incomplete".to_owned());
    }
    if old.endpoints.is_some() != new.endpoints.is_some() {
        notes.push("only one report was written with --endpoints".to_owned());
    }
    notes
}
