//! Makes the cells, pins and ports of the flat design.

use rustc_hash::FxHashMap;

use super::design::{CellState, Design, KindId, MAX_SCANNED_PINS, PinState, SlotId};
use super::devices::{self, Role};
use super::hierarchy::{Hierarchy, Hints, Scope, no_such_port};
use super::libraries::Libraries;
use super::module_pins;
use super::nets::name_nets;
use crate::error::Result;
use crate::formats::netlist::{Bit, Connection, Instance, Module, Modules, PortDirection};
use crate::formats::symbols::SymbolMap;
use crate::graph::{
    Cell, CellId, CellRole, Direction, NameId, NetId, Netlist, Pin, PinId, PinRole, Place, Port,
};
use crate::id::{Id, IdVec};

/// With `needs_models`, a cell that is in no library is an error.
pub fn flatten(
    mut modules: Modules,
    hints: &Hints,
    libraries: &Libraries,
    needs_models: bool,
) -> Result<Design> {
    let hierarchy = Hierarchy::new(&modules, hints)?;
    let top = &modules.list[hierarchy.scopes[0].module];
    let mut design = Design { file: top.file.clone(), ..Design::default() };
    design.circuit.netlist.name = modules.symbols[top.name].to_owned();
    let nets = name_nets(&modules.list, &modules.symbols, &hierarchy, &mut design.circuit.netlist);
    design.symbols = std::mem::take(&mut modules.symbols);
    let mut builder = Builder {
        design,
        modules: &modules.list,
        hierarchy: &hierarchy,
        hints,
        libraries,
        needs_models,
        nets,
        port_directions: FxHashMap::default(),
        kind_named: SymbolMap::default(),
        templates: IdVec::default(),
        bidirectional: Vec::new(),
        name: String::new(),
    };
    builder.add_ports(top);
    let mut first_cells = Vec::new();
    for scope in &hierarchy.scopes {
        first_cells.push(builder.design.cells.len());
        let instances = modules.list[scope.module].instances.iter().zip(0..);
        for (instance, index) in instances.filter(|(it, _)| hierarchy.opened.get(it.kind).is_none())
        {
            builder.add_cell(scope, instance, index)?;
        }
    }
    let mut design = builder.design;
    let netlist = &mut design.circuit.netlist;
    module_pins::record(&modules.list, &design.symbols, &hierarchy, &first_cells, netlist);
    design.circuit.die = die(&design, top);
    Ok(design)
}

/// The part's size where it is known, and at least what the cells cover.
fn die(design: &Design, top: &Module) -> Option<(u16, u16)> {
    let places = design.circuit.netlist.cells.iter().filter_map(|cell| cell.place);
    let larger = |a: (u16, u16), b: (u16, u16)| (a.0.max(b.0), a.1.max(b.1));
    let used = places
        .map(|place| (place.x.saturating_add(1), place.y.saturating_add(1)))
        .reduce(larger)?;
    Some(larger(used, top.device.as_deref().and_then(devices::die).unwrap_or(used)))
}

struct Builder<'a> {
    design: Design,
    modules: &'a [Module],
    hierarchy: &'a Hierarchy,
    hints: &'a Hints<'a>,
    libraries: &'a Libraries,
    needs_models: bool,
    /// By root bit.
    nets: Vec<Option<NetId>>,
    port_directions: FxHashMap<NetId, PortDirection>,
    kind_named: SymbolMap<KindId>,
    templates: IdVec<KindId, Template>,
    /// Of the cell being made.
    bidirectional: Vec<PinId>,
    name: String,
}

#[derive(Clone, Copy)]
struct Template {
    name: NameId,
    role: CellRole,
    /// A library cell's slots follow each other from here.
    first_slot: usize,
}

impl Builder<'_> {
    fn add_ports(&mut self, top: &Module) {
        self.design.top = self.design.slot_maker().0.new_kind(top.name, None, Some(top));
        for (index, port) in top.ports.iter().enumerate() {
            let Some((direction, signal)) = port.declared else { continue };
            for (slot, bit) in
                self.design.top.ports[index].bits.clone().into_iter().zip(signal.bits())
            {
                self.add_port(slot, direction, bit);
            }
        }
    }

    fn add_port(&mut self, slot: SlotId, direction: PortDirection, bit: Bit) {
        let halves: &[_] = match direction {
            PortDirection::Input => &[Direction::Input],
            PortDirection::Output => &[Direction::Output],
            PortDirection::Inout => &[Direction::Output, Direction::Input],
        };
        for &half in halves {
            let pin = self.add_pin(None, slot);
            self.connect(pin, bit.0);
            let (design, inward) = (&mut self.design, half == Direction::Input);
            design.pins[pin].directed = true;
            let netlist = &mut design.circuit.netlist;
            netlist.pins[pin].role = if inward { PinRole::Driver } else { PinRole::Load };
            netlist.ports.push(Port { name: design.slots[slot], pin, direction: half });
            let first = *design.hashed_pins.entry((None, slot)).or_insert(pin);
            if first != pin && direction == PortDirection::Inout {
                design.driving_halves.insert(first, pin);
            }
            if let Some(net) = netlist.pins[pin].net {
                self.port_directions.entry(net).or_insert(direction);
            }
        }
    }

    fn add_pin(&mut self, cell: Option<CellId>, slot: SlotId) -> PinId {
        let design = &mut self.design;
        design.pins.push(PinState { slot, directed: false, timed: false, level: None });
        design.circuit.netlist.pins.push(Pin {
            cell,
            name: design.slots[slot],
            net: None,
            role: PinRole::Load,
        })
    }

    fn connect(&mut self, pin: PinId, global: u32) {
        if !Bit(global).is_wire() {
            self.design.pins[pin].level = Bit(global).constant();
            return;
        }
        let root = self.hierarchy.roots[global as usize];
        let netlist = &mut self.design.circuit.netlist;
        let unnamed = || netlist.nets.push(netlist.names.add(&format!("$net{root}")));
        netlist.pins[pin].net = Some(*self.nets[root as usize].get_or_insert_with(unnamed));
        if let Some(segment) = self.hierarchy.segment(global) {
            netlist.hierarchy.pin_segments.resize(netlist.pins.len(), None);
            netlist.hierarchy.pin_segments[pin.index()] = Some(segment);
        }
        self.design.pins[pin].level = self.hierarchy.levels.get(&root).copied();
    }

    /// A pad's bidirectional pin goes one way if its port does.
    fn direct(&mut self, pin: PinId, direction: PortDirection) {
        let own = &mut self.design.circuit.netlist.pins[pin];
        let port = || own.net.and_then(|net| self.port_directions.get(&net)).copied();
        match direction {
            PortDirection::Input => {}
            PortDirection::Output => own.role = PinRole::Driver,
            PortDirection::Inout => match port() {
                Some(PortDirection::Input) => {}
                Some(PortDirection::Output) => own.role = PinRole::Driver,
                _ => self.bidirectional.push(pin),
            },
        }
        self.design.pins[pin].directed = true;
    }

    fn kind(&mut self, module: &Module, instance: &Instance) -> Result<KindId> {
        if let Some(kind) = self.kind_named.get(instance.kind) {
            return Ok(kind);
        }
        let name = &self.design.symbols[instance.kind];
        let model = self.libraries.model(name)?;
        let definition =
            self.hierarchy.defined.get(instance.kind).map(|index| &self.modules[index]);
        let known = (self.hints.is_timed)(name) || devices::device(name).is_some();
        if let Some(error) = definition.and_then(|it| it.not_structural.as_ref()).filter(|_| !known)
        {
            return Err(error.clone());
        }
        if self.needs_models && model.is_none() && !instance.connections.is_empty() {
            return Err(module.error_at(instance, format!("cell `{name}` is in no library")));
        }
        let first_slot = self.design.slots.len();
        let kind = self.design.slot_maker().0.new_kind(instance.kind, model, definition);
        let role = match kind.device.and_then(|device| device.role) {
            Some(Role::Lut) => CellRole::Lut,
            Some(Role::Pad) => CellRole::Pad,
            None if kind.name.contains("LUT") => CellRole::Lut,
            _ => CellRole::Other,
        };
        let name = self.design.circuit.netlist.names.intern(&kind.name);
        self.templates.push(Template { name, role, first_slot });
        let id = self.design.kinds.push(kind);
        self.kind_named.set(instance.kind, Some(id));
        Ok(id)
    }

    fn add_cell(&mut self, scope: &Scope, instance: &Instance, index: u32) -> Result<()> {
        let module = &self.modules[scope.module];
        let kind = self.kind(module, instance)?;
        let cell = self.name_cell(scope, instance, self.templates[kind])?;
        let first = self.design.pins.len();
        let model = self.design.kinds[kind].model.as_ref().map(|model| model.late.clone());
        for offset in 0..model.as_ref().map_or(0, |model| model.pins.len()) {
            self.add_pin(Some(cell), SlotId::new(self.templates[kind].first_slot + offset));
        }
        for (position, connection) in module.connections_of(instance).iter().enumerate() {
            let Some(port) = self.port(kind, connection, position) else {
                return Err(no_such_port(
                    &self.design.symbols,
                    module,
                    instance,
                    connection.port,
                    position,
                ));
            };
            self.attach(scope, connection, (cell, first), (kind, port))
                .map_err(|cause| module.error_at(instance, cause))?;
        }
        for (offset, pin) in model.iter().flat_map(|model| &model.pins).enumerate() {
            self.direct(PinId::new(first + offset), pin.direction.unwrap_or(PortDirection::Output));
        }
        self.close_cell(cell, kind, first, module, index);
        Ok(())
    }

    fn name_cell(
        &mut self,
        scope: &Scope,
        instance: &Instance,
        template: Template,
    ) -> Result<CellId> {
        let design = &mut self.design;
        let mut symbol = instance.name;
        if !scope.prefix.is_empty() {
            self.name.clear();
            self.name.extend([&scope.prefix, &design.symbols[symbol]]);
            symbol = design.symbols.intern(&self.name);
        }
        let netlist = &mut design.circuit.netlist;
        let name = netlist.names.add(&design.symbols[symbol]);
        let place = instance.tile.map(|(x, y)| Place { x, y });
        let cell =
            netlist.cells.push(Cell { name, kind: template.name, role: template.role, place });
        if design.cell_named.set(symbol, Some(cell)).is_some() {
            let cause = format!("there are two instances named `{}`", &design.symbols[symbol]);
            return Err(self.modules[scope.module].error_at(instance, cause));
        }
        Ok(cell)
    }

    fn port(&mut self, kind: KindId, connection: &Connection, position: usize) -> Option<usize> {
        let (mut slots, kinds) = self.design.slot_maker();
        let kind = &mut kinds[kind.index()];
        let port = match connection.port.map(|name| (name, kind.port_named.get(&name))) {
            None => Some(position).filter(|&position| position < kind.ordered_ports)?,
            Some((_, Some(&port))) => port,
            Some(_) if kind.closed => return None,
            Some((name, None)) => slots.undeclared_port(kind, name),
        };
        let (own, width) = (&kind.ports[port], connection.bits.len());
        if !own.declared && (width > 1 || own.scalar.is_none()) {
            slots.widen(kind, port, width);
        }
        Some(port)
    }

    fn attach(
        &mut self,
        scope: &Scope,
        connection: &Connection,
        (cell, first_pin): (CellId, usize),
        (kind, port): (KindId, usize),
    ) -> std::result::Result<(), String> {
        let bits = self.modules[scope.module].bits_of(connection);
        for (offset, &bit) in bits.iter().enumerate().filter(|(_, bit)| **bit != Bit::OPEN) {
            let own = &self.design.kinds[kind];
            let port = &own.ports[port];
            let (name, direction) = (port.name, connection.direction.or(port.direction));
            let slot =
                match port.scalar.filter(|_| bits.len() == 1).or(port.bits.get(offset).copied()) {
                    Some(slot) => slot,
                    // A power pin, or the leading zeros of a constant.
                    None if port.bits.is_empty() || !bit.is_wire() => continue,
                    None => {
                        return Err(format!(
                            "port `{}` is given more wires than it has bits",
                            &self.design.symbols[name]
                        ));
                    }
                };
            let pin = match own.model {
                Some(_) => PinId::new(first_pin + slot.index() - self.templates[kind].first_slot),
                None => self.add_pin(Some(cell), slot),
            };
            self.connect(pin, scope.global(bit));
            if let Some(direction) = direction.filter(|_| self.design.kinds[kind].model.is_none()) {
                self.direct(pin, direction);
            }
        }
        Ok(())
    }

    fn close_cell(
        &mut self,
        cell: CellId,
        kind: KindId,
        first: usize,
        module: &Module,
        index: u32,
    ) {
        let design = &mut self.design;
        for load in self.bidirectional.drain(..) {
            design.pins.push(design.pins[load]);
            let Netlist { pins, hierarchy, .. } = &mut design.circuit.netlist;
            if let Some(segment) = hierarchy.segment_of(load) {
                hierarchy.pin_segments.resize(pins.len(), None);
                hierarchy.pin_segments.push(Some(segment));
            }
            design
                .driving_halves
                .insert(load, pins.push(Pin { role: PinRole::Driver, ..pins[load] }));
        }
        let start = design.parameters.len() as u32;
        if design.kinds[kind].device.is_some() {
            design
                .parameters
                .extend(module.parameters_of(index).iter().map(|it| (it.name, it.value)));
        }
        let pins = first as u32..design.pins.len() as u32;
        let is_wide = pins.len() > MAX_SCANNED_PINS;
        design.cells.push(CellState {
            kind,
            pins,
            parameters: start..design.parameters.len() as u32,
        });
        for pin in design.pins_of(cell).take_while(|_| is_wide) {
            design.hashed_pins.entry((Some(cell), design.pins[pin].slot)).or_insert(pin);
        }
    }
}
