//! The gates as clauses for a SAT solver, added as questions reach them.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use super::cubes::cover;
use super::network::{GateNetwork, Literal, table_of};
use crate::graph::{Function, PinId};

const MOST_CONFLICTS_EACH: usize = 5_000;
const MOST_CONFLICTS_IN_ALL: usize = 100_000;

/// Effort is counted in conflicts, not in seconds, so that every run gives the same result.
#[derive(Default)]
struct Effort {
    conflicts: usize,
    limit: usize,
}

impl Callbacks for Effort {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += usize::from(kind == ClauseKind::Learnt);
    }

    fn stop(&self) -> bool {
        self.conflicts > self.limit
    }
}

pub enum Answer {
    Possible,
    /// With assumptions that are impossible together.
    Impossible(Vec<Lit>),
    Undecided,
}

pub struct Formula<'a> {
    network: &'a GateNetwork<'a>,
    solver: Solver<Effort>,
    sources: FxHashMap<PinId, Lit>,
    /// Sources whose gates have no clauses yet.
    undefined: Vec<PinId>,
    /// By the gate's output.
    inputs: FxHashMap<PinId, Vec<Lit>>,
}

impl<'a> Formula<'a> {
    pub fn new(network: &'a GateNetwork<'a>) -> Self {
        let solver = Solver::new(SolverOpts::default(), Effort::default());
        let (sources, inputs) = Default::default();
        Self { network, solver, sources, undefined: Vec::new(), inputs }
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn literal(&mut self, signal: Literal) -> Lit {
        let known = self.sources.get(&signal.source).copied();
        let literal = known.unwrap_or_else(|| {
            let literal = self.fresh();
            self.sources.insert(signal.source, literal);
            self.undefined.push(signal.source);
            literal
        });
        if signal.inverted { !literal } else { literal }
    }

    /// A literal that implies that the gate's inputs are in one of the true rows of `table`.
    pub fn requiring(&mut self, gate: &Function, table: &[bool]) -> Lit {
        let literal = self.fresh();
        self.add_rows(gate, table, false, !literal);
        literal
    }

    /// Adds that `then` holds in each row where `table` has `value`.
    fn add_rows(&mut self, gate: &Function, table: &[bool], value: bool, then: Lit) {
        if !self.inputs.contains_key(&gate.output) {
            let signals = self.network.inputs(gate);
            let literal = |input: Option<Literal>| match input {
                Some(signal) => self.literal(signal),
                None => self.fresh(),
            };
            let inputs = signals.map(literal).collect();
            self.inputs.insert(gate.output, inputs);
        }
        let inputs = &self.inputs[&gate.output];
        for cube in cover(table, value) {
            let outside =
                cube.literals().map(|(at, value)| if value { !inputs[at] } else { inputs[at] });
            self.solver.add_clause_reuse(&mut outside.chain([then]).collect());
        }
    }

    fn define_sources(&mut self) {
        while let Some(source) = self.undefined.pop() {
            let output = self.sources[&source];
            if let Some(value) = self.network.constants.value(source) {
                self.solver.add_clause_reuse(&mut vec![if value { output } else { !output }]);
            } else if let Some(gate) = self.network.gate(source) {
                let table = table_of(gate);
                self.add_rows(gate, &table, true, output);
                self.add_rows(gate, &table, false, !output);
            }
        }
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Answer {
        self.define_sources();
        let effort = self.solver.cb_mut();
        effort.limit = MOST_CONFLICTS_IN_ALL.min(effort.conflicts + MOST_CONFLICTS_EACH);
        match self.solver.solve_limited(assumptions) {
            answer if answer == lbool::TRUE => Answer::Possible,
            answer if answer == lbool::FALSE => {
                Answer::Impossible(self.solver.unsat_core().iter().map(|&it| !it).collect())
            }
            _ => Answer::Undecided,
        }
    }
}
