//! `fmax sweep`

use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::fail_on::{FailOn, tell_causes};
use super::{Outcome, print, tell, warn};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::input::parse_number;
use crate::report::output::write_file;
use crate::studies::sweep::report::{self, TableOf};
use crate::studies::sweep::{self, Plan, Progress, Settings, Slurm, Store, Tools};

const AFTER_HELP: &str = "\
Examples:
  fmax sweep benchmarks --html sweep.html
  fmax sweep vtr_flow/tasks/my_task --format csv
  fmax sweep study.toml --scale lut=0.9,0.8 --scale crossbar=0.5
  fmax sweep study.toml --placement-only
  fmax sweep study.toml --executor slurm --sbatch-arg=--mem=4G";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// A folder of runs, or a sweep file
    #[arg(value_name = "FOLDER|FILE.toml")]
    input: PathBuf,
    /// The form of the report
    #[arg(long, default_value = "text")]
    format: Format,
    /// Print only this table [default: runs for CSV; JSON always has all]
    #[arg(long)]
    table: Option<TableOf>,
    /// Also write a page with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The fabric that ratios are taken to [default: the first]
    #[arg(long, value_name = "NAME")]
    baseline: Option<String>,
    /// Also time every layout with an element's delay multiplied by each factor
    #[arg(long, value_name = "ELEMENT=FACTOR,...", value_parser = scales)]
    scale: Vec<(String, Vec<f64>)>,
    /// Add each element's share of the critical path, and the gain from making it 10% faster
    #[arg(long)]
    elements: bool,
    /// Estimate each VPR run from its placement, and stop the runs that are made before routing
    #[arg(long)]
    placement_only: bool,
    /// Also fail if anything in a run was not timed
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    fail_on: FailOn,
    /// Where finished runs are kept [default: under ~/.cache/fmax]
    #[arg(long, value_name = "FOLDER", help_heading = "Resuming")]
    store: Option<PathBuf>,
    /// Keep nothing
    #[arg(long, conflicts_with = "store", help_heading = "Resuming")]
    no_store: bool,
    /// Time every run anew, and try again those that a tool refused
    #[arg(long, help_heading = "Resuming")]
    fresh: bool,
    /// Where the runs are worked on
    #[arg(long, default_value = "local", help_heading = "Running")]
    executor: Executor,
    /// The memory that local runs in progress may take [default: half of what is free]
    #[arg(long, value_name = "MIB", help_heading = "Running")]
    memory: Option<NonZeroU32>,
    /// The most tasks in the Slurm array
    #[arg(long, value_name = "N", default_value = "1000", help_heading = "Running")]
    slurm_tasks: NonZeroUsize,
    /// An argument for sbatch, such as --partition=short
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, help_heading = "Running")]
    sbatch_arg: Vec<OsString>,
    /// Yosys [default: from the PATH]
    #[arg(long, value_name = "PROGRAM", help_heading = "Making runs")]
    yosys: Option<PathBuf>,
    /// ABC [default: from the PATH]
    #[arg(long, value_name = "PROGRAM", help_heading = "Making runs")]
    abc: Option<PathBuf>,
    /// VPR [default: from the PATH, or under $VTR_ROOT]
    #[arg(long, value_name = "PROGRAM", help_heading = "Making runs")]
    vpr: Option<PathBuf>,
    /// The input is a batch, and this process one task of its Slurm array
    #[arg(long, hide = true)]
    slurm_task: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Csv,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Executor {
    /// Threads on this machine
    Local,
    /// A Slurm job array
    Slurm,
}

pub fn run(args: &Args) -> Result<Outcome> {
    if args.slurm_task {
        return sweep::run_task(&args.input).map(|()| Outcome::Passed);
    }
    let (results, store) = args.sweep()?;
    warn(&results.warnings());
    if let Some(Store { folder }) = store {
        let (reused, all, folder) = (results.reused, results.rows.len(), folder.display());
        tell("note", &format!("reused {reused} of {all} runs; results are kept in {folder}"));
    }
    print(|out| match args.format {
        Format::Text => report::text(out, &results, args.table),
        Format::Csv => report::csv(out, &results, args.table),
        Format::Json => report::json(out, &results),
    })?;
    if let Some(path) = &args.html {
        write_file(path, |out| out.write_all(report::html(&results).as_bytes()))?;
    }
    let causes = results.rows.iter().flat_map(|row| {
        let causes =
            row.figures().map(|run| args.fail_on.causes(run.complete, &run.not_timed_kinds));
        causes.into_iter().flatten().map(|cause| format!("{}: {cause}", row.name()))
    });
    let is_named = tell_causes(&causes.collect::<Vec<_>>());
    Ok(Outcome::failed_if(results.has_fault(args.strict) || is_named))
}

pub fn csv(args: &Args) -> Result<Vec<u8>> {
    let mut table = Vec::new();
    let written = report::csv(&mut table, &args.sweep()?.0, args.table);
    written.map(|()| table).map_err(|error| Error::new(format!("cannot write the table: {error}")))
}

impl Args {
    fn sweep(&self) -> Result<(sweep::Results, Option<Store>)> {
        let unreadable = |error| {
            Error::in_file(&self.input, format!("cannot read it: {error}"))
                .or_kind(ErrorKind::Unreadable)
        };
        let input = self.input.canonicalize().map_err(unreadable)?;
        let (plan, settings) = (self.plan(&input)?, self.settings(&input)?);
        let (store, bar) = (settings.store.clone(), Bar::new(plan.runs()));
        let results = plan.run(settings, &bar);
        bar.0.finish_and_clear();
        Ok((results?, store))
    }

    fn plan(&self, input: &Path) -> Result<Plan> {
        let mut plan = Plan::read(input, &|message| tell("note", message))?;
        for (element, factors) in &self.scale {
            plan.add_scales(element, factors)?;
        }
        if let Some(name) = &self.baseline {
            plan.set_baseline(name)?;
        }
        Ok(plan)
    }

    fn settings(&self, input: &Path) -> Result<Settings> {
        let executor = match self.executor {
            Executor::Local => {
                let bytes = self.memory.map(|mib| u64::from(mib.get()) << 20);
                sweep::Executor::Local(bytes.unwrap_or_else(sweep::default_memory))
            }
            Executor::Slurm => sweep::Executor::Slurm(Slurm {
                tasks: self.slurm_tasks.get(),
                sbatch_args: self.sbatch_arg.clone(),
            }),
        };
        let tools =
            Tools { yosys: self.yosys.clone(), abc: self.abc.clone(), vpr: self.vpr.clone() };
        let (tools, store) = (tools.located()?, self.open_store(input)?);
        let elements = self.elements || self.table == Some(TableOf::Elements);
        Ok(Settings {
            executor,
            tools,
            store,
            fresh: self.fresh,
            elements,
            placement_only: self.placement_only,
        })
    }

    /// A store that was asked for must work. The default one is only a convenience.
    fn open_store(&self, input: &Path) -> Result<Option<Store>> {
        if self.store.is_some() || self.no_store {
            return self.store.as_deref().map(Store::open).transpose();
        }
        let folder = Store::default_folder(input).ok_or_else(|| Error::new("there is no home"));
        let unusable =
            |error: &Error| tell("warning", &format!("{error}; to resume, give --store"));
        Ok(folder.and_then(|folder| Store::open(&folder)).inspect_err(unusable).ok())
    }
}

fn scales(word: &str) -> Result<(String, Vec<f64>)> {
    let malformed = || Error::new("expected ELEMENT=FACTOR, such as lut=0.9,0.8");
    let (element, factors) = word.rsplit_once('=').ok_or_else(malformed)?;
    Ok((element.to_owned(), factors.split(',').map(parse_number).collect::<Result<_>>()?))
}

/// Drawn only where standard error is a terminal.
struct Bar(ProgressBar);

impl Bar {
    fn new(runs: usize) -> Self {
        let style =
            ProgressStyle::with_template("sweeping {wide_bar} {pos}/{len} runs, {eta} left");
        let bar = ProgressBar::new(runs as u64).with_style(style.expect("the template is valid"));
        bar.tick();
        Self(bar)
    }
}

impl Progress for Bar {
    fn reach(&self, runs_done: usize) {
        self.0.set_position(runs_done as u64);
    }

    fn note(&self, message: &str) {
        self.0.suspend(|| tell("note", message));
    }
}
