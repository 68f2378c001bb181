//! `fmax analyze`

use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;

use super::exports::Exports;
use super::fail_on::{FailOn, tell_causes};
use super::inputs::Inputs;
use super::terminal::stopwatch::Stopwatch;
use super::{Format, Outcome, print, print_in_colour, warn};
use crate::constraints::{self, MinMax};
use crate::design::Design;
use crate::error::Result;
use crate::report::build::Request;
use crate::report::build::corners::{Analysis, analyze};
use crate::report::model::{Path, Report};
use crate::report::{json, text};
use crate::studies::{false_paths, what_if};

const AFTER_HELP: &str = "\
Examples:
  fmax analyze arch.xml design.blif design.net design.place design.route
  fmax analyze routed.json design.sdf --period 10
  fmax analyze results/ --paths 20 --per-endpoint 1 --check setup
  fmax analyze results/ --from 'count*' --through carry --route
  fmax analyze results/ --format json --endpoints > report.json
  fmax analyze results/ --fail-on incomplete,crossings
  fmax analyze results/ --html report.html
  fmax analyze results/ --pin 'count[7]*' --dot cone.dot
  fmax analyze results/ --write-sdf out/design.sdf --write-verilog out/design.v";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The form of the report
    #[arg(long, default_value = "text")]
    format: Format,
    /// Also fail if anything was not timed
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    fail_on: FailOn,
    /// List the slacks of every endpoint
    #[arg(long)]
    endpoints: bool,
    /// List all that was not timed, not just the first few, and what cut each endpoint
    #[arg(long)]
    untimed: bool,
    /// List each port's setup, hold and clock-to-output time against its clock
    #[arg(long)]
    datasheet: bool,
    /// Give each element's share of the critical path, and the gain if it were 10% faster
    #[arg(long)]
    elements: bool,
    /// Also give the figures without the paths that logic proves false
    #[arg(long)]
    prove_false_paths: bool,
    /// Tell on standard error how long each phase takes
    #[arg(long)]
    profile: bool,
    /// Give the arrival, required time and slack of these pins
    #[arg(long, value_name = "PATTERN")]
    pin: Vec<String>,
    /// Show the N worst paths of each check [default: 1, and the critical path]
    #[arg(long, value_name = "N", help_heading = "Paths")]
    paths: Option<usize>,
    /// Show paths for this check only
    #[arg(long, help_heading = "Paths")]
    check: Option<Check>,
    /// Show at most N paths to one endpoint
    #[arg(long, value_name = "N", help_heading = "Paths")]
    per_endpoint: Option<NonZeroUsize>,
    /// Only paths from these clocks, ports, pins, cells or nets
    #[arg(long, value_name = "PATTERN", help_heading = "Paths")]
    from: Vec<String>,
    /// Only paths through these; repeat it for points in order
    #[arg(long, value_name = "PATTERN", help_heading = "Paths")]
    through: Vec<String>,
    /// Only paths to these
    #[arg(long, value_name = "PATTERN", help_heading = "Paths")]
    to: Vec<String>,
    /// Show each switch, wire and multiplexer of a step
    #[arg(long, help_heading = "Paths")]
    route: bool,
    /// Give each wire and each cell of a carry chain a row, with the netlist's pin names
    #[arg(long, help_heading = "Paths")]
    unfold: bool,
    /// Show how both clocks reach a path's ends, with their common point
    #[arg(long, help_heading = "Paths")]
    clock_paths: bool,
    #[command(flatten)]
    exports: Exports,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Check {
    Setup,
    Hold,
}

/// Nothing large is freed: the process ends with the command, and that is faster.
pub fn run(args: &Args) -> Result<Outcome> {
    args.exports.check(&args.inputs)?;
    let mut stopwatch = Stopwatch::start(args.profile);
    let design = args.inputs.load()?;
    stopwatch.lap("load");
    let analysis = analyze(&design, &|it| args.request(it), &mut |phase| stopwatch.lap(phase));
    let Analysis { report, design, timer, request } = analysis?;
    let (timer, mut report) = (ManuallyDrop::new(timer), ManuallyDrop::new(report));
    if args.prove_false_paths {
        report.false_paths = Some(false_paths::describe(&timer)?);
    }
    if args.elements {
        report.elements = what_if::describe(design, &timer)?;
    }
    args.exports.write(design, &timer, (&request, args.paths.is_some()), &report)?;
    stopwatch.lap("report");
    if args.paths.is_none() && request.query.is_none() && request.checks.contains(&MinMax::Setup) {
        lead_with_critical_path(&mut report);
    }
    warn(&report.warnings);
    let layout = text::Layout { list_all: args.untimed, unfolded: args.unfold || args.route };
    match args.format {
        Format::Text => print_in_colour(|out| text::write(out, &report, layout))?,
        Format::Json => print(|out| json::write(out, &*report))?,
    }
    stopwatch.lap("print");
    let counts: Vec<_> = report.not_timed.iter().map(|found| (found.kind, found.count)).collect();
    let is_named = tell_causes(&args.fail_on.causes(report.complete, &counts));
    Ok(Outcome::failed_if(report.has_violation() || is_named || args.strict && !counts.is_empty()))
}

/// The critical path need not have the worst slack: it may be at a port, or in a slow clock.
fn lead_with_critical_path(report: &mut Report) {
    let Some(critical) = &report.critical_path else { return };
    let shows_it = |path: &Path| {
        (&path.to, path.kind, path.check) == (&critical.to, critical.kind, critical.check)
    };
    if !report.paths.iter().any(shows_it) {
        let after_worse = report
            .paths
            .iter()
            .take_while(|path| path.check == critical.check && path.slack_ns.is_some());
        report.paths.insert(after_worse.count(), critical.clone());
    }
}

impl Args {
    fn request(&self, design: &Design) -> Result<Request> {
        let (circuit, known) = (design.circuit(), design.constraints());
        let has_query =
            [&self.from, &self.through, &self.to].iter().any(|patterns| !patterns.is_empty());
        let query = has_query
            .then(|| constraints::query(circuit, known, &self.from, &self.through, &self.to));
        let pins: Result<Vec<_>> =
            self.pin.iter().map(|pattern| constraints::find_pins(circuit, pattern)).collect();
        Ok(Request {
            paths: self.paths.unwrap_or(1),
            checks: match self.check {
                Some(Check::Setup) => vec![MinMax::Setup],
                Some(Check::Hold) => vec![MinMax::Hold],
                None => vec![MinMax::Setup, MinMax::Hold],
            },
            per_endpoint: self.per_endpoint.map(NonZeroUsize::get),
            query: query.transpose()?,
            parts: self.route,
            clock_paths: self.clock_paths,
            datasheet: self.datasheet,
            endpoints: self.endpoints,
            cut_endpoints: self.untimed,
            pins: pins?.concat(),
        })
    }
}
