//! Finds the pins and paths that have no timing. Every pin must be timed, constant or reported.

use crate::flows::gates::arcs::CircuitBuilder;
use crate::flows::gates::devices::Role;
use crate::flows::gates::elaborate::{FlatNetlist, NetPins};
use crate::graph::{ArcKind, CellRole, Function, MissingTiming, MissingTimingKind, PinId, PinRole};
use crate::id::IdVec;
use crate::time::RiseFall;

/// Marks tied pins and outputs with no arc as constant, and reports other untimed pins.
pub fn account_for_pins(builder: &mut CircuitBuilder, nets: &NetPins) {
    list_missing_paths(builder, nets);
    let mut on_arc: IdVec<PinId, bool> = IdVec::filled(false, builder.flat.pins.len());
    for arc in builder.circuit.arcs.iter().filter(|arc| arc.kind != ArcKind::Wire) {
        (on_arc[arc.from], on_arc[arc.to]) = (true, true);
    }
    for pin in builder.flat.pins.ids() {
        let (state, own) = (builder.flat.pins[pin], builder.flat.netlist.pins[pin]);
        let drivers = own.net.map_or(&[][..], |net| &nets.drivers[net]);
        let is_tied = state.constant.is_some() && (own.role.drives() || drivers.is_empty());
        if is_tied && !(own.role.drives() && (on_arc[pin] || own.cell.is_none())) {
            let function = Function::from_rows(pin, &[], |_| state.constant == Some(true));
            builder.circuit.functions.push(function);
            builder.circuit.constants.push(pin);
        } else if own.cell.is_none() || on_arc[pin] {
            continue;
        } else if builder.timed[pin] || is_idle_lut_output(&builder.flat, nets, pin) {
            if own.role == PinRole::Driver && own.net.is_some() && !is_waived(&builder.flat, pin) {
                builder.circuit.constants.push(pin);
            }
        } else if !is_only_load(&builder.flat, pin) && carries_signal(builder, nets, &on_arc, pin) {
            let what = builder.flat.netlist.pin_name(pin);
            builder
                .circuit
                .missing_timing
                .push(MissingTiming { kind: MissingTimingKind::PinWithoutTiming, what });
        }
    }
    account_for_limits(builder);
}

/// Reports the device's paths that the SDF lacks, unless they are constant or unused.
fn list_missing_paths(builder: &mut CircuitBuilder, nets: &NetPins) {
    for path in std::mem::take(&mut builder.missing_paths) {
        let netlist = &builder.flat.netlist;
        let is_read = netlist.pins[path.to].net.is_some_and(|net| !nets.loads[net].is_empty());
        if is_read && (path.is_clocked || nets.constant_at(&builder.flat, path.from).is_none()) {
            let [from, to] = [path.from, path.to].map(|pin| netlist.pin_name(pin));
            let what = format!("{from} -> {to} ({})", path.what);
            builder
                .circuit
                .missing_timing
                .push(MissingTiming { kind: MissingTimingKind::MissingPath, what });
        }
    }
}

/// Reports inputs with no setup limit, and warns of those with no hold limit.
fn account_for_limits(builder: &mut CircuitBuilder) {
    let mut has_limit: IdVec<PinId, [bool; 2]> = IdVec::filled([false; 2], builder.flat.pins.len());
    for check in &builder.circuit.checks {
        for (known, limits) in has_limit[check.data].iter_mut().zip([check.setup, check.hold]) {
            *known |= limits != RiseFall::both(None);
        }
    }
    let name = |pin| builder.flat.netlist.pin_name(pin);
    let lacking = |which| has_limit.iter_ids().filter(move |it| *it.1 == which).map(|it| it.0);
    for pin in lacking([false, true]) {
        let what = format!("the setup limit of {}", name(pin));
        builder
            .circuit
            .missing_timing
            .push(MissingTiming { kind: MissingTimingKind::MissingDelay, what });
    }
    let mut without_hold = lacking([true, false]);
    if let Some(first) = without_hold.next() {
        let (first, count) = (name(first), without_hold.count() + 1);
        builder.warnings.push(format!(
            "hold is not checked at {first}, the first of {count} pins that are given no hold limit"
        ));
    }
}

/// Whether the device table says that the pin has no timing, such as a PLL's `LOCK`.
fn is_waived(flat: &FlatNetlist, pin: PinId) -> bool {
    let (netlist, own) = (&flat.netlist, flat.netlist.pins[pin]);
    let device = own.cell.and_then(|cell| flat.type_of(cell).device);
    device.is_some_and(|device| device.is_untimed(&netlist.names[own.name]))
}

/// Whether the pin is the only one of its library cell, as an antenna diode's is.
fn is_only_load(flat: &FlatNetlist, pin: PinId) -> bool {
    let model = flat.netlist.pins[pin].cell.and_then(|cell| flat.type_of(cell).model.as_ref());
    model.is_some_and(|model| model.late.pins.len() == 1) && !flat.drives(pin)
}

/// Such as the carry into a chain, from a cell with only constant inputs.
fn is_idle_lut_output(flat: &FlatNetlist, nets: &NetPins, pin: PinId) -> bool {
    let is_lut = |cell: &_| flat.type_of(*cell).device.is_some_and(|it| it.role == Some(Role::Lut));
    let is_still =
        |pin| flat.drives(pin) || !flat.is_connected(pin) || nets.constant_at(flat, pin).is_some();
    let cell = flat.netlist.pins[pin].cell.filter(|_| flat.drives(pin)).filter(is_lut);
    let mut listed =
        flat.netlist.pins[pin].cell.into_iter().flat_map(|it| &flat.type_of(it).constant_outputs);
    cell.is_some_and(|cell| flat.pins_of(cell).all(is_still))
        || listed.any(|&name| flat.symbols[name] == *flat.pin_name(pin))
}

/// Quartus writes no arc through the pad of an input that nothing reads.
fn is_unused_input_pad(flat: &FlatNetlist, nets: &NetPins, pin: PinId) -> bool {
    let netlist = &flat.netlist;
    let is_idle = |other: PinId| {
        let is_unread = |net| flat.drives(other) && nets.loads[net].is_empty();
        nets.constant_at(flat, other).is_some() || netlist.pins[other].net.is_none_or(is_unread)
    };
    let is_from_port = |net| nets.drivers[net].iter().all(|&it| netlist.pins[it].cell.is_none());
    let pad = netlist.pins[pin].cell.filter(|&it| netlist.cells[it].role == CellRole::Pad);
    pad.is_some_and(|pad| flat.pins_of(pad).all(|other| other == pin || is_idle(other)))
        && netlist.pins[pin].net.is_some_and(is_from_port)
}

fn carries_signal(
    builder: &CircuitBuilder,
    nets: &NetPins,
    on_arc: &IdVec<PinId, bool>,
    pin: PinId,
) -> bool {
    let Some(net) = builder.flat.netlist.pins[pin].net else { return false };
    // A bidirectional pin is reported at its driver side, if both sides are untimed.
    let is_twin = |load: PinId, driver: PinId| builder.flat.driver_side(load) == driver;
    if builder.flat.drives(pin) {
        let mut twins = nets.loads[net].iter().filter(|&&load| is_twin(load, pin));
        let is_untimed = |&twin: &PinId| !builder.timed[twin] && !on_arc[twin];
        twins.next().map_or(!nets.loads[net].is_empty(), is_untimed)
    } else {
        builder.flat.driver_side(pin) == pin
            && !is_unused_input_pad(&builder.flat, nets, pin)
            && !nets.drivers[net].is_empty()
            && nets.constant_at(&builder.flat, pin).is_none()
    }
}
