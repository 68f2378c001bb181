//! The arcs and checks within each atom, and the list of constant pins.

use super::blif_gates::BlifGates;
use super::primitives::{Primitive, PrimitiveClass, PrimitivePin, Primitives};
use crate::formats::blif::Trigger;
use crate::formats::vtr::net::{AtomPin, Packing};
use crate::graph::{
    ArcKind, CellId, Check, CheckKind, Circuit, MissingTiming, MissingTimingKind, Pin, PinId,
    PinRole, Sense,
};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

pub fn add_arcs(
    circuit: &mut Circuit,
    packing: &Packing,
    primitives: &Primitives,
    is_constant: &[bool],
    gates: Option<&BlifGates>,
) {
    // About one arc through a cell and one wire for each pin.
    circuit.reserve_arcs(packing.pins.len() * 5 / 2);
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for (index, atom) in packing.atoms.iter().enumerate() {
        let primitive = primitives.of(atom);
        let trigger = primitive
            .metadata
            .storage
            .or_else(|| gates.filter(|_| primitive.class == PrimitiveClass::Latch)?.trigger(index));
        let mut cell = AtomBuilder {
            circuit,
            primitive,
            pins: packing.pins_of(atom),
            first: atom.pins.start as usize,
            trigger: trigger.unwrap_or(Trigger::RisingEdge),
        };
        cell.add_pins(&mut inputs, &mut outputs);
        cell.add_logic(&inputs, &outputs);
        cell.add_function();
        cell.list_lost_output(CellId::new(index));
        if matches!(cell.trigger, Trigger::ActiveHigh | Trigger::ActiveLow) {
            cell.add_transparency();
        }
    }
    let constants =
        packing.drivers.iter().zip(is_constant).filter(|(_, is_constant)| **is_constant);
    circuit.constants.extend(constants.map(|(&pin, _)| PinId::new(pin as usize)));
}

struct AtomBuilder<'a> {
    circuit: &'a mut Circuit,
    primitive: &'a Primitive,
    pins: &'a [AtomPin],
    first: usize,
    trigger: Trigger,
}

/// A start or end of an atom's combinational logic: the circuit's pin, and the primitive's.
type LogicPin = (PinId, u16);

impl<'a> AtomBuilder<'a> {
    fn each_pin(
        &self,
    ) -> impl DoubleEndedIterator<Item = (PinId, &'a AtomPin, &'a PrimitivePin)> + use<'a> {
        let (first, primitive) = (self.first, self.primitive);
        self.pins.iter().enumerate().map(move |(index, pin)| {
            (PinId::new(first + index), pin, &primitive.pins[usize::from(pin.physical)])
        })
    }

    /// Adds a register at each clocked pin, and lists where combinational logic starts and ends.
    fn add_pins(&mut self, inputs: &mut Vec<LogicPin>, outputs: &mut Vec<LogicPin>) {
        inputs.clear();
        outputs.clear();
        for (id, pin, timing) in self.each_pin() {
            let has_logic = timing.is_sink || !timing.sinks.is_empty();
            let inner = match timing.clock {
                Some(clock) => self.add_register(id, pin, clock),
                None if has_logic => Some(id),
                None => {
                    let is_pad = matches!(
                        self.primitive.class,
                        PrimitiveClass::InputPad | PrimitiveClass::OutputPad
                    );
                    if !is_pad && matches!(timing.role, PinRole::Load | PinRole::Driver) {
                        self.gap(MissingTimingKind::PinWithoutTiming, id);
                    }
                    None
                }
            };
            let ends = if timing.role.drives() { &mut *outputs } else { &mut *inputs };
            ends.extend(inner.map(|inner| (inner, pin.physical)));
        }
    }

    /// If the register borders on logic within the atom, returns a new pin on its inner side.
    fn add_register(&mut self, id: PinId, pin: &AtomPin, clock: u16) -> Option<PinId> {
        let timing = &self.primitive.pins[usize::from(pin.physical)];
        let Some((clock, ..)) = self.each_pin().rfind(|(_, other, _)| other.physical == clock)
        else {
            self.gap(MissingTimingKind::PinWithoutTiming, id);
            return None;
        };
        if !timing.role.drives() {
            self.check(id, clock, timing);
            let inner = (!timing.sinks.is_empty()).then(|| self.inner_pin(id, PinRole::Driver))?;
            self.launch(clock, inner, timing);
            return Some(inner);
        }
        // Even with constant inputs it launches, as in VPR: it can switch at its first clock edge.
        self.launch(clock, id, timing);
        let is_fed =
            timing.is_sink && self.each_pin().any(|(.., it)| it.sinks.contains(&timing.port));
        let inner = is_fed.then(|| self.inner_pin(id, PinRole::Load))?;
        self.check(inner, clock, timing);
        Some(inner)
    }

    fn add_logic(&mut self, inputs: &[LogicPin], outputs: &[LogicPin]) {
        let primitive = self.primitive;
        for &(to, output) in outputs {
            let port = primitive.pins[usize::from(output)].port;
            let mut lacks_delay = false;
            for &(from, input) in inputs {
                if primitive.pins[usize::from(input)].sinks.contains(&port) {
                    let delay = primitive.delay(input, output);
                    lacks_delay |= delay.is_none();
                    let sense = primitive.group.and_then(|it| it.sense_from(self.port_name(from)));
                    let kind = ArcKind::Logic(sense.unwrap_or(Sense::Unknown));
                    self.circuit.add_arc(from, to, kind, delay.unwrap_or_default());
                }
            }
            if lacks_delay {
                self.gap(MissingTimingKind::MissingDelay, to);
            }
        }
    }

    /// The pin's name without `[0]`, as the device tables spell a one-bit port.
    fn port_name(&self, pin: PinId) -> &str {
        let netlist = &self.circuit.netlist;
        netlist.names[netlist.pins[pin].name].trim_end_matches("[0]")
    }

    fn add_function(&mut self) {
        let Some(gate) = self.primitive.group.and_then(|it| it.gate.as_ref()) else { return };
        if self.primitive.pins.iter().all(|pin| pin.clock.is_none()) {
            let pins =
                self.each_pin().map(|(id, _, it)| (id, self.port_name(id), it.role.drives()));
            let function = gate.function(pins);
            self.circuit.functions.extend(function);
        }
    }

    /// Reports a register that has no output pin. After flat routing VPR drops constant nets, among
    /// them the outputs of registers that only constants feed.
    fn list_lost_output(&mut self, cell: CellId) {
        let has = |wanted: fn(PinRole) -> bool| self.each_pin().any(|(.., it)| wanted(it.role));
        let is_lost = match self.primitive.class {
            PrimitiveClass::Latch => !has(PinRole::drives),
            PrimitiveClass::Other => !has(|role| role != PinRole::ClockLoad),
            _ => false,
        };
        let mut pins = self.primitive.pins.iter();
        if is_lost && let Some(output) = pins.find(|it| it.role.drives() && it.clock.is_some()) {
            let netlist = &self.circuit.netlist;
            let what = format!("{}.{}", netlist.cell_name(cell), &netlist.names[output.name]);
            self.circuit
                .missing_timing
                .push(MissingTiming { kind: MissingTimingKind::MissingDelay, what });
        }
    }

    /// Adds the D-to-Q arcs of a latch.
    fn add_transparency(&mut self) {
        for (to, _, output) in self.each_pin() {
            if !output.role.drives() || output.clock.is_none() {
                continue;
            }
            let delay = self.primitive.metadata.d_to_q.map(EarlyLate::fixed).or(output.clock_to_q);
            for (from, _, input) in self.each_pin() {
                if !input.role.drives() && input.clock == output.clock {
                    let kind = ArcKind::Transparent(Sense::Positive);
                    self.circuit.add_arc(from, to, kind, delay.unwrap_or_default());
                }
            }
        }
    }

    fn inner_pin(&mut self, id: PinId, role: PinRole) -> PinId {
        let pins = &mut self.circuit.netlist.pins;
        pins.push(Pin { net: None, role, ..pins[id] })
    }

    fn launch(&mut self, clock: PinId, output: PinId, timing: &PrimitivePin) {
        let edge = match self.trigger {
            Trigger::RisingEdge | Trigger::ActiveHigh => Edge::Rise,
            Trigger::FallingEdge | Trigger::ActiveLow => Edge::Fall,
        };
        let delay = self.required(timing.clock_to_q, output);
        self.circuit.add_arc(clock, output, ArcKind::Launch(edge), delay);
    }

    fn check(&mut self, data: PinId, clock: PinId, timing: &PrimitivePin) {
        let edge = match self.trigger {
            Trigger::RisingEdge | Trigger::ActiveLow => Edge::Rise,
            Trigger::FallingEdge | Trigger::ActiveHigh => Edge::Fall,
        };
        let (setup, hold): (Time, Time) = self.required(timing.setup.zip(timing.hold), data);
        let (setup, hold) = (RiseFall::both(Some(setup)), RiseFall::both(Some(hold)));
        let kind = CheckKind::SetupHold;
        self.circuit.checks.push(Check { data, clock, edge, kind, setup, hold });
    }

    /// A time from the architecture. If it is missing, zero is used and the pin is listed as not
    /// timed.
    fn required<T: Default>(&mut self, time: Option<T>, pin: PinId) -> T {
        time.unwrap_or_else(|| {
            self.gap(MissingTimingKind::MissingDelay, pin);
            T::default()
        })
    }

    fn gap(&mut self, kind: MissingTimingKind, pin: PinId) {
        let what = self.circuit.netlist.pin_name(pin);
        self.circuit.missing_timing.push(MissingTiming { kind, what });
    }
}
