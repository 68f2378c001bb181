//! The flat netlist: the graph's cells, pins and nets, with the types, parameters and name look-ups
//! that the later steps need.

use std::ops::Range;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::flows::gates::devices::{CellGroup, DeviceCell, ParameterTest};
use crate::flows::gates::liberty::CellModel;
use crate::formats::netlist::{NextpnrRun, PortDirection, Value};
use crate::formats::symbols::{Symbol, SymbolMap, Symbols};
use crate::graph::{CellId, NameId, NetId, Netlist, Pin, PinId, PinRole};
use crate::id::{Id, IdVec, define_id};

define_id!(CellTypeId);
define_id!(
    /// A pin of a cell type. That pin of every instance has the same id.
    TypePinId
);

/// The pins of a cell with more than this many are found by hashing, not by a linear search.
pub const MAX_SCANNED_PINS: usize = 24;

#[derive(Clone, Default)]
pub struct FlatNetlist {
    pub netlist: Netlist,
    /// The width and height in tiles, if the design is placed.
    pub die: Option<(u16, u16)>,
    pub run: Option<NextpnrRun>,
    /// The file of the top module, for messages.
    pub file: PathBuf,
    pub symbols: Symbols,
    pub cell_types: IdVec<CellTypeId, CellType>,
    /// The top module, whose pins are the design's ports.
    pub top: CellType,
    pub type_pins: IdVec<TypePinId, NameId>,
    pub cells: IdVec<CellId, CellInfo>,
    pub cell_named: SymbolMap<CellId>,
    pub pins: IdVec<PinId, PinInfo>,
    /// The top module's ports (with no cell), and the pins of cells that have many.
    pub hashed_pins: FxHashMap<(Option<CellId>, TypePinId), PinId>,
    /// A bidirectional pin is two graph pins. This maps its load side to its driver side.
    pub driver_sides: FxHashMap<PinId, PinId>,
    pub parameters: Vec<(Symbol, Value)>,
}

#[derive(Clone, Default)]
pub struct CellType {
    pub name: String,
    pub device: Option<&'static DeviceCell>,
    /// The well-known logic of a type that no library describes.
    pub group: Option<&'static CellGroup>,
    /// The library's model. With one, every instance has all of its pins, in the library's order.
    pub model: Option<CellModel>,
    /// Outputs that its module shows to hold one value.
    pub constant_outputs: Vec<Symbol>,
    pub ports: Vec<TypePort>,
    pub port_named: FxHashMap<Symbol, usize>,
    /// How many of the first ports can be connected by position.
    pub ordered_ports: usize,
    /// Whether `ports` is complete. Otherwise a connection to an unknown port adds that port.
    pub closed: bool,
    pub pin_named: FxHashMap<Box<str>, TypePinId>,
}

impl CellType {
    /// Whether it is a `buf` or a `not` gate, which netlists use as a wire or an inverted pin.
    pub fn is_wiring(&self) -> bool {
        matches!(&*self.name, "buf" | "not")
    }
}

#[derive(Clone)]
pub struct TypePort {
    pub name: Symbol,
    pub direction: Option<PortDirection>,
    /// Whether it only carries power, and so gets no pin.
    pub is_supply: bool,
    /// Whether a library or a module declares it. If not, its connections decide its width.
    pub declared: bool,
    /// The pin of an undeclared port that is connected to a single wire.
    pub scalar: Option<TypePinId>,
    /// The pins of a declared port or of a bus, the least significant first.
    pub bits: Vec<TypePinId>,
}

#[derive(Clone)]
pub struct CellInfo {
    pub cell_type: CellTypeId,
    pub pins: Range<u32>,
    /// A range of the netlist's parameters. Empty unless the device table has the cell's type.
    pub parameters: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct PinInfo {
    pub type_pin: TypePinId,
    /// Whether it is known yet to be a driver or a load.
    pub has_direction: bool,
    /// The constant that it is tied to, or that it drives.
    pub constant: Option<bool>,
}

impl FlatNetlist {
    pub fn type_of(&self, cell: CellId) -> &CellType {
        &self.cell_types[self.cells[cell].cell_type]
    }

    pub fn pins_of(&self, cell: CellId) -> impl Iterator<Item = PinId> + Clone + use<> {
        self.cells[cell].pins.clone().map(|index| PinId::new(index as usize))
    }

    /// The instance's pin for pin `index` of its library model.
    pub fn model_pin(&self, cell: CellId, index: usize) -> PinId {
        PinId::new(self.cells[cell].pins.start as usize + index)
    }

    /// The index of an instance's pin among the pins of its library model.
    #[inline]
    pub fn model_index(&self, cell: CellId, pin: PinId) -> usize {
        self.pins[pin].type_pin.index() - self.pins[self.model_pin(cell, 0)].type_pin.index()
    }

    pub fn find_cell(&self, name: &str) -> Option<CellId> {
        self.cell_named.get(self.symbols.find(name)?)
    }

    /// A cell's pin, or a port if `cell` is `None`. For a bidirectional pin, its load side.
    #[inline]
    pub fn pin_in(&self, cell: Option<CellId>, type_pin: TypePinId) -> Option<PinId> {
        match cell {
            Some(cell) if self.cells[cell].pins.len() <= MAX_SCANNED_PINS => {
                self.pins_of(cell).find(|&pin| self.pins[pin].type_pin == type_pin)
            }
            _ => self.hashed_pins.get(&(cell, type_pin)).copied(),
        }
    }

    pub fn find_pin(&self, cell: Option<CellId>, name: &str) -> Option<PinId> {
        let cell_type = cell.map_or(&self.top, |cell| self.type_of(cell));
        self.pin_in(cell, *cell_type.pin_named.get(name)?)
    }

    pub fn connected_pin(&self, cell: CellId, name: &str) -> Option<PinId> {
        self.find_pin(Some(cell), name).filter(|&pin| self.is_connected(pin))
    }

    /// The pin's name within its cell.
    pub fn pin_name(&self, pin: PinId) -> &str {
        &self.netlist.names[self.netlist.pins[pin].name]
    }

    pub fn is_connected(&self, pin: PinId) -> bool {
        self.netlist.pins[pin].net.is_some() || self.pins[pin].constant.is_some()
    }

    /// Whether the pin is an unconnected input.
    pub fn is_open_input(&self, pin: PinId) -> bool {
        !self.is_connected(pin) && !self.drives(pin)
    }

    pub fn drives(&self, pin: PinId) -> bool {
        self.netlist.pins[pin].role.drives()
    }

    /// The driver side of a bidirectional pin. Any other pin is returned as it is.
    #[inline]
    pub fn driver_side(&self, pin: PinId) -> PinId {
        self.driver_sides.get(&pin).copied().unwrap_or(pin)
    }

    /// Makes a load bidirectional. The new driver side joins the load's net only if `reaches_net`.
    pub fn add_driver_side(&mut self, load: PinId, reaches_net: bool) {
        self.pins.push(self.pins[load]);
        let pins = &mut self.netlist.pins;
        let net = pins[load].net.filter(|_| reaches_net);
        self.driver_sides.insert(load, pins.push(Pin { role: PinRole::Driver, net, ..pins[load] }));
    }

    pub fn parameter(&self, cell: CellId, name: &str) -> Option<Value> {
        let range = &self.cells[cell].parameters;
        let all = &self.parameters[range.start as usize..range.end as usize];
        all.iter().rfind(|(known, _)| &self.symbols[*known] == name).map(|&(_, value)| value)
    }

    /// A parameter as a number. Lattice's tools write it as a string: decimal, `0x…` or `0b…`.
    pub fn number_parameter(&self, cell: CellId, name: &str) -> Option<u64> {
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

    /// Whether Vivado's `IS_<pin>_INVERTED` is set.
    pub fn is_inverted(&self, cell: CellId, pin: PinId) -> bool {
        let range = &self.cells[cell].parameters;
        self.parameters[range.start as usize..range.end as usize].iter().any(|&(name, value)| {
            let inside = || self.symbols[name].strip_prefix("IS_")?.strip_suffix("_INVERTED");
            value == Value::Number(1) && inside() == Some(self.pin_name(pin))
        })
    }

    pub fn text_parameter(&self, cell: CellId, name: &str) -> Option<&str> {
        match self.parameter(cell, name)? {
            Value::Text(text) => Some(&self.symbols[text]),
            Value::Number(_) => None,
        }
    }

    /// Whether the parameter has one of the values; `None` if the cell lacks it.
    pub fn parameter_is(&self, cell: CellId, name: &str, values: &[String]) -> Option<bool> {
        let has_bits = |pattern: &str, number: u64| {
            let mut bits = pattern.bytes().rev().zip(0..64);
            bits.all(|(bit, at)| bit == b'?' || u64::from(bit == b'1') == number >> at & 1)
        };
        let actual = self.parameter(cell, name)?;
        Some(values.iter().any(|value| match actual {
            _ if value == "*" => true,
            _ if value.contains('?') => {
                self.number_parameter(cell, name).is_some_and(|it| has_bits(value, it))
            }
            Value::Text(text) => value == self.symbols[text].trim_end(),
            Value::Number(number) => value.parse() == Ok(number),
        }))
    }

    pub fn passes_test(&self, cell: CellId, condition: &ParameterTest) -> bool {
        condition.iter().all(|(name, values)| self.parameter_is(cell, name, values) == Some(true))
    }
}

/// Every name and alias of every net.
pub fn all_net_names(netlist: &Netlist) -> impl Iterator<Item = (&str, NetId)> {
    let own = netlist.nets.iter_ids().map(|(net, &name)| (name, net));
    own.chain(netlist.aliases.iter().copied()).map(|(name, net)| (&netlist.names[name], net))
}
