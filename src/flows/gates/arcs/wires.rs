//! The wire arcs: one from each driver to each load of its net, with the SDF's delay.

use super::builder::CircuitBuilder;
use crate::error::Result;
use crate::flows::gates::elaborate::flat::FlatNetlist;
use crate::flows::gates::elaborate::net_pins::NetPins;
use crate::flows::gates::sdf::annotation;
use crate::flows::gates::sdf::matching::{MatchedEntry, SdfMatches, check_expansion};
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{ArcKind, CellRole, PinId};
use crate::id::Lists;

/// Returns the entries that fit no wire. With `expects_delays`, a wire that the SDF leaves out is
/// reported.
pub fn add(
    builder: &mut CircuitBuilder,
    nets: &NetPins,
    sdf: &Sdf,
    sdf_matches: &SdfMatches,
    expects_delays: bool,
) -> Result<Vec<u32>> {
    let (matches, unmatched) = by_load(&builder.flat, nets, sdf, sdf_matches)?;
    builder.circuit.arcs.reserve(nets.loads.values().len());
    // The arcs are ordered by load, as an SDF's entries mostly are, and as the analysis reads them.
    for load in builder.flat.pins.ids() {
        let Some(net) = builder.flat.netlist.pins[load].net.filter(|_| !builder.flat.drives(load))
        else {
            continue;
        };
        let twin = builder.flat.driver_side(load);
        for &driver in nets.drivers[net].iter().filter(|&&driver| driver != twin) {
            let own = matches[load]
                .iter()
                .filter(|matched| matched.from.is_none_or(|from| from == driver));
            let annotated =
                annotation::delays(own.map(|matched| &sdf.entries[matched.entry as usize])).rise;
            if expects_delays
                && (annotated.rise.is_none() || annotated.fall.is_none())
                && needs_delay(&builder.flat, driver, load)
            {
                builder.missing_delay(driver, load);
            }
            builder.add_annotated_arc((driver, load), ArcKind::Wire, annotated);
        }
    }
    Ok(unmatched)
}

fn by_load(
    flat: &FlatNetlist,
    nets: &NetPins,
    sdf: &Sdf,
    sdf_matches: &SdfMatches,
) -> Result<(Lists<PinId, MatchedEntry>, Vec<u32>)> {
    let mut unmatched = Vec::new();
    let mut matches = Vec::with_capacity(sdf_matches.wires.len());
    for &matched in &sdf_matches.wires {
        // A pin may have been found to be bidirectional since the entry was matched.
        let matched =
            MatchedEntry { from: matched.from.map(|from| flat.driver_side(from)), ..matched };
        let is_whole_net = matched.from.is_none()
            && sdf.entries[matched.entry as usize].kind == EntryKind::NetDelay;
        if is_whole_net {
            let net = flat.netlist.pins[matched.to].net;
            let loads = net.map_or(&[][..], |net| &nets.loads[net]);
            let added = (matches.len() + loads.len()).saturating_sub(sdf_matches.wires.len());
            check_expansion(flat, sdf, added)?;
            matches.extend(loads.iter().map(|&to| MatchedEntry { to, ..matched }));
        } else if flat.drives(matched.to) || matched.from.is_some_and(|from| !flat.drives(from)) {
            unmatched.push(matched.entry);
        } else {
            matches.push(matched);
        }
    }
    Ok((
        Lists::group(flat.pins.len(), matches.iter().map(|&matched| (matched.to, matched))),
        unmatched,
    ))
}

/// Whether a wire must have a delay. A constant never switches, and a port is at its pad.
fn needs_delay(flat: &FlatNetlist, driver: PinId, load: PinId) -> bool {
    let role = |pin| flat.netlist.cell_of(pin).map(|cell| cell.role);
    let is_at_pad = matches!(
        (role(driver), role(load)),
        (None | Some(CellRole::Pad), None) | (None, Some(CellRole::Pad))
    );
    flat.pins[driver].constant.is_none() && !is_at_pad
}
