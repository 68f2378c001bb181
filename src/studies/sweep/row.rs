//! One run's figures. `docs/sweeps.md` defines each.

use serde::{Deserialize, Serialize};

use super::plan::{Layout, Scenario, joined};
use crate::report::model::{CheckGroup, CheckGroupKind, NotTimedKind, PulseKind};
use crate::studies::fabric::Granularity;

/// The figures, or the cause of failure.
pub type Outcome = Result<Figures, String>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub critical_path_ns: Option<f64>,
    pub fmax_mhz: Option<f64>,
    pub setup_slack_ns: Option<f64>,
    pub hold_slack_ns: Option<f64>,
    pub setup_violations: u64,
    pub hold_violations: u64,
    /// As in the report of `analyze`.
    pub complete: bool,
    /// All that `analyze` lists as not timed, unconstrained ports included.
    pub not_timed: u64,
    pub lut_depth: Option<u64>,
    /// Logic, routing inside CLBs, and routing between them.
    pub split_ns: Option<[f64; 3]>,
    pub granularity: Option<Granularity>,
    pub clbs: Option<u64>,
    pub luts: Option<u64>,
    pub registers: Option<u64>,
    pub lut_waste: Option<f64>,
    pub clb_waste: Option<f64>,
    pub wire_length: Option<u64>,
    pub logic_area: Option<f64>,
    pub routing_area: Option<f64>,
    pub wire_delay: String,
    /// Why the factor of a scaled run changed nothing.
    pub unscaled: Option<String>,
    /// Empty unless asked for.
    pub elements: Vec<ElementWeight>,
    pub warnings: Vec<String>,
    // The first release stored none of the following.
    #[serde(default)]
    pub not_timed_kinds: Vec<(NotTimedKind, usize)>,
    #[serde(default)]
    pub check_groups: Vec<CheckGroup>,
    pub pulse_slack_ns: Option<f64>,
    #[serde(default)]
    pub pulse_violations: u64,
    /// The limit that sets `fmax_mhz`, if no path does.
    pub fmax_limited_by: Option<PulseKind>,
    /// Of an estimate from placement.
    pub critical_path_range_ns: Option<[f64; 2]>,
}

/// What an architecture element means for the critical path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ElementWeight {
    pub element: String,
    /// Of the path's delay.
    pub share: f64,
    /// The share by which the critical path shrinks if the element is 10% faster.
    pub gain: f64,
}

impl Figures {
    pub fn area(&self) -> Option<f64> {
        Some(self.logic_area? + self.routing_area?)
    }

    pub fn violates(&self) -> bool {
        self.setup_violations + self.hold_violations + self.pulse_violations > 0
    }

    /// The worse of the setup and the hold slack of one special kind of check.
    pub fn group_slack_ns(&self, kind: CheckGroupKind) -> Option<f64> {
        let group = self.check_groups.iter().find(|group| group.kind == kind)?;
        group.setup.worst_slack_ns.into_iter().chain(group.hold.worst_slack_ns).reduce(f64::min)
    }

    pub fn violates_group(&self, kind: CheckGroupKind) -> bool {
        self.group_slack_ns(kind).is_some_and(|slack| slack < 0.0)
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub architecture: String,
    pub circuit: String,
    pub variant: String,
    pub seed: Option<u64>,
    /// The variant without its seed.
    pub setting: String,
    /// Delays were scaled on a layout that was not optimized for them.
    pub scaled: bool,
    pub outcome: Outcome,
}

impl Row {
    pub fn new(layout: &Layout, scenario: &Scenario, outcome: Outcome) -> Self {
        Self {
            architecture: layout.architecture.clone(),
            circuit: layout.circuit.clone(),
            variant: joined(&layout.variant, &scenario.name),
            seed: layout.seed,
            setting: joined(&layout.setting, &scenario.name),
            scaled: scenario.scale.is_some(),
            outcome,
        }
    }

    pub fn figures(&self) -> Option<&Figures> {
        self.outcome.as_ref().ok()
    }

    pub fn name(&self) -> String {
        [&self.architecture, &self.circuit, &self.variant]
            .map(String::as_str)
            .join(" ")
            .trim()
            .into()
    }
}
