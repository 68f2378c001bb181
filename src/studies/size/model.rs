//! What gates and switches have in common: sizes, and delays that are sums of ratios of sizes.

use std::collections::BTreeMap;

use crate::analysis::PathStep;
use crate::design::Design;
use crate::graph::{ArcId, ArcKind, DelayTable};
use crate::id::{IdVec, Lists, define_id};
use crate::time::{EarlyLate, RiseFall, Time};

define_id!(VariableId);

/// Each is a factor on a gate or switch as it was given.
pub type Sizes = IdVec<VariableId, f64>;

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// What the size costs is `area * size^power`.
    pub area: f64,
    pub power: f64,
    pub least: f64,
    pub most: f64,
}

/// The size of a load over the size of its driver. What is not sized counts as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ratio {
    pub load: Option<VariableId>,
    pub driver: Option<VariableId>,
}

impl Ratio {
    pub fn at(self, sizes: &Sizes) -> f64 {
        let size = |variable: Option<VariableId>| variable.map_or(1.0, |id| sizes[id]);
        size(self.load) / size(self.driver)
    }
}

/// A resistance times a capacitance.
#[derive(Clone, Copy, Debug)]
pub struct RcTerm {
    pub ratio: Ratio,
    /// With every size at 1.
    pub ns: RiseFall<f64>,
}

/// Leaves one term for each ratio.
pub fn merge(terms: &mut Vec<RcTerm>) {
    terms.retain(|term| term.ns.rise + term.ns.fall > 0.0);
    terms.sort_by_key(|term| term.ratio);
    terms.dedup_by(|next, kept| {
        let is_same = next.ratio == kept.ratio;
        if is_same {
            kept.ns = RiseFall::from_fn(|edge| kept.ns[edge] + next.ns[edge]);
        }
        is_same
    });
}

/// In ns: a constant of either sign, and positive multiples of ratios.
#[derive(Clone, Debug, Default)]
pub struct Delay {
    pub constant: f64,
    pub terms: BTreeMap<Ratio, f64>,
}

impl Delay {
    pub fn at(&self, sizes: &Sizes) -> f64 {
        self.constant + self.terms.iter().map(|(ratio, ns)| ns * ratio.at(sizes)).sum::<f64>()
    }
}

/// A design whose delays follow the sizes.
pub struct Sizable {
    pub design: Design,
    /// The part of each delay that no size changes.
    fixed: DelayTable,
    /// A fabric replaces these when new sizes change which switch loads a wire most.
    pub terms: Lists<ArcId, RcTerm>,
}

impl Sizable {
    /// The design's delays are those at size 1, and `terms` the part of them that sizes change.
    pub fn new(design: Design, terms: Lists<ArcId, RcTerm>) -> Self {
        let fixed = add_terms(design.inputs.delays(), &terms, |_| -1.0);
        Self { design, fixed, terms }
    }

    pub fn resize(&mut self, sizes: &Sizes) {
        let delays = add_terms(&self.fixed, &self.terms, |ratio| ratio.at(sizes));
        self.design.inputs = self.design.inputs.with_delays(delays);
    }

    /// Adds `factor` times the late delay of a step of a data path.
    pub fn add_step(&self, delay: &mut Delay, PathStep { arc, transition }: PathStep, factor: f64) {
        let derates = &self.design.constraints().derates;
        let is_wire = self.design.circuit().arcs[arc].kind == ArcKind::Wire;
        let factor = factor * if is_wire { derates.data_wire.late } else { derates.data_cell.late };
        delay.constant += factor * self.fixed.get(arc, transition).late.ns();
        for term in self.terms[arc].iter().filter(|term| term.ns[transition] > 0.0) {
            let sum = match term.ratio.load == term.ratio.driver {
                true => &mut delay.constant,
                false => delay.terms.entry(term.ratio).or_default(),
            };
            *sum += factor * term.ns[transition];
        }
    }
}

fn add_terms(
    base: &DelayTable,
    terms: &Lists<ArcId, RcTerm>,
    factor: impl Fn(Ratio) -> f64,
) -> DelayTable {
    let mut sums = base.clone();
    for arc in terms.ids().filter(|&arc| !terms[arc].is_empty()) {
        let delay = RiseFall::from_fn(|edge| {
            let ns = terms[arc].iter().map(|term| term.ns[edge] * factor(term.ratio));
            base.get(arc, edge) + EarlyLate::fixed(Time::from_ns(ns.sum()))
        });
        sums.set(arc, delay);
    }
    sums
}
