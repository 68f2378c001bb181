//! Random SDC commands, apart from those that create clocks and the exceptions.

use super::{Command, Maker, Meaning, get};
use crate::graph::{ArcKind, Circuit, PinId};

/// Through logic and latches.
fn reaches(circuit: &Circuit, from: PinId, goal: PinId, seen: &mut Vec<PinId>) -> bool {
    let is_new = !seen.contains(&from);
    seen.push(from);
    let mut arcs =
        circuit.arcs.iter().filter(|it| it.from == from && !matches!(it.kind, ArcKind::Launch(_)));
    is_new && arcs.any(|arc| arc.to == goal || reaches(circuit, arc.to, goal, seen))
}

impl Maker {
    pub(super) fn sdc(&mut self) {
        self.clock_settings();
        self.port_delays();
        self.checks();
        self.constants_and_disables();
    }

    fn any_clock(&mut self) -> String {
        format!("[get_clocks c{}]", self.rng.usize(..self.design.clocks))
    }

    /// An option for one transition, or none.
    fn transition(&mut self) -> &'static str {
        if self.uneven { self.pick(&["", "", "-rise", "-fall"]) } else { "" }
    }

    /// One of the pins, its cell, a clock, or with no object the whole design.
    fn scope(&mut self, pins: &[String], kinds: usize) -> String {
        let pin = self.pick(pins);
        let cell = format!("[get_cells {}]", pin.split('/').next().unwrap());
        let scopes = [get(&pin), cell, self.any_clock(), String::new()];
        self.pick(&scopes[..kinds])
    }

    fn clock_settings(&mut self) {
        self.design.ideal_clocks = self.one_in(4);
        for index in 0..self.design.clocks {
            let clock = format!("[get_clocks c{index}]");
            let is_generated = self.design.commands[index].text.contains("generated");
            if self.design.ideal_clocks && self.one_in(3) {
                self.say(format!("set_propagated_clock {clock}"));
            }
            let source_odds = if is_generated { 6 } else { 2 };
            for (odds, early, late) in
                [(source_odds, "-source -early", "-source -late"), (2, "-min", "-max")]
            {
                if self.one_in(odds) {
                    let (edge, least) = (self.transition(), self.quarters(4));
                    let most = least + self.quarters(2);
                    self.say(format!(
                        "set_clock_latency {early} {edge} {least} {clock}; set_clock_latency {late} {edge} {most} {clock}"
                    ));
                }
            }
            if self.one_in(2) {
                let (mode, time) = (self.pick(&["", "-setup", "-hold"]), self.quarters(2));
                self.say(format!("set_clock_uncertainty {mode} {time} {clock}"));
            }
        }
        if self.one_in(4) {
            let (from, to) = (self.pick(&["-from", "-rise_from"]), self.pick(&["-to", "-fall_to"]));
            let (mode, time) = (self.pick(&["", "-setup", "-hold"]), self.quarters(3));
            let (one, other) = (self.any_clock(), self.any_clock());
            self.say(format!("set_clock_uncertainty {from} {one} {to} {other} {mode} {time}"));
        }
        if self.design.clocks > 1 && self.one_in(5) {
            let other = self.pick(&["", "-group c0"]);
            self.say(format!("set_clock_groups -asynchronous -group c1 {other}"));
        }
        while self.one_in(4) {
            let factor = self.pick(&["-early 0.75", "-late 1.25"]);
            let (paths, arcs) = (
                self.pick(&["", "-clock", "-data"]),
                self.pick(&["", "-cell_delay", "-net_delay"]),
            );
            self.say(format!("set_timing_derate {factor} {paths} {arcs}"));
        }
        while !self.latches.is_empty() && self.one_in(4) {
            let (scope, time) = (self.scope(&self.latches.clone(), 3), self.quarters(10));
            self.say(format!("set_max_time_borrow {time} {scope}"));
        }
    }

    fn port_delays(&mut self) {
        for (direction, port) in
            [("input", "in0"), ("input", "in1"), ("output", "out0"), ("output", "out1")]
        {
            for _ in 0..self.pick(&[0, 1, 1, 1, 2]) {
                let clock =
                    format!("-clock {} {}", self.any_clock(), self.pick(&["", "", "-clock_fall"]));
                let clock = if self.one_in(12) { "" } else { &clock };
                let (corner, edge) = (self.pick(&["", "", "-max", "-min"]), self.transition());
                let delay = self.quarters(8);
                self.say(format!(
                    "set_{direction}_delay {delay} {clock} {corner} {edge} -add_delay {}",
                    get(port)
                ));
            }
        }
    }

    fn checks(&mut self) {
        let enables = self.enables.clone();
        while !enables.is_empty() && self.one_in(2) {
            let (mode, edge) = (self.pick(&["-setup", "-hold"]), self.transition());
            let command = match self.rng.u8(..5) {
                0 => format!("set_disable_clock_gating_check {}", self.scope(&enables, 2)),
                1 => format!(
                    "set_clock_gating_check {} {}",
                    self.pick(&["-high", "-low"]),
                    self.scope(&enables, 2)
                ),
                _ => format!(
                    "set_clock_gating_check {mode} {} {edge} {}",
                    self.quarters(4),
                    self.scope(&enables, 4)
                ),
            };
            self.say(command);
        }
        while self.one_in(4) {
            let (level, width) = (self.pick(&["", "-high", "-low"]), self.quarters(16));
            let scope = self.scope(&self.clock_pins.clone(), 4);
            self.say(format!("set_min_pulse_width {level} {width} {scope}"));
        }
        while self.uneven && self.one_in(5) {
            let pins = [&self.drivers[2..], &self.ends].concat();
            let from = format!(
                "{} {}",
                self.pick(&["-from", "-rise_from", "-fall_from"]),
                get(&self.pick(&pins))
            );
            let to = format!(
                "{} {}",
                self.pick(&["-to", "-rise_to", "-fall_to"]),
                get(&self.pick(&pins))
            );
            let clock =
                if self.one_in(4) { format!("-clock {}", self.any_clock()) } else { String::new() };
            let (mode, margin) = (self.pick(&["", "-setup", "-hold"]), self.quarters(4));
            self.say(format!("set_data_check {from} {to} {mode} {clock} {margin}"));
        }
    }

    fn constants_and_disables(&mut self) {
        let circuit = &self.design.bench.circuit;
        let name = |pin| circuit.netlist.pin_name(pin).to_string();
        let in_cells = circuit.arcs.iter().filter(|arc| arc.kind != ArcKind::Wire);
        let arcs: Vec<_> = in_cells.map(|arc| (*arc, name(arc.from), name(arc.to))).collect();
        // Latches that are held open must not close a loop.
        let (bench, latches) = (&self.design.bench, &self.latches);
        let has_ring =
            latches.iter().any(|it| reaches(circuit, bench.id(it), bench.id(it), &mut Vec::new()));
        let mut pins = [&self.drivers[..], &self.enables, &self.clock_pins].concat();
        let clocks_latch = |pin: &String| {
            latches.iter().any(|it| {
                let clock_pin = it.replace('D', "CK");
                *pin == clock_pin
                    || reaches(circuit, bench.id(pin), bench.id(&clock_pin), &mut Vec::new())
            })
        };
        pins.retain(|pin| !has_ring || !clocks_latch(pin));
        while !pins.is_empty() && self.one_in(3) {
            let (pin, value) = (self.pick(&pins), self.rng.bool());
            let text = format!("set_case_analysis {} {}", u8::from(value), get(&pin));
            let meaning = Some(Meaning::Constant(self.design.bench.id(&pin), value));
            self.design.commands.push(Command { text, meaning });
        }
        while self.one_in(6) {
            let (arc, from, to) = self.pick(&arcs);
            let ((cell, input), output) = (from.split_once('/').unwrap(), &to[to.len() - 1..]);
            let (what, meaning) = match self.rng.bool() {
                true => (get(&from), Meaning::DisabledPin(arc.from)),
                false => (
                    format!("-from {input} -to {output} [get_cells {cell}]"),
                    Meaning::DisabledArc(arc.from, arc.to),
                ),
            };
            let text = format!("set_disable_timing {what}");
            self.design.commands.push(Command { text, meaning: Some(meaning) });
        }
    }
}
