//! Classifies each register that takes data from another clock domain.

use std::collections::BTreeMap;

use super::model::Structure;
use super::registers::InputRole::{AsynchronousReset, Control, Data, Enable};
use super::registers::{Input, Pins, Registers, clock_bit};
use crate::constraints::ClockId;
use crate::graph::PinId;
use crate::id::IdVec;

/// An enable counts as synchronized up to this many registers after a synchronizer. A FIFO needs
/// two: its flag, and then its pointer.
const ENABLE_DEPTH: usize = 2;

pub struct Found {
    pub from: PinId,
    pub to: PinId,
    pub from_clock: ClockId,
    pub to_clock: ClockId,
    pub structure: Structure,
    /// The capturing register, and after it the other flip-flops of its synchronizer.
    pub stages: Vec<PinId>,
}

pub fn classify(registers: &Registers) -> Vec<Found> {
    let reaching = registers.clocks_reaching();
    let clocks = &registers.timer.constraints().clocks;
    let unrelated = |to| {
        clocks
            .ids()
            .filter(|&from| registers.are_unrelated(from, to))
            .fold(0, |all, it| all | clock_bit(it))
    };
    let foreign_bits: IdVec<ClockId, u64> = clocks.ids().map(unrelated).collect();
    let mut found = Vec::new();
    for (&register, inputs) in &registers.inputs {
        for (input, &to_clock) in
            inputs.iter().flat_map(|it| it.clocks.iter().map(move |clock| (it, clock)))
        {
            if reaching[input.pin] & foreign_bits[to_clock] != 0 {
                found
                    .extend(Capture { registers, register, clock: to_clock }.crossings_into(input));
            }
        }
    }
    mark_held_data(registers, &mut found);
    found.extend(block_rams(registers));
    found
}

/// A register, under one of its clocks.
#[derive(Clone, Copy)]
struct Capture<'r, 'a> {
    registers: &'r Registers<'a>,
    register: PinId,
    clock: ClockId,
}

impl Capture<'_, '_> {
    fn crossings_into(self, input: &Input) -> Vec<Found> {
        let registers = self.registers;
        let shape = std::cell::LazyCell::new(|| match input.role {
            AsynchronousReset => self.as_reset_synchronizer(),
            _ => self.as_synchronizer(input),
        });
        let sources = registers.sources(input.pin);
        let found = sources.iter().filter_map(|&from| {
            let from_clock = registers.foreign_clock(from, self.clock)?;
            let (structure, stages) = match is_unclocked_read(registers, from) {
                true => (Structure::DualClockRam, vec![self.register]),
                false => shape.clone(),
            };
            Some(Found { from, to: input.pin, from_clock, to_clock: self.clock, structure, stages })
        });
        found.collect()
    }

    fn as_synchronizer(self, input: &Input) -> (Structure, Vec<PinId>) {
        let (registers, first) = (self.registers, self.register);
        let stages = self.chain();
        let Some(&second) = stages.get(1) else { return (Structure::NoSynchronizer, stages) };
        let (foreign, local): (Pins, Pins) = (registers.sources_of(first, &[Data]).iter())
            .partition(|&&source| registers.foreign_clock(source, self.clock).is_some());
        // A reset or an enable that both stages have is no logic, though it may lie in a LUT.
        let of_both = registers.sources_of(second, &[Data, Enable, Control]);
        let has_logic =
            input.role != Data || foreign.len() > 1 || local.iter().any(|it| !of_both.contains(it));
        let structure = match registers.loads(first).len() {
            _ if has_logic => Structure::LogicBeforeSynchronizer,
            1 => Structure::Synchronizer,
            _ => Structure::FirstStageFansOut,
        };
        (structure, stages)
    }

    /// The flip-flops that each take only the one before. After the first, one that has other loads
    /// is the last.
    fn chain(self) -> Vec<PinId> {
        let mut stages = vec![self.register];
        while let Some(&last) =
            stages.last().filter(|&&it| self.registers.is_flip_flop_of(it, self.clock))
        {
            let loads = self.registers.loads(last);
            let next =
                loads.iter().find(|&&next| self.follows(last, next) && !stages.contains(&next));
            match next.filter(|_| stages.len() == 1 || loads.len() == 1) {
                Some(&next) => stages.push(next),
                None => break,
            }
        }
        stages
    }

    fn follows(self, stage: PinId, next: PinId) -> bool {
        let registers = self.registers;
        let (data, shared) = (
            registers.sources_of(next, &[Data]),
            registers.sources_of(stage, &[Data, Enable, Control]),
        );
        let is_shared =
            |it: &PinId| shared.contains(it) && registers.foreign_clock(*it, self.clock).is_none();
        registers.is_flip_flop_of(next, self.clock)
            && data.contains(&stage)
            && data.iter().all(|it| [stage, next].contains(it) || is_shared(it))
    }

    /// A chain that shifts in a constant, and whose stages all have the same reset.
    fn as_reset_synchronizer(self) -> (Structure, Vec<PinId>) {
        let registers = self.registers;
        let resets = |register| registers.sources_of(register, &[AsynchronousReset]);
        let own = resets(self.register);
        let (mut first, mut seen) = (self.register, Pins::new());
        while let [before] = Vec::from_iter(registers.sources_of(first, &[Data]))[..]
            && resets(before) == own
            && seen.insert(before)
        {
            first = before;
        }
        let mut stages = Self { register: first, ..self }.chain();
        stages.truncate(stages.iter().take_while(|&&stage| resets(stage) == own).count());
        let is_synchronizer = registers.sources_of(first, &[Data]).is_empty()
            && registers.loads(first).len() == 1
            && stages.len() > 1
            && stages.contains(&self.register);
        match is_synchronizer {
            true => (Structure::ResetSynchronizer, stages),
            false => (Structure::UnsynchronizedReset, vec![self.register]),
        }
    }
}

/// Whether the pin is the read data of a memory with no read clock.
fn is_unclocked_read(registers: &Registers, pin: PinId) -> bool {
    registers.names.is_memory(pin) && !registers.timer.graph().fanin[pin].is_empty()
}

/// Data is held if its register can keep it, and is taken only under a signal that came through a
/// synchronizer from the same domain.
fn mark_held_data(registers: &Registers, found: &mut [Found]) {
    let mut enables: BTreeMap<(ClockId, ClockId), Pins> = BTreeMap::new();
    let mut controls = Pins::new();
    for found in found.iter().filter(|it| it.structure == Structure::Synchronizer) {
        // A register with an enable, and a plain one after it, is held data and no synchronizer.
        if registers.can_hold(found.stages[0]) == registers.can_hold(found.stages[1]) {
            enables
                .entry((found.from_clock, found.to_clock))
                .or_default()
                .extend(&found.stages[1..]);
            controls.insert(found.from);
        }
    }
    for pins in enables.values_mut() {
        for _ in 0..ENABLE_DEPTH {
            *pins = pins
                .iter()
                .flat_map(|&pin| registers.loads(pin))
                .chain(pins.iter().copied())
                .collect();
        }
    }
    let mut is_taken_under_enable = BTreeMap::new();
    for found in found
        .iter_mut()
        .filter(|it| it.structure != Structure::DualClockRam && !controls.contains(&it.from))
    {
        let (register, clocks) = (found.stages[0], (found.from_clock, found.to_clock));
        let Some(enables) = enables.get(&clocks) else { continue };
        let is_data =
            registers.inputs(register).iter().any(|it| it.pin == found.to && it.role == Data);
        let is_held = registers.can_hold(found.from) || !registers.inputs.contains_key(&found.from);
        let check = || takes_under_enable(registers, register, found.to_clock, enables);
        if is_data
            && is_held
            && *is_taken_under_enable.entry((register, clocks)).or_insert_with(check)
        {
            found.structure = Structure::HeldData;
            found.stages.truncate(1);
        }
    }
}

fn takes_under_enable(
    registers: &Registers,
    register: PinId,
    clock: ClockId,
    enables: &Pins,
) -> bool {
    let is_enable = |pin: &PinId| *pin != register && enables.contains(pin);
    if registers.sources_of(register, &[Enable]).iter().any(is_enable) {
        return true;
    }
    // Without such a pin, a multiplexer in the logic keeps the old value or picks one of several
    // words. A register that feeds its own selects is part of a state machine instead.
    let data = registers.sources_of(register, &[Data]);
    let words = data.iter().filter(|&&it| registers.foreign_clock(it, clock).is_some()).count();
    (data.contains(&register) || words > 1 || registers.names.is_memory(register))
        && data.iter().any(is_enable)
        && registers.loads(register).is_disjoint(&data)
}

/// A block RAM has no arc from its write port to its read port. Each pair of clocks is listed once,
/// from the first input of one port to the first output of the other.
fn block_rams(registers: &Registers) -> Vec<Found> {
    let netlist = &registers.timer.circuit().netlist;
    let mut reads: BTreeMap<_, BTreeMap<ClockId, PinId>> = BTreeMap::new();
    for (pin, clock) in
        registers.timer.launching_clocks().filter(|it| registers.names.is_memory(it.0))
    {
        reads.entry(netlist.pins[pin].cell).or_default().entry(clock).or_insert(pin);
    }
    let mut found = BTreeMap::new();
    for input in registers.inputs.values().flatten() {
        let cell = netlist.pins[input.pin].cell;
        for (&to_clock, &to) in
            reads.get(&cell).into_iter().flatten().filter(|it| !input.clocks.contains(it.0))
        {
            for &from_clock in
                input.clocks.iter().filter(|&&from| registers.are_unrelated(from, to_clock))
            {
                let (from, structure, stages) = (input.pin, Structure::DualClockRam, Vec::new());
                found.entry((cell, from_clock, to_clock)).or_insert(Found {
                    from,
                    to,
                    from_clock,
                    to_clock,
                    structure,
                    stages,
                });
            }
        }
    }
    found.into_values().collect()
}
