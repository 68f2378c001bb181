//! Records whether each timing group and attribute of a cell was used, for the coverage report.

use rustc_hash::FxHashMap;

use super::Statements;
use super::syntax::Node;

const NAMES: [&str; 7] = [
    "timing",
    "min_pulse_width",
    "min_pulse_width_high",
    "min_pulse_width_low",
    "min_period",
    "minimum_period",
    "generated_clock",
];

/// A statement of a bus is read once for each bit. The greatest outcome of any bit counts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Harmless,
    Used,
    Unused(String),
}

/// The outcome of each statement, keyed by the address of its node.
#[derive(Default)]
pub struct Outcomes(FxHashMap<usize, Outcome>);

impl Outcomes {
    pub fn note(&mut self, node: &Node, outcome: Outcome) {
        let known = self.0.entry(std::ptr::from_ref(node).addr()).or_insert(Outcome::Harmless);
        *known = outcome.max(known.clone());
    }

    /// Walks the whole cell, so that a statement that nothing looked at is found too.
    pub fn count(&self, cell: &Node) -> Statements {
        let (mut all, mut pending) = (Statements::default(), vec![cell]);
        while let Some(node) = pending.pop() {
            if !NAMES.contains(&node.name) {
                pending.extend(node.children.iter().rev());
                continue;
            }
            all.total += 1;
            match self.0.get(&std::ptr::from_ref(node).addr()) {
                Some(Outcome::Harmless) => all.harmless += 1,
                Some(Outcome::Used) => all.used += 1,
                Some(Outcome::Unused(what)) => all.unused.push((node.line, what.clone())),
                None => all.unused.push((node.line, format!("`{}`", node.name))),
            }
        }
        all
    }
}
