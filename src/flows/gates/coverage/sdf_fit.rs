//! Checks that the SDF belongs to the netlist. A few unmatched entries make the result incomplete.
//! Many mean that it would be wrong, so the file is refused.

use std::collections::BTreeSet;

use crate::error::{Error, ErrorKind, Result};
use crate::flows::gates::arcs::CircuitBuilder;
use crate::flows::gates::elaborate::{FlatNetlist, MAX_DEPTH};
use crate::flows::gates::sdf::SdfMatches;
use crate::formats::input::{line_at, locate};
use crate::formats::sdf::escapes::unescape;
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{CellRole, MissingTiming, MissingTimingKind};
use crate::time::Time;

/// Lists the unmatched entries, or refuses the file.
pub fn check(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    unmatched: &mut Vec<u32>,
    matches: &SdfMatches,
) -> Result<()> {
    let total = sdf.entries.len() - matches.for_unused_types;
    if total == 0 && !builder.flat.cells.is_empty() {
        return Err(match sdf.entries.first() {
            None => Error::in_file(&sdf.path, "the file has no delay and no check"),
            Some(first) => {
                let cause = "this SDF is of another design: the netlist has none of its cell types";
                error_at(sdf, first, cause.into()).or_kind(ErrorKind::Mismatch)
            }
        });
    }
    unmatched.sort_unstable();
    unmatched.dedup();
    let entries: Vec<_> = unmatched.iter().map(|&index| &sdf.entries[index as usize]).collect();
    entries.iter().try_for_each(|entry| refuse_missing_module(builder, sdf, entry))?;
    refuse_other_design(&builder.flat, sdf, &entries, (matches.outside_cells, total))?;
    list(builder, sdf, &entries, MissingTimingKind::UnmatchedEntry);
    Ok(())
}

/// Reports each entry as not timed. The entries must be in file order.
pub fn list(builder: &mut CircuitBuilder, sdf: &Sdf, entries: &[&Entry], kind: MissingTimingKind) {
    let (mut line, mut counted) = (1, 0);
    for entry in entries {
        line += line_at(&sdf.text.as_bytes()[counted..], entry.offset as usize - counted) - 1;
        counted = entry.offset as usize;
        let what = format!("{}:{line}: {}", sdf.path.display(), describe(sdf, entry));
        builder.circuit.missing_timing.push(MissingTiming { kind, what });
    }
}

fn error_at(sdf: &Sdf, entry: &Entry, cause: String) -> Error {
    locate(Error::in_file(&sdf.path, cause), &sdf.text, entry.offset as usize)
}

/// Refuses an SDF with cells inside an undefined module. A netlist that is cut short between two
/// modules still parses, and this is how it shows.
fn refuse_missing_module(builder: &CircuitBuilder, sdf: &Sdf, entry: &Entry) -> Result<()> {
    let mut buffer = String::new();
    let path =
        unescape("", &sdf[sdf.blocks[entry.block as usize].instance], sdf.divider, &mut buffer);
    let mut prefixes = path.match_indices('/').take(MAX_DEPTH).map(|(at, _)| &path[..at]);
    let Some(outer) = prefixes.find_map(|it| builder.flat.find_cell(it)) else { return Ok(()) };
    let cell_type = builder.flat.type_of(outer);
    let is_timed = builder.flat.pins_of(outer).any(|pin| builder.timed[pin]);
    if is_timed || cell_type.model.is_some() || cell_type.ordered_ports > 0 {
        return Ok(());
    }
    let (name, file) = (&cell_type.name, sdf.path.display());
    let cause = format!(
        "module `{name}` is not defined, but {file} times `{path}` inside it; is the netlist cut short, or a file missing?"
    );
    Err(Error::in_file(&builder.flat.file, cause).or_kind(ErrorKind::Mismatch))
}

fn refuse_other_design(
    flat: &FlatNetlist,
    sdf: &Sdf,
    entries: &[&Entry],
    (outside, total): (usize, usize),
) -> Result<()> {
    /// Another run of a placed design has mostly the same cells, so fewer entries give it away.
    const MAX_OUTSIDE_IF_PLACED: usize = 25;
    let Some(first) = entries.first() else { return Ok(()) };
    let (unmatched, is_placed) = (entries.len(), flat.die.is_some());
    let is_other_run = is_placed && outside > MAX_OUTSIDE_IF_PLACED && 20 * outside > total;
    if 2 * outside <= total && unmatched < total && !is_other_run {
        return Ok(());
    }
    let is_routed = |kind: &str| kind == "ICESTORM_LC" || kind.ends_with("_COMB");
    let hint = match !is_placed && sdf.blocks.iter().any(|block| is_routed(&sdf[block.cell_type])) {
        true => "; give the JSON that nextpnr writes with --write, not the one that it reads",
        false => "",
    };
    let (netlist, example) = (flat.file.display(), describe(sdf, first));
    let cause = format!(
        "this SDF is of another design or run: {unmatched} of its {total} entries match nothing in {netlist}, such as {example}{hint}"
    );
    Err(error_at(sdf, first, cause).or_kind(ErrorKind::Mismatch))
}

/// A gate with a slow input can have a negative delay, so this warns. So can a vendor's
/// compensated pad or PLL. From any other FPGA tool it is an error.
pub fn check_negative_delays(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    matches: &SdfMatches,
    is_from_vendor: bool,
) -> Result<()> {
    let is_negative = |entry: &&Entry| {
        let delay = entry.delay();
        let mut spans = [delay.rise, delay.fall].into_iter().flatten();
        !entry.is_check() && !entry.increment && spans.any(|it| it.early.min(it.late) < Time::ZERO)
    };
    if !sdf.entries.iter().any(|entry| is_negative(&entry)) {
        return Ok(());
    }
    let used: BTreeSet<_> =
        matches.in_cells.iter().chain(&matches.wires).map(|it| it.entry).collect();
    let mut negative = used.iter().map(|&it| &sdf.entries[it as usize]).filter(is_negative);
    let Some(first) = negative.next() else { return Ok(()) };
    let types = &builder.flat.cell_types;
    let has_luts = builder.flat.netlist.cells.iter().any(|it| it.role != CellRole::Other);
    if !is_from_vendor && has_luts && types.iter().all(|it| it.model.is_none()) {
        let cause = "a negative delay makes no sense in a routed FPGA design";
        return Err(error_at(sdf, first, cause.into()));
    }
    let count = negative.count() + 1;
    let cause = format!("a negative delay, the first of {count}; they are used as given");
    builder.warnings.push(error_at(sdf, first, cause).to_string());
    Ok(())
}

fn describe(sdf: &Sdf, entry: &Entry) -> String {
    let keyword =
        sdf.text[entry.offset as usize..].split(|it: char| !it.is_ascii_alphabetic()).next();
    let block = &sdf.blocks[entry.block as usize];
    let pins = if entry.is_check() && entry.kind != EntryKind::NoChange {
        [entry.to, entry.from]
    } else {
        [entry.from, entry.to]
    };
    let mut words = vec![keyword.unwrap_or(""), &sdf[pins[0]], &sdf[pins[1]]];
    if !sdf[block.instance].is_empty() {
        words.extend(["of", &sdf[block.cell_type], &sdf[block.instance]]);
    }
    words.retain(|word| !word.is_empty());
    words.join(" ").replace('\\', "")
}
