//! An arc from each driver to each load of its net, with what the SDF gives for it.

use super::annotation;
use super::bind::{Binding, Bound, check_expansion};
use super::design::Design;
use crate::error::{Error, Result};
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{ArcKind, CellRole, NetId, PinId};
use crate::id::Lists;

/// Nets with several drivers may add this many arcs to one for each load.
const MAX_EXTRA_WIRES: usize = 1 << 24;

pub struct Nets {
    pub drivers: Lists<NetId, PinId>,
    pub loads: Lists<NetId, PinId>,
}

impl Nets {
    pub fn new(design: &Design) -> Result<Self> {
        let netlist = &design.circuit.netlist;
        let group = |drivers: bool| {
            let pins = netlist
                .pins
                .ids()
                .zip(netlist.pins.iter())
                .filter(move |it| it.1.role.drives() == drivers);
            Lists::group(netlist.nets.len(), pins.filter_map(|(id, pin)| Some((pin.net?, id))))
        };
        let (drivers, loads) = rayon::join(|| group(true), || group(false));
        let mut extra = 0;
        for net in netlist.nets.ids() {
            extra += drivers[net].len().saturating_sub(1) * loads[net].len();
            if extra > MAX_EXTRA_WIRES {
                let name = netlist.net_name(net);
                let cause = format!(
                    "nets with several drivers, such as `{name}`, need over {MAX_EXTRA_WIRES} arcs"
                );
                return Err(Error::in_file(&design.file, cause));
            }
        }
        Ok(Self { drivers, loads })
    }

    /// The constant at a load: that of its only driver, or the one that it is tied to.
    pub fn level_at(&self, design: &Design, pin: PinId) -> Option<bool> {
        match design.circuit.netlist.pins[pin].net.map(|net| &self.drivers[net]) {
            None | Some([]) => design.pins[pin].level,
            Some(&[driver]) => design.pins[driver].level,
            Some(_) => None,
        }
    }
}

/// With `expects_delays`, a wire that the SDF leaves out is a gap. Returns the entries that fit no wire.
pub fn add(
    design: &mut Design,
    nets: &Nets,
    sdf: &Sdf,
    binding: &Binding,
    expects_delays: bool,
) -> Result<Vec<u32>> {
    let (bounds, unmatched) = by_load(design, nets, sdf, binding)?;
    design.circuit.arcs.reserve(nets.loads.values().len());
    // By load, as the entries of an SDF mostly are, and as the analysis reads the arcs.
    for load in design.pins.ids() {
        let Some(net) = design.circuit.netlist.pins[load].net.filter(|_| !design.drives(load))
        else {
            continue;
        };
        let twin = design.driving_half(load);
        for &driver in nets.drivers[net].iter().filter(|&&driver| driver != twin) {
            let own =
                bounds[load].iter().filter(|bound| bound.from.is_none_or(|from| from == driver));
            let given =
                annotation::delays(own.map(|bound| &sdf.entries[bound.entry as usize])).rise;
            if expects_delays
                && (given.rise.is_none() || given.fall.is_none())
                && needs_delay(design, driver, load)
            {
                design.missing_delay(driver, load);
            }
            design.add_given_arc((driver, load), ArcKind::Wire, given);
        }
    }
    Ok(unmatched)
}

fn by_load(
    design: &Design,
    nets: &Nets,
    sdf: &Sdf,
    binding: &Binding,
) -> Result<(Lists<PinId, Bound>, Vec<u32>)> {
    let mut unmatched = Vec::new();
    let mut bounds = Vec::with_capacity(binding.wires.len());
    for &bound in &binding.wires {
        // A pin may have been found to be bidirectional since the entry was matched.
        let bound = Bound { from: bound.from.map(|from| design.driving_half(from)), ..bound };
        let is_whole_net =
            bound.from.is_none() && sdf.entries[bound.entry as usize].kind == EntryKind::NetDelay;
        if is_whole_net {
            let net = design.circuit.netlist.pins[bound.to].net;
            let loads = net.map_or(&[][..], |net| &nets.loads[net]);
            check_expansion(
                design,
                sdf,
                (bounds.len() + loads.len()).saturating_sub(binding.wires.len()),
            )?;
            bounds.extend(loads.iter().map(|&to| Bound { to, ..bound }));
        } else if design.drives(bound.to) || bound.from.is_some_and(|from| !design.drives(from)) {
            unmatched.push(bound.entry);
        } else {
            bounds.push(bound);
        }
    }
    Ok((Lists::group(design.pins.len(), bounds.iter().map(|&bound| (bound.to, bound))), unmatched))
}

/// A constant never switches, and a port and its pad are one place.
fn needs_delay(design: &Design, driver: PinId, load: PinId) -> bool {
    let role = |pin| design.circuit.netlist.cell_of(pin).map(|cell| cell.role);
    let is_at_pad = matches!(
        (role(driver), role(load)),
        (None | Some(CellRole::Pad), None) | (None, Some(CellRole::Pad))
    );
    design.pins[driver].level.is_none() && !is_at_pad
}
