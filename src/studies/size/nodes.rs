//! Timing as one arrival variable a node: the way for many sizes, which would need many paths.

use rustc_hash::FxHashMap;

use super::model::{Delay, Ratio, Sizable, Sizes};
use super::problem::Formulation;
use super::program::{Program, Unknown};
use crate::analysis::{Network, Step, Timing};
use crate::error::Result;

pub struct Nodes {
    count: usize,
    steps: Vec<Reduced>,
    /// Sums of several terms. The arcs into a gate share one, which keeps the matrix sparse.
    efforts: Vec<Delay>,
}

/// From each ratio's share of an effort to the effort's index and total.
type KnownEfforts = FxHashMap<Vec<(Ratio, u32)>, (usize, f64)>;

/// A [`Step`] between the nodes that remain.
struct Reduced {
    from: Option<usize>,
    to: Option<usize>,
    delay: Delay,
    /// An effort, and how much of it adds to the delay.
    effort: Option<(usize, f64)>,
    periods: f64,
}

impl Nodes {
    pub fn of(sizable: &Sizable) -> Result<Self> {
        let network = sizable.design.timed(|timing| timing.network())?;
        let steps = steps_to_checks(&network);
        let mut nodes = Self { count: 0, steps: Vec::new(), efforts: Vec::new() };
        // A node a fixed time after another, such as the end of a wire, needs no variable.
        let mut places: Vec<Option<(Option<usize>, f64)>> = vec![None; network.nodes];
        for into in steps.chunk_by(|one, other| one.to == other.to) {
            if let ([only], Some(to)) = (into, into[0].to)
                && let delay = delay_of(sizable, only)
                && delay.terms.is_empty()
                && only.periods == 0.0
                && let Some((node, after)) =
                    only.from.map_or(Some((None, 0.0)), |from| places[from])
            {
                places[to] = Some((node, after + delay.constant));
            } else if let Some(to) = into[0].to {
                places[to] = Some((Some(nodes.count), 0.0));
                nodes.count += 1;
            }
        }
        let place = |node: Option<usize>| node.map_or(Some((None, 0.0)), |node| places[node]);
        let mut known = FxHashMap::default();
        for step in &steps {
            let Some(((from, since), (to, until))) = place(step.from).zip(place(step.to)) else {
                continue;
            };
            let mut delay = delay_of(sizable, step);
            delay.constant += since - until;
            if from != to || step.periods != 0.0 {
                let effort =
                    (delay.terms.len() > 1).then(|| nodes.take_effort(&mut delay, &mut known));
                nodes.steps.push(Reduced { from, to, delay, effort, periods: step.periods });
            }
        }
        Ok(nodes)
    }

    /// Moves a delay's terms to an effort: a known one, if that has them in the same proportions.
    fn take_effort(&mut self, delay: &mut Delay, known: &mut KnownEfforts) -> (usize, f64) {
        let terms = std::mem::take(&mut delay.terms);
        let total: f64 = terms.values().sum();
        let shares = terms.iter().map(|(&ratio, ns)| (ratio, (ns / total * 1e9).round() as u32));
        let (index, first_total) = *known.entry(shares.collect()).or_insert_with(|| {
            self.efforts.push(Delay { constant: 0.0, terms });
            (self.efforts.len() - 1, total)
        });
        (index, total / first_total)
    }
}

fn steps_to_checks(network: &Network) -> Vec<Step> {
    let mut matters = vec![false; network.nodes];
    let mut steps = Vec::new();
    for step in network.steps.iter().rev() {
        if step.to.is_none_or(|to| matters[to]) {
            step.from.into_iter().for_each(|from| matters[from] = true);
            steps.push(*step);
        }
    }
    steps.reverse();
    steps
}

fn delay_of(sizable: &Sizable, step: &Step) -> Delay {
    let mut delay = Delay { constant: step.offset.ns(), ..Delay::default() };
    step.hop.into_iter().for_each(|hop| sizable.add_hop(&mut delay, hop, 1.0));
    delay
}

impl Formulation for Nodes {
    fn add_to(&self, program: &mut Program<'_>) {
        let arrivals: Vec<Unknown> = (0..self.count).map(|_| program.new_time()).collect();
        let efforts: Vec<Unknown> = self.efforts.iter().map(|_| program.new_time()).collect();
        for (terms, &effort) in self.efforts.iter().zip(&efforts) {
            program.require(terms, [(effort, -1.0)], 0.0);
        }
        for step in &self.steps {
            let ends = [(step.from, 1.0), (step.to, -1.0)];
            let ends = ends.iter().filter_map(|&(node, sign)| Some((arrivals[node?], sign)));
            let effort = step.effort.map(|(index, weight)| (efforts[index], weight));
            program.require(&step.delay, ends.chain(effort), step.periods);
        }
    }

    fn learn(&mut self, _: usize, _: &Sizable, _: &Timing<'_>, _: &Sizes) -> bool {
        false
    }
}
