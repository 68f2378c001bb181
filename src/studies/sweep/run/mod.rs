//! A layout of the plan goes in, and the figures of its runs come out. It is made if it is missing,
//! its [`inputs`] are found, and each run that the store lacks is timed by [`measure`]. [`local`]
//! does this on threads, and [`slurm`] on a cluster.

mod inputs;
pub mod local;
mod measure;
pub mod slurm;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use self::inputs::files_of;
use self::measure::measure;
use super::make::{Maker, Tools};
use super::plan::{Layout, Scenario};
use super::row::Outcome;
use super::store::{Digest, Store};
use crate::error::Result;
use crate::flows::files::Files;
use crate::formats::input::read_text;

const MIB: u64 = 1 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub struct Runner {
    #[serde(rename = "retimings")]
    pub scenarios: Vec<Scenario>,
    pub tools: Tools,
    pub store: Option<Store>,
    /// Take nothing from the store.
    pub fresh: bool,
    /// Also weigh each element of the critical path.
    pub elements: bool,
    /// Make no routes, and use none.
    #[serde(default)]
    pub placement_only: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Done {
    pub outcome: Outcome,
    /// It was in the store.
    pub reused: bool,
}

/// A run that is ready to be timed.
struct Run<'a> {
    scenario: &'a Scenario,
    files: Files,
    /// `None` where there is no store, or where not all that the run reads is known.
    digest: Option<String>,
}

impl Runner {
    /// Makes the layout if need be, and gives an outcome for each scenario.
    pub fn perform(&self, layout: &Layout) -> Vec<Done> {
        let work = || {
            if let Some(maker) = self.due(layout)? {
                maker.make()?;
            }
            let done =
                |run: Run| self.stored(layout, &run).unwrap_or_else(|| self.time(layout, run));
            Ok(self.runs(layout)?.into_iter().map(done).collect())
        };
        // One run that trips over a fault of ours must not cost all the others.
        let done: Result<_> = catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Ok(self.fail("fmax panicked; please report this")));
        done.unwrap_or_else(|error| self.fail(&error.to_string()))
    }

    /// The same, but only if it takes neither a tool nor an analysis.
    pub fn recall(&self, layout: &Layout) -> Option<Vec<Done>> {
        let runs = match self.due(layout) {
            Ok(Some(_)) => return None,
            other => other.and_then(|_| self.runs(layout)),
        };
        match runs {
            Ok(runs) => runs.iter().map(|run| self.stored(layout, run)).collect(),
            Err(error) => Some(self.fail(&error.to_string())),
        }
    }

    pub fn fail(&self, cause: &str) -> Vec<Done> {
        vec![Done { outcome: Err(cause.to_owned()), reused: false }; self.scenarios.len()]
    }

    /// A generous guess at the memory that [`Self::perform`] takes.
    pub fn memory(&self, layout: &Layout) -> u64 {
        const PER_BYTE: u64 = 3;
        const GZIP_RATIO: u64 = 20;
        let files = files_of(layout, self.placement_only).unwrap_or_default();
        let unpacked = |path: &PathBuf| {
            let packed = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
            path.metadata().map_or(0, |file| file.len()) * if packed { GZIP_RATIO } else { 1 }
        };
        let timing = 8 * MIB + PER_BYTE * files.all().map(unpacked).sum::<u64>();
        let maker = self.due(layout).ok().flatten();
        let making = maker.map_or(0, |maker| maker.recipe.settings.memory_mib.unwrap_or(1024));
        timing.max(u64::from(making) * MIB)
    }

    fn due<'a>(&'a self, layout: &'a Layout) -> Result<Option<Maker<'a>>> {
        let Some((recipe, arch)) = layout.recipe.as_ref().zip(layout.arch.as_ref()) else {
            return Ok(None);
        };
        let (tools, store, retry) = (&self.tools, self.store.as_ref(), self.fresh);
        let maker = Maker {
            layout,
            recipe,
            arch,
            tools,
            store,
            retry,
            placement_only: self.placement_only,
        };
        Ok(maker.is_due()?.then_some(maker))
    }

    fn runs(&self, layout: &Layout) -> Result<Vec<Run<'_>>> {
        let mut design = files_of(layout, self.placement_only)?;
        let own_sdc = std::mem::take(&mut design.sdc);
        let program = Digest::default().program(super::program::program().ok().as_deref());
        let digest = self.store.as_ref().map(|_| program.files(design.all())).transpose()?;
        let runs = self.scenarios.iter().map(|scenario| {
            let replaced = scenario.sdc.is_some() || scenario.period.is_some();
            let sdc = if replaced { Vec::from_iter(scenario.sdc.clone()) } else { own_sdc.clone() };
            let digest = digest.clone().filter(|_| !sdc.iter().any(|it| reads_other_input(it)));
            let options = (scenario.period, &scenario.scale, self.elements, layout.channel_width);
            let digest = digest.and_then(|digest| digest.files(&sdc).ok());
            let digest = digest.map(|it| it.value(&options).hex());
            Run { scenario, files: Files { sdc, ..design.clone() }, digest }
        });
        Ok(runs.collect())
    }

    fn stored(&self, layout: &Layout, run: &Run) -> Option<Done> {
        let store = self.store.as_ref().filter(|_| !self.fresh)?;
        let found = store.get(layout, run.scenario, run.digest.as_ref()?).transpose()?;
        Some(Done { reused: found.is_ok(), outcome: found.map_err(|error| error.to_string()) })
    }

    /// Failures are not stored: they are quick to meet again, and the cause may have passed.
    fn time(&self, layout: &Layout, run: Run) -> Done {
        let mut outcome = measure(run.files, run.scenario, layout.channel_width, self.elements)
            .map_err(|error| error.to_string());
        if let (Ok(figures), Some(store), Some(digest)) = (&mut outcome, &self.store, run.digest)
            && let Err(error) = store.put(layout, run.scenario, &digest, figures)
        {
            figures.warnings.push(error.to_string());
        }
        Done { outcome, reused: false }
    }
}

/// Whether an SDC file may use `$::env`, or Tcl's `source` as opposed to the option `-source`.
fn reads_other_input(sdc: &Path) -> bool {
    let text = read_text(sdc).unwrap_or_default();
    let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let is_separator = |letter: char| !letter.is_alphanumeric() && !matches!(letter, '-' | '_');
    code.flat_map(|line| line.split(is_separator)).any(|word| matches!(word, "source" | "env"))
}
