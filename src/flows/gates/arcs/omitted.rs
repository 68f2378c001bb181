//! Adds what a cell's SDF entries leave out on purpose: limits that are not positive, and the paths
//! through gate primitives and bypassed registers.

use super::builder::CircuitBuilder;
use crate::flows::gates::devices::{DeviceCell, PassDelay};
use crate::flows::gates::sdf::annotation::empty_check;
use crate::formats::netlist::DELAYED_GATE;
use crate::graph::rtl::bus_of;
use crate::graph::{ArcKind, CellId, Check, CheckKind, Sense};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

/// The cell's own arcs and checks start at `first`.
pub fn add(
    builder: &mut CircuitBuilder,
    cell: CellId,
    device: &DeviceCell,
    first: (usize, usize),
    has_sdf: bool,
) {
    let is_untimed = first == (builder.circuit.arcs.len(), builder.circuit.checks.len());
    if let Some(delay) = device.passes.filter(|_| is_untimed) {
        let is_delayed = builder.flat.parameter(cell, DELAYED_GATE).is_some();
        add_paths(builder, cell, delay == PassDelay::Free && has_sdf && !is_delayed);
    } else if !device.implied_checks.is_empty() {
        add_limits(builder, cell, device, first.1);
    }
}

fn add_paths(builder: &mut CircuitBuilder, cell: CellId, is_free: bool) {
    let pins = builder.flat.pins_of(cell).filter(|&pin| builder.flat.is_connected(pin));
    let (outputs, inputs): (Vec<_>, Vec<_>) = pins.partition(|&pin| builder.flat.drives(pin));
    for (&from, &to) in inputs.iter().flat_map(|from| outputs.iter().map(move |to| (from, to))) {
        let (kind, delay) = (ArcKind::Logic(Sense::Unknown), RiseFall::both(EarlyLate::ZERO));
        builder.add_arc((from, to), kind, delay, RiseFall::both(true));
        if !is_free {
            builder.missing_delay(from, to);
        }
    }
}

fn add_limits(builder: &mut CircuitBuilder, cell: CellId, device: &DeviceCell, first: usize) {
    let zero = RiseFall::both(Some(Time::ZERO));
    for check in &mut builder.circuit.checks[first..] {
        check.setup = RiseFall::from_fn(|edge| check.setup[edge].or(zero[edge]));
    }
    for data in builder.flat.pins_of(cell) {
        let (flat, own) = (&builder.flat, &builder.circuit.checks[first..]);
        let name = bus_of(flat.pin_name(data));
        if let Some(clock) = device.implied_checks.get(name)
            && let Some(clock) = flat.connected_pin(cell, clock)
            && flat.netlist.pins[data].net.is_some()
            && flat.pins[data].constant.is_none()
            && own.iter().all(|check| check.data != data)
        {
            let edge = own.iter().find(|it| it.clock == clock).map_or(Edge::Rise, |it| it.edge);
            let kind = match device.asynchronous.contains_key(name) {
                true => CheckKind::RecoveryRemoval,
                false => CheckKind::SetupHold,
            };
            let check = Check { setup: zero, hold: zero, ..empty_check(data, clock, edge, kind) };
            (builder.timed[data], builder.timed[clock]) = (true, true);
            builder.add_check(check, [RiseFall::both(true); 2]);
        }
    }
}
