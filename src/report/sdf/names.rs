//! What the SDF and the Verilog call each instance and pin.
//!
//! A design that came as a netlist keeps that netlist's names. A VPR design is given one: pads
//! become ports, and a pin inside a RAM or DSP becomes an output that is wired back to an input.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{CellId, Circuit, Naming, Netlist, PinId};
use crate::id::IdVec;

pub struct SdfNames<'a> {
    netlist: &'a Netlist,
    /// Whether the netlist is ours to write, and so flat and without buses.
    is_made: bool,
    pub ports: FxHashMap<PinId, String>,
    pub instances: IdVec<CellId, Cow<'a, str>>,
    /// Constant outputs that no arc leads to, which the made netlist replaces by their value.
    ties: FxHashSet<PinId>,
    taken: FxHashSet<String>,
}

/// Which half of an inner pin is meant.
#[derive(Clone, Copy)]
pub enum PinHalf {
    Input,
    Output,
}

impl<'a> SdfNames<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let netlist = &circuit.netlist;
        let mut names = Self {
            netlist,
            is_made: netlist.naming == Naming::Dot,
            ports: FxHashMap::default(),
            instances: netlist.cells.ids().map(|cell| netlist.cell_name(cell).into()).collect(),
            ties: FxHashSet::default(),
            taken: FxHashSet::default(),
        };
        if names.is_made {
            names.make(circuit);
        }
        names
    }

    /// Verilog has one name space where VPR has three. Ports choose first, since an SDC names them.
    fn make(&mut self, circuit: &Circuit) {
        let netlist = self.netlist;
        for port in &netlist.ports {
            let name = self.unique(&netlist.names[port.name]);
            self.ports.insert(port.pin, name);
        }
        let pads: FxHashSet<_> =
            self.ports.keys().filter_map(|&pin| netlist.pins[pin].cell).collect();
        for cell in netlist.cells.ids().filter(|cell| !pads.contains(cell)) {
            self.instances[cell] = self.unique(netlist.cell_name(cell)).into();
        }
        self.ties.extend(&circuit.constants);
        for arc in circuit.arcs.iter() {
            self.ties.remove(&arc.to);
        }
    }

    /// `wanted`, or if that is taken, `wanted$1` and so on.
    pub fn unique(&mut self, wanted: &str) -> String {
        let wanted = identifier(wanted);
        let mut name = wanted.to_string();
        for number in 1.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{wanted}${number}");
        }
        name
    }

    pub fn is_tie(&self, pin: PinId) -> bool {
        self.ties.contains(&pin)
    }

    pub fn is_inner(&self, pin: PinId) -> bool {
        self.is_made && self.netlist.pins[pin].net.is_none() && !self.ports.contains_key(&pin)
    }

    /// A pin's name on its cell.
    pub fn port(&self, pin: PinId, side: PinHalf) -> Cow<'a, str> {
        let name = &self.netlist.names[self.netlist.pins[pin].name];
        match side {
            _ if !self.is_inner(pin) => name.into(),
            PinHalf::Input => format!("{name}$in").into(),
            PinHalf::Output => format!("{name}$out").into(),
        }
    }

    pub fn sdf_instance(&self, cell: CellId) -> String {
        escaped(&self.instances[cell], !self.is_made)
    }

    pub fn sdf_port(&self, pin: PinId, side: PinHalf) -> String {
        let name = self.port(pin, side);
        let bit = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        match bit.filter(|(_, index)| !self.is_made && index.parse::<u32>().is_ok()) {
            Some((bus, index)) => format!("{}[{index}]", escaped(bus, false)),
            None => escaped(&name, false),
        }
    }

    /// A pin's name from the top.
    pub fn sdf_path(&self, pin: PinId, side: PinHalf) -> String {
        match (self.ports.get(&pin), self.netlist.pins[pin].cell) {
            (Some(port), _) => escaped(port, false),
            (_, Some(cell)) => format!("{}/{}", self.sdf_instance(cell), self.sdf_port(pin, side)),
            _ => self.sdf_port(pin, side),
        }
    }
}

/// White space would end an escaped Verilog name.
pub fn identifier(name: &str) -> Cow<'_, str> {
    let ends_it = |letter: char| letter.is_whitespace() || letter.is_control();
    match name {
        "" => "_".into(),
        _ if name.contains(ends_it) => name.replace(ends_it, "_").into(),
        _ => name.into(),
    }
}

fn escaped(name: &str, has_levels: bool) -> String {
    let mut text = String::with_capacity(name.len() + 8);
    for letter in name.chars() {
        let is_plain = letter.is_alphanumeric() || letter == '_' || has_levels && letter == '/';
        text.extend((!is_plain).then_some('\\'));
        text.push(letter);
    }
    text
}
