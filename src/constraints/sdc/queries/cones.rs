//! `all_fanin` and `all_fanout`: the pins that logic joins to given ones.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::arguments::whole_number;
use super::collections::distinct;
use super::{Arguments, Reader};
use crate::constraints::Constants;
use crate::constraints::names::{Kind, Object, Side};
use crate::error::Result;
use crate::formats::tcl::Value;
use crate::graph::{ArcId, ArcKind, PinId};

#[derive(Clone, Copy, PartialEq)]
pub enum Towards {
    Startpoints,
    Endpoints,
}

/// With `keepers`, as in Quartus, only the registers and ports where the cone ends.
pub fn cone(
    sdc: &mut Reader,
    arguments: &Arguments,
    towards: Towards,
    keepers: bool,
) -> Result<Value> {
    let (circuit, is_fanin) = (sdc.circuit, towards == Towards::Startpoints);
    let named = match arguments.value("-to").or(arguments.value("-from")) {
        Some(named) => arguments.operands([]).map(|[]| named)?,
        None => arguments.operands(["ports, pins or nets"])?[0],
    };
    let objects = sdc.resolve(named, &[Kind::Port, Kind::Pin, Kind::Net, Kind::Cell])?;
    let pins = |&object: &Object| {
        let mut pins = sdc.objects.flat_pins(object, if is_fanin { Side::From } else { Side::To });
        pins.retain(|&it| {
            object.kind != Kind::Cell || circuit.netlist.pins[it].role.drives() != is_fanin
        });
        pins
    };
    let starts: Vec<_> = objects.iter().flat_map(pins).collect();
    let reached = walk(sdc, arguments, &starts, is_fanin)?;

    let only_ends =
        keepers || arguments.has("-startpoints_only") || arguments.has("-endpoints_only");
    let ports = circuit.netlist.ports.iter().enumerate();
    let ports: rustc_hash::FxHashMap<_, _> = ports.map(|(index, port)| (port.pin, index)).collect();
    sdc.objects.spend(ports.len() / 16);
    let is_wanted = |&pin: &PinId| match is_fanin {
        _ if !only_ends => true,
        true => sdc.terminals().startpoints.contains(&pin),
        false => sdc.terminals().endpoints.contains(&pin),
    };
    let object = |pin: PinId| match (ports.get(&pin), circuit.netlist.pins[pin].cell) {
        (_, cell) if arguments.has("-only_cells") => Some(Object::new(Kind::Cell, cell?)),
        (Some(&index), _) => Some(Object { kind: Kind::Port, index }),
        (None, cell) if keepers => Some(Object::new(Kind::Cell, cell?)),
        (None, cell) => cell.map(|_| Object::new(Kind::Pin, pin)),
    };
    sdc.collection(distinct(reached.into_iter().filter(is_wanted).filter_map(object).collect()))
}

/// The pins of the cone, the nearest first. It ends at a register's clock pin or data pin.
fn walk(
    sdc: &Reader,
    arguments: &Arguments,
    starts: &[PinId],
    is_fanin: bool,
) -> Result<Vec<PinId>> {
    let (circuit, tracer) = (sdc.circuit, &sdc.clocks.tracer);
    // A limit of 0 is none.
    let limit = |option| -> Result<i32> {
        let given = arguments.value(option).map(|it| whole_number(it, 0..=i32::MAX)).transpose()?;
        Ok(given.filter(|&it| it > 0).unwrap_or(i32::MAX))
    };
    let (most_cells, most_pins) = (limit("-levels")?, limit("-pin_levels")?);
    let takes_all = arguments.value("-trace_arcs").is_some_and(|it| it.text() == "all");
    let blocked = (!takes_all && !sdc.case_values.is_empty()).then(|| {
        sdc.objects.spend(circuit.arcs.len() / 8);
        Constants::propagate(circuit, sdc.case_values.iter().copied()).arc_changes(false)
    });
    let is_open = |id: &ArcId| {
        let mut changes = blocked.iter().chain([&sdc.result.arc_changes]);
        let ends = [circuit.arcs[*id].from, circuit.arcs[*id].to];
        takes_all
            || changes.all(|it| it.get(id) != Some(&None))
                && ends.iter().all(|pin| !sdc.disabled_pins.contains(pin))
    };
    let mut seen: FxHashSet<_> = starts.iter().copied().collect();
    let (mut pending, mut reached) =
        (VecDeque::from_iter(starts.iter().map(|&it| (it, 0, 0))), starts.to_vec());
    while let Some((pin, cells, pins)) = pending.pop_front() {
        let arcs: Vec<_> =
            if is_fanin { tracer.arcs_into(pin).collect() } else { tracer.arcs_from(pin).to_vec() };
        for arc in arcs.into_iter().filter(is_open).map(|id| circuit.arcs[id]) {
            let next = if is_fanin { arc.from } else { arc.to };
            let cells = cells + i32::from(arc.kind != ArcKind::Wire);
            let is_launch = matches!(arc.kind, ArcKind::Launch(_));
            let passes = match arc.kind {
                ArcKind::Transparent(_) => false,
                _ if is_launch => is_fanin || pins == 0,
                ArcKind::Wire => cells < most_cells,
                _ => true,
            };
            if passes && pins < most_pins && seen.insert(next) {
                reached.push(next);
                pending.extend((!is_launch || !is_fanin).then_some((next, cells, pins + 1)));
            }
        }
    }
    sdc.objects.spend(reached.len() / 2);
    Ok(reached)
}
