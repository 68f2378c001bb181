//! Applies the device table to a cell: paths through pads, clock pins, constants and LUT functions.

use smallvec::SmallVec;

use super::builder::{CircuitBuilder, MissingPath};
use crate::flows::gates::devices::{DeviceCell, HiddenInput, Lut, PadPath, ParameterTest, Role};
use crate::flows::gates::elaborate::{CellTypeId, FlatNetlist};
use crate::graph::rtl::bus_of;
use crate::graph::{
    ArcId, ArcKind, CellId, Function, MissingTiming, MissingTimingKind, PinId, PinRole, Sense,
    TimingArc,
};
use crate::id::{Id, IdVec};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

/// The cell's arcs and checks from the SDF must be the last in the circuit.
pub fn add(builder: &mut CircuitBuilder, cell: CellId, device: &'static DeviceCell) {
    let launches = own_arcs(builder, cell).filter(|it| matches!(it.1.kind, ArcKind::Launch(_)));
    let launched: SmallVec<[_; 4]> = launches.map(|it| it.1.to).collect();
    note_missing_paths(builder, cell, device);
    if let Some(ns) = device.placeholder_ns {
        note_placeholders(builder, cell, ns);
    }
    add_omitted_paths(builder, cell, device);
    if let Some(open) = &device.open_input
        && let Some(to) = builder.flat.connected_pin(cell, &open.to)
        && builder.flat.connected_pin(cell, &open.pin).is_none()
        && let Some(from) = builder.flat.connected_pin(cell, &open.same_as)
        && builder.flat.passes_test(cell, &open.when)
    {
        add_zero_delay_arc(builder, (from, to), Sense::Positive);
    }
    for name in &device.clocks {
        if let Some(pin) = builder.flat.connected_pin(cell, name) {
            builder.mark_clock_load(pin);
            builder.timed[pin] |= !device.clock_outputs.is_empty() || !device.through.is_empty();
        }
    }
    for pin in builder.flat.pins_of(cell).take_while(|_| !device.clock_outputs.is_empty()) {
        let name = builder.flat.pin_name(pin);
        if device.clock_outputs.iter().any(|it| it == name || it == bus_of(name)) {
            start_clock(builder, pin);
        }
    }
    for (name, &constant) in &device.ties {
        let pin = builder.flat.connected_pin(cell, name);
        if let Some(pin) = pin.filter(|&pin| builder.flat.drives(pin)) {
            builder.flat.pins[pin].constant = Some(constant);
        }
    }
    if let Some((input, output)) = &device.buffer {
        add_buffer(builder, cell, (input, output), device.hidden_input.as_ref());
    }
    for lut in &device.luts {
        add_lut(builder, cell, lut, &launched);
    }
    waive_untimed_pins(builder, cell, device);
}

fn start_clock(builder: &mut CircuitBuilder, pin: PinId) {
    builder.flat.netlist.pins[pin].role = PinRole::ClockDriver;
    builder.timed[pin] = true;
}

fn add_zero_delay_arc(builder: &mut CircuitBuilder, pins: (PinId, PinId), sense: Sense) {
    builder.add_arc(
        pins,
        ArcKind::Logic(sense),
        RiseFall::both(EarlyLate::ZERO),
        RiseFall::both(true),
    );
}

/// The arcs of the cell being added, which are the last in the circuit.
fn own_arcs(builder: &CircuitBuilder, cell: CellId) -> impl Iterator<Item = (ArcId, &TimingArc)> {
    let arcs = &builder.circuit.arcs;
    let newest_first = (0..arcs.len()).rev().map(ArcId::new).map(|id| (id, &arcs[id]));
    newest_first.take_while(move |(_, arc)| builder.flat.netlist.pins[arc.to].cell == Some(cell))
}

fn has_arc(builder: &CircuitBuilder, cell: CellId, from: PinId, to: PinId) -> bool {
    own_arcs(builder, cell).any(|(_, arc)| (arc.from, arc.to) == (from, to))
}

fn note_missing_paths(builder: &mut CircuitBuilder, cell: CellId, device: &'static DeviceCell) {
    let flat = &builder.flat;
    for path in &device.missing {
        let Some(from) = flat.connected_pin(cell, &path.from) else { continue };
        if !flat.passes_test(cell, &path.when) {
            continue;
        }
        let other = path.timed_from.as_ref().and_then(|name| flat.connected_pin(cell, name));
        for name in &path.to {
            let Some(to) = flat.connected_pin(cell, name) else { continue };
            if !other.into_iter().chain([from]).any(|from| has_arc(builder, cell, from, to)) {
                let what = &path.what;
                builder.missing_paths.push(MissingPath { from, to, what, is_clocked: false });
            }
        }
    }
}

fn note_placeholders(builder: &mut CircuitBuilder, cell: CellId, ns: f64) {
    let is_placeholder = |(id, arc): (ArcId, &TimingArc)| {
        matches!(arc.kind, ArcKind::Launch(_))
            && builder.circuit.delays.get(id, Edge::Rise).late == Time::from_ns(ns)
    };
    if own_arcs(builder, cell).any(is_placeholder) {
        let name = builder.flat.netlist.cell_name(cell);
        let what = format!("{name} (its delays of {ns} ns are placeholders)");
        builder
            .circuit
            .missing_timing
            .push(MissingTiming { kind: MissingTimingKind::MissingPath, what });
    }
}

/// Whether the SDF has a register between two pins: a check at one and a launch arc to the other.
fn has_register(builder: &CircuitBuilder, cell: CellId, from: PinId, to: PinId) -> bool {
    let checks = builder.circuit.checks.iter().rev();
    let mut own = checks.take_while(|it| builder.flat.netlist.pins[it.data].cell == Some(cell));
    own.any(|check| check.data == from)
        && own_arcs(builder, cell)
            .any(|(_, it)| it.to == to && matches!(it.kind, ArcKind::Launch(_)))
}

fn holds(builder: &CircuitBuilder, cell: CellId, test: &Option<ParameterTest>) -> bool {
    test.as_ref().is_some_and(|test| builder.flat.passes_test(cell, test))
}

fn add_omitted_paths(builder: &mut CircuitBuilder, cell: CellId, device: &DeviceCell) {
    let through = device.through.iter().map(|path| (path, Sense::Positive));
    let paths = through.chain(device.enables.iter().map(|path| (path, Sense::Both)));
    let (mut open, mut unused) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
    let is_pad = device.role == Some(Role::Pad);
    // A bidirectional pin that no path leads to is only an input.
    let has_input = |path: &PadPath| {
        builder.flat.connected_pin(cell, &path.from).is_some()
            && !holds(builder, cell, &path.unused)
    };
    for (path, _) in paths.clone() {
        let load = builder
            .flat
            .connected_pin(cell, &path.to)
            .filter(|&pin| builder.flat.driver_side(pin) != pin);
        if !paths.clone().any(|(other, _)| other.to == path.to && has_input(other)) {
            unused.extend(load.map(|pin| builder.flat.driver_side(pin)));
        }
    }
    for (path, sense) in paths {
        let ends = [&path.from, &path.to].map(|name| builder.flat.connected_pin(cell, name));
        let [Some(from), Some(to)] = ends else { continue };
        let to = builder.flat.driver_side(to);
        let holds = |test| holds(builder, cell, test);
        let is_cut_off = builder.flat.netlist.pins[to].net.is_none();
        if !is_pad && builder.flat.pins[from].constant.is_some() {
            // An input of a clock multiplexer that is not in use.
            continue;
        } else if builder.flat.drives(from) && !holds(&path.registered) {
            // The port is an output, so the pad's input path is left to be reported if it is used.
            continue;
        } else if holds(&path.unused) || !builder.flat.drives(to) || is_cut_off {
            unused.push(from);
        } else if has_arc(builder, cell, from, to) || has_register(builder, cell, from, to) {
            continue;
        } else if holds(&path.registered) || is_pad && (builder.timed[from] || builder.timed[to]) {
            // Where the SDF times either end alone, a register is in use, whatever the parameters.
            let what = "the pad's own register";
            builder.missing_paths.push(MissingPath { from, to, what, is_clocked: true });
        } else {
            open.push((from, to, sense));
        }
    }
    unused.into_iter().for_each(|pin| builder.timed[pin] = true);
    for (from, to, sense) in open {
        add_zero_delay_arc(builder, (from, to), sense);
        if sense == Sense::Positive
            && device.enables.iter().all(|it| builder.flat.connected_pin(cell, &it.from).is_none())
        {
            builder.circuit.functions.push(buffer_function(from, to));
        }
    }
}

fn buffer_function(input: PinId, output: PinId) -> Function {
    Function::from_rows(output, &[input], |row| row == 1)
}

fn add_buffer(
    builder: &mut CircuitBuilder,
    cell: CellId,
    (input, output): (&str, &str),
    hidden: Option<&HiddenInput>,
) {
    let flat = &builder.flat;
    let Some(output) = flat.connected_pin(cell, output) else { return };
    if let Some(input) = flat.connected_pin(cell, input) {
        // Any third pin is an enable, and the cell is a plain buffer only if that is tied high.
        let is_plain = |pin| pin == input || pin == output || flat.pins[pin].constant == Some(true);
        if flat.pins_of(cell).all(is_plain) {
            let high_row = usize::from(!flat.is_inverted(cell, input));
            builder
                .circuit
                .functions
                .push(Function::from_rows(output, &[input], |row| row == high_row));
        }
    } else if let Some(hidden) = hidden {
        let name = flat.netlist.cell_name(cell);
        let source =
            name.strip_prefix(&hidden.prefix).and_then(|name| name.strip_suffix(&hidden.suffix));
        match source.and_then(|source| flat.connected_pin(flat.find_cell(source)?, &hidden.pin)) {
            Some(source) => {
                // The pad may be added later, and would take a timed pin to mean a register.
                let was_timed = builder.timed[source];
                add_zero_delay_arc(builder, (source, output), Sense::Positive);
                builder.timed[source] = was_timed;
            }
            None => start_clock(builder, output),
        }
    }
}

fn add_lut(builder: &mut CircuitBuilder, cell: CellId, lut: &Lut, launched: &[PinId]) {
    let flat = &mut builder.flat;
    let is_allowed =
        |(name, values): (&String, &Vec<_>)| flat.parameter_is(cell, name, values) != Some(false);
    let table = flat.number_parameter(cell, &lut.table);
    let Some(table) = table.filter(|_| lut.when.iter().all(is_allowed)) else { return };
    let pins: SmallVec<[_; 6]> =
        lut.inputs.iter().map(|name| flat.connected_pin(cell, name)).collect();
    let Some((inputs, table)) = without_open_inputs(&pins, table, lut.open_is_low) else { return };
    let is_registered =
        lut.registered_by.as_ref().is_some_and(|it| flat.number_parameter(cell, it) == Some(1));
    if is_registered && (inputs.len(), table) != (1, BUFFER_TABLE) {
        builder.folded_lut_inputs.extend_from_slice(&inputs);
    }
    for name in &lut.outputs {
        let Some(output) = flat.connected_pin(cell, name) else { continue };
        let is_register = launched.contains(&output) || (name == &lut.outputs[0] && is_registered);
        if is_register || !flat.drives(output) {
            continue;
        }
        // nextpnr writes no path from an input that the table ignores.
        let used = |index: usize| depends_on(table, inputs.len(), index);
        for index in (0..inputs.len()).filter(|&index| !used(index)) {
            builder.timed[inputs[index]] = true;
        }
        if (0..inputs.len()).any(used) || builder.timed[output] {
            let (inputs, table) = (inputs.clone(), smallvec::smallvec![table]);
            builder.circuit.functions.push(Function { output, inputs, table });
        } else {
            flat.pins[output].constant = Some(table & 1 == 1);
        }
    }
}

/// The truth table of a LUT that is only a buffer.
const BUFFER_TABLE: u64 = 0b10;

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

/// The connected inputs and the truth table over them. `None` if it depends on an unconnected input
/// of unknown value.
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

/// Marks the pins that need no timing, so that they are not reported.
fn waive_untimed_pins(builder: &mut CircuitBuilder, cell: CellId, device: &DeviceCell) {
    let flat = &builder.flat;
    if flat.pins_of(cell).all(|pin| builder.timed[pin]) {
        return;
    }
    let feeds_nothing =
        |outputs: &[String]| outputs.iter().all(|name| flat.connected_pin(cell, name).is_none());
    let unused = device.only_feeds.iter().filter(|(_, outputs)| feeds_nothing(outputs));
    let mut waived: SmallVec<[_; 8]> =
        unused.filter_map(|(input, _)| flat.connected_pin(cell, input)).collect();
    waived.extend(flat.pins_of(cell).filter(|&pin| device.is_untimed(flat.pin_name(pin))));
    if !device.luts.is_empty() && flat.pins_of(cell).all(|pin| !flat.drives(pin)) {
        waived.extend(flat.pins_of(cell));
    }
    waived.into_iter().for_each(|pin| builder.timed[pin] = true);
}

/// Adds the functions of well-known gates that no library describes. The cells' arcs must exist,
/// since a cell that the SDF leaves out, or shows to be a register, gets none.
pub fn add_gate_functions(builder: &mut CircuitBuilder) {
    let flat = &builder.flat;
    let gates: IdVec<CellTypeId, _> =
        flat.cell_types.iter().map(|it| it.group?.gate.as_ref()).collect();
    for cell in flat.cells.ids() {
        let Some(gate) = gates[flat.cells[cell].cell_type] else { continue };
        let pins = flat.pins_of(cell).filter(|&pin| flat.is_connected(pin));
        let is_plain =
            |pin| flat.netlist.pins[pin].role != PinRole::ClockLoad && !flat.is_inverted(cell, pin);
        if pins.clone().all(is_plain) {
            let function = gate.function(pins.map(|it| (it, flat.pin_name(it), flat.drives(it))));
            builder.circuit.functions.extend(function.filter(|it| builder.timed[it.output]));
        }
    }
}

/// The asynchronous sets and resets that the device tables name, in order.
pub fn asynchronous_inputs(flat: &FlatNetlist) -> Vec<PinId> {
    let of_cell = |cell| {
        let listed = flat.type_of(cell).device.into_iter().flat_map(|it| &it.asynchronous);
        let set = listed.filter(move |(_, when)| flat.passes_test(cell, when));
        set.filter_map(move |(pin, _)| flat.connected_pin(cell, pin))
    };
    let mut pins: Vec<_> = flat.cells.ids().flat_map(of_cell).collect();
    pins.sort_unstable();
    pins
}
