//! The command line, which is not part of the library's interface. Arguments go in, and an exit status
//! comes out. Each command has a file that loads its inputs, runs the analysis or study, and prints.

mod analyze;
mod arch;
mod cdc;
mod diff;
mod exports;
mod fail_on;
mod inputs;
mod pairs;
mod reference;
mod size;
mod sweep;
mod terminal;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::analysis::{Timer, Untimed};
use crate::design::Design;
use crate::error::{Error, Result};
use crate::report::build::{not_timed, warnings};
use crate::report::output::printable;
use crate::report::phrases::not_timed_phrase;
use crate::report::text::colour::coloured;

const AFTER_HELP: &str = "\
Examples:
  fmax analyze arch.xml design.net design.place design.route design.sdc
  fmax analyze routed.json design.sdf --html report.html
  fmax pairs results/ --format csv

Exit status:
  0  analyzed, no violation
  1  analyzed, with a violation, a failed run, an unsafe crossing, or something not timed under
     --strict or --fail-on
  2  not analyzed: bad usage or bad input";

/// Static timing analysis for LUT-based FPGAs
#[derive(Parser)]
#[command(name = "fmax", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How many threads to use; never changes a result [default: one a core]
    #[arg(long, global = true, value_name = "N", display_order = 1000)]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    /// Report Fmax, the critical path, hold violations and the worst paths
    Analyze(analyze::Args),
    /// List the worst and best delay of every connected register pair
    Pairs(pairs::Args),
    /// Classify the crossings between unrelated clocks, and fail on an unsafe one
    Cdc(cdc::Args),
    /// Compare fabrics over many circuits and seeds
    Sweep(sweep::Args),
    /// Find the least area that meets a period, by sizing switches or gates
    Size(size::Args),
    /// Write or summarize an architecture
    #[command(subcommand)]
    Arch(arch::Command),
    /// Compare two saved JSON reports, and fail on a regression
    Diff(diff::Args),
    /// Print a completion script for a shell
    Completions(reference::Completions),
    /// Print the manual page
    #[command(after_help = reference::MAN_HELP)]
    Man,
    /// Print the JSON schema of `analyze --format json`
    #[command(after_help = reference::SCHEMA_HELP)]
    Schema,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

/// How a command that ran to its end went.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Passed,
    Failed,
}

impl Outcome {
    fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Passed }
    }
}

pub fn main() -> ExitCode {
    ExitCode::from(exit_status(std::env::args_os()))
}

/// Runs as the script `program` of the Python package, whose own process is the interpreter.
pub fn main_as(program: PathBuf, args: Vec<OsString>) -> u8 {
    crate::studies::sweep::set_program(program);
    exit_status(std::iter::once("fmax".into()).chain(args))
}

/// The table of runs that `fmax sweep --format csv` prints, for the Python package.
pub fn sweep_csv(args: Vec<OsString>) -> Result<Vec<u8>> {
    match Cli::try_parse_from(["fmax", "sweep"].map(OsString::from).into_iter().chain(args)) {
        Ok(Cli { command: Command::Sweep(args), .. }) => sweep::csv(&args),
        other => Err(Error::usage(other.err().map_or_else(String::new, |error| error.to_string()))),
    }
}

fn exit_status(args: impl Iterator<Item = OsString>) -> u8 {
    match run(Cli::parse_from(args)) {
        Ok(Outcome::Passed) => 0,
        Ok(Outcome::Failed) => 1,
        Err(error) => {
            terminal::diagnostic::show(&error);
            2
        }
    }
}

fn run(cli: Cli) -> Result<Outcome> {
    const MOST_THREADS: usize = 1024;
    let threads = cli.threads.map_or(0, |threads| threads.get().min(MOST_THREADS));
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    pool.map_err(|error| Error::new(format!("cannot start threads: {error}")))?;
    match cli.command {
        Command::Analyze(args) => analyze::run(&args),
        Command::Pairs(args) => pairs::run(&args),
        Command::Cdc(args) => cdc::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Size(args) => size::run(&args),
        Command::Arch(command) => arch::run(command),
        Command::Diff(args) => diff::run(&args),
        Command::Completions(args) => reference::completions(&args),
        Command::Man => reference::man(),
        Command::Schema => reference::schema(),
    }
}

/// Writes to standard output. A reader that stops early, such as `head`, is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Like [`print`], but in colour on a terminal, unless `NO_COLOR` is set.
fn print_in_colour(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if anstream::AutoStream::choice(&io::stdout()) == anstream::ColorChoice::Never {
        return print(write);
    }
    print(|out| {
        let mut text = Vec::new();
        write(&mut text)?;
        out.write_all(coloured(&String::from_utf8_lossy(&text)).as_bytes())
    })
}

fn warn(warnings: &[String]) {
    const MOST_SHOWN: usize = 50;
    warnings.iter().take(MOST_SHOWN).for_each(|warning| tell("warning", warning));
    if warnings.len() > MOST_SHOWN {
        tell(
            "warning",
            &format!("and {} more; the JSON report has them all", warnings.len() - MOST_SHOWN),
        );
    }
}

/// For a command with no report. It tells what makes the result incomplete, or with `all` everything
/// that was not timed, and then the design's warnings.
fn warn_of_untimed(design: &Design, timer: &Timer, untimed: &[Untimed], all: bool) {
    let shown = untimed.iter().filter(|found| all || found.kind.makes_incomplete()).map(not_timed);
    let doubts = shown.map(|it| {
        format!("not timed: {}, first {}", not_timed_phrase(it.kind, it.count), it.items[0])
    });
    warn(&doubts.chain(warnings(design, timer)).collect::<Vec<_>>());
}

fn tell(level: &str, message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {}", lines.join("\n"));
}
