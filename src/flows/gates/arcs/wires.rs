//! The wire arcs: one from each driver to each load of its net, with the SDF's delay.

use super::builder::CircuitBuilder;
use crate::error::Result;
use crate::flows::gates::elaborate::{FlatNetlist, NetPins};
use crate::flows::gates::sdf::annotation;
use crate::flows::gates::sdf::{MatchedEntry, SdfMatches, check_expansion};
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{ArcKind, CellRole, PinId, PinRole};
use crate::id::Lists;

/// Returns the entries that fit no wire. With `expects_delays`, a wire with no entry is reported.
pub fn add(
    builder: &mut CircuitBuilder,
    nets: &NetPins,
    sdf: &Sdf,
    matches: &SdfMatches,
    expects_delays: bool,
) -> Result<Vec<u32>> {
    let (wires, unmatched) = by_load(&builder.flat, nets, sdf, matches)?;
    builder.circuit.reserve_arcs(nets.loads.values().len());
    // The arcs are ordered by load, as an SDF's entries mostly are, and as the analysis reads them.
    for load in builder.flat.pins.ids() {
        let pin = builder.flat.netlist.pins[load];
        let Some(net) = pin.net.filter(|_| !pin.role.drives()) else { continue };
        let twin = builder.flat.driver_side(load);
        for &driver in nets.drivers[net].iter().filter(|&&driver| driver != twin) {
            let own = wires[load].iter().filter(|wire| wire.from.is_none_or(|from| from == driver));
            let mut delay = annotation::delays(own.map(|it| &sdf.entries[it.entry as usize])).rise;
            // nextpnr's minimum and maximum are those of a fast and a slow part, and no one part has
            // both. So, as in nextpnr, a wire to a clock pin has its maximum at both ends of a path.
            if pin.role == PinRole::ClockLoad && builder.flat.run.is_some() {
                for value in [&mut delay.rise, &mut delay.fall].into_iter().flatten() {
                    value.delay.early = value.delay.late;
                }
            }
            if expects_delays
                && (delay.rise.is_none() || delay.fall.is_none())
                && needs_delay(&builder.flat, driver, load)
            {
                builder.missing_delay(driver, load);
            }
            builder.add_annotated_arc((driver, load), ArcKind::Wire, delay);
        }
    }
    Ok(unmatched)
}

fn by_load(
    flat: &FlatNetlist,
    nets: &NetPins,
    sdf: &Sdf,
    matches: &SdfMatches,
) -> Result<(Lists<PinId, MatchedEntry>, Vec<u32>)> {
    let mut unmatched = Vec::new();
    let mut wires = Vec::with_capacity(matches.wires.len());
    for &wire in &matches.wires {
        // A pin may have been found to be bidirectional since the entry was matched.
        let wire = MatchedEntry { from: wire.from.map(|from| flat.driver_side(from)), ..wire };
        let is_whole_net =
            wire.from.is_none() && sdf.entries[wire.entry as usize].kind == EntryKind::NetDelay;
        if is_whole_net {
            let net = flat.netlist.pins[wire.to].net;
            let loads = net.map_or(&[][..], |net| &nets.loads[net]);
            let added = (wires.len() + loads.len()).saturating_sub(matches.wires.len());
            check_expansion(flat, sdf, added)?;
            wires.extend(loads.iter().map(|&to| MatchedEntry { to, ..wire }));
        } else if flat.drives(wire.to) || wire.from.is_some_and(|from| !flat.drives(from)) {
            unmatched.push(wire.entry);
        } else {
            wires.push(wire);
        }
    }
    Ok((Lists::group(flat.pins.len(), wires.iter().map(|&wire| (wire.to, wire))), unmatched))
}

/// Whether a wire must have a delay. A constant never switches, and a port is at its pad.
fn needs_delay(flat: &FlatNetlist, driver: PinId, load: PinId) -> bool {
    let role = |pin| flat.netlist.cell_of(pin).map(|cell| cell.role);
    let is_at_pad = matches!(
        (role(driver), role(load)),
        (None | Some(CellRole::Pad), None) | (None, Some(CellRole::Pad))
    );
    // The wire after such a gate has the delay of both.
    let is_wiring = flat.netlist.pins[load].cell.is_some_and(|it| flat.type_of(it).is_wiring());
    flat.pins[driver].constant.is_none() && !is_at_pad && !is_wiring
}
