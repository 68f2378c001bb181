//! Tests a path, and widens the reason why it is false into a rule for all paths like it.

use std::rc::Rc;

use batsat::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cubes::shared_values;
use super::formula::{Answer, Formula};
use super::network::{GateNetwork, Literal};
use crate::graph::{Function, PinId};

/// A path that passes one pin of each stage, in order, is false.
pub type Stages = Vec<Vec<PinId>>;

#[derive(Clone)]
pub enum Verdict {
    MayBeTrue,
    False(Stages),
    Undecided,
}

/// A step of a path: from an input of a gate to its output.
type GateArc = (PinId, PinId);

/// When a gate's output waits for one of its inputs.
struct Sensitization {
    rows: Vec<bool>,
    /// The signals that are true in all of those rows.
    needs: Vec<Literal>,
}

/// Something that a path assumes, and the step that assumes it.
#[derive(Clone, Copy)]
struct Assumption {
    literal: Lit,
    step: usize,
    /// `None` for the step's whole condition.
    need: Option<Literal>,
}

pub struct Prover<'a> {
    network: &'a GateNetwork<'a>,
    formula: Formula<'a>,
    /// By a gate's output, for each of its inputs.
    conditions: FxHashMap<PinId, Rc<[Sensitization]>>,
    whole_conditions: FxHashMap<GateArc, Lit>,
    verdicts: FxHashMap<Vec<GateArc>, Verdict>,
}

impl<'a> Prover<'a> {
    pub fn new(network: &'a GateNetwork<'a>) -> Self {
        let (conditions, whole_conditions, verdicts) = Default::default();
        Self { network, formula: Formula::new(network), conditions, whole_conditions, verdicts }
    }

    pub fn paths_tested(&self) -> usize {
        self.verdicts.len()
    }

    pub fn paths_false(&self) -> usize {
        self.verdicts.values().filter(|it| matches!(it, Verdict::False(_))).count()
    }

    /// `pins` run from the path's start to its end.
    pub fn test(&mut self, pins: &[PinId]) -> Verdict {
        let steps = pins.windows(2).map(|pair| (pair[0], pair[1]));
        let steps: Vec<_> =
            steps.filter(|&(_, output)| self.network.gate(output).is_some()).collect();
        if let Some(verdict) = self.verdicts.get(&steps) {
            return verdict.clone();
        }
        let verdict = self.decide(&steps);
        self.verdicts.insert(steps, verdict.clone());
        verdict
    }

    fn decide(&mut self, steps: &[GateArc]) -> Verdict {
        let mut assumptions = self.assumptions(steps);
        let mut is_false = false;
        // Asking again with only the culprits, in the other order, often leaves fewer.
        loop {
            let literals: Vec<_> = assumptions.iter().map(|it| it.literal).collect();
            match self.formula.solve(&literals) {
                Answer::Impossible(culprits) => {
                    assumptions.retain(|it| culprits.contains(&it.literal))
                }
                _ if is_false => break,
                Answer::Possible => return Verdict::MayBeTrue,
                Answer::Undecided => return Verdict::Undecided,
            }
            if std::mem::replace(&mut is_false, true) && assumptions.len() == literals.len() {
                break;
            }
            assumptions.reverse();
        }
        assumptions.sort_by_key(|assumption| assumption.step);
        let by_step = assumptions.chunk_by(|one, other| one.step == other.step);
        let stages: Option<Vec<_>> = by_step.map(|it| self.stages(steps[it[0].step], it)).collect();
        let Some(mut stages) = stages.map(|it| it.concat()).filter(|it| !it.is_empty()) else {
            return Verdict::Undecided;
        };
        self.network.trim(&mut stages);
        Verdict::False(stages)
    }

    /// Plain signal values come first, since a conflict between those holds for other gates too.
    fn assumptions(&mut self, steps: &[GateArc]) -> Vec<Assumption> {
        let (mut plain, mut whole) = (Vec::new(), Vec::new());
        for (step, &(input, output)) in steps.iter().enumerate().rev() {
            let Some(gate) = self.network.gate(output) else { continue };
            let Some(place) = gate.inputs.iter().position(|&pin| pin == input) else { continue };
            let condition = &self.conditions(gate)[place];
            for &signal in &condition.needs {
                plain.push(Assumption {
                    literal: self.formula.literal(signal),
                    step,
                    need: Some(signal),
                });
            }
            let known = self.whole_conditions.entry((input, output));
            let literal = *known.or_insert_with(|| self.formula.requiring(gate, &condition.rows));
            whole.push(Assumption { literal, step, need: None });
        }
        let mut seen = FxHashSet::default();
        plain.into_iter().chain(whole).filter(|it| seen.insert(it.literal)).collect()
    }

    fn conditions(&mut self, gate: &Function) -> Rc<[Sensitization]> {
        let network = self.network;
        let work_out = || {
            let (awaited, signals) =
                (network.awaited(gate), network.inputs(gate).collect::<Vec<_>>());
            let condition = |&input: &PinId| {
                let places = gate.inputs.iter().enumerate().filter(|&(_, &pin)| pin == input);
                let bits: usize = places.map(|(place, _)| 1 << place).sum();
                let rows: Vec<_> = awaited.iter().map(|mask| mask & bits != 0).collect();
                let values = shared_values(&rows).literals();
                let needs =
                    values.filter_map(|(at, value)| Some(signals[at]?.being(value))).collect();
                Sensitization { rows, needs }
            };
            gate.inputs.iter().map(condition).collect()
        };
        self.conditions.entry(gate.output).or_insert_with(work_out).clone()
    }

    /// The pins that stand for a step, and for every other that assumes the same: all the bits of
    /// a multiplexer, say. `None` if pins cannot tell the step from another way.
    fn stages(&mut self, (input, output): GateArc, assumed: &[Assumption]) -> Option<Stages> {
        let network = self.network;
        if !network.leads_only_to(input, output) {
            return (!network.has_detour(input, output)).then(|| vec![vec![input], vec![output]]);
        }
        let mut pins = vec![input];
        if let Some(needs) = assumed.iter().map(|it| it.need).collect::<Option<Vec<_>>>() {
            for gate in network.readers(needs[0]).iter().filter_map(|&it| network.gate(it)) {
                let conditions = self.conditions(gate);
                let alike =
                    gate.inputs.iter().zip(conditions.iter()).filter(|&(&pin, condition)| {
                        needs.iter().all(|need| condition.needs.contains(need))
                            && network.leads_only_to(pin, gate.output)
                    });
                pins.extend(alike.map(|(&pin, _)| pin));
            }
        }
        pins.sort_unstable();
        pins.dedup();
        Some(vec![pins])
    }
}
