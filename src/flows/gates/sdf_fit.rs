//! Whether an SDF belongs to the netlist. A few entries that match nothing make the result
//! incomplete; many make it wrong, and the file is refused.

use super::design::Design;
use super::hierarchy::MAX_DEPTH;
use super::paths::unescape;
use crate::error::{Error, Result};
use crate::formats::input::line_at;
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{CellId, Gap, GapKind};
use crate::time::Time;

/// `strangers` counts those of the unmatched entries that are in no cell of the design.
pub fn check(
    design: &mut Design,
    sdf: &Sdf,
    unmatched: &mut Vec<u32>,
    strangers: usize,
) -> Result<()> {
    if sdf.entries.is_empty() && !design.cells.is_empty() {
        return Err(Error::in_file(&sdf.path, "the file has no delay and no check"));
    }
    unmatched.sort_unstable();
    unmatched.dedup();
    let entries = unmatched.iter().map(|&index| &sdf.entries[index as usize]);
    entries.clone().try_for_each(|entry| refuse_missing_module(design, sdf, entry))?;
    if let Some(first) = entries.clone().next() {
        refuse_other_design(design, sdf, first, unmatched.len(), strangers)?;
    }
    list(design, sdf, entries, GapKind::UnmatchedEntry);
    check_negative_delays(design, sdf)
}

/// Makes a gap of each entry. They are in the order of the file.
pub fn list<'a>(
    design: &mut Design,
    sdf: &Sdf,
    entries: impl Iterator<Item = &'a Entry>,
    kind: GapKind,
) {
    let (mut line, mut counted) = (1, 0);
    for entry in entries {
        line += line_at(&sdf.text.as_bytes()[counted..], entry.offset as usize - counted) - 1;
        counted = entry.offset as usize;
        let what = format!("{}:{line}: {}", sdf.path.display(), describe(sdf, entry));
        design.circuit.gaps.push(Gap { kind, what });
    }
}

fn error_at(sdf: &Sdf, entry: &Entry, cause: String) -> Error {
    Error::at(&sdf.path, line_at(sdf.text.as_bytes(), entry.offset as usize), cause)
}

/// A netlist that is cut after a module still parses, but the SDF has cells inside one of its leaves.
fn refuse_missing_module(design: &Design, sdf: &Sdf, entry: &Entry) -> Result<()> {
    let mut buffer = String::new();
    let path =
        unescape("", &sdf[sdf.blocks[entry.block as usize].instance], sdf.divider, &mut buffer);
    let mut outer =
        path.match_indices('/').take(MAX_DEPTH).filter_map(|(at, _)| design.find_cell(&path[..at]));
    let is_blank = |&cell: &CellId| design.pins_of(cell).all(|pin| !design.pins[pin].timed);
    let Some(kind) = outer
        .next()
        .filter(is_blank)
        .map(|cell| design.kind_of(cell))
        .filter(|it| it.model.is_none() && it.ordered_ports == 0)
    else {
        return Ok(());
    };
    let (name, file) = (&kind.name, sdf.path.display());
    let cause = format!(
        "module `{name}` is not defined, but {file} times `{path}` inside it; is the netlist cut short, or a file missing?"
    );
    Err(Error::in_file(&design.file, cause))
}

fn refuse_other_design(
    design: &Design,
    sdf: &Sdf,
    first: &Entry,
    unmatched: usize,
    strangers: usize,
) -> Result<()> {
    /// Another run of one design has the same cells, but other pins of its LUTs.
    const MAX_STRANGERS_IF_PLACED: usize = 25;
    let (total, is_placed) = (sdf.entries.len(), design.circuit.die.is_some());
    let is_other_run = is_placed && strangers > MAX_STRANGERS_IF_PLACED && 20 * strangers > total;
    if 2 * strangers <= total && unmatched < total && !is_other_run {
        return Ok(());
    }
    let is_routed = |kind: &str| kind == "ICESTORM_LC" || kind.ends_with("_COMB");
    let hint = match !is_placed && sdf.blocks.iter().any(|block| is_routed(&sdf[block.cell_type])) {
        true => "; give the JSON that nextpnr writes with --write, not the one that it reads",
        false => "",
    };
    let (netlist, example) = (design.file.display(), describe(sdf, first));
    Err(error_at(
        sdf,
        first,
        format!(
            "this SDF is of another design or run: {unmatched} of its {total} entries match nothing in {netlist}, such as {example}{hint}"
        ),
    ))
}

/// A gate with a slow input can have a negative delay, but nothing that nextpnr routes has.
fn check_negative_delays(design: &mut Design, sdf: &Sdf) -> Result<()> {
    let is_negative = |entry: &&Entry| {
        let delay = entry.delay();
        let mut spans = [delay.rise, delay.fall].into_iter().flatten();
        !entry.is_check() && !entry.increment && spans.any(|it| it.early.min(it.late) < Time::ZERO)
    };
    let mut negative = sdf.entries.iter().filter(is_negative);
    let Some(first) = negative.next() else { return Ok(()) };
    if design.kinds.iter().all(|kind| kind.model.is_none())
        && design.kinds.iter().any(|kind| kind.device.is_some())
    {
        return Err(error_at(
            sdf,
            first,
            "a negative delay makes no sense in a routed FPGA design".into(),
        ));
    }
    let count = negative.count() + 1;
    let warning = error_at(
        sdf,
        first,
        format!("a negative delay, the first of {count}; they are used as given"),
    );
    design.warnings.push(warning.to_string());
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
