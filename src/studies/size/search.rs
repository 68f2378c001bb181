//! The solver proposes sizes and the engine times them. Every period given out is the engine's.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::model::{Sizable, Sizes, Variable, VariableId};
use super::problem::{Formulation, Subject};
use super::program::{Goal, Program, Solution, tidy};
use super::report;
use crate::error::Result;
use crate::id::IdVec;
use crate::time::Time;

/// The limit on solves for one goal. Each adds paths, and fewer than ten are usual.
const MOST_ROUNDS: usize = 100;
/// The share of the period that the solver leaves for its own tolerance and for rounding.
const MARGIN: f64 = 1e-5;

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub sizes: Sizes,
    pub area: f64,
    /// The longest critical path of the designs.
    pub period: Time,
}

impl Point {
    pub fn describe(&self) -> report::Point {
        let area = (self.area * 1e6).round() / 1e6;
        report::Point { period_ns: self.period.ns(), area, sizes: self.sizes.to_vec() }
    }
}

pub struct SizeSearch<'s> {
    subject: &'s dyn Subject,
    variables: IdVec<VariableId, Variable>,
    pub designs: Vec<Sizable>,
    formulation: Box<dyn Formulation>,
    /// Solutions made ahead of time in parallel, by period. A new path constraint makes them stale.
    prepared: BTreeMap<Time, Solution>,
    /// With every size at 1, at its least, and as fast as can be.
    pub given: Point,
    smallest: Point,
    pub fastest: Point,
    /// False once a result may not be the best there is.
    pub is_optimal: bool,
}

impl<'s> SizeSearch<'s> {
    pub fn new(
        subject: &'s dyn Subject,
        variables: IdVec<VariableId, Variable>,
        designs: Vec<Sizable>,
        formulation: Box<dyn Formulation>,
    ) -> Result<Self> {
        let ([given, smallest, fastest], prepared) = Default::default();
        let mut search = Self {
            subject,
            variables,
            designs,
            formulation,
            prepared,
            given,
            smallest,
            fastest,
            is_optimal: true,
        };
        search.given = search.time(search.variables.iter().map(|_| 1.0).collect())?.0;
        search.smallest = search.time(search.variables.iter().map(|it| it.least).collect())?.0;
        search.fastest = search.find_fastest()?;
        Ok(search)
    }

    /// The least area within `period`, or `None` if that is faster than can be.
    pub fn within(&mut self, period: Time) -> Result<Option<Point>> {
        if period >= self.smallest.period {
            return Ok(Some(self.smallest.clone()));
        }
        if period < self.fastest.period {
            return Ok(None);
        }
        let (mut best, mut last_miss) = (self.fastest.clone(), self.smallest.clone());
        for _ in 0..MOST_ROUNDS {
            if aim(period) <= self.fastest.period.ns() {
                return Ok(Some(best));
            }
            let goal = Goal::Within(aim(period));
            let solution = self.prepared.remove(&period).map_or_else(|| self.solver()(goal), Ok)?;
            let (point, has_learned) = self.try_out(solution)?;
            let is_met = point.period <= period;
            if !is_met {
                last_miss = point;
            } else if point.area < best.area {
                best = point;
            }
            if !has_learned {
                return if is_met {
                    Ok(Some(best))
                } else {
                    self.between(last_miss, best, period).map(Some)
                };
            }
        }
        self.is_optimal = false;
        self.between(last_miss, best, period).map(Some)
    }

    /// Up to `count` points from the fastest to the smallest, closer together at the steep end.
    /// The solves for them, and for the period that will be asked for `next`, run side by side.
    pub fn curve(&mut self, count: usize, next: Option<Time>) -> Result<Vec<Point>> {
        let (start, range) = (self.fastest.period, self.smallest.period - self.fastest.period);
        // About half of the points are faster than the design as it was given.
        let given = (self.given.period - start).ns() / range.ns();
        let power = if given > 0.0 { given.log(0.5).clamp(2.0, 4.0) } else { 2.0 };
        let place =
            |index: usize| start + range.scaled((index as f64 / (count - 1) as f64).powf(power));
        let periods: Vec<Time> = (1..count).map(place).collect();
        let is_open = |period: &Time| aim(*period) > start.ns() && *period < start + range;
        let open: Vec<Time> = periods.iter().copied().chain(next).filter(is_open).collect();
        self.prepared = {
            let solve = self.solver();
            let solved = open
                .into_par_iter()
                .with_max_len(1)
                .map(|period| Ok((period, solve(Goal::Within(aim(period)))?)));
            solved.collect::<Result<_>>()?
        };
        let mut curve = Vec::from_iter((count > 0).then(|| self.fastest.clone()));
        for period in periods {
            let point = self.within(period)?;
            curve.extend(point.filter(|point| curve.iter().all(|faster| point.area < faster.area)));
        }
        Ok(curve)
    }

    fn find_fastest(&mut self) -> Result<Point> {
        let mut best = self.smallest.clone();
        for _ in 0..MOST_ROUNDS {
            let solution = self.solver()(Goal::Fastest)?;
            let (point, has_learned) = self.try_out(solution)?;
            if point.period < best.period {
                best = point;
            }
            if !has_learned {
                return Ok(best);
            }
        }
        self.is_optimal = false;
        Ok(best)
    }

    /// The period is convex along the line between two sets of sizes, so it crosses `period` once.
    fn between(&mut self, mut missing: Point, mut meeting: Point, period: Time) -> Result<Point> {
        const HALVINGS: usize = 16;
        for _ in 0..HALVINGS {
            let middle =
                |(id, variable)| tidy(f64::sqrt(missing.sizes[id] * meeting.sizes[id]), variable);
            let (point, _) = self.time(self.variables.iter_ids().map(middle).collect())?;
            if point.period <= period { meeting = point } else { missing = point }
        }
        Ok(meeting)
    }

    fn solver(&self) -> impl Fn(Goal) -> Result<Solution> + Sync + use<'_> {
        let (variables, formulation, typical) =
            (&self.variables, &*self.formulation, self.given.period.ns());
        move |goal| {
            let mut program = Program::new(variables, typical, goal);
            formulation.add_to(&mut program);
            program.solve()
        }
    }

    fn try_out(&mut self, solution: Solution) -> Result<(Point, bool)> {
        let (point, has_learned) = self.time(solution.sizes)?;
        self.is_optimal &= solution.is_optimal || has_learned;
        Ok((point, has_learned))
    }

    /// Times the designs at `sizes`. Also returns whether that added a constraint.
    fn time(&mut self, sizes: Sizes) -> Result<(Point, bool)> {
        let (mut period, mut has_learned) = (Time::ZERO, false);
        self.subject.resize(&mut self.designs, &sizes)?;
        for (index, sizable) in self.designs.iter().enumerate() {
            let timer = sizable.design.timed()?;
            has_learned |= self.formulation.learn(index, sizable, &timer, &sizes);
            period = period.max(timer.critical().map_or(Time::ZERO, |(period, _)| period));
        }
        if has_learned {
            self.prepared.clear();
        }
        let area = self.subject.area(&self.designs, &sizes);
        Ok((Point { sizes, area, period }, has_learned))
    }
}

fn aim(period: Time) -> f64 {
    period.ns() * (1.0 - MARGIN)
}
