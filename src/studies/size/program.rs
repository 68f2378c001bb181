//! A geometric program, in the conic form that Clarabel solves.
//!
//! Sizes enter by their logarithms, and each ratio of sizes by one exponential cone that all its
//! uses share. Times stay linear, so that they may be negative and cost no cone.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use rustc_hash::FxHashMap;

use super::model::{Delay, Ratio, Sizes, Variable, VariableId};
use crate::error::{Error, Result};
use crate::id::{Id, IdVec};

/// Among sizes that are as fast as each other, this weight on the area picks the smallest.
const TIE_BREAK: f64 = 1e-5;
/// The period is scaled to about this, whatever its unit.
const TYPICAL_PERIOD: f64 = 10.0;
const MOST_PRECISE_VARIABLES: usize = 200;

/// An unknown time.
#[derive(Clone, Copy, Debug)]
pub struct Unknown(usize);

#[derive(Clone, Copy, Debug)]
pub enum Goal {
    Fastest,
    /// The least area within this period, in ns.
    Within(f64),
}

pub struct Solution {
    pub sizes: Sizes,
    /// False where the solver stopped short of its tolerance.
    pub is_optimal: bool,
}

pub struct Program<'v> {
    variables: &'v IdVec<VariableId, Variable>,
    goal: Goal,
    /// The solver's units of time in a ns.
    scale: f64,
    /// The logarithms of the sizes come first, then the period.
    columns: usize,
    /// Row, column and value of `A` in `A x <= b`.
    entries: Vec<(usize, usize, f64)>,
    limits: Vec<f64>,
    /// Each column is at least its ratio to its power.
    ratios: Vec<(Ratio, f64, usize)>,
    ratio_columns: FxHashMap<Ratio, usize>,
}

impl<'v> Program<'v> {
    /// `typical_ns` is about the period, which is all that scaling needs.
    pub fn new(variables: &'v IdVec<VariableId, Variable>, typical_ns: f64, goal: Goal) -> Self {
        let mut program = Self {
            variables,
            goal,
            scale: TYPICAL_PERIOD / typical_ns,
            columns: variables.len() + 1,
            entries: Vec::new(),
            limits: Vec::new(),
            ratios: Vec::new(),
            ratio_columns: FxHashMap::default(),
        };
        for (column, variable) in variables.iter().enumerate() {
            program.add_row([(column, 1.0)], variable.most.ln());
            program.add_row([(column, -1.0)], -variable.least.ln());
        }
        program.add_row([(program.period_column(), -1.0)], 0.0);
        program
    }

    fn period_column(&self) -> usize {
        self.variables.len()
    }

    pub fn new_time(&mut self) -> Unknown {
        self.columns += 1;
        Unknown(self.columns - 1)
    }

    /// Requires that `delay` and the weighted `times` add up to at most this many `periods`.
    pub fn require(
        &mut self,
        delay: &Delay,
        times: impl IntoIterator<Item = (Unknown, f64)>,
        periods: f64,
    ) {
        let mut row: Vec<_> = times.into_iter().map(|(time, weight)| (time.0, weight)).collect();
        for (&ratio, ns) in &delay.terms {
            row.push((self.ratio_column(ratio), ns * self.scale));
        }
        let mut limit = -delay.constant;
        match self.goal {
            Goal::Fastest => row.push((self.period_column(), -periods)),
            // As an unknown it would join all checks, which slows the solver.
            Goal::Within(ns) => limit += periods * ns,
        }
        self.add_row(row, limit * self.scale);
    }

    pub fn solve(mut self) -> Result<Solution> {
        let costs = self.costs();
        let mut cones = vec![SupportedConeT::NonnegativeConeT(self.limits.len())];
        for (ratio, power, column) in std::mem::take(&mut self.ratios) {
            // The slacks of these rows, `(x, y, z)`, lie in the cone `y * exp(x / y) <= z`.
            let logarithm = [(ratio.load, -power), (ratio.driver, power)];
            self.add_row(logarithm.iter().filter_map(|&(id, sign)| Some((id?.index(), sign))), 0.0);
            self.add_row([], 1.0);
            self.add_row([(column, -1.0)], 0.0);
            cones.push(SupportedConeT::ExponentialConeT());
        }
        let (rows, columns, values) = self.entries.iter().copied().collect();
        let matrix =
            CscMatrix::new_from_triplets(self.limits.len(), self.columns, rows, columns, values);
        let quadratic = CscMatrix::zeros((self.columns, self.columns));
        let mut solver =
            DefaultSolver::new(&quadratic, &costs, &matrix, &self.limits, &cones, self.settings())
                .map_err(|error| Error::new(format!("the solver refused the problem: {error}")))?;
        solver.solve();
        let sizes = self.variables.iter().zip(&solver.solution.x);
        Ok(Solution {
            sizes: sizes.map(|(variable, log)| tidy(log.exp(), variable)).collect(),
            is_optimal: matches!(
                solver.solution.status,
                SolverStatus::Solved | SolverStatus::AlmostSolved
            ),
        })
    }

    fn costs(&mut self) -> Vec<f64> {
        let (period, variables) = (self.period_column(), self.variables);
        let total: f64 = variables.iter().map(|variable| variable.area).sum();
        let area_weight = if let Goal::Fastest = self.goal { TIE_BREAK } else { 1.0 };
        let size = |(id, variable): (_, &Variable)| {
            let ratio = Ratio { load: Some(id), driver: None };
            if variable.power == 1.0 {
                self.ratio_column(ratio)
            } else {
                self.new_cone(ratio, variable.power)
            }
        };
        let sizes: Vec<usize> = variables.iter_ids().map(size).collect();
        // Each size then costs about 1, which the solver's starting point suits.
        let count = variables.len() as f64;
        let mut costs = vec![0.0; self.columns];
        costs[period] = count / TYPICAL_PERIOD;
        for (column, variable) in sizes.into_iter().zip(variables.iter()) {
            costs[column] = area_weight * count * variable.area / total;
        }
        costs
    }

    /// The last digits cost a third of the time, and matter only where single sizes are looked at.
    fn settings(&self) -> DefaultSettings<f64> {
        let usual = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        if self.variables.len() <= MOST_PRECISE_VARIABLES {
            return usual;
        }
        let tol_gap_rel = if let Goal::Fastest = self.goal { TIE_BREAK / 100.0 } else { 1e-6 };
        DefaultSettings { tol_gap_rel, tol_feas: 1e-7, iterative_refinement_max_iter: 1, ..usual }
    }

    fn ratio_column(&mut self, ratio: Ratio) -> usize {
        let column =
            self.ratio_columns.get(&ratio).copied().unwrap_or_else(|| self.new_cone(ratio, 1.0));
        self.ratio_columns.insert(ratio, column);
        column
    }

    fn new_cone(&mut self, ratio: Ratio, power: f64) -> usize {
        self.ratios.push((ratio, power, self.columns));
        self.columns += 1;
        self.columns - 1
    }

    fn add_row(&mut self, row: impl IntoIterator<Item = (usize, f64)>, limit: f64) {
        let index = self.limits.len();
        let used = row.into_iter().filter(|&(_, value)| value != 0.0);
        self.entries.extend(used.map(|(column, value)| (index, column, value)));
        self.limits.push(limit);
    }
}

/// To six decimals and within bounds. The solver only ever comes near a bound.
pub fn tidy(size: f64, variable: &Variable) -> f64 {
    const NEAR: f64 = 1.0 + 1e-5;
    if size * NEAR >= variable.most {
        variable.most
    } else if size > variable.least * NEAR {
        (size * 1e6).round() / 1e6
    } else {
        variable.least
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The period is `1 + x + 16 / x`.
    fn solve(goal: Goal) -> Solution {
        let variables =
            IdVec::from(vec![Variable { area: 3.0, power: 1.0, least: 1.0, most: 100.0 }]);
        let (x, mut program) = (Some(VariableId::new(0)), Program::new(&variables, 18.0, goal));
        let terms =
            [(Ratio { load: x, driver: None }, 1.0), (Ratio { load: None, driver: x }, 16.0)];
        program.require(&Delay { constant: 1.0, terms: terms.into() }, [], 1.0);
        program.solve().unwrap()
    }

    #[test]
    fn one_stage_has_the_sizes_of_its_closed_form() {
        for (goal, size) in
            [(Goal::Fastest, 4.0), (Goal::Within(11.0), 2.0), (Goal::Within(30.0), 1.0)]
        {
            let found = solve(goal);
            assert!(
                found.is_optimal && (found.sizes[VariableId::new(0)] - size).abs() < 1e-3,
                "{:?}",
                found.sizes
            );
        }
    }

    #[test]
    fn an_impossible_period_is_not_called_solved() {
        assert!(!solve(Goal::Within(8.0)).is_optimal);
    }
}
