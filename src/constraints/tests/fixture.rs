//! Small circuits from a few lines of text.
//!
//! A line, or a part between semicolons, is `input a b`, `output y`, `alias other net`, or
//! `KIND cell output inputs...` with an optional delay `@2`, in ns. The kinds are gates, `LUT:<hex
//! table>`, `DFF` and `LATCH` (inputs D, CK), `GATE` (inputs CK, EN; no function) and `PLL`.

use rustc_hash::FxHashMap;

use crate::graph::*;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Default)]
struct Builder {
    circuit: Circuit,
    nets: FxHashMap<String, NetId>,
}

pub fn circuit(text: &str) -> Circuit {
    let mut builder = Builder::default();
    for line in text.split(['\n', ';']) {
        let mut words: Vec<_> = line.split_whitespace().collect();
        let delay = words.pop_if(|word| word.starts_with('@')).map_or("1", |word| &word[1..]);
        match words[..] {
            [] => {}
            ["input", ref names @ ..] => builder.ports(names, Direction::Input),
            ["output", ref names @ ..] => builder.ports(names, Direction::Output),
            ["alias", other, net] => {
                let alias = (builder.circuit.netlist.names.add(other), builder.net(net));
                builder.circuit.netlist.aliases.push(alias);
            }
            _ => builder.cell(&words, EarlyLate::fixed(Time::from_ns(delay.parse().unwrap()))),
        }
    }
    builder.wired()
}

pub fn pin(circuit: &Circuit, name: &str) -> PinId {
    circuit.netlist.pins.ids().find(|&pin| circuit.netlist.pin_name(pin) == name).expect(name)
}

/// The truth table of a kind of gate. A multiplexer's select is its last input.
fn table(kind: &str) -> Option<u64> {
    let gates = [
        ("TIE0", 0),
        ("TIE1", 1),
        ("BUF", 2),
        ("INV", 1),
        ("AND", 8),
        ("OR", 14),
        ("XOR", 6),
        ("MUX", 0xca),
    ];
    let lut = kind.strip_prefix("LUT:").map(|hex| u64::from_str_radix(hex, 16).unwrap());
    lut.or(gates.iter().find(|gate| gate.0 == kind).map(|gate| gate.1))
}

impl Builder {
    fn net(&mut self, name: &str) -> NetId {
        let netlist = &mut self.circuit.netlist;
        *self.nets.entry(name.into()).or_insert_with(|| netlist.nets.push(netlist.names.add(name)))
    }

    fn pin(&mut self, cell: Option<CellId>, name: &str, net: &str, role: PinRole) -> PinId {
        let (name, net) = (self.circuit.netlist.names.intern(name), Some(self.net(net)));
        self.circuit.netlist.pins.push(Pin { cell, name, net, role })
    }

    fn ports(&mut self, names: &[&str], direction: Direction) {
        let role = if direction == Direction::Input { PinRole::Driver } else { PinRole::Load };
        for name in names {
            let pin = self.pin(None, name, name, role);
            let name = self.circuit.netlist.pins[pin].name;
            self.circuit.netlist.ports.push(Port { name, pin, direction });
        }
    }

    fn cell(&mut self, words: &[&str], delay: EarlyLate) {
        let [kind, name, output, ref nets @ ..] = words[..] else { panic!("{words:?}") };
        let netlist = &mut self.circuit.netlist;
        let role = if table(kind).is_some() { CellRole::Lut } else { CellRole::Other };
        let (name, model) = (netlist.names.add(name), netlist.names.intern(kind));
        let cell = Some(netlist.cells.push(Cell { name, kind: model, role, place: None }));
        let (out_name, in_names): (_, &[_]) = match kind {
            "DFF" | "LATCH" => ("Q", &["D", "CK"]),
            "GATE" | "PLL" => ("O", &["CK", "EN"]),
            _ => ("O", &["I0", "I1", "I2", "I3", "I4", "I5"]),
        };
        let role = if kind == "PLL" { PinRole::ClockDriver } else { PinRole::Driver };
        let output = self.pin(cell, out_name, output, role);
        let role = |name| if name == "CK" { PinRole::ClockLoad } else { PinRole::Load };
        let inputs: Vec<_> = in_names
            .iter()
            .zip(nets)
            .map(|(name, net)| self.pin(cell, name, net, role(*name)))
            .collect();
        match kind {
            "DFF" | "LATCH" => self.register(inputs[0], inputs[1], output, kind == "LATCH", delay),
            "PLL" => {}
            _ => {
                for &input in &inputs {
                    self.circuit.add_arc(input, output, ArcKind::Logic(Sense::Unknown), delay);
                }
                let function =
                    |rows: u64| Function::from_rows(output, &inputs, |row| rows >> row & 1 == 1);
                self.circuit.functions.extend(table(kind).map(function));
            }
        }
    }

    fn register(
        &mut self,
        data: PinId,
        clock: PinId,
        output: PinId,
        is_latch: bool,
        delay: EarlyLate,
    ) {
        self.circuit.add_arc(clock, output, ArcKind::Launch(Edge::Rise), delay);
        if is_latch {
            self.circuit.add_arc(data, output, ArcKind::Transparent(Sense::Positive), delay);
        }
        let (edge, zero) =
            (if is_latch { Edge::Fall } else { Edge::Rise }, RiseFall::both(Some(Time::ZERO)));
        let check =
            Check { data, clock, edge, kind: CheckKind::SetupHold, setup: zero, hold: zero };
        self.circuit.checks.push(check);
    }

    fn wired(self) -> Circuit {
        let mut circuit = self.circuit;
        let all = circuit.netlist.pins.clone();
        let pins = || all.iter_ids();
        let drivers: FxHashMap<_, _> =
            pins().filter(|(_, pin)| pin.role.drives()).map(|(id, pin)| (pin.net, id)).collect();
        for (load, pin) in pins().filter(|(_, pin)| !pin.role.drives()) {
            if let Some(&driver) = drivers.get(&pin.net) {
                circuit.add_arc(driver, load, ArcKind::Wire, EarlyLate::ZERO);
            }
        }
        circuit
    }
}
