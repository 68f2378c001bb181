//! Finding and running the user's programs. No shell comes between.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, io, thread};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::input::decode;
use crate::studies::sweep::store::Digest;

/// Where each program is, if anywhere.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tools {
    pub yosys: Option<PathBuf>,
    pub abc: Option<PathBuf>,
    pub vpr: Option<PathBuf>,
}

impl Tools {
    /// Checks the programs that the user named, and looks for the others.
    pub fn located(self) -> Result<Self> {
        let locate = |given: Option<PathBuf>, usual: &[&str]| match given {
            None => Ok(usual.iter().find_map(|name| find(Path::new(name)))),
            Some(path) => match find(&path) {
                None => Err(Error::in_file(&path, "there is no such program")),
                found => Ok(found),
            },
        };
        let in_vtr = || find(&Path::new(&env::var_os("VTR_ROOT")?).join("vpr/vpr"));
        Ok(Self {
            yosys: locate(self.yosys, &["yosys"])?,
            abc: locate(self.abc, &["abc", "berkeley-abc", "yosys-abc"])?,
            vpr: locate(self.vpr, &["vpr"])?.or_else(in_vtr),
        })
    }

    pub(super) fn digest(&self) -> Digest {
        let programs = [&self.yosys, &self.abc, &self.vpr].into_iter();
        programs.fold(Digest::default(), |digest, path| digest.program(path.as_deref()))
    }
}

/// As a shell would, but to an absolute path, since the program runs in another folder.
fn find(program: &Path) -> Option<PathBuf> {
    let found = if program.components().count() > 1 {
        Some(program.to_owned()).filter(|path| path.is_file())
    } else {
        let folders = env::var_os("PATH")?;
        env::split_paths(&folders).map(|folder| folder.join(program)).find(|path| path.is_file())
    };
    std::path::absolute(found?).ok()
}

/// Why a layout could not be made.
pub(super) enum Failure {
    /// The tool refused the design, and would again.
    Refused(String),
    /// The tool is missing or was stopped, or a file could not be written.
    Unfinished(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Unfinished(error.to_string())
    }
}

pub(super) struct Tool<'a> {
    name: &'static str,
    program: &'a Path,
}

impl<'a> Tool<'a> {
    pub fn needed(name: &'static str, program: &'a Option<PathBuf>) -> Result<Self> {
        let flag = name.to_lowercase();
        let cause = format!("making this run needs {name}: put it on the PATH, or give --{flag}");
        Ok(Self { name, program: program.as_deref().ok_or_else(|| Error::new(cause))? })
    }

    pub fn command(&self) -> Command {
        Command::new(self.program)
    }

    pub fn log(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.log", self.name.to_lowercase()))
    }

    /// Runs `command` in `folder`, and leaves its log there.
    pub fn run(
        &self,
        command: &mut Command,
        folder: &Path,
        timeout_seconds: Option<u32>,
    ) -> std::result::Result<(), Failure> {
        let mut start = || {
            let log = File::create(self.log(folder))?;
            command.current_dir(folder).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
            wait(command.spawn()?, timeout_seconds)
        };
        let name = self.name;
        match start() {
            Ok(Some(status)) if status.success() => Ok(()),
            // A wrapper script passes a signal on as a status over 128.
            Ok(Some(status)) if status.code().is_some_and(|code| code < 128) => {
                Err(self.refusal(folder))
            }
            Ok(Some(status)) => Err(Failure::Unfinished(format!("{name} was stopped ({status})"))),
            Ok(None) => Err(Failure::Unfinished(format!("{name} ran past `timeout_seconds`"))),
            Err(error) => Err(Failure::Unfinished(format!("cannot run {name}: {error}"))),
        }
    }

    pub fn refusal(&self, folder: &Path) -> Failure {
        let log = log_tail(&self.log(folder));
        let last_line = || log.lines().rfind(|line| !line.trim().is_empty()).map(str::trim);
        let complaint = complaint(&log).or_else(last_line).unwrap_or("it gave no cause");
        Failure::Refused(format!("{} failed: {complaint}", self.name))
    }
}

/// `None` if it had to be stopped.
fn wait(mut child: Child, timeout_seconds: Option<u32>) -> io::Result<Option<ExitStatus>> {
    let Some(seconds) = timeout_seconds else { return child.wait().map(Some) };
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    while Instant::now() < deadline {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(Duration::from_millis(20));
    }
    child.kill()?;
    child.wait().map(|_| None)
}

/// The end of a log; empty if there is none.
pub fn log_tail(path: &Path) -> String {
    const BYTES: u64 = 16 << 10;
    let read = || -> io::Result<String> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(BYTES)))?;
        file.take(BYTES).read_to_end(&mut bytes)?;
        Ok(decode(&bytes).into_owned())
    };
    read().unwrap_or_default()
}

/// The line in which VPR, Yosys or ABC says why it gave up.
pub fn complaint(log: &str) -> Option<&str> {
    log.lines().rev().map(str::trim).find_map(|line| {
        let telling = line.contains("ERROR:") || line.starts_with("Circuit is unroutable");
        line.strip_prefix("Message: ").or(telling.then_some(line))
    })
}
