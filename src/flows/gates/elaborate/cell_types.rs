//! Gives each cell type its ports and pins: from a library, from a module's header, or as its
//! instances connect them.

use super::flat::{CellType, FlatNetlist, TypePinId, TypePort};
use crate::flows::gates::devices;
use crate::flows::gates::liberty::CellModel;
use crate::formats::netlist::{BusRange, Module};
use crate::formats::symbols::{Symbol, Symbols};
use crate::graph::{NameId, Names};
use crate::id::IdVec;

/// The parts of the flat netlist that new pins of a cell type are added to.
pub struct TypeBuilder<'a> {
    pub symbols: &'a mut Symbols,
    pub names: &'a mut Names,
    pub type_pins: &'a mut IdVec<TypePinId, NameId>,
}

impl FlatNetlist {
    pub fn type_builder(&mut self) -> (TypeBuilder<'_>, &mut [CellType]) {
        let names = &mut self.netlist.names;
        (
            TypeBuilder { symbols: &mut self.symbols, names, type_pins: &mut self.type_pins },
            &mut self.cell_types,
        )
    }
}

impl TypeBuilder<'_> {
    pub fn new_type(
        &mut self,
        name: Symbol,
        model: Option<CellModel>,
        module: Option<&Module>,
    ) -> CellType {
        let name = self.symbols[name].to_owned();
        let mut cell_type =
            CellType { device: devices::device_cell(&name), name, ..CellType::default() };
        if let Some(model) = &model {
            self.declare_from_library(&mut cell_type, model, module);
        } else if let Some(module) = module {
            self.declare_from_module(&mut cell_type, module);
        }
        CellType { model, ..cell_type }
    }

    /// If there is a module of the same name, its port order is used for connections by position.
    fn declare_from_library(
        &mut self,
        cell_type: &mut CellType,
        model: &CellModel,
        module: Option<&Module>,
    ) {
        let cell = &model.late;
        let type_pins: Vec<_> =
            cell.pins.iter().map(|pin| self.type_pin(cell_type, &pin.name)).collect();
        let mut ports: Vec<_> =
            cell.ports.iter().map(|port| (self.symbols.intern(&port.name), port)).collect();
        let position = |name| module?.ports.iter().position(|port| port.name == name);
        let is_signal = |port: &crate::formats::liberty::Port| {
            port.first_pin.is_some_and(|pin| cell.pins[pin].direction.is_some())
        };
        ports.sort_by_cached_key(|&(name, port)| {
            (position(name).unwrap_or(usize::MAX), !is_signal(port))
        });
        for (name, port) in ports {
            let width = port.bounds.map_or(1, BusRange::width);
            let bits = port
                .first_pin
                .map_or_else(Vec::new, |first| type_pins[first..first + width].to_vec());
            cell_type.add_port(TypePort {
                name,
                direction: None,
                declared: true,
                scalar: None,
                bits,
            });
        }
        (cell_type.ordered_ports, cell_type.closed) = (cell_type.ports.len(), true);
    }

    fn declare_from_module(&mut self, cell_type: &mut CellType, module: &Module) {
        for port in &module.ports {
            let Some((direction, signal)) = port.declared else {
                self.undeclared_port(cell_type, port.name);
                continue;
            };
            let name = self.symbols[port.name].to_owned();
            let bits = match signal.bounds {
                None => vec![self.type_pin(cell_type, &name)],
                Some(bounds) => bounds
                    .indices()
                    .map(|at| self.type_pin(cell_type, &format!("{name}[{at}]")))
                    .collect(),
            };
            let (name, direction) = (port.name, Some(direction));
            cell_type.add_port(TypePort { name, direction, declared: true, scalar: None, bits });
        }
        (cell_type.ordered_ports, cell_type.closed) =
            (cell_type.ports.len(), module.not_structural.is_none());
    }

    pub fn undeclared_port(&mut self, cell_type: &mut CellType, name: Symbol) -> usize {
        let text = self.symbols[name].to_owned();
        let direction = cell_type.device.and_then(|device| device.direction(&text));
        let is_bus = cell_type.device.is_some_and(|device| device.buses.contains(&text));
        let scalar = (!is_bus).then(|| self.type_pin(cell_type, &text));
        cell_type.add_port(TypePort { name, direction, declared: false, scalar, bits: Vec::new() })
    }

    /// Gives an undeclared port at least this many bits.
    pub fn widen(&mut self, cell_type: &mut CellType, port: usize, width: usize) {
        for index in cell_type.ports[port].bits.len()..width {
            let type_pin = self.type_pin(
                cell_type,
                &format!("{}[{index}]", &self.symbols[cell_type.ports[port].name]),
            );
            cell_type.ports[port].bits.push(type_pin);
        }
    }

    fn type_pin(&mut self, cell_type: &mut CellType, name: &str) -> TypePinId {
        *cell_type
            .pin_named
            .entry(name.into())
            .or_insert_with(|| self.type_pins.push(self.names.add(name)))
    }
}

impl CellType {
    fn add_port(&mut self, port: TypePort) -> usize {
        self.port_named.insert(port.name, self.ports.len());
        self.ports.push(port);
        self.ports.len() - 1
    }
}
