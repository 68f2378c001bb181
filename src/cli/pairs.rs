//! `fmax pairs`

use super::fail_on::{FailOn, tell_causes};
use super::inputs::Inputs;
use super::{Outcome, print, warn, warn_of_untimed};
use crate::analysis::Timer;
use crate::constraints;
use crate::error::Result;
use crate::report::build::checks;

use crate::report::pairs::{EndNames, PairWriter};
use crate::report::phrases::{check_status, group_name};

const AFTER_HELP: &str = "\
Examples:
  fmax pairs results/ --format csv > pairs.csv
  fmax pairs results/ --from 'state*'
  fmax pairs results/ --from 'count[0]' --to 'count[7]'";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The form of the list
    #[arg(long, default_value = "text")]
    format: Format,
    /// Only pairs from these clocks, pins, cells or nets
    #[arg(long, value_name = "PATTERN")]
    from: Vec<String>,
    /// Only pairs to these; with --from, text and JSON also give each pair's two paths
    #[arg(long, value_name = "PATTERN")]
    to: Vec<String>,
    /// Show each switch, wire and multiplexer of those paths
    #[arg(long, requires_all = ["from", "to"])]
    route: bool,
    /// Give each wire and each cell of a carry chain in those paths a row
    #[arg(long, requires_all = ["from", "to"])]
    unfold: bool,
    /// Also fail if anything was not timed
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    fail_on: FailOn,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Csv,
    Json,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let design = args.inputs.load()?;
    let corners = design.corners();
    let timers = corners.iter().map(|it| it.timed()).collect::<Result<Vec<_>>>()?;
    let queries = corners
        .iter()
        .map(|it| constraints::query(it.circuit(), it.constraints(), &args.from, &[], &args.to));
    let queries = queries.collect::<Result<Vec<_>>>()?;
    let mut has_failed = false;
    for (design, timer) in corners.iter().zip(&timers) {
        let untimed = timer.untimed(&timer.audit());
        has_failed |= args.strict && !untimed.is_empty() || timer.has_violation();
        if design.corner == corners[0].corner {
            warn_of_untimed(design, timer, &untimed, args.strict);
        }
        tell_causes(&special_violations(timer));
        has_failed |= args.fail_on.tell(&untimed);
    }
    print(|out| {
        let mut count = 0;
        for (index, (timer, query)) in timers.iter().zip(&queries).enumerate() {
            let writer = PairWriter {
                design: corners[index],
                timer,
                pairs: &timer.pairs(query.from.as_ref(), query.to.as_ref()),
                with_paths: query.from.is_some() && query.to.is_some(),
                with_parts: args.route,
                unfolded: args.unfold || args.route,
                names: &EndNames::new(timer),
                is_first: index == 0,
                is_last: index + 1 == timers.len(),
                written: count,
            };
            count += match args.format {
                Format::Text => writer.text(out),
                Format::Csv => writer.csv(out),
                Format::Json => writer.json(out),
            }?;
        }
        if count == 0 {
            warn(&["no register pair is connected".to_owned()]);
        }
        Ok(())
    })?;
    Ok(Outcome::failed_if(has_failed))
}

/// These fail the run, though no pair need show them.
fn special_violations(timer: &Timer) -> Vec<String> {
    let groups = checks::groups(timer).into_iter().flat_map(|group| {
        let name = group_name(group.kind);
        [("setup", group.setup), ("hold", group.hold)]
            .map(|(check, totals)| (format!("{name}: {check}"), "endpoint", totals))
    });
    let pulses = ("Pulse width or period".to_owned(), "pin", checks::totals(timer.pulse_totals()));
    let failing = groups.chain([pulses]).filter(|(_, _, totals)| totals.violations > 0);
    failing.map(|(name, noun, it)| format!("{name} {}", check_status(&it, noun, ""))).collect()
}
