//! `fmax cdc`

use std::path::PathBuf;

use super::exports::check_outputs;
use super::fail_on::FailOn;
use super::inputs::Inputs;
use super::{Format, Outcome, print, print_in_colour, warn, warn_of_untimed};
use crate::error::Result;
use crate::report::build::corners::{Analysis, analyze};
use crate::report::build::{Request, not_timed};
use crate::report::json;
use crate::report::output::write_file;
use crate::studies::cdc::model::Crossing;
use crate::studies::cdc::{self, sdc, text, waivers};

const AFTER_HELP: &str = "\
Examples:
  fmax cdc build/
  fmax cdc build/ --waivers waivers.toml --fail-on incomplete
  fmax cdc build/ --write-sdc crossings.sdc";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The form of the list
    #[arg(long, default_value = "text")]
    format: Format,
    /// Accept the unsafe crossings that this TOML file names
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Write the constraints that the safe crossings need
    #[arg(long, value_name = "FILE")]
    write_sdc: Option<PathBuf>,
    #[command(flatten)]
    fail_on: FailOn,
}

pub fn run(args: &Args) -> Result<Outcome> {
    check_outputs(&Vec::from_iter(&args.write_sdc), &args.inputs, args.waivers.as_slice())?;
    let waivers = args.waivers.as_deref().map(waivers::read).transpose()?.unwrap_or_default();
    let design = args.inputs.load()?;
    // The structure is the same in every corner, and settling times are shortest in the slowest.
    let Analysis { design, timer, .. } =
        &analyze(&design, &|_| Ok(Request::default()), &mut |_| ())?;
    let untimed = timer.untimed(&timer.audit());
    warn_of_untimed(design, timer, &untimed, false);

    let mut found = cdc::check(design, timer);
    found.not_timed =
        untimed.iter().filter(|it| it.kind.makes_incomplete()).map(not_timed).collect();
    found.complete = found.not_timed.is_empty();
    warn(&waivers::apply(&waivers, &mut found.crossings));
    if let Some(path) = &args.write_sdc {
        write_file(path, |out| sdc::write(out, timer, &found))?;
    }
    match args.format {
        Format::Text => print_in_colour(|out| text::write(out, &found))?,
        Format::Json => print(|out| json::write(out, &found))?,
    }
    let is_named = args.fail_on.tell(&untimed);
    Ok(Outcome::failed_if(found.crossings.iter().any(Crossing::fails) || is_named))
}
