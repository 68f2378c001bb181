//! Turns a timer's answers into a [`Report`], with names for ids and ns for times.

mod accuracy;
mod causes;
pub mod checks;
pub mod chosen;
pub mod corners;
mod groups;
pub mod names;
pub mod paths;
pub mod ports;

use self::names::{Namer, source_lines};
use self::paths::Describer;
use super::model::{self, CrossingStatus, NotTimedKind, OutsideReason, Report};
use crate::analysis::{Excluded, PeriodLimit, Status, Timer, Untimed, UntimedKind};
use crate::constraints::{ClockId, MinMax, PathSet, constraining_line};
use crate::design::Design;
use crate::error::Result;
use crate::graph::rtl::RtlNames;
use crate::graph::{MissingTimingKind, PinId};
use crate::time::Time;

/// What a report holds beyond its summary.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// How many paths for each of `checks`.
    pub paths: usize,
    pub checks: Vec<MinMax>,
    pub per_endpoint: Option<usize>,
    pub query: Option<PathSet>,
    /// Whether steps list their switches and wires.
    pub parts: bool,
    pub clock_paths: bool,
    pub datasheet: bool,
    pub endpoints: bool,
    pub cut_endpoints: bool,
    pub pins: Vec<PinId>,
}

impl Design {
    /// Times the design. The report has every endpoint, and the worst setup and hold path.
    pub fn analyze(&self) -> Result<Report> {
        Ok(corners::analyze(self, &|_| Ok(Request::of_library()), &mut |_| ())?.report)
    }
}

impl Request {
    pub fn of_library() -> Self {
        let checks = MinMax::BOTH.to_vec();
        Self { paths: 1, checks, endpoints: true, cut_endpoints: true, ..Self::default() }
    }
}

pub fn build(design: &Design, timer: &Timer, request: &Request) -> Result<Report> {
    let (rtl, (untimed, audit)) = rayon::join(
        || RtlNames::new(design.circuit()),
        || {
            let audit = timer.audit();
            (timer.untimed(&audit), audit)
        },
    );
    let namer = Namer::new(design, &rtl);
    let mut describer = Describer::new(design, timer, &rtl, request.parts);
    describer.with_clock_paths = request.clock_paths;
    let mut report = Report {
        schema_version: model::SCHEMA_VERSION,
        design: design.circuit().netlist.name.clone(),
        picked_files: design
            .picked
            .iter()
            .filter_map(|path| Some(path.file_name()?.display().to_string()))
            .collect(),
        tool: design
            .tool
            .map(|it| model::Tool { name: it.name.clone(), sdf_lacks: it.lacks.clone() }),
        critical_path_ns: timer.critical().map(|(time, _)| time.ns()),
        critical_path: timer.critical_path().map(|path| describer.path(&path)),
        complete: !untimed.iter().any(|untimed| untimed.kind.makes_incomplete()),
        wire_delay: model::WireDelay {
            source: design.wire_delay.source.to_owned(),
            exact: design.wire_delay.exact,
            description: design.wire_delay.description.clone(),
        },
        scaled: (design.scales.iter())
            .map(|scale| model::Scaled { element: scale.element.clone(), factor: scale.factor })
            .collect(),
        clocks: clocks(design, timer, &namer),
        setup: checks::totals(timer.totals(MinMax::Setup)),
        hold: checks::totals(timer.totals(MinMax::Hold)),
        pulse: checks::totals(timer.pulse_totals()),
        pulse_checks: checks::pulse_checks(design, timer, request.endpoints),
        check_groups: checks::groups(timer),
        audit: checks::audit(design, timer, &audit, request.cut_endpoints),
        port_paths: ports::longest_paths(timer, &namer),
        datasheet: if request.datasheet { ports::datasheet(timer) } else { Vec::new() },
        crossings: crossings(design, timer),
        not_timed: untimed.iter().map(not_timed).collect(),
        hold_violations: hold_violations(timer, &namer),
        borrowing: borrowing(timer, &namer),
        warnings: warnings(design, timer),
        endpoints: request.endpoints.then(|| endpoints(timer, &rtl)),
        pins: pins(timer, &request.pins)?,
        ..Report::default()
    };
    accuracy::add(&mut report, design);
    let search = timer.search(request.query.as_ref())?;
    for &min_max in request.checks.iter().filter(|_| request.paths > 0) {
        let paths = search.worst(min_max, request.per_endpoint).take(request.paths);
        report.paths.extend(paths.map(|path| describer.path(&path)));
    }
    if request.query.is_some() && request.paths > 0 && report.paths.is_empty() {
        report
            .warnings
            .push("no path matches the query, or constraints cut all that do".to_owned());
    }
    // The groups' own paths are not in the report, and so their steps are not.
    let listed = describer.described().len();
    report.failing_groups = groups::failing_groups(timer, &rtl, &mut describer);
    report.steps = describer.into_steps();
    report.steps.truncate(listed);
    report.names = namer.into_names();
    let paths = report.paths.iter().chain(&report.critical_path);
    let sources = (paths.flat_map(|path| [&path.from_source, &path.to_source]))
        .chain(report.steps.iter().map(|step| &step.source))
        .chain(report.failing_groups.iter().map(|group| &group.source));
    report.source_lines = source_lines(design, sources.flatten());
    Ok(report)
}

fn clocks(design: &Design, timer: &Timer, namer: &Namer) -> Vec<model::Clock> {
    let clocks = &design.constraints().clocks;
    let outside = timer.outside_fmax();
    let described = clocks.iter_ids().map(|(id, clock)| {
        let least = timer.min_periods()[id].as_ref().filter(|least| least.period > Time::ZERO);
        let path = least.and_then(|least| least.path());
        model::Clock {
            name: clock.name.clone(),
            period_ns: clock.has_period.then(|| clock.waveform.period.ns()),
            period_source: clock.period_source.clone(),
            min_period_ns: least.map(|least| least.period.ns()),
            fmax_mhz: least.map(|least| mhz(least.period.ns())),
            constrain_with: (!clock.has_period && clock.generated.is_none())
                .then(|| constraining_line(design.circuit(), clock, least.map(|it| it.period)))
                .flatten(),
            from: path.map(|path| namer.end(path.start.pin)),
            to: path.map(|path| namer.end(path.end.pin)),
            limited_by: least.and_then(|least| match &least.limit {
                PeriodLimit::Pulse(pulse) => Some(checks::pulse_check(design, pulse)),
                PeriodLimit::Path(_) => None,
            }),
            outside_fmax: outside[id]
                .iter()
                .map(|&found| outside_fmax(design, namer, id, found))
                .collect(),
            master: clock.generated.map(|generated| clocks[generated.master].name.clone()),
            is_virtual: clock.sources.is_empty(),
            propagated: clock.propagated,
            corner: None,
        }
    });
    described.collect()
}

fn outside_fmax(
    design: &Design,
    namer: &Namer,
    clock: ClockId,
    (why, slack): (Excluded, Time),
) -> model::OutsideFmax {
    let pin_name = |pin| namer.end(pin);
    let clock_name = |id| design.constraints().clocks[id].name.clone();
    let (reason, [from, to]) = match why {
        Excluded::GeneratedClock(to) => {
            (OutsideReason::GeneratedClock, [clock, to].map(clock_name))
        }
        Excluded::MaxDelay(pins) => (OutsideReason::MaxDelay, pins.map(pin_name)),
        Excluded::Borrowing(pins) => (OutsideReason::Borrowing, pins.map(pin_name)),
    };
    model::OutsideFmax { reason, slack_ns: slack.ns(), from, to }
}

pub fn pin_times(timer: &Timer, pin: PinId, min_max: MinMax) -> Result<model::PinTimes> {
    let found = timer.pin_timing(&timer.pin_slacks(), pin, min_max)?;
    Ok(model::PinTimes {
        arrival_ns: found
            .map(|it| it.arrival)
            .or_else(|| timer.arrival(pin, min_max))
            .map(Time::ns),
        required_ns: found.map(|it| it.required.ns()),
        slack_ns: found.map(|it| it.slack.ns()),
    })
}

fn pins(timer: &Timer, pins: &[PinId]) -> Result<Vec<model::Pin>> {
    let times = |pin, min_max| pin_times(timer, pin, min_max);
    let described = pins.iter().map(|&pin| {
        let (setup, hold) = (times(pin, MinMax::Setup)?, times(pin, MinMax::Hold)?);
        Ok(model::Pin { pin: timer.circuit().netlist.pin_name(pin), setup, hold })
    });
    described.collect()
}

pub fn mhz(period_ns: f64) -> f64 {
    (1e9 / period_ns).round() / 1e6
}

fn crossings(design: &Design, timer: &Timer) -> Vec<model::Crossing> {
    let clocks = &design.constraints().clocks;
    let described = timer.crossings().iter().map(|(&(from, to), crossing)| {
        let best =
            [Status::Timed, Status::Unconstrained].into_iter().find(|&s| crossing.endpoints(s) > 0);
        model::Crossing {
            from: clocks[from].name.clone(),
            to: clocks[to].name.clone(),
            status: match best {
                Some(Status::Timed) => CrossingStatus::Timed,
                Some(_) => CrossingStatus::Unconstrained,
                None => CrossingStatus::Cut,
            },
            endpoints: crossing.endpoints(best.unwrap_or(Status::Cut)),
            setup_slack_ns: crossing.slack.setup.map(Time::ns),
            hold_slack_ns: crossing.slack.hold.map(Time::ns),
        }
    });
    described.collect()
}

pub fn not_timed(untimed: &Untimed) -> model::NotTimed {
    let kind = match untimed.kind {
        UntimedKind::Missing(MissingTimingKind::UnmatchedEntry) => NotTimedKind::UnmatchedEntries,
        UntimedKind::Missing(MissingTimingKind::PinWithoutTiming) => {
            NotTimedKind::PinsWithoutTiming
        }
        UntimedKind::Missing(MissingTimingKind::MissingDelay) => NotTimedKind::MissingDelays,
        UntimedKind::Missing(MissingTimingKind::MissingPath) => NotTimedKind::MissingPaths,
        UntimedKind::Missing(MissingTimingKind::UnusedStatement) => NotTimedKind::UnusedStatements,
        UntimedKind::Loop => NotTimedKind::Loops,
        UntimedKind::UnclockedRegister => NotTimedKind::UnclockedRegisters,
        UntimedKind::Crossing => NotTimedKind::Crossings,
        UntimedKind::Input => NotTimedKind::Inputs,
        UntimedKind::Output => NotTimedKind::Outputs,
        UntimedKind::ClockAsData => NotTimedKind::ClocksAsData,
        UntimedKind::ClockPath => NotTimedKind::ClockPaths,
        UntimedKind::ClockGate => NotTimedKind::ClockGates,
        UntimedKind::SegmentedPath => NotTimedKind::SegmentedPaths,
        UntimedKind::Endpoint => NotTimedKind::Endpoints,
    };
    model::NotTimed { kind, count: untimed.items.len(), items: untimed.items.clone() }
}

fn hold_violations(timer: &Timer, namer: &Namer) -> Vec<model::HoldViolation> {
    let described = timer.hold_fixes().into_iter().map(|fix| model::HoldViolation {
        from: namer.end(fix.start),
        to: namer.end(fix.end),
        missing_ns: fix.missing.ns(),
        fix_at: fix.pin.map(|pin| timer.circuit().netlist.pin_name(pin)),
        corner: None,
    });
    described.collect()
}

fn borrowing(timer: &Timer, namer: &Namer) -> Vec<model::Borrowing> {
    let all = timer.endpoints().iter().filter_map(|end| Some((end.borrowed?, end.pin)));
    let mut lending: Vec<_> = all.filter(|&(time, _)| time > Time::ZERO).collect();
    lending.sort_by_key(|&(time, pin)| (-time, pin));
    lending
        .into_iter()
        .map(|(time, pin)| model::Borrowing { pin: namer.end(pin), borrowed_ns: time.ns() })
        .collect()
}

fn endpoints(timer: &Timer, rtl: &RtlNames) -> Vec<model::Endpoint> {
    let checked =
        timer.endpoints().iter().filter(|end| end.slack.setup.or(end.slack.hold).is_some());
    let described = checked.map(|end| model::Endpoint {
        pin: timer.circuit().netlist.pin_name(end.pin),
        name: rtl.of_end(end.pin),
        source: rtl.source_of_end(end.pin),
        kind: checks::end_kind(end.kind),
        setup_slack_ns: end.slack.setup.map(Time::ns),
        hold_slack_ns: end.slack.hold.map(Time::ns),
        ..model::Endpoint::default()
    });
    described.collect()
}

pub fn warnings(design: &Design, timer: &Timer) -> Vec<String> {
    let constraints = design.constraints();
    let given = [&design.warnings, &constraints.warnings, &constraints.unmatched];
    given.into_iter().flatten().cloned().chain(timer.warnings()).collect()
}
