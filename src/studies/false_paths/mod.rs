//! False paths from logic: the delay that is left when paths that cannot happen are taken out.
//!
//! Each proof becomes an ordinary constraint, and the engine times the design again. So every
//! figure is the engine's own, and effort can run out at any point without making one too small.

mod cubes;
mod formula;
mod network;
mod prover;
mod report;
#[cfg(test)]
mod tests;

use network::GateNetwork;
use prover::{Prover, Stages, Verdict};
pub use report::describe;

use crate::analysis::{Critical, Path, PathFilter, Status, Timer};
use crate::constraints::{
    ClockId, Constants, Constraints, Exception, MinMax, PathSet, Points, Rule, tied_pins,
};
use crate::error::Result;
use crate::graph::{ArcId, ArcKind, PinId};
use crate::id::IdVec;
use crate::time::Time;

const MOST_ROUNDS: usize = 200;
/// Each rule can double the arrivals, so they are added a few at a time.
const MOST_RULES_A_ROUND: usize = 16;
const MOST_PATHS_A_ROUND: usize = 1000;
const MOST_PATHS_AN_ENDPOINT: usize = 20;
/// Arrivals that the rules may add to one analysis.
const MOST_MORE_ARRIVALS: usize = 8_000_000;
const MOST_ARRIVALS_IN_ALL: usize = 100_000_000;

/// The figures that false paths can improve.
#[derive(Clone, Debug, PartialEq)]
pub struct ProvenFigures {
    pub critical_path: Option<Time>,
    pub min_periods: IdVec<ClockId, Option<Time>>,
    pub worst_setup_slack: Option<Time>,
}

pub struct Proof {
    pub proven: ProvenFigures,
    /// Whether the paths that set the proven figures all passed the test. If not, effort ran out.
    pub finished: bool,
    pub paths_tested: usize,
    pub paths_false: usize,
    /// Of the critical path that is left once arcs are dropped. `None` if that was not decided.
    pub critical_path_is_false: Option<bool>,
    /// Arcs from a switching pin that their function ignores, or that a constant blocks.
    pub dropped_arcs: Vec<ArcId>,
    /// For setup, a path is false if it passes a pin of each stage of one of these, in order.
    pub false_paths: Vec<Stages>,
}

impl ProvenFigures {
    fn of(timer: &Timer) -> Self {
        Self {
            critical_path: timer.critical().map(|(time, _)| time),
            min_periods: timer.min_periods().iter().map(|it| Some(it.as_ref()?.period)).collect(),
            worst_setup_slack: timer.totals(MinMax::Setup).wns,
        }
    }
}

pub fn prove(structural: &Timer) -> Result<Proof> {
    let (circuit, given) = (structural.circuit(), structural.constraints());
    let held = given.constants.iter().map(|(&pin, &value)| (pin, value));
    let constants = Constants::propagate(circuit, tied_pins(circuit).chain(held));
    let mut pruned = given.clone();
    let changes = constants.arc_changes(true).into_iter();
    let mut dropped_arcs: Vec<_> =
        changes.filter(|(_, it)| it.is_none()).map(|(arc, _)| arc).collect();
    dropped_arcs.retain(|&arc| pruned.arc_changes.insert(arc, None) != Some(None));
    dropped_arcs.retain(|&arc| {
        let arc = &circuit.arcs[arc];
        arc.kind != ArcKind::Wire && constants.value(arc.from).is_none()
    });
    dropped_arcs.sort_unstable();

    let timer = Timer::new(structural.inputs().with_constraints(pruned))?;
    let network = GateNetwork::new(&timer, &constants);
    let mut proof = Proof {
        proven: ProvenFigures::of(&timer),
        finished: false,
        paths_tested: 0,
        paths_false: 0,
        critical_path_is_false: None,
        dropped_arcs,
        false_paths: Vec::new(),
    };
    refine(&mut proof, &timer, Prover::new(&network));
    Ok(proof)
}

/// Takes out the worst paths that are false, and times again, until they may be true.
fn refine(proof: &mut Proof, first: &Timer, mut prover: Prover) {
    let circuit = first.circuit();
    let mut constraints = first.constraints().clone();
    let (mut rules, mut spent) = (Vec::new(), 0);
    let verdict = first.critical_path().map(|path| prover.test(&pins_of(first, &path)));
    proof.critical_path_is_false = match verdict {
        Some(Verdict::False(_)) => Some(true),
        Some(Verdict::MayBeTrue) => Some(false),
        Some(Verdict::Undecided) | None => None,
    };
    let mut round = Round::take(first, &mut prover);
    for _ in 0..MOST_ROUNDS {
        if round.rules.is_empty() || spent > MOST_ARRIVALS_IN_ALL {
            break;
        }
        round.rules.iter().for_each(|stages| add_false_path(&mut constraints, stages));
        rules.extend(round.rules.iter().cloned());
        let inputs = first.inputs().with_constraints(constraints.clone());
        let inputs = inputs.with_arrival_limit(first.arrival_count() + MOST_MORE_ARRIVALS);
        // The one error that more exceptions can cause is that there are too many arrivals.
        let Ok(timer) = Timer::new(inputs) else { break };
        spent += timer.arrival_count() + circuit.netlist.pins.len();
        let figures = ProvenFigures::of(&timer);
        // Rules are reported only once they have improved a figure.
        if figures != proof.proven {
            proof.proven = figures;
            proof.false_paths.append(&mut rules);
        }
        round = Round::take(&timer, &mut prover);
    }
    proof.finished = round.rules.is_empty() && !round.undecided;
    (proof.paths_tested, proof.paths_false) = (prover.paths_tested(), prover.paths_false());
}

fn add_false_path(constraints: &mut Constraints, stages: &Stages) {
    let through = stages.iter().map(|pins| Points { pins: pins.clone(), ..Points::default() });
    let paths = PathSet { through: through.collect(), ..PathSet::default() };
    let rule = Rule::FalsePath(Some(MinMax::Setup));
    constraints.exceptions.push(Exception {
        rule,
        paths,
        command: 0,
        file: Default::default(),
        line: 0,
    });
}

/// What testing the worst paths of one analysis finds.
#[derive(Default)]
struct Round {
    rules: Vec<Stages>,
    undecided: bool,
}

impl Round {
    fn take(timer: &Timer, prover: &mut Prover) -> Self {
        let mut round = Self::default();
        let critical = timer.critical().map(|(_, critical)| critical);
        let clocks = timer.min_periods().ids().map(Critical::Clock);
        for path in critical.into_iter().chain(clocks).filter_map(|it| timer.path_of(it)) {
            round.refutes(timer, &path, prover);
        }
        // The paths behind those are next in line, and testing them now saves rounds.
        let ports_decide = matches!(critical, Some(Critical::Port(_)))
            && timer.constraints().counts_unconstrained_ports;
        let statuses =
            [Status::Timed].into_iter().chain(ports_decide.then_some(Status::Unconstrained));
        for status in statuses {
            let filter = PathFilter {
                min_max: MinMax::Setup,
                status,
                per_endpoint: Some(MOST_PATHS_AN_ENDPOINT),
            };
            let mut paths = timer.paths(filter).take(MOST_PATHS_A_ROUND);
            paths.all(|path| round.refutes(timer, &path, prover));
        }
        round
    }

    /// Whether the path is false, and there is room for a rule that says so.
    fn refutes(&mut self, timer: &Timer, path: &Path, prover: &mut Prover) -> bool {
        let pins = pins_of(timer, path);
        if self.rules.iter().any(|stages| passes_all(&pins, stages)) {
            return true;
        }
        if self.rules.len() == MOST_RULES_A_ROUND {
            return false;
        }
        let before = self.rules.len();
        match prover.test(&pins) {
            Verdict::False(stages) => self.rules.push(stages),
            Verdict::Undecided => self.undecided = true,
            Verdict::MayBeTrue => {}
        }
        self.rules.len() > before
    }
}

fn pins_of(timer: &Timer, path: &Path) -> Vec<PinId> {
    let later = path.steps.iter().map(|step| timer.circuit().arcs[step.arc].to);
    [path.start.pin].into_iter().chain(later).collect()
}

fn passes_all(pins: &[PinId], stages: &Stages) -> bool {
    let mut rest = pins.iter();
    stages.iter().all(|stage| rest.any(|pin| stage.binary_search(pin).is_ok()))
}
