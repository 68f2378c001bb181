//! A circuit and its SDC files go in; [`Constraints`] come out, with every name resolved.
//!
//! [`sdc`] runs the scripts. It finds objects through [`names`], collects the [`clocks`] or infers them
//! if the scripts create none, and propagates [`constants`] for case analysis. [`mod@query`] resolves the
//! patterns of the command line by the same names.

mod clocks;
mod constants;
mod model;
mod names;
mod query;
mod sdc;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use clocks::constraining_line;
pub use constants::{Constants, function_sense, tied_pins};
pub use model::*;
pub use names::{Pattern, pin_collection};
pub use query::{find_pins, query};
#[cfg(test)]
pub use tests::{fixture, read};

use self::names::MissingPins;
use crate::error::{Error, Result};
use crate::formats::input::read_text;
use crate::graph::{Circuit, MissingTiming, MissingTimingKind, RateTarget};
use crate::time::Time;

/// What bears on the clocks besides the SDC.
#[derive(Clone, Debug, Default)]
pub struct ConstraintOptions {
    /// The period of every inferred clock.
    pub period: Option<Time>,
    /// Whether a clock is ideal unless `set_propagated_clock` names it.
    pub ideal_clocks: bool,
    /// Lattice's constraint scripts, which are run before the SDC.
    pub pdc: Vec<PathBuf>,
}

/// Runs the SDC files in order. Where they create no clock, the clocks are inferred. The module
/// pins that they name are spliced into the circuit.
pub fn build(
    circuit: &mut Circuit,
    sdc: &[PathBuf],
    options: &ConstraintOptions,
) -> Result<Constraints> {
    let pdc = options.pdc.iter().map(|path| Ok((path.as_path(), read_text(path)?)));
    let scripts = pdc.chain(sdc.iter().map(|path| Ok((path.as_path(), read_script(path)?))));
    run(circuit, &scripts.collect::<Result<Vec<_>>>()?, options)
}

/// Like [`build`], for scripts that are already text.
pub fn run(
    circuit: &mut Circuit,
    scripts: &[(&Path, String)],
    options: &ConstraintOptions,
) -> Result<Constraints> {
    let mut constraints = read_with_module_pins(circuit, scripts, options)?;
    let kind = MissingTimingKind::UnusedStatement;
    let unapplied = constraints.unapplied.iter().cloned();
    circuit.missing_timing.extend(unapplied.map(|what| MissingTiming { kind, what }));
    if let Some(counts) = circuit.statements.iter_mut().find(|it| it.format == "lpf") {
        counts.move_to_listed(constraints.unapplied_preferences);
    }
    let lacks_period = constraints.clocks.iter().any(|clock| !clock.has_period);
    let fallback = circuit.rates.iter().rfind(|rate| rate.target == RateTarget::Others);
    let has_fallback =
        |clock: &Clock| fallback.is_some_and(|it| clock.period_source.as_ref() == Some(&it.source));
    let lost = std::mem::take(&mut constraints.lost_rates);
    if lacks_period || constraints.clocks.iter().any(has_fallback) {
        // One of them may be meant for that clock, under a name that nextpnr did not keep.
        circuit.missing_timing.extend(lost.into_iter().map(|what| MissingTiming { kind, what }));
    } else {
        constraints.warnings.extend(lost);
    }
    if let Some((last, _)) = scripts[options.pdc.len()..]
        .last()
        .filter(|_| lacks_period && constraints.counts_unconstrained_ports)
    {
        let cause = "no clock is created, so no period is checked";
        constraints.warnings.push(format!("{}: {cause}", last.display()));
    }
    Ok(constraints)
}

fn read_with_module_pins(
    circuit: &mut Circuit,
    scripts: &[(&Path, String)],
    options: &ConstraintOptions,
) -> Result<Constraints> {
    // A run that lacks a pin may stop before it has named the rest.
    const RUNS_BEFORE_SPLICING_ALL: usize = 4;
    let missing = MissingPins::default();
    for _ in 0..RUNS_BEFORE_SPLICING_ALL {
        let outcome = sdc::read(circuit, scripts, options, &missing);
        if missing.borrow().is_empty() {
            return outcome;
        }
        circuit.splice(missing.take())?;
    }
    circuit.splice(circuit.netlist.hierarchy.pins.ids().collect())?;
    sdc::read(circuit, scripts, options, &missing)
}

/// An empty file is what a failed export leaves, and would pass any design.
fn read_script(path: &Path) -> Result<String> {
    let text = read_text(path)?;
    if text.trim().is_empty() {
        return Err(Error::in_file(path, "the file is empty"));
    }
    // Gowin's tools start a comment with `//`.
    let is_comment = |line: &str| line.trim_start().starts_with("//");
    Ok(text.split_inclusive('\n').map(|line| if is_comment(line) { "\n" } else { line }).collect())
}
