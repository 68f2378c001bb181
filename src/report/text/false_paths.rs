//! The section of the text that `--prove-false-paths` adds.

use std::io::{self, Write};

use crate::report::model::Report;
use crate::report::output::printable;
use crate::report::table::{Table, counted, optional_ns};

/// SDC lines in the text report, unless all are asked for.
const FEW: usize = 10;

pub fn write(out: &mut dyn Write, report: &Report, list_all: bool) -> io::Result<()> {
    let Some(proven) = &report.false_paths else { return Ok(()) };
    let mut table = Table::new("lrr", &["", "Structural", "Proven"]);
    let mut row = |label: String, figures: [Option<f64>; 2]| {
        if figures != [None, None] {
            table.row([label].into_iter().chain(figures.map(optional_ns)));
        }
    };
    row("Critical path (ns)".into(), [report.critical_path_ns, proven.critical_path_ns]);
    for (clock, new) in report.clocks.iter().zip(&proven.clocks) {
        row(format!("Fmax of {} (MHz)", clock.name), [clock.fmax_mhz, new.fmax_mhz]);
    }
    row(
        "Worst setup slack (ns)".into(),
        [report.setup.worst_slack_ns, proven.worst_setup_slack_ns],
    );
    writeln!(out, "\nFalse paths from logic")?;
    table.write(out, 2)?;

    let (arcs, paths) = (counted(proven.dropped_arcs, "arc"), counted(proven.paths_tested, "path"));
    let outcome = match proven.finished {
        true => "the worst that are left may be true",
        false => "effort ran out, so the design may be faster still",
    };
    writeln!(out, "  {arcs} dropped and {paths} tested, {} false; {outcome}", proven.paths_false)?;
    if !proven.finished {
        let verdict = match proven.critical_path_is_false {
            Some(true) => "is false, but others about as slow are left",
            Some(false) => "may be true",
            None => "was not decided",
        };
        writeln!(out, "  The critical path {verdict}")?;
    }
    if !proven.sdc.is_empty() {
        writeln!(out, "  These constraints give the proven figures:")?;
    }
    let shown = if list_all { proven.sdc.len() } else { proven.sdc.len().min(FEW) };
    proven.sdc[..shown].iter().try_for_each(|line| writeln!(out, "    {}", printable(line)))?;
    if shown < proven.sdc.len() {
        writeln!(out, "    ... (--untimed lists all {})", proven.sdc.len())?;
    }
    Ok(())
}
