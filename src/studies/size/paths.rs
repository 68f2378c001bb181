//! The path-based formulation: one constraint for each path found critical so far. It suits a few
//! sizes in a large design, where a handful of paths stand for all.

use super::model::{Delay, Sizable, Sizes};
use super::problem::Formulation;
use super::program::Program;
use crate::analysis::{Critical, Path, Timer};
use crate::time::Time;

#[derive(Default)]
pub struct KnownPaths {
    /// The period that each path needs, with the index of its design.
    known: Vec<(usize, Delay)>,
}

impl Formulation for KnownPaths {
    fn add_to(&self, program: &mut Program<'_>) {
        for (_, period) in &self.known {
            program.require(period, [], 1.0);
        }
    }

    fn learn(&mut self, design: usize, sizable: &Sizable, timer: &Timer, sizes: &Sizes) -> bool {
        let Some((critical, _)) = timer.critical() else { return false };
        // Each arc is rounded to a femtosecond.
        let tolerance = 2e-6 * critical.ns() + 1e-5;
        let (mut foreseen, mut has_learned) = (f64::MIN, false);
        for (_, period) in self.known.iter_mut().filter(|(owner, _)| *owner == design) {
            // No path needs more than the critical one, unless its skew or borrowed time has moved.
            let excess = period.at(sizes) - critical.ns();
            if excess > tolerance {
                period.constant -= excess;
                has_learned = true;
            }
            foreseen = foreseen.max(period.at(sizes));
        }
        let clocks = timer.min_periods().iter_ids();
        let clocks =
            clocks.filter_map(|(id, least)| Some((Critical::Clock(id), least.as_ref()?.period)));
        let ports = timer.port_paths().map(|(kind, needed)| (Critical::Port(kind), needed));
        for (kind, period) in clocks.chain(ports) {
            if period.ns() > foreseen + tolerance
                && let Some(path) = timer.path_of(kind)
            {
                self.known.push((design, period_of(sizable, timer, &path, period, sizes)));
                has_learned = true;
            }
        }
        has_learned
    }
}

/// The period that a path needs at any sizes, given that it needs `period` at these.
fn period_of(sizable: &Sizable, timer: &Timer, path: &Path, period: Time, sizes: &Sizes) -> Delay {
    // A path may have half a period, or several.
    let needed = path.required.needed(path.arrival - path.crpr_credit);
    let factor = if needed.min(period) > Time::ZERO { period.ns() / needed.ns() } else { 1.0 };
    let mut delay = Delay::default();
    let [launch, capture] = timer.clock_steps(path);
    path.all_steps().chain(launch).for_each(|step| sizable.add_step(&mut delay, step, factor));
    capture.into_iter().for_each(|step| sizable.add_step(&mut delay, step, -factor));
    // Where the capturing clock outweighs the rest, the term is not convex and stays as it is now.
    delay.terms.retain(|_, ns| *ns > 1e-9);
    delay.constant += period.ns() - delay.at(sizes);
    delay
}
