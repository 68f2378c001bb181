//! The flat design while it is being built: the circuit, and what the steps must know beside it.

use std::ops::Range;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::annotation::Given;
use super::devices::{Condition, Device};
use super::libraries::Model;
use crate::formats::netlist::{PortDirection, Value};
use crate::formats::symbols::{Symbol, SymbolMap, Symbols};
use crate::graph::{ArcKind, CellId, Circuit, Gap, GapKind, NameId, Pin, PinId, PinRole, Sense};
use crate::id::{Id, IdVec, define_id};
use crate::time::{RiseFall, Span};

define_id!(KindId);
define_id!(
    /// A pin of a kind of cell, the same for all its instances.
    SlotId
);

/// A cell with more pins than this has them in a hash table.
pub const MAX_SCANNED_PINS: usize = 24;

#[derive(Default)]
pub struct Design {
    pub circuit: Circuit,
    /// Where the top module is.
    pub file: PathBuf,
    pub symbols: Symbols,
    pub kinds: IdVec<KindId, Kind>,
    /// The top module's ports.
    pub top: Kind,
    pub slots: IdVec<SlotId, NameId>,
    pub cells: IdVec<CellId, CellState>,
    pub cell_named: SymbolMap<CellId>,
    pub pins: IdVec<PinId, PinState>,
    /// The ports, and the pins of wide cells.
    pub hashed_pins: FxHashMap<(Option<CellId>, SlotId), PinId>,
    /// A bidirectional pin is a load, and a second pin that drives.
    pub driving_halves: FxHashMap<PinId, PinId>,
    /// The sense of the arcs from a pin, where the type of cell settles it.
    pub slot_senses: FxHashMap<SlotId, Sense>,
    /// Paths that the device has and the SDF lacks.
    pub missing_paths: Vec<MissingPath>,
    pub parameters: Vec<(Symbol, Value)>,
    /// For each arc, which delays are final. A library's delay is added to the others.
    pub settled_arcs: Vec<RiseFall<bool>>,
    /// The same for each check's setup and hold limits.
    pub settled_checks: Vec<[RiseFall<bool>; 2]>,
    /// The inputs of LUTs whose delay is part of a register's setup time.
    pub folded_lut_inputs: Vec<PinId>,
    pub warnings: Vec<String>,
}

pub struct MissingPath {
    pub from: PinId,
    pub to: PinId,
    pub what: &'static str,
    /// Whether the output can switch although the input is constant.
    pub is_clocked: bool,
}

#[derive(Default)]
pub struct Kind {
    pub name: String,
    pub device: Option<&'static Device>,
    /// With one, every instance has all its pins, in its order.
    pub model: Option<Model>,
    pub ports: Vec<KindPort>,
    pub port_named: FxHashMap<Symbol, usize>,
    /// How many of the ports have a known position.
    pub ordered_ports: usize,
    /// Whether there are no other ports.
    pub closed: bool,
    pub slot_named: FxHashMap<Box<str>, SlotId>,
}

pub struct KindPort {
    pub name: Symbol,
    pub direction: Option<PortDirection>,
    /// Otherwise each connection decides the width, and a bus counts from zero.
    pub declared: bool,
    /// Of an undeclared port, for one wire or none.
    pub scalar: Option<SlotId>,
    /// The least significant first.
    pub bits: Vec<SlotId>,
}

pub struct CellState {
    pub kind: KindId,
    pub pins: Range<u32>,
    /// Kept only for the cells of the device table.
    pub parameters: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct PinState {
    pub slot: SlotId,
    /// Whether its role is known.
    pub directed: bool,
    /// Whether an arc or a check accounts for it.
    pub timed: bool,
    /// The level that it is tied to, or that it drives.
    pub level: Option<bool>,
}

impl Design {
    pub fn kind_of(&self, cell: CellId) -> &Kind {
        &self.kinds[self.cells[cell].kind]
    }

    pub fn pins_of(&self, cell: CellId) -> impl Iterator<Item = PinId> + Clone + use<> {
        self.cells[cell].pins.clone().map(|index| PinId::new(index as usize))
    }

    /// Pin `index` of the cell's library model.
    pub fn model_pin(&self, cell: CellId, index: usize) -> PinId {
        PinId::new(self.cells[cell].pins.start as usize + index)
    }

    pub fn find_cell(&self, name: &str) -> Option<CellId> {
        self.cell_named.get(self.symbols.find(name)?)
    }

    /// A cell's pin, or with no cell a port. Of a bidirectional one, the load.
    #[inline]
    pub fn pin_in(&self, cell: Option<CellId>, slot: SlotId) -> Option<PinId> {
        match cell {
            Some(cell) if self.cells[cell].pins.len() <= MAX_SCANNED_PINS => {
                self.pins_of(cell).find(|&pin| self.pins[pin].slot == slot)
            }
            _ => self.hashed_pins.get(&(cell, slot)).copied(),
        }
    }

    pub fn find_pin(&self, cell: Option<CellId>, name: &str) -> Option<PinId> {
        let kind = cell.map_or(&self.top, |cell| self.kind_of(cell));
        self.pin_in(cell, *kind.slot_named.get(name)?)
    }

    pub fn connected_pin(&self, cell: CellId, name: &str) -> Option<PinId> {
        self.find_pin(Some(cell), name).filter(|&pin| self.is_connected(pin))
    }

    /// Without the cell's.
    pub fn pin_name(&self, pin: PinId) -> &str {
        &self.circuit.netlist.names[self.circuit.netlist.pins[pin].name]
    }

    pub fn is_connected(&self, pin: PinId) -> bool {
        self.circuit.netlist.pins[pin].net.is_some() || self.pins[pin].level.is_some()
    }

    /// Whether nothing can arrive at the pin.
    pub fn is_open_input(&self, pin: PinId) -> bool {
        !self.is_connected(pin) && !self.drives(pin)
    }

    pub fn drives(&self, pin: PinId) -> bool {
        self.circuit.netlist.pins[pin].role.drives()
    }

    /// The pin itself, unless it is bidirectional.
    #[inline]
    pub fn driving_half(&self, pin: PinId) -> PinId {
        self.driving_halves.get(&pin).copied().unwrap_or(pin)
    }

    /// Makes a load bidirectional. Unless it `reaches_net`, what drives it leads nowhere.
    pub fn add_driving_half(&mut self, load: PinId, reaches_net: bool) {
        self.pins.push(self.pins[load]);
        let pins = &mut self.circuit.netlist.pins;
        let net = pins[load].net.filter(|_| reaches_net);
        self.driving_halves
            .insert(load, pins.push(Pin { role: PinRole::Driver, net, ..pins[load] }));
    }

    pub fn mark_clock_load(&mut self, pin: PinId) {
        let role = &mut self.circuit.netlist.pins[pin].role;
        if *role == PinRole::Load {
            *role = PinRole::ClockLoad;
        }
    }

    pub fn parameter(&self, cell: CellId, name: &str) -> Option<Value> {
        let range = &self.cells[cell].parameters;
        let all = &self.parameters[range.start as usize..range.end as usize];
        all.iter().rfind(|(known, _)| &self.symbols[*known] == name).map(|&(_, value)| value)
    }

    /// Lattice's tools write a number as a string, in decimal or after `0x` or `0b`.
    pub fn number(&self, cell: CellId, name: &str) -> Option<u64> {
        let text = match self.parameter(cell, name)? {
            Value::Number(number) => return Some(number),
            Value::Text(text) => &self.symbols[text],
        };
        match text.split_at_checked(2) {
            Some(("0x", digits)) => u64::from_str_radix(digits, 16).ok(),
            Some(("0b", digits)) => u64::from_str_radix(digits, 2).ok(),
            _ => text.parse().ok(),
        }
    }

    pub fn text(&self, cell: CellId, name: &str) -> Option<&str> {
        match self.parameter(cell, name)? {
            Value::Text(text) => Some(&self.symbols[text]),
            Value::Number(_) => None,
        }
    }

    /// Whether the parameter has one of the values; `None` if the cell lacks it.
    pub fn has_value(&self, cell: CellId, name: &str, values: &[String]) -> Option<bool> {
        let has_bits = |pattern: &str, number: u64| {
            let mut bits = pattern.bytes().rev().zip(0..);
            bits.all(|(bit, at)| bit == b'?' || u64::from(bit == b'1') == number >> at & 1)
        };
        let given = self.parameter(cell, name)?;
        Some(values.iter().any(|value| match given {
            _ if value.contains('?') => {
                self.number(cell, name).is_some_and(|it| has_bits(value, it))
            }
            Value::Text(text) => value == self.symbols[text].trim_end(),
            Value::Number(number) => value.parse() == Ok(number),
        }))
    }

    pub fn meets(&self, cell: CellId, condition: &Condition) -> bool {
        condition.iter().all(|(name, values)| self.has_value(cell, name, values) == Some(true))
    }

    /// An arc through a cell ends at the driving half of a bidirectional pin.
    #[inline]
    pub fn add_arc(
        &mut self,
        (from, to): (PinId, PinId),
        kind: ArcKind,
        delay: RiseFall<Span>,
        settled: RiseFall<bool>,
    ) {
        let to = if kind == ArcKind::Wire { to } else { self.driving_half(to) };
        let kind = match kind {
            ArcKind::Logic(Sense::Unknown) => {
                self.slot_senses.get(&self.pins[from].slot).map_or(kind, |&it| ArcKind::Logic(it))
            }
            _ => kind,
        };
        let arc = self.circuit.arcs.add(from, to, kind, delay.rise);
        if delay.rise != delay.fall {
            self.circuit.arcs.set_delay(arc, delay);
        }
        self.settled_arcs.push(settled);
        if kind != ArcKind::Wire {
            self.pins[from].timed = true;
            self.pins[to].timed = true;
        }
        if let ArcKind::Launch(_) = kind {
            self.mark_clock_load(from);
        }
    }

    /// What the SDF does not give in full is left to a library.
    #[inline]
    pub fn add_given_arc(
        &mut self,
        pins: (PinId, PinId),
        kind: ArcKind,
        given: RiseFall<Option<Given>>,
    ) {
        let delay = RiseFall::from_fn(|edge| given[edge].map_or(Span::ZERO, |it| it.delay));
        let settled = RiseFall::from_fn(|edge| given[edge].is_some_and(|it| it.absolute));
        self.add_arc(pins, kind, delay, settled);
    }

    pub fn missing_delay(&mut self, from: PinId, to: PinId) {
        let netlist = &self.circuit.netlist;
        let what = format!("{} -> {}", netlist.pin_name(from), netlist.pin_name(to));
        self.circuit.gaps.push(Gap { kind: GapKind::MissingDelay, what });
    }
}
