//! Accounts for every pin: it is timed, it is constant, or it is a gap.

use super::cell_types;
use super::design::Design;
use super::wires::Nets;
use crate::graph::{ArcKind, Function, Gap, GapKind, PinId, PinRole};
use crate::id::IdVec;
use crate::time::RiseFall;

pub fn account_for_pins(design: &mut Design, nets: &Nets) {
    cell_types::add_functions(design);
    list_missing_paths(design, nets);
    let mut on_arc: IdVec<PinId, bool> = IdVec::filled(false, design.pins.len());
    for arc in design.circuit.arcs.iter().filter(|arc| arc.kind != ArcKind::Wire) {
        (on_arc[arc.from], on_arc[arc.to]) = (true, true);
    }
    for pin in design.pins.ids() {
        let (state, own) = (design.pins[pin], design.circuit.netlist.pins[pin]);
        let drivers = own.net.map_or(&[][..], |net| &nets.drivers[net]);
        let is_tied = state.level.is_some() && (own.role.drives() || drivers.is_empty());
        if is_tied && !(own.role.drives() && (on_arc[pin] || own.cell.is_none())) {
            design
                .circuit
                .functions
                .push(Function::from_rows(pin, &[], |_| state.level == Some(true)));
            design.circuit.constants.push(pin);
        } else if own.cell.is_none() || on_arc[pin] {
            continue;
        } else if state.timed {
            if own.role == PinRole::Driver && own.net.is_some() && !is_excused(design, pin) {
                design.circuit.constants.push(pin);
            }
        } else if carries_signal(design, nets, &on_arc, pin) {
            let what = design.circuit.netlist.pin_name(pin);
            design.circuit.gaps.push(Gap { kind: GapKind::PinWithoutTiming, what });
        }
    }
}

/// But for those that nothing switches, or that nothing reads.
fn list_missing_paths(design: &mut Design, nets: &Nets) {
    for path in std::mem::take(&mut design.missing_paths) {
        let netlist = &design.circuit.netlist;
        let is_read = netlist.pins[path.to].net.is_some_and(|net| !nets.loads[net].is_empty());
        if is_read && (path.is_clocked || nets.level_at(design, path.from).is_none()) {
            let [from, to] = [path.from, path.to].map(|pin| netlist.pin_name(pin));
            let what = format!("{from} -> {to} ({})", path.what);
            design.circuit.gaps.push(Gap { kind: GapKind::MissingPath, what });
        }
    }
}

/// An input with only a hold limit could be any amount late.
pub fn account_for_limits(design: &mut Design) {
    let mut has_limit: IdVec<PinId, [bool; 2]> = IdVec::filled([false; 2], design.pins.len());
    for check in &design.circuit.checks {
        for (known, limits) in has_limit[check.data].iter_mut().zip([check.setup, check.hold]) {
            *known |= limits != RiseFall::both(None);
        }
    }
    let name = |pin| design.circuit.netlist.pin_name(pin);
    let lacking = |which| has_limit.iter_ids().filter(move |it| *it.1 == which).map(|it| it.0);
    let gaps = lacking([false, true]).map(|pin| Gap {
        kind: GapKind::MissingDelay,
        what: format!("the setup limit of {}", name(pin)),
    });
    let gaps: Vec<_> = gaps.collect();
    let mut without_hold = lacking([true, false]);
    if let Some(first) = without_hold.next() {
        let (first, count) = (name(first), without_hold.count() + 1);
        design.warnings.push(format!(
            "hold is not checked at {first}, the first of {count} pins that are given no hold limit"
        ));
    }
    design.circuit.gaps.extend(gaps);
}

/// Such as a PLL's `LOCK`: it switches, but at no known time.
fn is_excused(design: &Design, pin: PinId) -> bool {
    let (netlist, own) = (&design.circuit.netlist, design.circuit.netlist.pins[pin]);
    let device = own.cell.and_then(|cell| design.kind_of(cell).device);
    device.is_some_and(|device| device.is_untimed(&netlist.names[own.name]))
}

fn carries_signal(design: &Design, nets: &Nets, on_arc: &IdVec<PinId, bool>, pin: PinId) -> bool {
    let Some(net) = design.circuit.netlist.pins[pin].net else { return false };
    // The two halves of a bidirectional pin account for each other.
    let is_twin = |load: PinId, driver: PinId| design.driving_half(load) == driver;
    if design.drives(pin) {
        let mut twins = nets.loads[net].iter().filter(|&&load| is_twin(load, pin));
        let is_untimed = |&twin: &PinId| !design.pins[twin].timed && !on_arc[twin];
        twins.next().map_or(!nets.loads[net].is_empty(), is_untimed)
    } else {
        design.driving_half(pin) == pin
            && !nets.drivers[net].is_empty()
            && nets.level_at(design, pin).is_none()
    }
}
