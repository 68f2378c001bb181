//! What got better or worse between two saved reports.
//!
//! The types here are the JSON of `fmax diff`. Fields are added, but never renamed or removed.

mod compare;
mod endpoints;
mod saved;
mod text;

use std::str::FromStr;

use serde::Serialize;

pub use self::compare::compare;
pub use self::saved::read;
pub use self::text::write as write_text;
use super::model::NotTimedKind;
use crate::error::Error;
use crate::formats::input::parse_number;

#[derive(Debug, Serialize)]
pub struct Diff {
    pub schema_version: u32,
    pub threshold: Threshold,
    /// How many entries below have the verdict `regression`.
    pub regressions: usize,
    pub became_incomplete: bool,
    pub figures: Vec<Change>,
    pub not_timed: Vec<UntimedChange>,
    /// Only if both reports list their endpoints.
    pub endpoints: Option<Endpoints>,
    /// Ways in which the two runs are not alike.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Threshold {
    Ns(f64),
    Percent(f64),
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub figure: Figure,
    /// The clock, pair of clocks, kind of check or pin that the figure belongs to.
    pub name: Option<String>,
    /// What the RTL calls that endpoint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rtl_name: Option<String>,
    pub old: Option<f64>,
    pub new: Option<f64>,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Figure {
    CriticalPathNs,
    MinPeriodNs,
    SetupSlackNs,
    SetupTotalNegativeSlackNs,
    SetupViolations,
    HoldSlackNs,
    HoldTotalNegativeSlackNs,
    HoldViolations,
    PulseSlackNs,
    PulseTotalNegativeSlackNs,
    PulseViolations,
    /// Of one special kind of check, which the change names.
    GroupSetupSlackNs,
    GroupHoldSlackNs,
    /// The endpoints of a crossing that was timed, and no longer is.
    TimedEndpoints,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Regression,
    /// Worse, but within what is allowed.
    Worse,
    Better,
    /// Only the new report has it.
    New,
    Same,
}

#[derive(Debug, Serialize)]
pub struct UntimedChange {
    pub kind: NotTimedKind,
    pub old: usize,
    pub new: usize,
    /// What only the new report lists.
    pub added: Vec<String>,
    pub verdict: Verdict,
}

#[derive(Debug, Serialize)]
pub struct Endpoints {
    /// The pins that both reports have.
    pub compared: usize,
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// Each slack that differs: regressions first, and the largest changes of a verdict first.
    pub changes: Vec<Change>,
}

impl Change {
    fn difference(&self) -> Option<f64> {
        Some(self.new? - self.old?)
    }
}

impl FromStr for Threshold {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        let amount = |number: &str| match parse_number(number.trim())? {
            amount if amount >= 0.0 => Ok(amount),
            _ => Err(Error::new("a threshold cannot be negative")),
        };
        Ok(match (word.strip_suffix('%'), word.strip_suffix("ps")) {
            (Some(number), _) => Self::Percent(amount(number)?),
            (_, Some(number)) => Self::Ns(amount(number)? / 1000.0),
            _ => Self::Ns(amount(word.strip_suffix("ns").unwrap_or(word))?),
        })
    }
}
