//! Gives each cell type its ports and pins: from a library, from a module's header, or as its
//! instances connect them.

use super::flat::{CellType, CellTypeId, FlatNetlist, TypePinId, TypePort};
use crate::formats::liberty::{Cell, Port};
use crate::formats::netlist::{BusRange, Module};
use crate::formats::symbols::{Symbol, Symbols};
use crate::graph::{NameId, Names};
use crate::id::IdVec;

/// One cell type, with the parts of the flat netlist that its new pins are added to.
pub struct TypeBuilder<'a> {
    pub cell_type: &'a mut CellType,
    symbols: &'a mut Symbols,
    names: &'a mut Names,
    type_pins: &'a mut IdVec<TypePinId, NameId>,
}

impl<'a> TypeBuilder<'a> {
    /// With no `id`, it builds the top module's type.
    pub fn new(flat: &'a mut FlatNetlist, id: Option<CellTypeId>) -> Self {
        let FlatNetlist { netlist, symbols, cell_types, top, type_pins, .. } = flat;
        let cell_type = id.map_or(top, |id| &mut cell_types[id]);
        Self { cell_type, symbols, names: &mut netlist.names, type_pins }
    }

    /// If there is a module of the same name, its port order is used for connections by position.
    pub fn declare_from_library(&mut self, cell: &Cell, module: Option<&Module>) {
        let pins: Vec<_> = cell.pins.iter().map(|pin| self.pin(&pin.name)).collect();
        let mut ports: Vec<_> =
            cell.ports.iter().map(|port| (self.symbols.intern(&port.name), port)).collect();
        let position = |name| module?.ports.iter().position(|port| port.name == name);
        let is_signal =
            |it: &Port| it.first_pin.is_some_and(|it| cell.pins[it].direction.is_some());
        ports.sort_by_cached_key(|&(name, it)| {
            (position(name).unwrap_or(usize::MAX), !is_signal(it))
        });
        for (name, port) in ports {
            let width = port.bounds.map_or(1, BusRange::width);
            let bits = port.first_pin.map_or_else(Vec::new, |at| pins[at..at + width].to_vec());
            self.add_port(TypePort {
                is_supply: false,
                name,
                direction: None,
                declared: true,
                scalar: None,
                bits,
            });
        }
        (self.cell_type.ordered_ports, self.cell_type.closed) = (self.cell_type.ports.len(), true);
    }

    pub fn declare_from_module(&mut self, module: &Module) {
        for port in &module.ports {
            let Some((direction, signal)) = port.declared else {
                self.add_undeclared_port(port.name);
                continue;
            };
            let name = self.symbols[port.name].to_owned();
            let bits = match signal.bounds {
                None => vec![self.pin(&name)],
                Some(bus) => bus.indices().map(|at| self.pin(&format!("{name}[{at}]"))).collect(),
            };
            let (name, direction) = (port.name, Some(direction));
            self.add_port(TypePort {
                is_supply: false,
                name,
                direction,
                declared: true,
                scalar: None,
                bits,
            });
        }
        self.cell_type.ordered_ports = self.cell_type.ports.len();
        self.cell_type.closed = module.not_structural.is_none();
    }

    pub fn add_undeclared_port(&mut self, name: Symbol) -> usize {
        let (text, device) = (self.symbols[name].to_owned(), self.cell_type.device);
        let direction = device.and_then(|device| device.direction(&text));
        let is_bus = device.is_some_and(|device| device.buses.contains(&text));
        let scalar = (!is_bus).then(|| self.pin(&text));
        self.add_port(TypePort {
            is_supply: false,
            name,
            direction,
            declared: false,
            scalar,
            bits: Vec::new(),
        })
    }

    /// Gives an undeclared port at least this many bits.
    pub fn widen(&mut self, port: usize, width: usize) {
        let name = self.cell_type.ports[port].name;
        for index in self.cell_type.ports[port].bits.len()..width {
            let pin = self.pin(&format!("{}[{index}]", &self.symbols[name]));
            self.cell_type.ports[port].bits.push(pin);
        }
    }

    fn pin(&mut self, name: &str) -> TypePinId {
        let new = || self.type_pins.push(self.names.add(name));
        *self.cell_type.pin_named.entry(name.into()).or_insert_with(new)
    }

    fn add_port(&mut self, port: TypePort) -> usize {
        let index = self.cell_type.ports.len();
        self.cell_type.port_named.insert(port.name, index);
        self.cell_type.ports.push(port);
        index
    }
}
