//! The result of sizing. These types are the JSON; the text and the page are drawn from them.

pub mod html;
pub mod text;

use serde::Serialize;

use super::model::Sizes;
use super::problem::{self, Kept, Subject};
use crate::error::{Error, Result};
use crate::report::model::{NotTimed, Report, Totals, WireDelay};

const SCHEMA_VERSION: u32 = 1;

#[derive(Default, Serialize)]
pub struct Sizing {
    schema_version: u32,
    pub subject: SubjectKind,
    pub status: SizingStatus,
    pub target_ns: Option<f64>,
    /// False where the solver stopped short, so that less area or delay may be possible.
    pub optimal: bool,
    /// False where part of a design was not timed, and so not sized for.
    pub complete: bool,
    pub area_unit: &'static str,
    /// For gates: the part of each area that is in those which keep their size.
    pub kept_area: Option<f64>,
    pub result: Option<Point>,
    pub given: Point,
    pub fastest: Point,
    /// From the fastest to the smallest.
    pub curve: Vec<Point>,
    pub elements: Vec<Element>,
    /// At the result's sizes, or as given where there is no result.
    pub designs: Vec<DesignResult>,
    pub warnings: Vec<String>,
    /// The text of the resized architecture.
    #[serde(skip)]
    pub architecture: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SubjectKind {
    #[default]
    Fabric,
    Gates,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SizingStatus {
    Met,
    Impossible,
    #[default]
    NoTarget,
}

#[derive(Clone, Default, Serialize)]
pub struct Point {
    /// The longest critical path of the designs.
    pub period_ns: f64,
    pub area: f64,
    /// One for each element that is not kept, in order.
    pub sizes: Vec<f64>,
}

#[derive(Serialize)]
pub struct Element {
    pub name: String,
    pub kind: String,
    /// In the result.
    pub size: Option<f64>,
    pub kept: Option<Kept>,
}

#[derive(Serialize)]
pub struct DesignResult {
    pub name: String,
    pub critical_path_ns: Option<f64>,
    pub wire_delay: WireDelay,
    pub setup: Totals,
    pub hold: Totals,
    pub pulse: Totals,
    pub complete: bool,
    pub not_timed: Vec<NotTimed>,
    /// The longest of its clocks' periods.
    #[serde(skip)]
    period_ns: f64,
}

impl Sizing {
    /// What is known before sizing, from each design's analysis as it was given.
    pub(super) fn of(subject: &dyn Subject, given: &[Report]) -> Result<Self> {
        let heading = subject.heading();
        let design = |(name, report): (Option<String>, &Report)| DesignResult {
            name: name.unwrap_or_else(|| report.design.clone()),
            critical_path_ns: report.critical_path_ns,
            wire_delay: report.wire_delay.clone(),
            setup: report.setup.clone(),
            hold: report.hold.clone(),
            pulse: report.pulse.clone(),
            complete: report.complete,
            not_timed: report.not_timed.clone(),
            period_ns: report.clocks.iter().filter_map(|clock| clock.period_ns).fold(0.0, f64::max),
        };
        let designs: Vec<_> = heading.names.into_iter().zip(given).map(design).collect();
        if let Some(empty) =
            designs.iter().find(|it| it.critical_path_ns.is_none_or(|ns| ns <= 0.0))
        {
            let cause =
                "has no timed path within a clock or at a port, and so no period to size for";
            return Err(Error::new(format!(
                "design `{}` {cause}; `fmax analyze` lists what is not timed",
                empty.name
            )));
        }
        Ok(Self {
            schema_version: SCHEMA_VERSION,
            subject: if heading.is_fabric { SubjectKind::Fabric } else { SubjectKind::Gates },
            complete: given.iter().all(|report| report.complete),
            area_unit: heading.area_unit,
            kept_area: heading.kept_area,
            designs,
            warnings: given.iter().flat_map(|report| report.warnings.clone()).collect(),
            ..Self::default()
        })
    }

    pub(super) fn set_elements(&mut self, elements: Vec<problem::Element>, sizes: Option<&Sizes>) {
        let describe = |it: problem::Element| {
            let (size, kept) = (sizes.map(|sizes| it.size(sizes)), it.variable.err());
            Element { name: it.name, kind: it.kind, size, kept }
        };
        self.elements = elements.into_iter().map(describe).collect();
    }

    pub(super) fn set_result(&mut self, result: Point, reports: &[Report]) {
        self.result = Some(result);
        for (design, report) in self.designs.iter_mut().zip(reports) {
            design.critical_path_ns = report.critical_path_ns;
            design.wire_delay = report.wire_delay.clone();
            (design.setup, design.hold) = (report.setup.clone(), report.hold.clone());
            design.pulse = report.pulse.clone();
        }
    }

    pub fn sized(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|element| element.kept.is_none())
    }

    /// Whether the result violates a check. A target above every clock's period gives up on the
    /// checks that the period bounds.
    pub fn has_violation(&self) -> bool {
        let violates = |design: &DesignResult| {
            let is_relaxed = self.target_ns.is_some_and(|target| target > design.period_ns);
            let too_fast = design.setup.violations + design.pulse.violations > 0;
            design.hold.violations > 0 || too_fast && !is_relaxed
        };
        self.result.is_some() && self.designs.iter().any(violates)
    }
}
