//! `set_case_analysis` and `set_disable_timing`.

use rustc_hash::FxHashSet;

use super::lookup::AT_A_PIN;
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Object, Pattern, Side};
use crate::constraints::{PathSet, Points, Rule};
use crate::error::{Error, Result};
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{ArcKind, PinId};
use crate::time::Edge;

pub fn case_analysis(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, pins] = arguments.operands(["0 or 1", "ports or pins"])?;
    match value.text() {
        "0" | "zero" => tie(sdc, pins, false),
        "1" | "one" => tie(sdc, pins, true),
        "rise" | "rising" => allow_only(sdc, pins, Edge::Rise),
        "fall" | "falling" => allow_only(sdc, pins, Edge::Fall),
        other => Err(Error::new(format!("`{}` is not 0, 1, rising or falling", excerpt(other)))),
    }
}

/// Cuts the paths that make the other transition at these pins.
fn allow_only(sdc: &mut Reader, pins: &Value, edge: Edge) -> Result<()> {
    let objects = sdc.resolve(pins, AT_A_PIN)?;
    let pins = sdc.driving_pins(&objects).into_iter().map(|(pin, _)| pin).collect();
    let through = vec![Points { pins, edge: Some(edge.opposite()), ..Points::default() }.tidied()];
    sdc.add_exception(Rule::FalsePath(None), PathSet { through, ..PathSet::default() });
    Ok(())
}

pub fn tie(sdc: &mut Reader, pins: &Value, value: bool) -> Result<()> {
    let objects = sdc.resolve(pins, AT_A_PIN)?;
    let pins = sdc.driving_pins(&objects);
    sdc.note_disabled(pins.iter().map(|&(pin, _)| pin));
    sdc.case_values.extend(pins.into_iter().map(|(pin, _)| (pin, value)));
    Ok(())
}

pub fn timing(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let ends = [arguments.value("-from"), arguments.value("-to")];
    if let ([Some(from), Some(to)], []) = (ends, arguments.all_operands()) {
        return between_pins(sdc, from, to);
    }
    let [objects] = arguments.operands(["cells, pins or ports"])?;
    let by_arc = ends.iter().any(Option::is_some);
    let kinds: &[_] =
        if by_arc { &[Kind::Cell] } else { &[Kind::Port, Kind::Cell, Kind::Pin, Kind::Net] };
    let mut missed = None;
    for object in sdc.resolve_instances(objects, kinds)? {
        if object.kind != Kind::Cell {
            let pins = sdc.objects.pins(object, Side::From);
            sdc.disabled_pins.extend(&pins);
            sdc.note_disabled(pins.into_iter());
        } else if !in_cell(sdc, object, ends)? {
            missed.get_or_insert(object);
        }
    }
    if let Some(cell) = missed {
        sdc.warn(&format!("cell `{}` has no such arc to disable", sdc.name_of(cell)));
    }
    Ok(())
}

/// VPR's form, which names the two ends of an arc or a wire in full.
fn between_pins(sdc: &mut Reader, from: &Value, to: &Value) -> Result<()> {
    let mut pins = |value, side| {
        let objects = sdc.resolve(value, &[Kind::Pin, Kind::Port, Kind::Net])?;
        Ok::<Vec<_>, Error>(objects.iter().flat_map(|&it| sdc.objects.pins(it, side)).collect())
    };
    let (from, to) = (pins(from, Side::From)?, pins(to, Side::To)?);
    if !sdc.disable_arcs(&from, &to, true) {
        sdc.warn("no arc joins these pins, so nothing is disabled");
    }
    Ok(())
}

/// Disables what joins two of a cell's own pins. Returns whether anything does.
fn in_cell(sdc: &mut Reader, cell: Object, ends: [Option<&Value>; 2]) -> Result<bool> {
    let (circuit, pins) = (sdc.circuit, sdc.objects.all_pins(cell));
    let [from, to] = ends.map(|end| {
        let Some(pattern) = end.map(|name| Pattern::new(name.text())) else { return pins.clone() };
        let patterns: Vec<_> = pattern.of_bits().into_iter().chain([pattern]).collect();
        let name = |pin: PinId| &circuit.netlist.names[circuit.netlist.pins[pin].name];
        pins.iter()
            .copied()
            .filter(|&pin| patterns.iter().any(|it| it.matches(name(pin))))
            .collect()
    });
    let has_arcs = sdc.disable_arcs(&from, &to, false);
    // A check counts as an arc from its clock pin, but only where it is asked for by name.
    if ends[1].is_none() || to.iter().all(|&pin| circuit.netlist.pins[pin].role.drives()) {
        return Ok(has_arcs);
    }
    sdc.objects.spend(circuit.checks.len() / 64);
    let checks = || circuit.checks.iter().filter(|check| to.contains(&check.data));
    let pins: Vec<_> = checks().filter(|it| from.contains(&it.clock)).map(|it| it.data).collect();
    if checks().any(|check| pins.contains(&check.data) && !from.contains(&check.clock)) {
        sdc.not_applied("set_disable_timing names only some of the checks of a pin, so all stay");
        return Ok(true);
    }
    if pins.is_empty() {
        return Ok(has_arcs);
    }
    let to = Some(Points { pins, ..Points::default() }.tidied());
    sdc.add_exception(Rule::FalsePath(None), PathSet { to, ..PathSet::default() });
    Ok(true)
}

impl Reader<'_> {
    /// Returns whether there are any arcs from one of `from` to one of `to`.
    fn disable_arcs(&mut self, from: &[PinId], to: &[PinId], wires_too: bool) -> bool {
        let from: FxHashSet<_> = from.iter().collect();
        let into = to.iter().flat_map(|&pin| self.clocks.tracer.arcs_into(pin));
        let joins = |&id: &_| {
            let arc: &crate::graph::TimingArc = &self.circuit.arcs[id];
            from.contains(&arc.from) && (wires_too || arc.kind != ArcKind::Wire)
        };
        let arcs: Vec<_> = into.filter(joins).collect();
        self.result.arc_changes.extend(arcs.iter().map(|&arc| (arc, None)));
        let circuit = self.circuit;
        self.note_disabled(arcs.iter().map(|&arc| circuit.arcs[arc].to));
        !arcs.is_empty()
    }

    fn note_disabled(&mut self, pins: impl Iterator<Item = PinId>) {
        let line = self.position.to_string();
        self.result.disabling_lines.extend(pins.map(|pin| (pin, line.clone())));
    }
}
