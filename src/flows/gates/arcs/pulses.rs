//! Limits on pulse width and period. An SDF's limit replaces the library's.

use super::builder::CircuitBuilder;
use super::conditions::SdfConditions;
use crate::flows::gates::elaborate::{CellType, CellTypeId};
use crate::flows::gates::liberty::templates::pulse_edges;
use crate::flows::gates::sdf::MatchedEntry;
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{PulseCheck, PulseKind};
use crate::id::IdVec;
use crate::time::{Edge, Time};

const KINDS: [PulseKind; 3] =
    [PulseKind::Width(Edge::Rise), PulseKind::Width(Edge::Fall), PulseKind::Period];

/// Adds the pulse checks, and returns the indices of those whose limits the library's tables must
/// give. `matches` must be ordered by pin.
pub fn add(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    matches: &[MatchedEntry],
    conditions: &mut SdfConditions,
) -> Vec<usize> {
    let first = builder.circuit.pulse_checks.len();
    for matches in matches.chunk_by(|a, b| a.to == b.to) {
        let pin = matches[0].to;
        for kind in KINDS {
            let entries = matches.iter().map(|it| &sdf.entries[it.entry as usize]);
            let entries = entries.filter(|entry| is_entry_for(kind, entry));
            if let Some(limit) = entries.clone().filter_map(Entry::setup).max() {
                conditions.note_pulse(builder, sdf, pin, entries);
                builder.circuit.pulse_checks.push(PulseCheck { pin, kind, limit });
            }
        }
    }
    let annotated = first..builder.circuit.pulse_checks.len();
    let by_type: IdVec<CellTypeId, _> =
        builder.flat.cell_types.iter().map(library_limits).collect();
    for cell in builder.flat.cells.ids().filter(|_| by_type.iter().any(|it| !it.is_empty())) {
        for &(index, kind) in &by_type[builder.flat.cells[cell].cell_type] {
            let pin = builder.flat.model_pin(cell, index);
            let known = &builder.circuit.pulse_checks[annotated.clone()];
            let is_annotated =
                known.binary_search_by_key(&(pin, kind), |it| (it.pin, it.kind)).is_ok();
            if !is_annotated && builder.flat.netlist.pins[pin].net.is_some() {
                builder.circuit.pulse_checks.push(PulseCheck { pin, kind, limit: Time::ZERO });
            }
        }
    }
    (annotated.end..builder.circuit.pulse_checks.len()).collect()
}

/// The pins of a library cell that have a pulse limit, each with the kind of limit.
fn library_limits(cell_type: &CellType) -> Vec<(usize, PulseKind)> {
    let Some(model) = &cell_type.model else { return Vec::new() };
    let is_limited = |&(pin, kind): &(usize, PulseKind)| {
        let limits = [&model.late, &model.early].map(|cell| &cell.pins[pin].pulse_limits);
        limits.into_iter().flatten().any(|it| pulse_edges(kind, it).next().is_some())
    };
    let all = (0..model.late.pins.len()).flat_map(|pin| KINDS.map(|kind| (pin, kind)));
    all.filter(is_limited).collect()
}

fn is_entry_for(kind: PulseKind, entry: &Entry) -> bool {
    entry.setup().is_some()
        && match kind {
            PulseKind::Width(edge) => {
                entry.kind == EntryKind::Width && entry.to_edge.is_none_or(|it| it == edge)
            }
            PulseKind::Period => entry.kind == EntryKind::Period,
        }
}
