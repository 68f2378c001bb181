//! What the device table adds to a cell: paths through pads, LUT functions and clock pins.

use smallvec::SmallVec;

use super::design::{Design, MissingPath};
use super::devices::{Condition, Device, HiddenInput, Lut};
use crate::graph::{Arc, ArcId, ArcKind, CellId, Function, Gap, GapKind, PinId, PinRole, Sense};
use crate::id::Id;
use crate::time::{Edge, RiseFall, Span, Time};

/// `launched` holds the outputs of the cell's registers.
pub fn add(design: &mut Design, cell: CellId, device: &'static Device, launched: &[PinId]) {
    note_missing_paths(design, cell, device);
    if let Some(ns) = device.placeholder_ns {
        note_placeholders(design, cell, ns);
    }
    add_omitted_paths(design, cell, device);
    if let Some(open) = &device.open_input
        && let Some(to) = design.connected_pin(cell, &open.to)
        && design.connected_pin(cell, &open.pin).is_none()
        && let Some(from) = design.connected_pin(cell, &open.same_as)
        && design.meets(cell, &open.when)
    {
        add_instant_arc(design, (from, to), Sense::Positive);
    }
    for name in &device.clocks {
        if let Some(pin) = design.connected_pin(cell, name) {
            design.mark_clock_load(pin);
            design.pins[pin].timed |=
                !device.clock_outputs.is_empty() || !device.through.is_empty();
        }
    }
    for name in &device.clock_outputs {
        if let Some(pin) = design.connected_pin(cell, name) {
            start_clock(design, pin);
        }
    }
    for (name, &level) in &device.ties {
        if let Some(pin) = design.connected_pin(cell, name).filter(|&pin| design.drives(pin)) {
            design.pins[pin].level = Some(level);
        }
    }
    if let Some((input, output)) = &device.buffer {
        add_buffer(design, cell, (input, output), device.hidden_input.as_ref());
    }
    for lut in &device.luts {
        add_lut(design, cell, lut, launched);
    }
    excuse_pins(design, cell, device);
}

fn start_clock(design: &mut Design, pin: PinId) {
    design.circuit.netlist.pins[pin].role = PinRole::ClockDriver;
    design.pins[pin].timed = true;
}

fn add_instant_arc(design: &mut Design, pins: (PinId, PinId), sense: Sense) {
    design.add_arc(pins, ArcKind::Logic(sense), RiseFall::both(Span::ZERO), RiseFall::both(true));
}

/// The arcs of the cell that is being added, which are the last.
fn own_arcs(design: &Design, cell: CellId) -> impl Iterator<Item = (ArcId, &Arc)> {
    let arcs = &design.circuit.arcs;
    let newest_first = (0..arcs.len()).rev().map(ArcId::new).map(|id| (id, &arcs[id]));
    newest_first.take_while(move |(_, arc)| design.circuit.netlist.pins[arc.to].cell == Some(cell))
}

fn has_arc(design: &Design, cell: CellId, from: PinId, to: PinId) -> bool {
    own_arcs(design, cell).any(|(_, arc)| (arc.from, arc.to) == (from, to))
}

fn note_missing_paths(design: &mut Design, cell: CellId, device: &'static Device) {
    for path in &device.missing {
        let Some(from) = design.connected_pin(cell, &path.from) else { continue };
        if !design.meets(cell, &path.when) {
            continue;
        }
        let other = path.timed_from.as_ref().and_then(|name| design.connected_pin(cell, name));
        for name in &path.to {
            let Some(to) = design.connected_pin(cell, name) else { continue };
            if !other.into_iter().chain([from]).any(|from| has_arc(design, cell, from, to)) {
                design.missing_paths.push(MissingPath {
                    from,
                    to,
                    what: &path.what,
                    is_clocked: false,
                });
            }
        }
    }
}

fn note_placeholders(design: &mut Design, cell: CellId, ns: f64) {
    let is_placeholder = |(id, arc): (ArcId, &Arc)| {
        matches!(arc.kind, ArcKind::Launch(_))
            && design.circuit.arcs.delay(id, Edge::Rise).late == Time::from_ns(ns)
    };
    if own_arcs(design, cell).any(is_placeholder) {
        let name = design.circuit.netlist.cell_name(cell);
        let what = format!("{name} (its delays of {ns} ns are placeholders)");
        design.circuit.gaps.push(Gap { kind: GapKind::MissingPath, what });
    }
}

/// Whether the SDF has both sides of a register between two pins.
fn has_register(design: &Design, cell: CellId, from: PinId, to: PinId) -> bool {
    let checks = design.circuit.checks.iter().rev();
    let mut own = checks.take_while(|it| design.circuit.netlist.pins[it.data].cell == Some(cell));
    own.any(|check| check.data == from)
        && own_arcs(design, cell)
            .any(|(_, it)| it.to == to && matches!(it.kind, ArcKind::Launch(_)))
}

fn add_omitted_paths(design: &mut Design, cell: CellId, device: &Device) {
    let through = device.through.iter().map(|path| (path, Sense::Positive));
    let paths = through.chain(device.enables.iter().map(|path| (path, Sense::Both)));
    let (mut open, mut unused) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
    for (path, sense) in paths {
        let ends = [&path.from, &path.to].map(|name| design.connected_pin(cell, name));
        let [Some(from), Some(to)] = ends else { continue };
        let to = design.driving_half(to);
        let holds = |it: &Option<Condition>| it.as_ref().is_some_and(|it| design.meets(cell, it));
        let is_cut_off = design.circuit.netlist.pins[to].net.is_none();
        if design.drives(from) && !holds(&path.registered) {
            // The port is an output, so its pad's input is a gap if it is used.
            continue;
        } else if holds(&path.unused) || !design.drives(to) || is_cut_off {
            unused.push(from);
        } else if has_arc(design, cell, from, to) || has_register(design, cell, from, to) {
            continue;
        } else if holds(&path.registered) || design.pins[from].timed || design.pins[to].timed {
            // Where the SDF times either end alone, a register is in use, whatever the parameters.
            let what = "the pad's own register";
            design.missing_paths.push(MissingPath { from, to, what, is_clocked: true });
        } else {
            open.push((from, to, sense));
        }
    }
    unused.into_iter().for_each(|pin| design.pins[pin].timed = true);
    for (from, to, sense) in open {
        add_instant_arc(design, (from, to), sense);
        if sense == Sense::Positive
            && device.enables.iter().all(|it| design.connected_pin(cell, &it.from).is_none())
        {
            design.circuit.functions.push(repeat(from, to));
        }
    }
}

fn repeat(input: PinId, output: PinId) -> Function {
    Function::from_rows(output, &[input], |row| row == 1)
}

fn add_buffer(
    design: &mut Design,
    cell: CellId,
    (input, output): (&str, &str),
    hidden: Option<&HiddenInput>,
) {
    let Some(output) = design.connected_pin(cell, output) else { return };
    if let Some(input) = design.connected_pin(cell, input) {
        // A pin beside those two is an enable.
        if design
            .pins_of(cell)
            .all(|pin| pin == input || pin == output || design.pins[pin].level == Some(true))
        {
            design.circuit.functions.push(repeat(input, output));
        }
    } else if let Some(hidden) = hidden {
        let name = design.circuit.netlist.cell_name(cell);
        let source =
            name.strip_prefix(&hidden.prefix).and_then(|name| name.strip_suffix(&hidden.suffix));
        match source.and_then(|source| design.connected_pin(design.find_cell(source)?, &hidden.pin))
        {
            Some(source) => {
                // The pad's own paths may still be to come, and they ask whether it is timed.
                let was_timed = design.pins[source].timed;
                add_instant_arc(design, (source, output), Sense::Positive);
                design.pins[source].timed = was_timed;
            }
            None => start_clock(design, output),
        }
    }
}

fn add_lut(design: &mut Design, cell: CellId, lut: &Lut, launched: &[PinId]) {
    let is_allowed = |(name, values): (&String, &Vec<String>)| {
        design.has_value(cell, name, values) != Some(false)
    };
    let Some(table) = design.number(cell, &lut.table).filter(|_| lut.when.iter().all(is_allowed))
    else {
        return;
    };
    let pins: SmallVec<[_; 6]> =
        lut.inputs.iter().map(|name| design.connected_pin(cell, name)).collect();
    let Some((inputs, table)) = without_open_inputs(&pins, table, lut.open_is_low) else { return };
    let is_registered =
        lut.registered_by.as_ref().is_some_and(|it| design.number(cell, it) == Some(1));
    if is_registered && (inputs.len(), table) != (1, REPEATS) {
        design.folded_lut_inputs.extend_from_slice(&inputs);
    }
    for name in &lut.outputs {
        let Some(output) = design.connected_pin(cell, name) else { continue };
        let is_register = launched.contains(&output) || (name == &lut.outputs[0] && is_registered);
        if is_register || !design.drives(output) {
            continue;
        }
        // nextpnr writes no path from an input that the table ignores.
        let used = |index: usize| depends_on(table, inputs.len(), index);
        (0..inputs.len())
            .filter(|&index| !used(index))
            .for_each(|index| design.pins[inputs[index]].timed = true);
        if (0..inputs.len()).any(used) || design.pins[output].timed {
            design.circuit.functions.push(Function {
                output,
                inputs: inputs.clone(),
                table: smallvec::smallvec![table],
            });
        } else {
            design.pins[output].level = Some(table & 1 == 1);
        }
    }
}

/// The table of a LUT that is only a wire.
const REPEATS: u64 = 0b10;

/// The rows in which each input is low.
const LOW_ROWS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

fn all_rows(inputs: usize) -> u64 {
    u64::MAX >> (64 - (1 << inputs))
}

fn depends_on(table: u64, inputs: usize, index: usize) -> bool {
    (table ^ table >> (1 << index)) & LOW_ROWS[index] & all_rows(inputs) != 0
}

/// `None` if the table depends on an input of unknown level.
fn without_open_inputs(
    pins: &[Option<PinId>],
    table: u64,
    open_is_low: bool,
) -> Option<(SmallVec<[PinId; 6]>, u64)> {
    let mut open = (0..pins.len()).filter(|&index| pins[index].is_none());
    if !open_is_low && open.clone().any(|index| depends_on(table, pins.len(), index)) {
        return None;
    }
    let mut kept = open.by_ref().fold(all_rows(pins.len()), |rows, index| rows & LOW_ROWS[index]);
    let (mut packed, mut row) = (0, 0);
    while kept != 0 {
        packed |= (table >> kept.trailing_zeros() & 1) << row;
        (kept, row) = (kept & (kept - 1), row + 1);
    }
    Some((pins.iter().flatten().copied().collect(), packed))
}

fn excuse_pins(design: &mut Design, cell: CellId, device: &Device) {
    if design.pins_of(cell).all(|pin| design.pins[pin].timed) {
        return;
    }
    let feeds_nothing =
        |outputs: &[String]| outputs.iter().all(|name| design.connected_pin(cell, name).is_none());
    let unused = device
        .only_feeds
        .iter()
        .filter(|(_, outputs)| feeds_nothing(outputs))
        .map(|(input, _)| input);
    let mut excused: SmallVec<[_; 8]> =
        unused.filter_map(|name| design.connected_pin(cell, name)).collect();
    excused.extend(design.pins_of(cell).filter(|&pin| device.is_untimed(design.pin_name(pin))));
    if !device.luts.is_empty() && design.pins_of(cell).all(|pin| !design.drives(pin)) {
        excused.extend(design.pins_of(cell));
    }
    excused.into_iter().for_each(|pin| design.pins[pin].timed = true);
}
