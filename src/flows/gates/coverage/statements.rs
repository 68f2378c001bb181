//! Counts every timing statement of the SDF and of the library cells in use as used, harmless (no
//! bearing on a slack) or listed in the report.

use super::sdf_fit;
use crate::flows::gates::arcs::{CircuitBuilder, DroppedEntries};
use crate::flows::gates::liberty::Libraries;
use crate::flows::gates::sdf::SdfMatches;
use crate::formats::sdf::Sdf;
use crate::graph::{MissingTiming, MissingTimingKind, StatementCounts};

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Used,
    Harmless,
    Listed,
}

/// Counts the SDF's statements and lists the unused ones. `sdf_fit` has listed the unmatched ones.
pub fn count_sdf(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    matches: &SdfMatches,
    dropped: &DroppedEntries,
) {
    // An entry that is neither matched to pins nor unmatched has an unconnected end.
    let mut outcomes = vec![Outcome::Harmless; sdf.entries.len()];
    for list in [&matches.in_cells, &matches.wires, &matches.pulses] {
        list.iter().for_each(|it| outcomes[it.entry as usize] = Outcome::Used);
    }
    dropped.harmless.iter().for_each(|&entry| outcomes[entry as usize] = Outcome::Harmless);
    dropped.unmatched.iter().for_each(|&entry| outcomes[entry as usize] = Outcome::Listed);
    let mut unused: Vec<_> = sdf.unused.iter().collect();
    for &entry in &dropped.unused {
        if std::mem::replace(&mut outcomes[entry as usize], Outcome::Listed) != Outcome::Listed {
            unused.push(&sdf.entries[entry as usize]);
        }
    }
    unused.sort_by_key(|entry| entry.offset);
    let count = |wanted| outcomes.iter().filter(|&&it| it == wanted).count();
    builder.circuit.statements.push(StatementCounts {
        format: "sdf",
        total: sdf.statements,
        used: count(Outcome::Used),
        harmless: count(Outcome::Harmless) + sdf.harmless,
        listed: dropped.unmatched.len() + unused.len(),
    });
    sdf_fit::list(builder, sdf, &unused, MissingTimingKind::UnusedStatement);
}

pub fn account_for_libraries(builder: &mut CircuitBuilder, libraries: &Libraries) {
    if libraries.first().is_none() {
        return;
    }
    let mut counts = StatementCounts { format: "liberty", ..StatementCounts::default() };
    let (mut unscaled, mut repeated) = (Vec::new(), Vec::new());
    for cell_type in builder.flat.cell_types.iter().filter(|cell_type| cell_type.model.is_some()) {
        for found in libraries.defining(&cell_type.name) {
            let Some(&(library, cell)) = found.first() else { continue };
            let (file, own) = (library.path.display(), &cell.statements);
            counts.total += own.total;
            counts.used += own.used;
            counts.harmless += own.harmless;
            counts.listed += own.unused.len();
            builder.circuit.missing_timing.extend(own.unused.iter().map(|(line, what)| {
                MissingTiming {
                    kind: MissingTimingKind::UnusedStatement,
                    what: format!("{file}:{line}: in cell `{}`, {what}", cell.name),
                }
            }));
            if library.needs_scaling && !unscaled.contains(&&library.path) {
                unscaled.push(&library.path);
            }
            repeated.extend(found.get(1).map(|other| (&cell.name, file, other.0.path.display())));
        }
    }
    for file in unscaled {
        let cause = "the `k_` factors that scale its tables to `default_operating_conditions`";
        let what = format!("{}: {cause}", file.display());
        builder
            .circuit
            .missing_timing
            .push(MissingTiming { kind: MissingTimingKind::UnusedStatement, what });
    }
    if let Some((name, used, other)) = repeated.first() {
        let count = repeated.len();
        builder.warnings.push(format!(
            "{other}: cell `{name}` is taken from {used} instead, the first of {count} cells in both; for a second corner, use --early-lib"
        ));
    }
    builder.circuit.statements.push(counts);
}
