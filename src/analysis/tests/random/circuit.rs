//! A random clock network with its clocks, and random registers and logic.

use super::{Maker, get};
use crate::analysis::tests::bench::{ns, span};
use crate::graph::{ArcKind, Check, CheckKind, Function, PulseCheck, PulseKind, Sense};
use crate::time::{EarlyLate, Edge, RiseFall};

/// A truth table, and the sense of each input.
type Logic = (u8, &'static [Sense]);

const BUFFER: Logic = (0b10, &[Sense::Positive]);
const INVERTER: Logic = (0b01, &[Sense::Negative]);
const AND: Logic = (0b1000, &[Sense::Positive; 2]);
const OR: Logic = (0b1110, &[Sense::Positive; 2]);
const NAND: Logic = (0b0111, &[Sense::Negative; 2]);
const XOR: Logic = (0b0110, &[Sense::Both; 2]);
const MUX: Logic = (0b1100_1010, &[Sense::Positive, Sense::Positive, Sense::Both]);

/// A pin of the clock network, and one of the clocks there.
type Tap = (String, usize);

impl Maker {
    pub(super) fn circuit(&mut self) {
        self.design.bench.inputs("in0 in1").outputs("out0 out1");
        self.starts = vec!["in0".into(), "in1".into()];
        self.drivers = self.starts.clone();
        self.ends = vec!["out0".into(), "out1".into()];
        let mut taps = self.primary_clocks();
        for index in 0..self.rng.usize(0..7) {
            let tap = self.clock_cell(&format!("k{index}"), &taps);
            taps.push(tap);
        }
        if self.one_in(4) {
            let tap = self.pick(&taps);
            self.design.bench.outputs("forwarded");
            self.wire(&tap.0, "forwarded");
            let options = self.pick(&["-divide_by 1", "-divide_by 1 -invert"]);
            self.generate(&tap, "forwarded", options);
        }
        if self.one_in(6) {
            self.create_clock("create_clock -period 8");
        }
        let latch_odds = self.pick(&[1, 2, 4, 100]);
        for index in 0..self.rng.usize(2..6) {
            let tap = self.pick(&taps[taps.len() / 3..]).0;
            let is_latch = self.one_in(latch_odds);
            let output = self.register(&format!("r{index}"), &tap, is_latch);
            self.drivers.push(output);
        }
        self.logic(&taps);
    }

    fn span(&mut self) -> EarlyLate {
        let early = self.quarters(4);
        span(early, early + self.quarters(2))
    }

    fn rise_fall<T: Copy>(&mut self, value: impl Fn(&mut Self) -> T) -> RiseFall<T> {
        let rise = value(self);
        RiseFall { rise, fall: if self.uneven { value(self) } else { rise } }
    }

    fn arc(&mut self, from: &str, to: &str, kind: ArcKind) {
        let delay = self.rise_fall(Self::span);
        self.design.bench.arc(from, to, kind, delay);
    }

    fn wire(&mut self, from: &str, to: &str) {
        self.arc(from, to, ArcKind::Wire);
    }

    fn check(&mut self, data: &str, clock: &str, edge: Edge, kind: CheckKind) {
        let limit =
            |this: &mut Self| Some(ns(this.quarters(4) - 0.25)).filter(|_| !this.one_in(12));
        let (setup, hold) = (self.rise_fall(limit), self.rise_fall(limit));
        let hold =
            RiseFall::from_fn(|edge| hold[edge].or(setup[edge].is_none().then_some(ns(0.0))));
        let bench = &mut self.design.bench;
        let (data, clock) = (bench.pin(data), bench.pin(clock));
        bench.circuit.checks.push(Check { data, clock, edge, kind, setup, hold });
    }

    /// A library cell or a LUT. The inputs beyond `sources` are left for [`Self::logic`] to drive.
    fn cell(&mut self, name: &str, (table, senses): Logic, sources: &[&str]) -> String {
        let (output, is_lut, mut inputs) = (format!("{name}/Y"), self.one_in(3), Vec::new());
        for (index, &sense) in senses.iter().enumerate() {
            let input = format!("{name}/I{index}");
            self.arc(&input, &output, ArcKind::Logic(if is_lut { Sense::Unknown } else { sense }));
            inputs.push(self.design.bench.id(&input));
            match sources.get(index) {
                Some(source) => self.wire(source, &input),
                None => self.enables.push(input),
            }
        }
        let function = Function::from_rows(self.design.bench.id(&output), &inputs, |row| {
            table >> row & 1 == 1
        });
        self.design.bench.circuit.functions.push(function);
        output
    }

    fn create_clock(&mut self, command: &str) -> usize {
        self.say(format!("{command} -name c{}", self.design.clocks));
        self.design.clocks += 1;
        self.design.clocks - 1
    }

    fn primary_clocks(&mut self) -> Vec<Tap> {
        let (count, shared_period) = (self.pick(&[1, 1, 2, 2, 3]), self.one_in(2).then_some(8.0));
        let clock = |index| {
            let (port, period) = (format!("clk{index}"), self.pick(&[4.0, 6.0, 8.0, 12.0]));
            let period = shared_period.unwrap_or(period);
            let rise = self.pick(&[0.0, 0.0, 0.5, period / 2.0]);
            let fall = rise + period * self.pick(&[0.5, 0.5, 0.25]);
            self.design.bench.inputs(&port);
            let waveform = format!("-period {period} -waveform {{{rise} {fall}}}");
            let clock = self.create_clock(&format!("create_clock {} {waveform}", get(&port)));
            (port, clock)
        };
        (0..count).map(clock).collect()
    }

    fn generate(&mut self, (source, master): &Tap, pin: &str, options: &str) -> Tap {
        let from = format!("-source {} -master_clock c{master}", get(source));
        (
            pin.into(),
            self.create_clock(&format!("create_generated_clock {} {from} {options}", get(pin))),
        )
    }

    fn clock_cell(&mut self, name: &str, taps: &[Tap]) -> Tap {
        let (tap, other) = (self.pick(&taps[taps.len() / 2..]), self.pick(taps));
        let output = match self.rng.u8(..10) {
            0 | 1 => self.cell(name, BUFFER, &[&tap.0]),
            2 => self.cell(name, INVERTER, &[&tap.0]),
            3 | 4 => self.cell(name, MUX, &[&tap.0, &other.0]),
            5 | 6 => {
                let logic = self.pick(&[AND, AND, OR, OR, NAND, XOR]);
                self.cell(name, logic, &[&tap.0])
            }
            7 => {
                let kind = self.pick(&[CheckKind::IntegratedGate, CheckKind::NoChange]);
                let output = self.cell(
                    name,
                    if kind == CheckKind::NoChange { AND } else { BUFFER },
                    &[&tap.0],
                );
                let enable = format!("{name}/I1");
                self.check(&enable, &format!("{name}/I0"), Edge::Rise, kind);
                self.enables.retain(|other| *other != enable);
                self.enables.push(enable);
                output
            }
            _ => {
                let output = self.register(name, &tap.0, false);
                let shapes =
                    ["-divide_by 2", "-divide_by 2 -invert", "-divide_by 3", "-edges {1 3 7}"];
                let options = self.pick(&shapes);
                // With no clock on its output, what it drives is unclocked.
                if self.one_in(8) {
                    return (output, tap.1);
                }
                return self.generate(&tap, &output, options);
            }
        };
        if self.one_in(6) { self.generate(&tap, &output, "-divide_by 1") } else { (output, tap.1) }
    }

    /// Returns its output.
    fn register(&mut self, name: &str, tap: &str, is_latch: bool) -> String {
        let [data, clock, output, reset] = ["D", "CK", "Q", "R"].map(|pin| format!("{name}/{pin}"));
        let edge = self.pick(&[Edge::Rise, Edge::Rise, Edge::Fall]);
        self.wire(tap, &clock);
        self.arc(&clock, &output, ArcKind::Launch(edge));
        self.check(
            &data,
            &clock,
            if is_latch { edge.opposite() } else { edge },
            CheckKind::SetupHold,
        );
        if is_latch {
            let sense = self.pick(&[Sense::Positive, Sense::Positive, Sense::Negative]);
            self.arc(&data, &output, ArcKind::Transparent(sense));
            self.starts.extend((sense == Sense::Positive).then(|| data.clone()));
            self.latches.push(data.clone());
        } else if self.one_in(5) {
            self.check(&reset, &clock, edge, CheckKind::RecoveryRemoval);
            self.ends.push(reset);
        }
        while self.one_in(4) {
            let kinds =
                [PulseKind::Width(Edge::Rise), PulseKind::Width(Edge::Fall), PulseKind::Period];
            let (pin, kind) = (self.design.bench.id(&clock), self.pick(&kinds));
            let limit = ns(self.quarters(20));
            self.design.bench.circuit.pulse_checks.push(PulseCheck { pin, kind, limit });
        }
        self.starts.push(clock.clone());
        self.clock_pins.push(clock);
        self.ends.push(data);
        output
    }

    fn logic(&mut self, taps: &[Tap]) {
        self.gates("g", 3);
        // Enables are driven before any clock joins the data, so that there is no loop.
        for enable in self.enables.clone() {
            let driver = self.pick(&self.drivers.clone());
            self.wire(&driver, &enable);
        }
        for (pin, _) in taps {
            if self.one_in(if pin.ends_with('Q') { 2 } else { 12 }) {
                self.drivers.push(pin.clone());
            }
        }
        self.gates("h", 4);
        if self.uneven && self.one_in(6) {
            let edge = self.pick(&Edge::BOTH);
            self.check("macro/A", "macro/B", edge, CheckKind::DataToData);
            self.ends.extend(["macro/A".into(), "macro/B".into()]);
        }
        for end in self.ends.clone() {
            let driver = self.pick(&self.drivers.clone()[2..]);
            if self.one_in(30) {
                let tie = format!("tie_{}/Y", end.replace('/', "_"));
                self.wire(&tie, &end);
                self.design.bench.circuit.constants.push(self.design.bench.id(&tie));
            } else {
                self.wire(&driver, &end);
            }
        }
        self.ends.extend(self.enables.clone());
    }

    fn gates(&mut self, prefix: &str, most: usize) {
        for index in 0..self.rng.usize(1..=most) {
            let (name, drivers) = (format!("{prefix}{index}"), self.drivers.clone());
            let sources = [(); 3].map(|()| self.pick(&drivers));
            let output = format!("{name}/Y");
            if self.uneven && self.one_in(10) {
                // Such as the enable of a three-state buffer.
                let (input, to) = (self.pick(&Edge::BOTH), self.pick(&[None, Some(Edge::Fall)]));
                let pin = format!("{name}/I0");
                self.wire(&sources[0], &pin);
                self.arc(&pin, &output, ArcKind::Logic(Sense::Only { input, output: to }));
            } else {
                let logic = self.pick(&[BUFFER, INVERTER, AND, OR, NAND, XOR, MUX]);
                self.cell(&name, logic, &sources.each_ref().map(String::as_str));
            }
            self.drivers.push(output);
        }
    }
}
