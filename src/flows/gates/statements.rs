//! Accounts for every timing statement of the SDF and of the library cells in use: it is used, it
//! has no bearing on a slack, or it is listed.

use super::bind::Binding;
use super::design::Design;
use super::libraries::Libraries;
use super::sdf_fit;
use crate::formats::sdf::Sdf;
use crate::graph::{Gap, GapKind, StatementCounts};

/// The SDF entries that name pins of the design, and still give no delay or limit.
#[derive(Default)]
pub struct Dropped {
    /// Paths and wires that the library or the netlist does not have.
    pub unmatched: Vec<u32>,
    /// Entries for an edge on which the library's cell does nothing.
    pub unused: Vec<u32>,
    /// Paths from a clear or a preset, which timers leave to the recovery and removal checks.
    pub harmless: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Used,
    Harmless,
    Listed,
}

/// The unmatched entries have been listed already.
pub fn account_for_sdf(design: &mut Design, sdf: &Sdf, binding: &Binding, dropped: &Dropped) {
    // An entry that matches, but is bound to no pins, has an end at which nothing is connected.
    let mut outcomes = vec![Outcome::Harmless; sdf.entries.len()];
    for bounds in [&binding.inside, &binding.wires, &binding.pulses] {
        bounds.iter().for_each(|bound| outcomes[bound.entry as usize] = Outcome::Used);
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
    design.circuit.statements.push(StatementCounts {
        format: "sdf",
        total: sdf.statements,
        used: count(Outcome::Used),
        harmless: count(Outcome::Harmless) + sdf.harmless,
        listed: dropped.unmatched.len() + unused.len(),
    });
    sdf_fit::list(design, sdf, unused.into_iter(), GapKind::UnusedStatement);
}

pub fn account_for_libraries(design: &mut Design, libraries: &Libraries) {
    let mut counts = StatementCounts { format: "liberty", ..StatementCounts::default() };
    let (mut unscaled, mut repeated) = (Vec::new(), Vec::new());
    for kind in design.kinds.iter().filter(|kind| kind.model.is_some()) {
        for found in libraries.defining(&kind.name) {
            let Some(&(library, cell)) = found.first() else { continue };
            let (file, own) = (library.path.display(), &cell.statements);
            counts.total += own.total;
            counts.used += own.used;
            counts.harmless += own.harmless;
            counts.listed += own.unused.len();
            design.circuit.gaps.extend(own.unused.iter().map(|(line, what)| Gap {
                kind: GapKind::UnusedStatement,
                what: format!("{file}:{line}: in cell `{}`, {what}", cell.name),
            }));
            if library.needs_scaling && !unscaled.contains(&&library.path) {
                unscaled.push(&library.path);
            }
            repeated.extend(found.get(1).map(|other| (&cell.name, file, other.0.path.display())));
        }
    }
    design.circuit.gaps.extend(unscaled.into_iter().map(|file| Gap {
        kind: GapKind::UnusedStatement,
        what: format!(
            "{}: the `k_` factors that scale its tables to `default_operating_conditions`",
            file.display()
        ),
    }));
    if let Some((name, used, other)) = repeated.first() {
        let count = repeated.len();
        design.warnings.push(format!(
            "{other}: cell `{name}` is taken from {used} instead, the first of {count} cells in both; for a second corner, use --early-lib"
        ));
    }
    design.circuit.statements.push(counts);
}
