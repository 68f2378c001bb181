//! Builds small designs in the form that nextpnr writes.

use serde_json::{Value, json};

use super::Case;

/// A routed netlist and its SDF. Every wire takes 100 ps.
#[derive(Default)]
pub struct Routed {
    cells: serde_json::Map<String, Value>,
    nets: Vec<String>,
    drivers: Vec<(String, String)>,
    loads: Vec<(String, String)>,
    timings: String,
    /// Besides the input `clk`: each one's name and direction.
    pub ports: Vec<(&'static str, &'static str)>,
}

impl Routed {
    fn bit(&mut self, net: &str) -> usize {
        if !self.nets.iter().any(|known| known == net) {
            self.nets.push(net.into());
        }
        self.nets.iter().position(|known| known == net).unwrap() + 2
    }

    /// `pins` is a list such as `I<a O>b PAD=c`, and `timing` the inside of an SDF `CELL`.
    pub fn cell(
        mut self,
        kind: &str,
        name: &str,
        parameters: Value,
        pins: &str,
        timing: &str,
    ) -> Self {
        let mut cell = json!({"type": kind, "parameters": parameters, "connections": {}, "attributes": {"NEXTPNR_BEL": "X1/Y1/b"}});
        for pin in pins.split_whitespace() {
            let (port, net) = pin.split_once(['<', '>', '=']).unwrap();
            let drives = pin.contains('>');
            cell["connections"][port] = json!([self.bit(net)]);
            if pin.contains('=') {
                cell["port_directions"][port] = json!("inout");
                continue;
            }
            cell["port_directions"][port] = json!(if drives { "output" } else { "input" });
            let ends = if drives { &mut self.drivers } else { &mut self.loads };
            ends.push((net.into(), format!("{name}/{port}")));
        }
        self.timings += &format!("(CELL (CELLTYPE \"{kind}\") (INSTANCE {name}) {timing})");
        self.cells.insert(name.into(), cell);
        self
    }

    /// An iCE40 logic cell with its register in use. The first pin is the one that is checked.
    pub fn register(self, name: &str, table: u16, pins: &str) -> Self {
        let timing = format!(
            "(DELAY (ABSOLUTE (IOPATH CLK O (500)))) (TIMINGCHECK (SETUPHOLD {} (posedge CLK) (400) (0)))",
            &pins[..2]
        );
        self.cell("ICESTORM_LC", name, json!({"DFF_ENABLE": 1, "LUT_INIT": table}), pins, &timing)
    }

    pub fn case(mut self) -> Case {
        let mut ports = json!({});
        for (name, direction) in [vec![("clk", "input")], self.ports.clone()].concat() {
            ports[name] = json!({"direction": direction, "bits": [self.bit(name)]});
        }
        let names =
            self.nets.iter().zip(2..).map(|(net, bit)| (net.clone(), json!({"bits": [bit]})));
        let names: serde_json::Map<_, _> = names.collect();
        let top = json!({"ports": ports, "cells": self.cells, "netnames": names});
        let mut sdf = String::from(
            "(DELAYFILE (DIVIDER /) (TIMESCALE 1ps) (CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE",
        );
        for (net, driver) in &self.drivers {
            for (_, load) in self.loads.iter().filter(|load| load.0 == *net) {
                sdf += &format!(" (INTERCONNECT {driver} {load} (100))");
            }
        }
        sdf += &format!("))) {})", self.timings);
        Case::default()
            .with("json", &json!({"modules": {"top": top}}).to_string())
            .with("sdf", &sdf)
    }
}

pub const BUFFER_I0: u16 = 0xaaaa;
pub const INVERT_I3: u16 = 0x00ff;

pub fn ice40_pad() -> Routed {
    Routed::default().cell("SB_IO", "pad", json!({}), "PACKAGE_PIN<clk D_IN_0>in", "")
}

pub fn ecp5_pad() -> Routed {
    Routed::default().cell("TRELLIS_IO", "pad", json!({}), "B<clk O>in", "")
}

pub fn path(from: &str, to: &str) -> String {
    format!("(DELAY (ABSOLUTE (IOPATH {from} {to} (200))))")
}

/// A clock `in` and a register that toggles `q`.
pub fn toggling(pad: Routed) -> Routed {
    pad.register("r", 0x5555, "I0<q CLK<in O>q")
}

pub fn check(data: &str, clock: &str) -> String {
    format!("(TIMINGCHECK (SETUPHOLD {data} (posedge {clock}) (80) (0)))")
}
