//! What may be sized, and within which limits.

use serde::Serialize;

use super::model::{Sizable, Sizes, Variable, VariableId};
use super::program::Program;
use crate::analysis::Timer;
use crate::constraints::Pattern;
use crate::error::{Error, Result};
use crate::id::IdVec;
use crate::report::model::Report;

pub struct Problem {
    pub elements: Vec<Element>,
    pub variables: IdVec<VariableId, Variable>,
    pub designs: Vec<Sizable>,
    pub formulation: Box<dyn Formulation>,
}

/// How timing enters the program.
pub trait Formulation: Sync {
    fn add_to(&self, program: &mut Program<'_>);

    /// Takes note of a design's timing at `sizes`. Returns whether that changes the program.
    fn learn(&mut self, design: usize, sizable: &Sizable, timer: &Timer, sizes: &Sizes) -> bool;
}

/// A switch type or a gate.
pub struct Element {
    pub name: String,
    /// The switch's type, or the gate's library cell.
    pub kind: String,
    pub variable: std::result::Result<VariableId, Kept>,
}

impl Element {
    pub fn size(&self, sizes: &Sizes) -> f64 {
        self.variable.map_or(1.0, |id| sizes[id])
    }
}

/// Why an element keeps its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kept {
    Requested,
    NoLoad,
    NoArea,
    AtInput,
    Register,
    Clock,
}

impl Kept {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Requested => "is named by --keep",
            Self::NoLoad => {
                "has no resistance or no load here, so a weaker one would seem to cost nothing"
            }
            Self::NoArea => {
                "has no area in the model, so a stronger one would seem to cost nothing"
            }
            Self::AtInput => "loads an input that has no set_driving_cell",
            Self::Register => "is a register",
            Self::Clock => "carries a clock",
        }
    }
}

/// What a fabric and a netlist do differently.
pub trait Subject {
    fn heading(&self) -> Heading;

    fn area(&self, designs: &[Sizable], sizes: &Sizes) -> f64;

    /// Sets the designs' delays to those at `sizes`.
    fn resize(&self, designs: &mut [Sizable], sizes: &Sizes) -> Result<()> {
        designs.iter_mut().for_each(|sizable| sizable.resize(sizes));
        Ok(())
    }

    /// Each design's report at `sizes`, as near as can be to what a user would get.
    fn analyze(&self, designs: &mut [Sizable], sizes: &Sizes) -> Result<Vec<Report>>;

    /// The text of the resized architecture, if there is one.
    fn architecture(&self, _sizes: &Sizes) -> Result<Option<String>> {
        Ok(None)
    }
}

pub struct Heading {
    pub is_fabric: bool,
    pub area_unit: &'static str,
    /// Of the gates that keep their size.
    pub kept_area: Option<f64>,
    /// Of each design; `None` for the netlist's own.
    pub names: Vec<Option<String>>,
}

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub least: Option<f64>,
    pub most: Option<f64>,
    /// Patterns for the names or kinds that keep their size.
    pub keep: Vec<String>,
}

impl Limits {
    const USUAL_MOST: f64 = 64.0;

    /// `least` is the element's own floor, for where none is asked for.
    pub fn variable(&self, area: f64, power: f64, least: f64) -> Variable {
        let most = self.most.unwrap_or(Self::USUAL_MOST.max(self.least.unwrap_or(0.0)));
        Variable { area, power, least: self.least.unwrap_or(least.min(most)), most }
    }

    /// Whether `keep` names each of these names and kinds.
    pub fn kept(&self, all: &[[&str; 2]], noun: &str) -> Result<Vec<bool>> {
        let mut kept = vec![false; all.len()];
        for text in &self.keep {
            let (pattern, mut is_used) = (Pattern::new(text), false);
            for (kept, names) in kept.iter_mut().zip(all) {
                let matches = names.iter().any(|name| pattern.matches(name));
                (*kept, is_used) = (*kept || matches, is_used || matches);
            }
            if !is_used {
                return Err(Error::new(format!("--keep `{text}` matches no {noun}")));
            }
        }
        Ok(kept)
    }
}

/// Refuses a problem in which every element keeps its size.
pub fn check_any_sized(elements: &[Element], noun: &str) -> Result<()> {
    let reasons: Option<std::collections::BTreeSet<Kept>> =
        elements.iter().map(|it| it.variable.err()).collect();
    let Some(reasons) = reasons else { return Ok(()) };
    let reasons: Vec<_> = reasons.into_iter().map(Kept::reason).collect();
    Err(Error::new(match reasons.is_empty() {
        true => format!("nothing to size: there is no {noun}"),
        false => format!("nothing to size: each {noun} {}", reasons.join(", or ")),
    }))
}
