//! Times every corner, and merges their reports into one that has the worst of each figure.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Request, build};
use crate::analysis::Timer;
use crate::constraints::MinMax;
use crate::design::Design;
use crate::error::Result;
use crate::report::model::{Check, Corner, Path, PinTimes, Report, Totals};
use crate::time::Time;

/// The report of all corners, with the corner that is worst for setup.
pub struct Analysis<'d> {
    pub report: Report,
    pub design: &'d Design,
    pub timer: Timer,
    pub request: Request,
}

/// `request` makes the request for one corner, whose pins are its own.
pub fn analyze<'d>(
    design: &'d Design,
    request: &(dyn Fn(&Design) -> Result<Request> + Sync),
    lap: &mut dyn FnMut(&str),
) -> Result<Analysis<'d>> {
    let one = |design: &'d Design, lap: &mut dyn FnMut(&str)| {
        let request = request(design)?;
        let timer = Timer::profiled(design.inputs.clone(), lap)?;
        Ok(Analysis { report: build(design, &timer, &request)?, design, timer, request })
    };
    if design.corner.is_none() {
        return one(design, lap);
    }
    let each: Vec<_> = design.corners().into_par_iter().map(|it| one(it, &mut |_| ())).collect();
    let mut each = each.into_iter().collect::<Result<Vec<_>>>()?;
    each.iter_mut().for_each(|it| name_corner(&mut it.report, &it.design.corner));
    let corners = each.iter().map(|it| summary(&it.report, it.design)).collect();
    let [setup, hold] = MinMax::BOTH.map(|check| totals(&each, check));
    let slowness =
        |it: &Analysis| (-or_max(it.report.setup.worst_slack_ns), it.report.critical_path_ns);
    each.sort_by(|a, b| slowness(b).partial_cmp(&slowness(a)).unwrap_or(std::cmp::Ordering::Equal));
    let mut worst = each.remove(0);
    for other in each {
        merge(&mut worst.report, other.report);
        // Freeing a timer takes a good part of the time that making it did.
        rayon::spawn(move || drop(other.timer));
    }
    keep_worst_paths(&mut worst.report, &worst.request);
    worst.report = Report { corners, setup, hold, ..worst.report };
    Ok(worst)
}

fn or_max(slack: Option<f64>) -> f64 {
    slack.unwrap_or(f64::MAX)
}

fn name_corner(report: &mut Report, corner: &Option<String>) {
    let groups = report.check_groups.iter_mut().flat_map(|it| [&mut it.setup, &mut it.hold]);
    let totals = [&mut report.setup, &mut report.hold, &mut report.pulse].into_iter().chain(groups);
    let endpoints = report.endpoints.iter_mut().flatten().flat_map(|it| {
        [
            it.setup_slack_ns.map(|_| &mut it.setup_corner),
            it.hold_slack_ns.map(|_| &mut it.hold_corner),
        ]
    });
    let slots = (totals.filter(|it| it.checked > 0).map(|it| &mut it.corner))
        .chain(endpoints.flatten())
        .chain(
            report
                .clocks
                .iter_mut()
                .filter(|it| it.min_period_ns.is_some())
                .map(|it| &mut it.corner),
        )
        .chain(report.paths.iter_mut().chain(&mut report.critical_path).map(|it| &mut it.corner))
        .chain(report.hold_violations.iter_mut().map(|it| &mut it.corner));
    slots.for_each(|slot| slot.clone_from(corner));
}

fn summary(report: &Report, design: &Design) -> Corner {
    let limited = report.clocks.iter().filter_map(|it| Some((it.name.clone(), it.min_period_ns?)));
    Corner {
        name: design.corner.clone().unwrap_or_default(),
        critical_path_ns: report.critical_path_ns,
        min_period_ns: limited.collect(),
        setup: report.setup.clone(),
        hold: report.hold.clone(),
        pulse: report.pulse.clone(),
    }
}

/// Each endpoint counts once, with its worst slack in any corner.
fn totals(each: &[Analysis], check: MinMax) -> Totals {
    let (mut slacks, mut worst) = (FxHashMap::default(), None);
    for Analysis { timer, design, .. } in each {
        let netlist = &design.circuit().netlist;
        for end in timer.endpoints() {
            let (Some(slack), pin) = (end.slack[check], netlist.pins[end.pin]) else { continue };
            let known = slacks.entry((pin.cell, &netlist.names[pin.name])).or_insert(slack);
            *known = slack.min(*known);
            if worst.is_none_or(|(least, _)| slack < least) {
                worst = Some((slack, &design.corner));
            }
        }
    }
    let failing = || slacks.values().copied().filter(|&slack| slack < Time::ZERO);
    Totals {
        worst_slack_ns: worst.map(|it| it.0.ns()),
        corner: worst.and_then(|it| it.1.clone()),
        total_negative_slack_ns: failing().sum::<Time>().ns(),
        violations: failing().count(),
        checked: slacks.len(),
    }
}

/// Adds the items with a new key, and combines the others with their like.
fn join<T, K: Ord>(
    own: &mut Vec<T>,
    more: Vec<T>,
    key: impl Fn(&T) -> K,
    combine: impl Fn(&mut T, T),
) {
    let places: BTreeMap<_, _> = own.iter().map(&key).zip(0..).collect();
    for item in more {
        match places.get(&key(&item)) {
            Some(&place) => combine(&mut own[place], item),
            None => own.push(item),
        }
    }
}

fn keep_least<T>(own: &mut T, other: T, figure: impl Fn(&T) -> Option<f64>) {
    if or_max(figure(&other)) < or_max(figure(own)) {
        *own = other;
    }
}

fn least(own: &mut Option<f64>, other: Option<f64>) {
    keep_least(own, other, |it| *it);
}

fn most(own: &mut Option<f64>, other: Option<f64>) {
    keep_least(own, other, |it| it.map(|time| -time));
}

fn merge(own: &mut Report, mut other: Report) {
    let offset = own.steps.len() as u32;
    let paths = other.paths.iter_mut().chain(&mut other.critical_path);
    paths.flat_map(|path| &mut path.steps).for_each(|step| *step += offset);
    own.steps.extend(other.steps);
    own.paths.extend(other.paths);
    if other.critical_path_ns > own.critical_path_ns {
        (own.critical_path_ns, own.critical_path) = (other.critical_path_ns, other.critical_path);
    }
    if or_max(other.hold.worst_slack_ns) < or_max(own.hold.worst_slack_ns) {
        own.hold = other.hold;
        own.failing_groups.retain(|it| it.check != Check::Hold);
        own.failing_groups
            .extend(other.failing_groups.into_iter().filter(|it| it.check == Check::Hold));
    }
    if or_max(other.pulse.worst_slack_ns) < or_max(own.pulse.worst_slack_ns) {
        (own.pulse, own.pulse_checks) = (other.pulse, other.pulse_checks);
    }
    join(
        &mut own.clocks,
        other.clocks,
        |it| it.name.clone(),
        |own, other| keep_least(own, other, |it| it.fmax_mhz),
    );
    join(
        &mut own.check_groups,
        other.check_groups,
        |it| it.kind as u8,
        |own, other| {
            keep_least(&mut own.setup, other.setup, |it| it.worst_slack_ns);
            keep_least(&mut own.hold, other.hold, |it| it.worst_slack_ns);
        },
    );
    join(
        &mut own.port_paths,
        other.port_paths,
        |it| it.kind as u8,
        |own, other| keep_least(own, other, |it| Some(-it.delay_ns)),
    );
    join(
        &mut own.crossings,
        other.crossings,
        |it| (it.from.clone(), it.to.clone()),
        |own, other| {
            least(&mut own.setup_slack_ns, other.setup_slack_ns);
            least(&mut own.hold_slack_ns, other.hold_slack_ns);
        },
    );
    join(
        &mut own.datasheet,
        other.datasheet,
        |it| (it.port.clone(), it.clock.clone(), it.falls),
        |own, other| {
            most(&mut own.setup_ns, other.setup_ns);
            most(&mut own.hold_ns, other.hold_ns);
            least(&mut own.min_clock_to_output_ns, other.min_clock_to_output_ns);
            most(&mut own.max_clock_to_output_ns, other.max_clock_to_output_ns);
        },
    );
    join(
        &mut own.hold_violations,
        other.hold_violations,
        |it| it.to.clone(),
        |own, other| keep_least(own, other, |it| Some(-it.missing_ns)),
    );
    own.hold_violations.sort_by(|a, b| b.missing_ns.total_cmp(&a.missing_ns));
    join(
        &mut own.borrowing,
        other.borrowing,
        |it| it.pin.clone(),
        |own, other| keep_least(own, other, |it| Some(-it.borrowed_ns)),
    );
    join(
        &mut own.pins,
        other.pins,
        |it| it.pin.clone(),
        |own, other| {
            keep_least(&mut own.setup, other.setup, |it: &PinTimes| it.slack_ns);
            keep_least(&mut own.hold, other.hold, |it| it.slack_ns);
        },
    );
    if let Some((own, other)) = own.endpoints.as_mut().zip(other.endpoints) {
        join(
            own,
            other,
            |it| it.pin.clone(),
            |own, other| {
                if or_max(other.setup_slack_ns) < or_max(own.setup_slack_ns) {
                    (own.setup_slack_ns, own.setup_corner) =
                        (other.setup_slack_ns, other.setup_corner);
                }
                if or_max(other.hold_slack_ns) < or_max(own.hold_slack_ns) {
                    (own.hold_slack_ns, own.hold_corner) = (other.hold_slack_ns, other.hold_corner);
                }
            },
        );
    }
    own.complete &= other.complete;
    join(
        &mut own.not_timed,
        other.not_timed,
        |it| it.kind as u8,
        |own, other| {
            join(&mut own.items, other.items, String::clone, |_, _| ());
            own.count = own.items.len();
        },
    );
    join(&mut own.warnings, other.warnings, String::clone, |_, _| ());
    own.names.extend(other.names);
    own.source_lines.extend(other.source_lines);
}

/// A path that several corners have is listed once, in its worst.
fn keep_worst_paths(report: &mut Report, request: &Request) {
    let key = |path: &Path| (path.check == Check::Hold, or_max(path.slack_ns));
    report.paths.sort_by(|a, b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
    let (mut seen, mut to_endpoint, mut listed) =
        (FxHashSet::default(), FxHashMap::default(), [0; 2]);
    let steps = &report.steps;
    report.paths.retain(|path| {
        let route = path.steps.iter().map(|&it| &steps[it as usize]).map(|it| (&it.pin, it.falls));
        let check = usize::from(path.check == Check::Hold);
        let count = to_endpoint.entry((check, path.to.clone())).or_insert(0);
        let is_kept = listed[check] < request.paths
            && request.per_endpoint.is_none_or(|most| *count < most)
            && seen.insert((check, path.from.clone(), route.collect::<Vec<_>>()));
        *count += usize::from(is_kept);
        listed[check] += usize::from(is_kept);
        is_kept
    });
}
