//! Cells that a vendor's SDF times by their inner instances, which only its simulation library has.
//!
//! Each such instance is added to the netlist with the pins that the SDF names, and connected as the
//! device table says. A port that none of them takes stays on the cell, so that it is reported.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flows::gates::devices::{DeviceCell, Devices, InnerLink};
use crate::formats::netlist::{Bit, Connection, Instance, Module, Modules, Value};
use crate::formats::sdf::Sdf;
use crate::formats::sdf::escapes::{split_last, unescape};
use crate::formats::symbols::{Symbol, Symbols};

/// An inner instance as the SDF has it.
#[derive(Default)]
struct Inner<'a> {
    cell_type: &'a str,
    pins: BTreeSet<&'a str>,
}

#[derive(Default)]
struct Atom<'a> {
    inner: BTreeMap<&'a str, Inner<'a>>,
    is_timed_itself: bool,
}

/// Returns the SDF's name and the netlist's for each inner instance that took its cell's name.
pub fn split(modules: &mut Modules, sdf: &Sdf, devices: &Devices) -> Vec<(Symbol, Symbol)> {
    let Modules { symbols, list } = modules;
    let (mut known, mut renamed) = (FxHashMap::default(), Vec::new());
    let atoms = std::cell::OnceCell::new();
    for module in list {
        let mut device_of = |instance: &Instance, symbols: &Symbols| {
            let find = || devices.cell(&symbols[instance.cell_type]);
            *known.entry(instance.cell_type).or_insert_with(find)
        };
        let mut found = Vec::new();
        for instances in module.instances.chunk_by(|a, b| a.cell_type == b.cell_type) {
            found.extend(device_of(&instances[0], symbols).filter(|it| has_parts(it)));
        }
        if found.iter().any(|it| it.stands_for_module) {
            // The models' pins are left open, which keeps the instances' numbers.
            for model in &mut module.instances {
                if !device_of(model, symbols).is_some_and(|it| it.stands_for_module) {
                    model.connections.end = model.connections.start;
                }
            }
        } else if !found.is_empty() {
            let atoms = atoms.get_or_init(|| atoms_of(sdf));
            let ties = module.joins.iter().filter(|it| !it.1.is_wire());
            let tied = ties.map(|it| it.0.0).collect();
            let mut splitter = Splitter { module, symbols, tied, renamed: &mut renamed };
            for index in 0..splitter.module.instances.len() {
                let instance = &splitter.module.instances[index];
                if let Some(device) = device_of(instance, splitter.symbols)
                    && let Some(atom) = atoms.get(&splitter.symbols[instance.name])
                {
                    splitter.split(index, atom, device);
                }
            }
        }
    }
    renamed
}

fn has_parts(device: &DeviceCell) -> bool {
    device.stands_for_module || !device.inner.is_empty()
}

fn atoms_of(sdf: &Sdf) -> FxHashMap<String, Atom<'_>> {
    let (mut atoms, mut buffer) = (FxHashMap::<String, Atom>::default(), String::new());
    for entries in sdf.entries.chunk_by(|a, b| a.block == b.block) {
        let block = &sdf.blocks[entries[0].block as usize];
        let split = split_last(&sdf[block.instance], sdf.divider);
        let outer = split.map_or(&sdf[block.instance], |it| it.0);
        let atom =
            atoms.entry(unescape("", outer, sdf.divider, &mut buffer).to_owned()).or_default();
        atom.is_timed_itself |= split.is_none();
        let Some((_, name)) = split else { continue };
        let inner = atom.inner.entry(name).or_default();
        inner.cell_type = &sdf[block.cell_type];
        let pins = entries.iter().flat_map(|it| [&sdf[it.from], &sdf[it.to]]);
        inner.pins.extend(pins.filter_map(|pin| pin.split('[').next()).filter(|it| !it.is_empty()));
    }
    atoms
}

struct Splitter<'a> {
    module: &'a mut Module,
    symbols: &'a mut Symbols,
    tied: FxHashSet<u32>,
    renamed: &'a mut Vec<(Symbol, Symbol)>,
}

/// What the pins of one cell's inner instances are connected to.
struct Wiring<'a> {
    index: usize,
    /// The wire at each inner pin that another is linked to.
    wires: FxHashMap<&'a str, Range<u32>>,
    taken: FxHashSet<Option<Symbol>>,
}

impl Splitter<'_> {
    fn split(&mut self, index: usize, atom: &Atom, device: &'static DeviceCell) {
        let rules_of = |name: &str| {
            let mut all = device.inner.iter();
            all.find(|(names, _)| names.split(' ').any(|it| it == name)).map(|it| it.1)
        };
        let listed = atom.inner.iter().filter_map(|(&name, it)| Some((name, it, rules_of(name)?)));
        let listed: Vec<_> = listed.collect();
        let mut wiring = Wiring { index, wires: FxHashMap::default(), taken: FxHashSet::default() };
        let mut links: BTreeMap<(&str, &str), Range<u32>> = BTreeMap::new();
        for &(name, inner, rules) in &listed {
            for &pin in &inner.pins {
                let own_port = (!atom.is_timed_itself).then_some(pin);
                let bits = match rules.get(pin) {
                    Some(choices) => self.choose(choices, atom, &mut wiring),
                    None => own_port.and_then(|port| self.take_port(port, &mut wiring)),
                };
                links.insert((name, pin), bits.unwrap_or(0..0));
            }
        }
        for (path, wire) in &wiring.wires {
            links.extend(path.split_once('/').map(|pin| (pin, wire.clone())));
        }
        let cell = self.module.instances[index].clone();
        let mut main = device.main_inner.iter().filter(|_| !atom.is_timed_itself);
        let main = main.find(|name| atom.inner.contains_key(name.as_str()));
        for (name, inner, _) in listed {
            let first = self.module.connections.len() as u32;
            for ((_, pin), bits) in links.iter().filter(|it| it.0.0 == name) {
                let (port, bits) = (Some(self.symbols.intern(pin)), bits.clone());
                self.module.connections.push(Connection { port, direction: None, bits });
            }
            let mut own_name = self.name_below(cell.name, name);
            if main.is_some_and(|main| main == name) {
                self.renamed.push((std::mem::replace(&mut own_name, cell.name), cell.name));
                self.module.instances[index].name = self.name_below(cell.name, "others");
            }
            let (cell_type, last) =
                (self.symbols.intern(inner.cell_type), self.module.connections.len());
            let connections = first..last as u32;
            self.module.instances.push(Instance { name: own_name, cell_type, connections, ..cell });
        }
        let own = &mut self.module.connections[cell.connections.start as usize..]
            [..cell.connections.len()];
        for connection in own.iter_mut().filter(|it| wiring.taken.contains(&it.port)) {
            connection.bits = 0..0;
        }
    }

    fn name_below(&mut self, cell: Symbol, inner: &str) -> Symbol {
        self.symbols.intern(&format!("{}/{inner}", &self.symbols[cell]))
    }

    /// The first link that applies and carries a signal, or else the first that is tied.
    fn choose(
        &mut self,
        choices: &'static [InnerLink],
        atom: &Atom,
        wiring: &mut Wiring,
    ) -> Option<Range<u32>> {
        let mut first_tied = None;
        for choice in choices {
            let target = match choice {
                InnerLink::When(_, test) if !test.iter().all(|it| self.has(wiring.index, it)) => {
                    continue;
                }
                InnerLink::Always(target) | InnerLink::When(target, _) => target,
            };
            if let Some((name, _)) = target.split_once('/') {
                if atom.inner.contains_key(name) {
                    return Some(
                        wiring.wires.entry(target).or_insert_with(|| self.new_wire()).clone(),
                    );
                }
            } else if let Some(bits) = self.take_port(target, wiring) {
                let all = &self.module.bits[bits.start as usize..bits.end as usize];
                if all.iter().any(|bit| bit.is_wire() && !self.tied.contains(&bit.0)) {
                    return Some(bits);
                }
                first_tied.get_or_insert(bits);
            }
        }
        first_tied
    }

    fn has(&self, index: usize, (name, values): (&String, &Vec<String>)) -> bool {
        let mut parameters = self.module.parameters_of(index as u32).iter();
        let found = parameters.rfind(|it| self.symbols[it.name] == **name).map(|it| it.value);
        matches!(found, Some(Value::Text(text)) if values.iter().any(|it| *it == self.symbols[text]))
    }

    fn take_port(&self, name: &str, wiring: &mut Wiring) -> Option<Range<u32>> {
        let port = Some(self.symbols.find(name)?);
        let mut connections =
            self.module.connections_of(&self.module.instances[wiring.index]).iter();
        let bits = connections.find(|it| it.port == port)?.bits.clone();
        wiring.taken.insert(port);
        Some(bits)
    }

    fn new_wire(&mut self) -> Range<u32> {
        self.module.bits.push(Bit(self.module.bit_count));
        self.module.bit_count += 1;
        self.module.bits.len() as u32 - 1..self.module.bits.len() as u32
    }
}
