//! Makes the cells, pins and ports of the flat netlist from the expanded hierarchy.

use rustc_hash::FxHashMap;

use super::cell_types::TypeBuilder;
use super::flat::{
    CellInfo, CellType, CellTypeId, FlatNetlist, MAX_SCANNED_PINS, PinInfo, TypePinId,
};
use super::hierarchy::{Hierarchy, Scope, TopHints, no_such_port};
use super::module_pins;
use super::net_names::{keep_attributes, name_nets};
use super::wrappers::Wrappers;
use crate::error::{ErrorKind, Result};
use crate::flows::gates::devices::{Devices, Role};
use crate::flows::gates::liberty::Libraries;
use crate::formats::netlist::{
    Bit, Connection, Instance, Module, Modules, Parameter, PortDirection,
};
use crate::formats::symbols::SymbolMap;
use crate::graph::{
    Cell, CellId, CellRole, Direction, NameId, NetId, Netlist, Pin, PinId, PinRole, Place, Port,
};
use crate::id::{Id, IdVec};

/// With `needs_models`, a cell that is in no library is an error.
pub fn flatten(
    mut modules: Modules,
    hints: &TopHints,
    (libraries, devices): (&Libraries, &Devices),
    needs_models: bool,
) -> Result<FlatNetlist> {
    let hierarchy = Hierarchy::new(&modules, hints)?;
    let top = &modules.list[hierarchy.scopes[0].module];
    let mut flat = FlatNetlist { file: top.file.clone(), ..FlatNetlist::default() };
    flat.netlist.name = modules.symbols[top.name].to_owned();
    let nets = name_nets(&modules.list, &modules.symbols, &hierarchy, &mut flat.netlist);
    flat.symbols = std::mem::take(&mut modules.symbols);
    let mut flattener = Flattener {
        flat,
        modules: &modules.list,
        hierarchy: &hierarchy,
        hints,
        libraries,
        devices,
        needs_models,
        nets,
        port_directions: FxHashMap::default(),
        type_named: SymbolMap::default(),
        defaults: IdVec::default(),
        bidirectional: Vec::new(),
        name: String::new(),
    };
    flattener.add_ports(top);
    let mut first_cells = Vec::new();
    for scope in &hierarchy.scopes {
        first_cells.push(flattener.flat.cells.len());
        let instances = modules.list[scope.module].instances.iter().zip(0..);
        let is_cell = |it: &Instance| hierarchy.flattened.get(it.cell_type).is_none();
        for (instance, index) in instances.filter(|it| is_cell(it.0)) {
            flattener.add_cell(scope, instance, index)?;
        }
    }
    let mut flat = flattener.flat;
    module_pins::record(&modules.list, &flat.symbols, &hierarchy, &first_cells, &mut flat.netlist);
    flat.run.clone_from(&top.run);
    flat.die = die(&flat, devices);
    Ok(flat)
}

/// The die's size in tiles: the part's if it is known, and at least what the placed cells cover.
fn die(flat: &FlatNetlist, devices: &Devices) -> Option<(u16, u16)> {
    let places = flat.netlist.cells.iter().filter_map(|cell| cell.place);
    let larger = |a: (u16, u16), b: (u16, u16)| (a.0.max(b.0), a.1.max(b.1));
    let used = places
        .map(|place| (place.x.saturating_add(1), place.y.saturating_add(1)))
        .reduce(larger)?;
    Some(larger(used, flat.run.as_ref().and_then(|run| devices.die(&run.part)).unwrap_or(used)))
}

struct Flattener<'a> {
    flat: FlatNetlist,
    modules: &'a [Module],
    hierarchy: &'a Hierarchy,
    hints: &'a TopHints<'a>,
    libraries: &'a Libraries,
    devices: &'a Devices,
    needs_models: bool,
    /// The net of each root bit.
    nets: Vec<Option<NetId>>,
    port_directions: FxHashMap<NetId, PortDirection>,
    type_named: SymbolMap<CellTypeId>,
    defaults: IdVec<CellTypeId, TypeDefaults<'a>>,
    /// The bidirectional pins of the cell being added.
    bidirectional: Vec<PinId>,
    name: String,
}

/// What all instances of a cell type share.
#[derive(Clone, Copy)]
struct TypeDefaults<'a> {
    /// Those of the cell that it wraps.
    parameters: &'a [Parameter],
    name: NameId,
    role: CellRole,
    /// The first pin of a library cell type. The others follow it.
    first_pin_id: usize,
}

impl<'a> Flattener<'a> {
    fn add_ports(&mut self, top: &Module) {
        self.flat.top =
            CellType { name: self.flat.symbols[top.name].to_owned(), ..CellType::default() };
        TypeBuilder::new(&mut self.flat, None).declare_from_module(top);
        for (index, port) in top.ports.iter().enumerate() {
            let Some((direction, signal)) = port.declared else { continue };
            let bits = self.flat.top.ports[index].bits.clone();
            for (type_pin, bit) in bits.into_iter().zip(signal.bits()) {
                self.add_port(type_pin, direction, bit);
            }
        }
    }

    fn add_port(&mut self, type_pin: TypePinId, direction: PortDirection, bit: Bit) {
        let halves: &[_] = match direction {
            PortDirection::Input => &[Direction::Input],
            PortDirection::Output => &[Direction::Output],
            PortDirection::Inout => &[Direction::Output, Direction::Input],
        };
        for &half in halves {
            let pin = self.add_pin(None, type_pin);
            self.connect(pin, bit.0);
            let (flat, inward) = (&mut self.flat, half == Direction::Input);
            flat.pins[pin].has_direction = true;
            let netlist = &mut flat.netlist;
            netlist.pins[pin].role = if inward { PinRole::Driver } else { PinRole::Load };
            netlist.ports.push(Port { name: flat.type_pins[type_pin], pin, direction: half });
            let first = *flat.hashed_pins.entry((None, type_pin)).or_insert(pin);
            if first != pin && direction == PortDirection::Inout {
                flat.driver_sides.insert(first, pin);
            }
            if let Some(net) = netlist.pins[pin].net {
                self.port_directions.entry(net).or_insert(direction);
            }
        }
    }

    fn add_pin(&mut self, cell: Option<CellId>, type_pin: TypePinId) -> PinId {
        let flat = &mut self.flat;
        flat.pins.push(PinInfo { type_pin, has_direction: false, constant: None });
        let name = flat.type_pins[type_pin];
        flat.netlist.pins.push(Pin { cell, name, net: None, role: PinRole::Load })
    }

    fn connect(&mut self, pin: PinId, global: u32) {
        if !Bit(global).is_wire() {
            self.flat.pins[pin].constant = Bit(global).constant();
            return;
        }
        let root = self.hierarchy.roots[global as usize];
        let netlist = &mut self.flat.netlist;
        let unnamed = || netlist.nets.push(netlist.names.add(&format!("$net{root}")));
        netlist.pins[pin].net = Some(*self.nets[root as usize].get_or_insert_with(unnamed));
        if let Some(segment) = self.hierarchy.segment(global) {
            netlist.hierarchy.pin_segments.resize(netlist.pins.len(), None);
            netlist.hierarchy.pin_segments[pin.index()] = Some(segment);
        }
        self.flat.pins[pin].constant = self.hierarchy.constants.get(&root).copied();
    }

    /// Sets a pin's direction. A bidirectional pin on an input or output port goes only that way.
    fn set_direction(&mut self, pin: PinId, direction: PortDirection) {
        let own = &mut self.flat.netlist.pins[pin];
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
        self.flat.pins[pin].has_direction = true;
    }

    fn cell_type(&mut self, module: &Module, instance: &Instance) -> Result<CellTypeId> {
        if let Some(cell_type) = self.type_named.get(instance.cell_type) {
            return Ok(cell_type);
        }
        let name = &self.flat.symbols[instance.cell_type];
        let model = self.libraries.model(name)?;
        let definition =
            self.hierarchy.defined.get(instance.cell_type).map(|index| &self.modules[index]);
        let Self { modules, hierarchy, devices, .. } = *self;
        let wrappers = Wrappers { modules, hierarchy, devices, symbols: &self.flat.symbols };
        let wrapped = definition.and_then(|it| wrappers.device(it));
        let constant_outputs =
            definition.map(|it| wrappers.constant_outputs(it)).unwrap_or_default();
        let device = self.devices.cell(name).or(wrapped.map(|it| it.0));
        let known = (self.hints.is_timed)(name) || device.is_some();
        if let Some(error) = definition.and_then(|it| it.not_structural.as_ref()).filter(|_| !known)
        {
            return Err(error.clone());
        }
        let is_supply = |it: &Connection| {
            it.port.is_some_and(|port| self.devices.is_supply_pin(&self.flat.symbols[port]))
        };
        // Fillers and taps connect only to the supplies.
        let needs_model = self.needs_models
            && !module.connections_of(instance).iter().all(is_supply)
            && device.is_none_or(|it| it.passes.is_none());
        if needs_model && model.is_none() {
            let error = module.error_at(instance, format!("cell `{name}` is in no library"));
            return Err(error
                .or_kind(ErrorKind::Mismatch)
                .with_help("give its library, or an SDF file"));
        }
        let first_pin_id = self.flat.type_pins.len();
        let group = self.devices.group(name).filter(|_| model.is_none());
        let cell_type = CellType {
            name: name.to_owned(),
            device,
            group,
            model: model.clone(),
            constant_outputs,
            ..CellType::default()
        };
        let id = self.flat.cell_types.push(cell_type);
        let mut builder = TypeBuilder::new(&mut self.flat, Some(id));
        match (model, definition) {
            (Some(model), _) => builder.declare_from_library(&model.late, definition),
            (None, Some(module)) => builder.declare_from_module(module),
            (None, None) => {}
        }
        for port in 0..self.flat.cell_types[id].ports.len() {
            self.mark_if_supply(id, port);
        }
        let cell_type = &self.flat.cell_types[id];
        let role = match cell_type.device.and_then(|device| device.role) {
            Some(Role::Lut) => CellRole::Lut,
            Some(Role::Pad) => CellRole::Pad,
            None if cell_type.name.contains("LUT") => CellRole::Lut,
            _ => CellRole::Other,
        };
        let name = self.flat.netlist.names.intern(&cell_type.name);
        let parameters = wrapped.map_or(&[][..], |it| it.1);
        self.defaults.push(TypeDefaults { name, role, first_pin_id, parameters });
        self.type_named.set(instance.cell_type, Some(id));
        Ok(id)
    }

    /// A library says itself which pins carry power.
    fn mark_if_supply(&mut self, id: CellTypeId, port: usize) {
        let FlatNetlist { cell_types, symbols, .. } = &mut self.flat;
        let has_model = cell_types[id].model.is_some();
        let port = &mut cell_types[id].ports[port];
        port.is_supply = !has_model
            && port.direction != Some(PortDirection::Output)
            && self.devices.is_supply_pin(&symbols[port.name]);
    }

    fn add_cell(&mut self, scope: &Scope, instance: &Instance, index: u32) -> Result<()> {
        let module = &self.modules[scope.module];
        let id = self.cell_type(module, instance)?;
        let cell = self.name_cell(scope, instance, id)?;
        let first = self.flat.pins.len();
        let model = self.flat.cell_types[id].model.as_ref().map(|model| model.late.clone());
        for offset in 0..model.as_ref().map_or(0, |model| model.pins.len()) {
            self.add_pin(Some(cell), TypePinId::new(self.defaults[id].first_pin_id + offset));
        }
        for (position, connection) in module.connections_of(instance).iter().enumerate() {
            let Some(port) = self.port(id, connection, position) else {
                return Err(no_such_port(&self.flat.symbols, module, instance, position)
                    .or_kind(ErrorKind::Mismatch));
            };
            self.connect_port(scope, connection, (cell, first), (id, port))
                .map_err(|cause| module.error_at(instance, cause).or_kind(ErrorKind::Mismatch))?;
        }
        for (offset, pin) in model.iter().flat_map(|model| &model.pins).enumerate() {
            let direction = pin.direction.unwrap_or(PortDirection::Output);
            self.set_direction(PinId::new(first + offset), direction);
        }
        self.finish_cell(cell, id, first, module.parameters_of(index));
        Ok(())
    }

    fn name_cell(&mut self, scope: &Scope, instance: &Instance, id: CellTypeId) -> Result<CellId> {
        let defaults = self.defaults[id];
        let flat = &mut self.flat;
        let mut symbol = instance.name;
        if !scope.prefix.is_empty() {
            self.name.clear();
            self.name.extend([&scope.prefix, &flat.symbols[symbol]]);
            symbol = flat.symbols.intern(&self.name);
        }
        let netlist = &mut flat.netlist;
        let name = netlist.names.add(&flat.symbols[symbol]);
        if let Some(&source) = self.modules[scope.module].sources.get(&instance.name) {
            netlist.origins.sources.insert(name, netlist.names.intern(&flat.symbols[source]));
        }
        keep_attributes(&self.modules[scope.module], &flat.symbols, (instance.name, name), netlist);
        let place = instance.tile.map(|(x, y)| Place { x, y });
        let cell =
            netlist.cells.push(Cell { name, kind: defaults.name, role: defaults.role, place });
        if flat.cell_named.set(symbol, Some(cell)).is_some() {
            let cause = format!("there are two instances named `{}`", &flat.symbols[symbol]);
            return Err(self.modules[scope.module].error_at(instance, cause));
        }
        Ok(cell)
    }

    /// The index of the port that a connection is to. An undeclared port is added or widened.
    fn port(&mut self, id: CellTypeId, connection: &Connection, position: usize) -> Option<usize> {
        let mut builder = TypeBuilder::new(&mut self.flat, Some(id));
        let (cell_type, known) = (&*builder.cell_type, builder.cell_type.ports.len());
        let port = match connection.port.map(|name| (name, cell_type.port_named.get(&name))) {
            None => Some(position).filter(|&position| position < cell_type.ordered_ports)?,
            Some((_, Some(&port))) => port,
            Some(_) if cell_type.closed => return None,
            Some((name, None)) => builder.add_undeclared_port(name),
        };
        let (own, width) = (&builder.cell_type.ports[port], connection.bits.len());
        if !own.declared && (width > 1 || own.scalar.is_none()) {
            builder.widen(port, width);
        }
        if port == known {
            self.mark_if_supply(id, port);
        }
        Some(port)
    }

    fn connect_port(
        &mut self,
        scope: &Scope,
        connection: &Connection,
        (cell, first_pin): (CellId, usize),
        (id, port): (CellTypeId, usize),
    ) -> std::result::Result<(), String> {
        if self.flat.cell_types[id].ports[port].is_supply {
            return Ok(());
        }
        let bits = self.modules[scope.module].bits_of(connection);
        for (offset, &bit) in bits.iter().enumerate().filter(|(_, bit)| **bit != Bit::OPEN) {
            let own = &self.flat.cell_types[id];
            let port = &own.ports[port];
            let (name, direction) = (port.name, connection.direction.or(port.direction));
            let scalar = port.scalar.filter(|_| bits.len() == 1);
            let Some(type_pin) = scalar.or(port.bits.get(offset).copied()) else {
                // A power pin, or the leading zeros of a constant.
                if port.bits.is_empty() || !bit.is_wire() {
                    continue;
                }
                let name = &self.flat.symbols[name];
                return Err(format!("port `{name}` is given more wires than it has bits"));
            };
            let pin = match own.model {
                Some(_) => {
                    PinId::new(first_pin + type_pin.index() - self.defaults[id].first_pin_id)
                }
                None => self.add_pin(Some(cell), type_pin),
            };
            self.connect(pin, scope.global(bit));
            if let Some(direction) = direction.filter(|_| self.flat.cell_types[id].model.is_none())
            {
                self.set_direction(pin, direction);
            }
        }
        Ok(())
    }

    fn finish_cell(&mut self, cell: CellId, id: CellTypeId, first: usize, all: &[Parameter]) {
        let flat = &mut self.flat;
        for load in self.bidirectional.drain(..) {
            let Netlist { pins, hierarchy, .. } = &mut flat.netlist;
            if let Some(segment) = hierarchy.segment_of(load) {
                hierarchy.pin_segments.resize(pins.len(), None);
                hierarchy.pin_segments.push(Some(segment));
            }
            flat.add_driver_side(load, true);
        }
        let start = flat.parameters.len() as u32;
        if flat.cell_types[id].device.is_some() {
            flat.parameters.extend(
                self.defaults[id].parameters.iter().chain(all).map(|it| (it.name, it.value)),
            );
        }
        let pins = first as u32..flat.pins.len() as u32;
        let is_wide = pins.len() > MAX_SCANNED_PINS;
        let parameters = start..flat.parameters.len() as u32;
        flat.cells.push(CellInfo { cell_type: id, pins, parameters });
        for pin in flat.pins_of(cell).take_while(|_| is_wide) {
            flat.hashed_pins.entry((Some(cell), flat.pins[pin].type_pin)).or_insert(pin);
        }
    }
}
