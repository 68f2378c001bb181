//! Drops the SDF entries that the device table knows to be false.

use rustc_hash::FxHashSet;

use super::matching::{MatchedEntry, SdfMatches};
use crate::flows::gates::devices::{ActiveEdge, DeviceCell};
use crate::flows::gates::elaborate::FlatNetlist;
use crate::formats::sdf::Sdf;
use crate::graph::CellId;
use crate::time::Edge;

pub fn remove(matches: &mut SdfMatches, flat: &FlatNetlist, sdf: &Sdf) {
    if !flat.cell_types.iter().any(|it| it.device.is_some_and(DeviceCell::has_false_entries)) {
        return;
    }
    let device_of = |matched: &MatchedEntry| {
        let cell = flat.netlist.pins[matched.to].cell?;
        Some((cell, flat.type_of(cell).device.filter(|it| it.has_false_entries())?))
    };
    let is_on_active_edge = |matched: &MatchedEntry| {
        let ((cell, device), entry) = (device_of(matched)?, &sdf.entries[matched.entry as usize]);
        let (active, edge) = (device.active_edge?, entry.from_edge.filter(|_| entry.is_check())?);
        let rises = (active == ActiveEdge::Rise) != flat.is_inverted(cell, matched.from?);
        Some((edge == Edge::Rise) == rises)
    };
    let active = matches.in_cells.iter().filter(|it| is_on_active_edge(it) == Some(true));
    let active: FxHashSet<_> = active.map(|it| it.from).collect();
    matches.in_cells.retain(|matched| {
        let Some((cell, device)) = device_of(matched) else { return true };
        let is_idle_edge =
            is_on_active_edge(matched) == Some(false) && active.contains(&matched.from);
        !is_idle_edge && !is_false_arc(flat, (cell, device), matched)
    });
}

fn is_false_arc(
    flat: &FlatNetlist,
    (cell, device): (CellId, &DeviceCell),
    matched: &MatchedEntry,
) -> bool {
    let Some(from) = matched.from else { return false };
    let [from, to] = [from, matched.to].map(|pin| flat.pin_name(pin));
    let is_unselected = device.selects.iter().filter(|it| it.to == to).any(|select| {
        let term = |(name, weight): (&String, &u64)| {
            flat.number_parameter(cell, name).unwrap_or(0).saturating_mul(*weight)
        };
        let index = select.by.iter().map(term).fold(0, u64::saturating_add);
        select.from.split(' ').nth(index as usize).is_some_and(|selected| selected != from)
    });
    // A renamed clock pin is also checked against itself.
    from == to || is_unselected || device.is_false_arc(from, to)
}
