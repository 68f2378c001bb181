//! Sizing: the least area that meets a period, as a geometric program.
//!
//! A fabric's switch types or a netlist's gates become a [`Problem`]. A [`SizeSearch`] has the solver
//! propose sizes and the engine time them, and the sizes that it settles on are analyzed afresh.

mod architecture;
mod fabric;
mod gates;
mod model;
mod nodes;
mod paths;
mod problem;
mod program;
pub mod report;
mod search;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use self::fabric::SizedFabric;
use self::gates::Gates;
pub use self::problem::Limits;
use self::problem::{Problem, Subject};
use self::report::{Sizing, SizingStatus};
use self::search::{Point, SizeSearch};
use crate::design::{Design, Options};
use crate::error::{Error, Result};
use crate::report::model::Report;
use crate::time::Time;

/// If a fresh analysis misses the target, the solver aims lower by that much, this many times.
const MOST_CORRECTIONS: usize = 5;

#[derive(Clone, Debug, Default)]
pub struct SizeRequest {
    /// `None` takes the period of the SDC's clocks, if they have just one.
    pub target: Option<Time>,
    pub limits: Limits,
    /// How many points the curve has at most.
    pub points: usize,
    /// Whether the resized architecture is wanted, which needs a fabric and a target.
    pub wants_architecture: bool,
}

pub fn run(inputs: &[PathBuf], options: &Options, request: &SizeRequest) -> Result<Sizing> {
    let designs = fabric::designs_among(inputs)?;
    match &designs[..] {
        [(_, files)] if !files.is_vpr() => {
            if request.wants_architecture {
                return Err(Error::new(
                    "--output writes an architecture. Gate sizes are continuous, so no netlist of \
                     library cells has them; take them from --format json",
                ));
            }
            let (gates, problem) = Gates::load(files, options, &request.limits)?;
            solve(&gates, problem, request)
        }
        _ => {
            let (fabric, problem) = SizedFabric::load(designs, options, &request.limits)?;
            solve(&fabric, problem, request)
        }
    }
}

/// Sizes, and each design's analysis at them.
struct Analyzed {
    point: Point,
    reports: Vec<Report>,
}

fn solve(subject: &dyn Subject, problem: Problem, request: &SizeRequest) -> Result<Sizing> {
    let Problem { elements, variables, designs, formulation } = problem;
    let given = designs.iter().map(|it| analyze(&it.design)).collect::<Result<Vec<_>>>()?;
    let mut sizing = Sizing::of(subject, &given)?;
    let target = request.target.or_else(|| sole_period(&given));
    if request.wants_architecture && target.is_none() {
        return Err(Error::new(
            "--output needs a target: give --period, or an SDC with one period",
        ));
    }
    let mut search = SizeSearch::new(subject, variables, designs, formulation)?;
    let curve = search.curve(request.points, target)?;
    let fastest = search.fastest.clone();
    let fastest = confirm(subject, &mut search, fastest)?;
    sizing.fastest = fastest.point.describe();
    let result = match target {
        Some(target) if target >= fastest.point.period => {
            Some(meet(subject, &mut search, target)?.unwrap_or(fastest))
        }
        _ => None,
    };
    sizing.status = match (target, &result) {
        (None, _) => SizingStatus::NoTarget,
        (_, None) => SizingStatus::Impossible,
        _ => SizingStatus::Met,
    };
    sizing.target_ns = target.map(Time::ns);
    sizing.optimal = search.is_optimal;
    sizing.given = search.given.describe();
    sizing.curve = curve.iter().map(Point::describe).collect();
    sizing.set_elements(elements, result.as_ref().map(|it| &it.point.sizes));
    if let Some(Analyzed { point, reports }) = result {
        sizing.architecture = subject.architecture(&point.sizes)?;
        sizing.set_result(point.describe(), &reports);
    }
    Ok(sizing)
}

/// The least area that a fresh analysis finds within `target`; `None` if no such sizes are found.
fn meet(
    subject: &dyn Subject,
    search: &mut SizeSearch<'_>,
    target: Time,
) -> Result<Option<Analyzed>> {
    let mut aim = target;
    for _ in 0..MOST_CORRECTIONS {
        let Some(point) = search.within(aim)? else { return Ok(None) };
        let foreseen = point.period;
        let found = confirm(subject, search, point)?;
        if found.point.period <= target {
            return Ok(Some(found));
        }
        aim = foreseen.min(aim) - (found.point.period - target).scaled(1.1);
    }
    search.is_optimal = false;
    Ok(None)
}

fn confirm(subject: &dyn Subject, search: &mut SizeSearch<'_>, point: Point) -> Result<Analyzed> {
    let reports = subject.analyze(&mut search.designs, &point.sizes)?;
    let periods = reports.iter().filter_map(|report| report.critical_path_ns).map(Time::from_ns);
    Ok(Analyzed { point: Point { period: periods.max().unwrap_or_default(), ..point }, reports })
}

fn analyze(design: &Design) -> Result<Report> {
    crate::report::build::build(design, &design.timed()?, &Default::default())
}

/// VPR's period of zero asks for the fastest there is, and so is no target.
fn sole_period(reports: &[Report]) -> Option<Time> {
    let mut periods = reports.iter().flat_map(|report| &report.clocks).map(|clock| clock.period_ns);
    let first = periods.next()?.filter(|&period| period > 0.0)?;
    periods.all(|period| period == Some(first)).then(|| Time::from_ns(first))
}
