//! The same sweep as a Slurm job array. Tasks and their results pass through the store, which
//! must be on a file system that the nodes share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use serde::{Deserialize, Serialize};

use super::{Done, Runner};
use crate::error::{Error, Result};
use crate::report::output::cannot;
use crate::studies::sweep::Progress;
use crate::studies::sweep::make::log_tail;
use crate::studies::sweep::plan::Layout;
use crate::studies::sweep::store::{Digest, Store, load, save};

/// The batch script. What it runs comes as arguments, so nothing in it needs quoting.
const SCRIPT: &str = "#!/bin/sh\nexec \"$@\"\n";
/// A controller that is busy or restarting fails a query or two.
const MOST_FAILED_QUERIES: u32 = 5;

pub struct Slurm {
    /// The most tasks in the array; the layouts are dealt out among them.
    pub tasks: usize,
    pub sbatch_args: Vec<OsString>,
}

#[derive(Serialize, Deserialize)]
struct Batch {
    runner: Runner,
    layouts: Vec<Layout>,
    tasks: usize,
}

impl Slurm {
    pub fn run(
        &self,
        runner: &Runner,
        layouts: &[Layout],
        progress: &dyn Progress,
    ) -> Result<Vec<Vec<Done>>> {
        let store = runner.store.as_ref().ok_or_else(|| Error::new("Slurm needs a --store"))?;
        let (name, folder) = (job_name(store), store.folder.join("slurm"));
        if is_queued(&name)? {
            progress.note(&format!("waiting for the Slurm job {name}, from an earlier sweep"));
            wait(&name, || {})?;
        }
        let known: Vec<Option<Vec<Done>>> = layouts.iter().map(|it| runner.recall(it)).collect();
        let due = layouts.iter().zip(&known).filter(|(_, known)| known.is_none());
        let due: Vec<Layout> = due.map(|(layout, _)| layout.clone()).collect();
        let (count, tasks) = (due.len(), self.tasks.min(due.len()));
        if count > 0 {
            let batch = Batch { runner: runner.clone(), layouts: due, tasks };
            let id = self.submit(&batch, &name, &folder)?;
            progress.note(&format!("Slurm job {id} has {tasks} tasks for {count} layouts"));
            wait(&name, || {
                let left = (0..count).filter(|&index| !result_path(&folder, index).exists());
                progress.reach((layouts.len() - left.count()) * runner.scenarios.len());
            })?;
        }
        let mut results = (0..count).map(|index| {
            let lost = || runner.fail(&lost_cause(&folder, index % tasks));
            load(&result_path(&folder, index)).ok().flatten().unwrap_or_else(lost)
        });
        Ok(known.into_iter().filter_map(|known| known.or_else(|| results.next())).collect())
    }

    /// Returns the job's id.
    fn submit(&self, batch: &Batch, name: &str, folder: &Path) -> Result<String> {
        let (script, batch_path) = (folder.join("task.sh"), folder.join("batch.json"));
        fs::remove_dir_all(folder).ok();
        let prepared = fs::create_dir(folder).and_then(|()| fs::write(&script, SCRIPT));
        let program = prepared.and_then(|()| crate::studies::sweep::program::program());
        let program = program.map_err(|error| cannot("prepare the job", folder, &error))?;
        save(&batch_path, batch)?;
        let mut sbatch = Command::new("sbatch");
        sbatch.args(&self.sbatch_args).args(["--parsable", "--job-name", name]);
        sbatch.arg(format!("--array=0-{}", batch.tasks - 1));
        sbatch.args(["--output", "%a.log", "--chdir"]).arg(folder);
        sbatch.args([script, program]).args(["sweep", "--slurm-task"]).arg(batch_path);
        Ok(output(&mut sbatch)?.split(';').next().unwrap_or_default().to_owned())
    }
}

/// One task of the array, on a node.
pub fn run_task(batch_path: &Path) -> Result<()> {
    let unreadable = || Error::in_file(batch_path, "this is not a batch of runs");
    let batch: Batch = load(batch_path)?.ok_or_else(unreadable)?;
    let task = env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|id| id.parse().ok());
    let task: usize = task.ok_or_else(|| Error::new("this is not a task of a Slurm array"))?;
    let folder = batch_path.parent().unwrap_or(batch_path);
    let mut own = batch.layouts.iter().enumerate().skip(task).step_by(batch.tasks.max(1));
    own.try_for_each(|(index, it)| save(&result_path(folder, index), &batch.runner.perform(it)))
}

/// The name follows from the store, so a sweep that is resumed finds its own job.
fn job_name(store: &Store) -> String {
    format!("fmax-{}", &Digest::default().path(&store.folder).hex()[..12])
}

fn result_path(folder: &Path, index: usize) -> PathBuf {
    folder.join(format!("{index}.json"))
}

fn lost_cause(folder: &Path, task: usize) -> String {
    let log = log_tail(&folder.join(format!("{task}.log")));
    let unseen = "it was cancelled, or its node cannot see the store";
    format!("its Slurm task left no result: {}", log.lines().next_back().unwrap_or(unseen))
}

fn is_queued(name: &str) -> Result<bool> {
    let mut squeue = Command::new("squeue");
    // A user's own filters, such as SQUEUE_STATES, would hide the job.
    for (key, _) in env::vars_os().filter(|(key, _)| key.as_encoded_bytes().starts_with(b"SQUEUE_"))
    {
        squeue.env_remove(key);
    }
    Ok(!output(squeue.args(["--all", "--noheader", "--format=%i", "--name", name]))?.is_empty())
}

/// Asks less and less often, to spare the controller.
fn wait(name: &str, on_poll: impl Fn()) -> Result<()> {
    let (mut pause, mut failures) = (Duration::from_millis(500), 0);
    loop {
        thread::sleep(pause);
        pause = pause.mul_f64(1.1).min(Duration::from_secs(30));
        on_poll();
        match is_queued(name) {
            Ok(false) => return Ok(()),
            Ok(true) => failures = 0,
            Err(error) if failures == MOST_FAILED_QUERIES => return Err(error),
            Err(_) => failures += 1,
        }
    }
}

fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let missing = |error| Error::new(format!("--executor slurm needs `{name}`: {error}"));
    let output = command.stdin(Stdio::null()).output().map_err(missing)?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if !output.status.success() {
        return Err(Error::new(format!("`{name}` failed: {}", text(&output.stderr))));
    }
    Ok(text(&output.stdout))
}
