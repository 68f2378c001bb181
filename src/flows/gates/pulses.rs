//! Limits on pulse width and period. An SDF's limit replaces the library's.

use super::bind::Bound;
use super::conditions::SdfConditions;
use super::design::{Design, KindId};
use crate::formats::liberty::{Timing, TimingKind};
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{PulseCheck, PulseKind};
use crate::id::IdVec;
use crate::time::{Edge, Time};

const KINDS: [PulseKind; 3] =
    [PulseKind::Width(Edge::Rise), PulseKind::Width(Edge::Fall), PulseKind::Period];

/// `bounds` are ordered by pin. Returns the checks whose limits are left to the library's tables.
pub fn add(
    design: &mut Design,
    sdf: &Sdf,
    bounds: &[Bound],
    conditions: &mut SdfConditions,
) -> Vec<usize> {
    let first = design.circuit.pulse_checks.len();
    for bounds in bounds.chunk_by(|a, b| a.to == b.to) {
        let pin = bounds[0].to;
        for kind in KINDS {
            let entries = bounds.iter().map(|bound| &sdf.entries[bound.entry as usize]);
            let entries = entries.filter(|entry| is_entry_for(kind, entry));
            if let Some(limit) = entries.clone().filter_map(Entry::setup).max() {
                conditions.note_pulse(design, sdf, pin, entries);
                design.circuit.pulse_checks.push(PulseCheck { pin, kind, limit });
            }
        }
    }
    let given = first..design.circuit.pulse_checks.len();
    let by_kind: IdVec<KindId, _> = design
        .kinds
        .iter()
        .map(|kind| {
            let views = || kind.model.iter().flat_map(|model| [&model.late, &model.early]);
            let pins = 0..views().next().map_or(0, |cell| cell.pins.len());
            let is_limited = |&(pin, kind): &(usize, PulseKind)| {
                views()
                    .flat_map(|cell| &cell.pins[pin].pulse_limits)
                    .any(|it| starts(kind, it).next().is_some())
            };
            pins.flat_map(|pin| KINDS.map(|kind| (pin, kind)))
                .filter(is_limited)
                .collect::<Vec<_>>()
        })
        .collect();
    for cell in design.cells.ids().filter(|_| by_kind.iter().any(|it| !it.is_empty())) {
        for &(index, kind) in &by_kind[design.cells[cell].kind] {
            let pin = design.model_pin(cell, index);
            let known = &design.circuit.pulse_checks[given.clone()];
            let is_given = known.binary_search_by_key(&(pin, kind), |it| (it.pin, it.kind)).is_ok();
            if !is_given && design.circuit.netlist.pins[pin].net.is_some() {
                design.circuit.pulse_checks.push(PulseCheck { pin, kind, limit: Time::ZERO });
            }
        }
    }
    (given.end..design.circuit.pulse_checks.len()).collect()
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

/// The transitions for which a timing group has a table of this kind.
pub fn starts(kind: PulseKind, timing: &Timing) -> impl Iterator<Item = Edge> {
    Edge::BOTH.into_iter().filter(move |&edge| {
        timing.value[edge].is_some()
            && match kind {
                PulseKind::Width(start) => timing.kind == TimingKind::Width && edge == start,
                PulseKind::Period => timing.kind == TimingKind::Period,
            }
    })
}
