//! Many runs as one table: a folder or a sweep file becomes a plan, the plan becomes rows, here or
//! on Slurm, and the rows are compared by fabric.

mod compare;
mod make;
mod plan;
mod program;
pub mod report;
mod row;
mod run;
mod store;

use std::sync::atomic::{AtomicUsize, Ordering};

use self::compare::Comparison;
pub use self::make::Tools;
use self::plan::Layout;
pub use self::plan::Plan;
pub use self::program::set_program;
use self::row::Row;
pub use self::run::local::default_memory;
pub use self::run::slurm::{Slurm, run_task};
use self::run::{Runner, local};
pub use self::store::Store;
use crate::error::Result;

pub enum Executor {
    /// With this many bytes of memory for the runs in progress.
    Local(u64),
    Slurm(Slurm),
}

pub struct Settings {
    pub executor: Executor,
    pub tools: Tools,
    pub store: Option<Store>,
    /// Take nothing from the store.
    pub fresh: bool,
    /// Also weigh each element of the critical path.
    pub elements: bool,
    /// Make no routes, and use none.
    pub placement_only: bool,
}

pub trait Progress: Sync {
    fn reach(&self, runs_done: usize);
    fn note(&self, message: &str);
}

pub struct Results {
    pub rows: Vec<Row>,
    /// How many of the rows came from the store.
    pub reused: usize,
    comparison: Comparison,
}

impl Plan {
    pub fn run(self, settings: Settings, progress: &dyn Progress) -> Result<Results> {
        let Settings { executor, tools, store, fresh, elements, placement_only } = settings;
        let Self { layouts, scenarios, baseline } = self;
        let runner = Runner { scenarios, tools, store, fresh, elements, placement_only };
        // Two sweeps may time the same runs at once, but not make them or share a job.
        let makes = layouts.iter().any(|layout| layout.recipe.is_some());
        let exclusive = makes || matches!(executor, Executor::Slurm(_));
        let on_wait = || progress.note("waiting for another sweep of the same runs to end");
        let _lock = runner.store.as_ref().filter(|_| exclusive).map(|store| store.lock(on_wait));
        let done = match executor {
            Executor::Slurm(slurm) => slurm.run(&runner, &layouts, progress)?,
            Executor::Local(memory) => {
                let count = AtomicUsize::new(0);
                let perform = |layout: &Layout| {
                    let done = runner.perform(layout);
                    progress.reach(count.fetch_add(done.len(), Ordering::Relaxed) + done.len());
                    done
                };
                let threads = rayon::current_num_threads();
                local::map(&layouts, threads, memory, |layout| runner.memory(layout), perform)
            }
        };
        let reused = done.iter().flatten().filter(|done| done.reused).count();
        let rows = layouts.iter().zip(done).flat_map(|(layout, done)| {
            let runs = runner.scenarios.iter().zip(done);
            runs.map(move |(scenario, done)| Row::new(layout, scenario, done.outcome))
        });
        let mut rows: Vec<Row> = rows.collect();
        fail_idle_scales(&mut rows, runner.scenarios.len());
        Ok(Results { comparison: Comparison::of(&rows, baseline.as_deref()), rows, reused })
    }
}

/// An element that no run uses is most likely misspelt.
fn fail_idle_scales(rows: &mut [Row], scenarios: usize) {
    for first in 0..scenarios {
        let mut runs = rows.iter().skip(first).step_by(scenarios).filter_map(Row::figures);
        if runs.all(|run| run.unscaled.is_some()) {
            for row in rows.iter_mut().skip(first).step_by(scenarios) {
                if let Some(cause) = row.figures().and_then(|run| run.unscaled.clone()) {
                    row.outcome = Err(cause);
                }
            }
        }
    }
}

impl Results {
    /// Whether a run failed or has a violation, or, if `strict`, left something untimed.
    pub fn has_fault(&self, strict: bool) -> bool {
        let faulty = |run: &row::Figures| run.violates() || strict && run.not_timed > 0;
        self.rows.iter().any(|row| row.figures().is_none_or(faulty))
    }

    /// Each distinct warning once, under the first run that gave it.
    pub fn warnings(&self) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let finished = self.rows.iter().filter_map(|row| Some((row, row.figures()?)));
        let all = finished.flat_map(|(row, run)| run.warnings.iter().map(move |text| (row, text)));
        let distinct = all.filter(|&(_, text)| seen.insert(text));
        distinct.map(|(row, text)| format!("{}: {text}", row.name())).collect()
    }
}
