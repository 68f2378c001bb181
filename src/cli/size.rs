//! `fmax size`

use std::path::PathBuf;

use super::inputs::Inputs;
use super::{Outcome, print, tell, warn};
use crate::design::checked_period;
use crate::error::{Error, Result};
use crate::formats::input::parse_number;
use crate::report::json;
use crate::report::output::write_file;
use crate::studies::size::report::{Sizing, SizingStatus, html, text};
use crate::studies::size::{self, Limits, SizeRequest};

const INPUTS_HELP: &str = "\
The design's files or folders, in any order, gzipped or not

A fabric: the architecture, .net, .place and .route, and optionally .blif and the routing graph. \
For several designs, give the architecture and a folder for each. Gates: a Verilog netlist with \
.lib, and optionally .spef. Each may come with .sdc files.";

const AFTER_HELP: &str = "\
Examples:
  fmax size arch.xml results/ --html curve.html
  fmax size arch.xml cpu/ uart/ --period 4.5 --output resized.xml
  fmax size adder.v cells.lib adder.sdc --period 0.3 --keep 'carry*' --format json

Exit status:
  0  the target is met, or there is none
  1  the target is impossible, the result has a violation, or under --strict something is not timed
  2  not sized: bad usage or bad input";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
#[command(mut_arg("inputs", |arg| arg.long_help(INPUTS_HELP)))]
#[command(mut_arg("period", |arg| arg.help("The target for the critical path [default: the SDC's period]").help_heading(None)))]
#[command(mut_arg("scale", |arg| arg.hide(true)))]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Write the resized architecture here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the report
    #[arg(long, default_value = "text")]
    format: Format,
    /// Also write a page with the plot of area against delay
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// How many points the curve has; each costs a solve
    #[arg(long, value_name = "N", default_value = "8", value_parser = clap::value_parser!(u16).range(..=200))]
    points: u16,
    /// Also fail if anything was not timed
    #[arg(long)]
    strict: bool,
    /// Keep these switches, switch types, gates or library cells at their size
    #[arg(long, value_name = "PATTERN", help_heading = "Limits")]
    keep: Vec<String>,
    /// The least factor [default: 1 for a gate; for a switch, down to minimum-width transistors]
    #[arg(long, value_name = "FACTOR", value_parser = factor, help_heading = "Limits")]
    min_size: Option<f64>,
    /// The largest factor [default: 64]
    #[arg(long, value_name = "FACTOR", value_parser = factor, help_heading = "Limits")]
    max_size: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let mut options = args.inputs.options();
    if !options.scales.is_empty() {
        return Err(Error::new("--scale does not go with `size`, which sets the delays itself"));
    }
    if let Some((least, most)) =
        args.min_size.zip(args.max_size).filter(|(least, most)| least > most)
    {
        return Err(Error::new(format!("--min-size {least} is above --max-size {most}")));
    }
    let request = SizeRequest {
        target: options.period_ns.take().map(checked_period).transpose()?,
        limits: Limits { least: args.min_size, most: args.max_size, keep: args.keep.clone() },
        points: args.points.into(),
        wants_architecture: args.output.is_some(),
    };
    let sizing = size::run(&args.inputs.inputs, &options, &request)?;
    warn(&sizing.warnings);
    if let Some(path) = &args.html {
        write_file(path, |out| out.write_all(html::render(&sizing).as_bytes()))?;
    }
    if let Some(path) = &args.output {
        write_architecture(path, &sizing)?;
    }
    print(|out| match args.format {
        Format::Text => text::write(out, &sizing),
        Format::Json => json::write(out, &sizing),
    })?;
    let has_gaps = sizing.designs.iter().any(|design| !design.not_timed.is_empty());
    Ok(Outcome::failed_if(
        sizing.status == SizingStatus::Impossible
            || sizing.has_violation()
            || args.strict && has_gaps,
    ))
}

fn write_architecture(path: &std::path::Path, sizing: &Sizing) -> Result<()> {
    let Some(text) = &sizing.architecture else {
        tell(
            "warning",
            &format!("{} is not written, since the target is impossible", path.display()),
        );
        return Ok(());
    };
    write_file(path, |out| out.write_all(text.as_bytes()))?;
    if sizing.designs.iter().any(|design| design.wire_delay.source == "rr_graph") {
        tell(
            "note",
            "the routing graph still holds the old switches. Given both files, `fmax analyze` \
             takes the new ones; VPR would not, so let it build a new graph",
        );
    }
    Ok(())
}

fn factor(word: &str) -> std::result::Result<f64, String> {
    let factor = parse_number(word).map_err(|error| error.to_string())?;
    (1e-3..=1e3)
        .contains(&factor)
        .then_some(factor)
        .ok_or_else(|| "expected a factor from 0.001 to 1000".to_owned())
}
