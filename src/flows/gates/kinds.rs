//! The ports of each kind of cell: from a library, from a module's header, or as instances use them.

use super::design::{Design, Kind, KindPort, SlotId};
use super::devices;
use super::libraries::Model;
use crate::formats::netlist::{BusRange, Module, PortDirection};
use crate::formats::symbols::{Symbol, Symbols};
use crate::graph::Names;
use crate::id::IdVec;

/// What is needed to give a kind new pins.
pub struct Slots<'a> {
    pub symbols: &'a mut Symbols,
    pub names: &'a mut Names,
    pub slots: &'a mut IdVec<SlotId, crate::graph::NameId>,
}

impl Design {
    pub fn slot_maker(&mut self) -> (Slots<'_>, &mut [Kind]) {
        let names = &mut self.circuit.netlist.names;
        (Slots { symbols: &mut self.symbols, names, slots: &mut self.slots }, &mut self.kinds)
    }
}

impl Slots<'_> {
    pub fn new_kind(
        &mut self,
        name: Symbol,
        model: Option<Model>,
        module: Option<&Module>,
    ) -> Kind {
        let name = self.symbols[name].to_owned();
        let mut kind = Kind { device: devices::device(&name), name, ..Kind::default() };
        if let Some(model) = &model {
            self.declare_from_library(&mut kind, model, module);
        } else if let Some(module) = module {
            self.declare_from_module(&mut kind, module);
        }
        Kind { model, ..kind }
    }

    /// A module of the same name knows the order of the ports better than the library.
    fn declare_from_library(&mut self, kind: &mut Kind, model: &Model, module: Option<&Module>) {
        let cell = &model.late;
        let slots: Vec<_> = cell.pins.iter().map(|pin| self.slot(kind, &pin.name)).collect();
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
            let bits =
                port.first_pin.map_or_else(Vec::new, |first| slots[first..first + width].to_vec());
            kind.add_port(KindPort { name, direction: None, declared: true, scalar: None, bits });
        }
        (kind.ordered_ports, kind.closed) = (kind.ports.len(), true);
    }

    fn declare_from_module(&mut self, kind: &mut Kind, module: &Module) {
        for port in &module.ports {
            let Some((direction, signal)) = port.declared else {
                self.undeclared_port(kind, port.name);
                continue;
            };
            let name = self.symbols[port.name].to_owned();
            let bits = match signal.bounds {
                None => vec![self.slot(kind, &name)],
                Some(bounds) => {
                    bounds.indices().map(|at| self.slot(kind, &format!("{name}[{at}]"))).collect()
                }
            };
            let direction = Some(direction);
            kind.add_port(KindPort {
                name: port.name,
                direction,
                declared: true,
                scalar: None,
                bits,
            });
        }
        (kind.ordered_ports, kind.closed) = (kind.ports.len(), module.not_structural.is_none());
    }

    pub fn undeclared_port(&mut self, kind: &mut Kind, name: Symbol) -> usize {
        let text = self.symbols[name].to_owned();
        let direction: Option<PortDirection> =
            kind.device.and_then(|device| device.direction(&text));
        let is_bus = kind.device.is_some_and(|device| device.buses.contains(&text));
        let scalar = (!is_bus).then(|| self.slot(kind, &text));
        kind.add_port(KindPort { name, direction, declared: false, scalar, bits: Vec::new() })
    }

    /// Gives an undeclared port at least this many bits.
    pub fn widen(&mut self, kind: &mut Kind, port: usize, width: usize) {
        for index in kind.ports[port].bits.len()..width {
            let slot =
                self.slot(kind, &format!("{}[{index}]", &self.symbols[kind.ports[port].name]));
            kind.ports[port].bits.push(slot);
        }
    }

    fn slot(&mut self, kind: &mut Kind, name: &str) -> SlotId {
        *kind.slot_named.entry(name.into()).or_insert_with(|| self.slots.push(self.names.add(name)))
    }
}

impl Kind {
    fn add_port(&mut self, port: KindPort) -> usize {
        self.port_named.insert(port.name, self.ports.len());
        self.ports.push(port);
        self.ports.len() - 1
    }
}
