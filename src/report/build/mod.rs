//! Turns a timing into a report.

pub mod checks;
pub mod chosen;
mod outside_fmax;
pub mod paths;
mod pins;

use self::paths::Describer;
use super::model::{self, CrossingStatus, NotTimedKind, PathKind, Report};
use crate::analysis::{
    Critical, Limit, Pass, Path, PathFilter, PortPath, Status, Timing, Untimed, UntimedKind,
};
use crate::constraints::{Mode, PathSet};
use crate::design::Design;
use crate::error::Result;
use crate::graph::{GapKind, PinId};
use crate::time::Time;

/// What a report holds beyond its summary.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// How many paths for each of `checks`.
    pub paths: usize,
    pub checks: Vec<Mode>,
    pub per_endpoint: Option<usize>,
    pub query: Option<PathSet>,
    /// Whether steps list their switches and wires.
    pub parts: bool,
    pub endpoints: bool,
    pub cut_endpoints: bool,
    pub pins: Vec<PinId>,
}

impl Design {
    /// Times the design. The report has every endpoint, and the worst setup and hold path.
    pub fn analyze(&self) -> Result<Report> {
        let checks = vec![Mode::Setup, Mode::Hold];
        let request = Request {
            paths: 1,
            checks,
            endpoints: true,
            cut_endpoints: true,
            ..Request::default()
        };
        self.timed(|timing| build(self, timing, &request))
    }
}

pub fn build(design: &Design, timing: &Timing<'_>, request: &Request) -> Result<Report> {
    let mut describer = Describer::new(design, &timing.pass, request.parts);
    let audit = timing.audit();
    let untimed = timing.untimed(&audit);
    let critical = timing.critical();
    let critical_path = critical.and_then(|(_, which)| timing.path_of(which));
    let mut report = Report {
        schema_version: model::SCHEMA_VERSION,
        design: design.circuit.netlist.name.clone(),
        critical_path_ns: critical.map(|(time, _)| time.ns()),
        critical_path: critical_path.as_ref().map(|path| describer.path(path)),
        complete: !untimed.iter().any(|untimed| untimed.kind.makes_incomplete()),
        wire_delay: model::WireDelay {
            source: design.wire_delay.source.to_owned(),
            exact: design.wire_delay.exact,
            description: design.wire_delay.description.clone(),
        },
        scaled: (design.scales.iter())
            .map(|scale| model::Scaled { element: scale.element.clone(), factor: scale.factor })
            .collect(),
        clocks: clocks(design, timing),
        setup: checks::totals(timing.slacks(Mode::Setup)),
        hold: checks::totals(timing.slacks(Mode::Hold)),
        pulse: checks::pulse_totals(timing),
        pulse_checks: checks::pulse_checks(design, timing, request.endpoints),
        check_groups: checks::groups(timing),
        audit: checks::audit(design, timing, &audit, request.cut_endpoints),
        port_paths: port_paths(design, timing),
        crossings: crossings(design, timing),
        not_timed: untimed.iter().map(not_timed).collect(),
        hold_violations: hold_violations(design, timing),
        borrowing: borrowing(design, timing),
        warnings: warnings(design, timing),
        endpoints: request.endpoints.then(|| endpoints(design, timing)),
        pins: pins::describe(design, timing, &request.pins)?,
        ..Report::default()
    };
    let restricted =
        request.query.as_ref().map(|query| timing.pass.restricted_to(query)).transpose()?;
    for &mode in &request.checks {
        let paths = worst_paths(restricted.as_ref().unwrap_or(&timing.pass), mode, request);
        report.paths.extend(paths.map(|path| describer.path(&path)));
    }
    if request.query.is_some() && request.paths > 0 && report.paths.is_empty() {
        report
            .warnings
            .push("no path matches the query, or constraints cut all that do".to_owned());
    }
    report.steps = describer.into_steps();
    Ok(report)
}

/// The timed paths. Unconstrained ones follow for a query, or stand in where none is timed.
pub fn worst_paths<'p>(
    pass: &'p Pass<'p>,
    mode: Mode,
    request: &Request,
) -> impl Iterator<Item = Path> + use<'p> {
    let filter = PathFilter { per_endpoint: request.per_endpoint, ..PathFilter::timed(mode) };
    let mut timed =
        (request.paths > 0).then(|| pass.paths(filter)).into_iter().flatten().peekable();
    let add_unconstrained =
        request.query.is_some() || mode == Mode::Setup && timed.peek().is_none();
    let unconstrained =
        add_unconstrained.then_some(PathFilter { status: Status::Unconstrained, ..filter });
    timed.chain(unconstrained.into_iter().flat_map(|filter| pass.paths(filter))).take(request.paths)
}

fn clocks(design: &Design, timing: &Timing<'_>) -> Vec<model::Clock> {
    let (netlist, clocks) = (&design.circuit.netlist, &design.constraints.clocks);
    let mut outside = outside_fmax::describe(design, timing);
    let described = clocks.iter_ids().map(|(id, clock)| {
        let least = timing.min_periods[id].as_ref().filter(|least| least.period > Time::ZERO);
        let path = least.and_then(|least| least.path());
        model::Clock {
            name: clock.name.clone(),
            period_ns: clock.has_period.then(|| clock.waveform.period.ns()),
            min_period_ns: least.map(|least| least.period.ns()),
            fmax_mhz: least.map(|least| mhz(least.period.ns())),
            from: path.map(|path| netlist.pin_name(path.start.pin)),
            to: path.map(|path| netlist.pin_name(path.end.pin)),
            limited_by: least.and_then(|least| match &least.limit {
                Limit::Pulse(pulse) => Some(checks::pulse_check(design, pulse)),
                Limit::Path(_) => None,
            }),
            outside_fmax: std::mem::take(&mut outside[id]),
            master: clock.generated.map(|generated| clocks[generated.master].name.clone()),
            is_virtual: clock.sources.is_empty(),
            propagated: clock.propagated,
        }
    });
    described.collect()
}

pub fn mhz(period_ns: f64) -> f64 {
    (1e9 / period_ns).round() / 1e6
}

fn port_paths(design: &Design, timing: &Timing<'_>) -> Vec<model::PortPath> {
    let netlist = &design.circuit.netlist;
    let described = timing.port_paths().filter_map(|(kind, needed)| {
        let path = timing.path_of(Critical::Port(kind))?;
        Some(model::PortPath {
            kind: match kind {
                PortPath::InputToRegister => PathKind::InputToRegister,
                PortPath::RegisterToOutput => PathKind::RegisterToOutput,
                PortPath::InputToOutput => PathKind::InputToOutput,
            },
            delay_ns: needed.ns(),
            from: netlist.pin_name(path.start.pin),
            to: netlist.pin_name(path.end.pin),
        })
    });
    described.collect()
}

fn crossings(design: &Design, timing: &Timing<'_>) -> Vec<model::Crossing> {
    let clocks = &design.constraints.clocks;
    let described = timing.survey.crossings.iter().map(|(&(from, to), crossing)| {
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
        UntimedKind::Gap(GapKind::UnmatchedEntry) => NotTimedKind::UnmatchedEntries,
        UntimedKind::Gap(GapKind::PinWithoutTiming) => NotTimedKind::PinsWithoutTiming,
        UntimedKind::Gap(GapKind::MissingDelay) => NotTimedKind::MissingDelays,
        UntimedKind::Gap(GapKind::MissingPath) => NotTimedKind::MissingPaths,
        UntimedKind::Gap(GapKind::UnusedStatement) => NotTimedKind::UnusedStatements,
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

fn hold_violations(design: &Design, timing: &Timing<'_>) -> Vec<model::HoldViolation> {
    let name = |pin| design.circuit.netlist.pin_name(pin);
    let described = timing.hold_fixes().into_iter().map(|fix| model::HoldViolation {
        from: name(fix.start),
        to: name(fix.end),
        missing_ns: fix.missing.ns(),
        fix_at: fix.pin.map(name),
    });
    described.collect()
}

fn borrowing(design: &Design, timing: &Timing<'_>) -> Vec<model::Borrowing> {
    let all = timing.survey.endpoints.iter().filter_map(|end| Some((end.borrowed?, end.pin)));
    let mut lending: Vec<_> = all.filter(|&(time, _)| time > Time::ZERO).collect();
    lending.sort_by_key(|&(time, pin)| (-time, pin));
    let name = |pin| design.circuit.netlist.pin_name(pin);
    lending
        .into_iter()
        .map(|(time, pin)| model::Borrowing { pin: name(pin), borrowed_ns: time.ns() })
        .collect()
}

fn endpoints(design: &Design, timing: &Timing<'_>) -> Vec<model::Endpoint> {
    let checked =
        timing.survey.endpoints.iter().filter(|end| end.slack.setup.or(end.slack.hold).is_some());
    let described = checked.map(|end| model::Endpoint {
        pin: design.circuit.netlist.pin_name(end.pin),
        kind: checks::end_kind(end.kind),
        setup_slack_ns: end.slack.setup.map(Time::ns),
        hold_slack_ns: end.slack.hold.map(Time::ns),
    });
    described.collect()
}

pub fn warnings(design: &Design, timing: &Timing<'_>) -> Vec<String> {
    let constraints = &design.constraints;
    let given = [&design.warnings, &constraints.warnings, &constraints.unmatched];
    given.into_iter().flatten().cloned().chain(timing.warnings()).collect()
}
