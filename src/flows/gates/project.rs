//! Adds the clock rates of nextpnr's `--freq` and of the project files to the circuit, with an LPF's
//! other preferences. It lists the timing statements that are left.

use super::arcs::CircuitBuilder;
use crate::error::Result;
use crate::flows::files::Files;
use crate::formats::input::short_position;
use crate::formats::project::{ProjectKind, Rate};
use crate::formats::tcl::excerpt;
use crate::graph::{MissingTiming, MissingTimingKind, RateTarget, StatedRate, StatementCounts};
use crate::time::Time;

/// What nextpnr takes where it is given no rate.
const DEFAULT_MHZ: f64 = 12.0;

pub fn add(builder: &mut CircuitBuilder, files: &Files) -> Result<()> {
    let (run, circuit) = (builder.flat.run.clone().unwrap_or_default(), &mut builder.circuit);
    let ((mhz, line), netlist) = (run.target.unwrap_or((DEFAULT_MHZ, 0)), &builder.flat.file);
    let fallback = Time::of_mhz(mhz).map_err(|error| error.or_file(netlist).or_line(line))?;
    if mhz != DEFAULT_MHZ {
        let (target, source) =
            (RateTarget::Others, format!("--freq ({})", short_position(netlist, line)));
        circuit.rates.push(StatedRate { target, period: fallback, source, is_final: false });
    }
    for (kind, path) in &files.project {
        let mut file = kind.read(path)?;
        // A report repeats `--freq` or its default for every clock that has no rate.
        file.rates
            .retain(|it| *kind != ProjectKind::Report || (it.period - fallback).abs() > Time(10));
        let (used, listed) = (file.rates.len() + file.preferences.len(), file.unused.len());
        circuit.preferences.extend(file.preferences.into_iter().map(|it| (path.clone(), it)));
        circuit.rates.extend(file.rates.into_iter().map(|Rate { net, period, line }| StatedRate {
            target: net.map_or(RateTarget::Others, RateTarget::Name),
            period,
            source: short_position(path, line),
            is_final: *kind >= ProjectKind::Script,
        }));
        circuit.missing_timing.extend(file.unused.iter().map(|(line, text)| MissingTiming {
            kind: MissingTimingKind::UnusedStatement,
            what: format!("{}:{line}: {}", path.display(), excerpt(text)),
        }));
        let counts = StatementCounts {
            format: kind.word(),
            total: used + listed,
            used,
            harmless: 0,
            listed,
        };
        circuit.statements.extend(Some(counts).filter(|it| it.total > 0));
    }
    if let Some(name) =
        run.constraint_file.filter(|_| files.sdc.is_empty() && files.project.is_empty())
    {
        builder.warnings.push(format!(
            "nextpnr read `{name}`, which may state a clock's rate; give that file too"
        ));
    }
    Ok(())
}
