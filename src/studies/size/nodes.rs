//! The node-based formulation: one variable for each arrival time. It suits gate sizing, where many
//! sizes would need too many paths.

use rustc_hash::FxHashMap;

use super::model::{Delay, Ratio, Sizable, Sizes};
use super::problem::Formulation;
use super::program::{Program, Unknown};
use crate::analysis::{Inequalities, Inequality, Timer};
use crate::error::Result;

pub struct Nodes {
    count: usize,
    rows: Vec<Reduced>,
    /// Sums of several terms. The arcs into a gate share one, which keeps the matrix sparse.
    efforts: Vec<Delay>,
}

/// From each ratio's share of an effort to the effort's index and total.
type KnownEfforts = FxHashMap<Vec<(Ratio, u32)>, (usize, f64)>;

/// An [`Inequality`] between the nodes that remain.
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
        let inequalities = sizable.design.timed()?.inequalities()?;
        let rows = rows_to_checks(&inequalities);
        let mut nodes = Self { count: 0, rows: Vec::new(), efforts: Vec::new() };
        // A node a fixed time after another, such as the end of a wire, needs no variable.
        let mut places: Vec<Option<(Option<usize>, f64)>> = vec![None; inequalities.nodes];
        for into in rows.chunk_by(|one, other| one.to == other.to) {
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
        for row in &rows {
            let Some(((from, since), (to, until))) = place(row.from).zip(place(row.to)) else {
                continue;
            };
            let mut delay = delay_of(sizable, row);
            delay.constant += since - until;
            if from != to || row.periods != 0.0 {
                let effort =
                    (delay.terms.len() > 1).then(|| nodes.take_effort(&mut delay, &mut known));
                nodes.rows.push(Reduced { from, to, delay, effort, periods: row.periods });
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

fn rows_to_checks(inequalities: &Inequalities) -> Vec<Inequality> {
    let mut matters = vec![false; inequalities.nodes];
    let mut rows = Vec::new();
    for row in inequalities.rows.iter().rev() {
        if row.to.is_none_or(|to| matters[to]) {
            row.from.into_iter().for_each(|from| matters[from] = true);
            rows.push(*row);
        }
    }
    rows.reverse();
    rows
}

fn delay_of(sizable: &Sizable, row: &Inequality) -> Delay {
    let mut delay = Delay { constant: row.offset.ns(), ..Delay::default() };
    row.step.into_iter().for_each(|step| sizable.add_step(&mut delay, step, 1.0));
    delay
}

impl Formulation for Nodes {
    fn add_to(&self, program: &mut Program<'_>) {
        let arrivals: Vec<Unknown> = (0..self.count).map(|_| program.new_time()).collect();
        let efforts: Vec<Unknown> = self.efforts.iter().map(|_| program.new_time()).collect();
        for (terms, &effort) in self.efforts.iter().zip(&efforts) {
            program.require(terms, [(effort, -1.0)], 0.0);
        }
        for row in &self.rows {
            let ends = [(row.from, 1.0), (row.to, -1.0)];
            let ends = ends.iter().filter_map(|&(node, sign)| Some((arrivals[node?], sign)));
            let effort = row.effort.map(|(index, weight)| (efforts[index], weight));
            program.require(&row.delay, ends.chain(effort), row.periods);
        }
    }

    fn learn(&mut self, _: usize, _: &Sizable, _: &Timer, _: &Sizes) -> bool {
        false
    }
}
