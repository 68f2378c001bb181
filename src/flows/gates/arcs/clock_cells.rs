//! The clocks of oscillators, PLLs and dividers. The device table gives each such type a Tcl script,
//! which reads a cell's parameters and states its outputs. `docs/netlists.md` lists the commands.

use std::path::Path;

use super::builder::CircuitBuilder;
use crate::error::{Error, Result};
use crate::flows::gates::elaborate::NetPins;
use crate::formats::input::parse_number;
use crate::formats::tcl::{Host, Interpreter, Position, Value};
use crate::graph::{CellId, CellRole, ManagedClock, PinId, RateTarget, StatedRate};
use crate::time::Time;

pub fn add_clocks(builder: &mut CircuitBuilder, nets: &NetPins) {
    for cell in builder.flat.cells.ids() {
        let device = builder.flat.type_of(cell).device;
        let Some(script) = device.and_then(|it| it.clock_script.as_ref()) else { continue };
        let (input, clocks, rates, omitted, is_in_phase) = Default::default();
        let mut host =
            ClockCell { builder, nets, cell, input, clocks, rates, omitted, is_in_phase };
        let outcome = Interpreter::new(&mut host).run(script, Path::new("clock_script"));
        let ClockCell { clocks, rates, omitted, .. } = host;
        builder.circuit.rates.extend(rates);
        let name = builder.flat.netlist.cell_name(cell);
        if let Err(error) = outcome {
            builder.warnings.push(format!(
                "the parameters of `{name}` do not settle its outputs: {}. Each is a clock of its own unless the SDC defines it",
                error.cause()
            ));
            continue;
        }
        if clocks.iter().any(|it| !it.has_known_delay) {
            builder.warnings.push(format!(
                "the files give `{name}` no jitter and no delay{omitted}; `set_clock_uncertainty` allows for that"
            ));
        }
        for clock in &clocks {
            builder.mark_clock_load(clock.input);
            builder.timed[clock.input] = true;
        }
        builder.circuit.managed_clocks.extend(clocks);
    }
}

struct ClockCell<'a> {
    builder: &'a CircuitBuilder,
    nets: &'a NetPins,
    cell: CellId,
    input: Option<PinId>,
    clocks: Vec<ManagedClock>,
    rates: Vec<StatedRate>,
    omitted: String,
    /// Whether the SDF's arc is the whole delay from the input to the outputs.
    is_in_phase: bool,
}

impl Host for ClockCell<'_> {
    fn call(&mut self, name: &str, words: &[Value], _: &Position) -> Option<Result<Value>> {
        let words: Vec<&str> = words.iter().map(Value::text).collect();
        let flat = &self.builder.flat;
        let done = match (name, &words[..]) {
            ("param", [name, default @ ..]) => return Some(self.parameter(name, default.first())),
            ("cell_name", []) => return Some(Ok(flat.netlist.cell_name(self.cell).into())),
            ("may_be_high", [pin]) => {
                let level = self.pin(pin).map(|pin| self.nets.constant_at(flat, pin));
                let is_low = matches!(level, None | Some(Some(false)));
                return Some(Ok(if is_low { "0" } else { "1" }.into()));
            }
            ("is_tied", [pin, level]) => {
                let found = self.pin(pin).and_then(|pin| self.nets.constant_at(flat, pin));
                return Some(Ok(if found == Some(*level == "1") { "1" } else { "0" }.into()));
            }
            ("in_phase", []) => {
                self.is_in_phase = true;
                Ok(())
            }
            ("input", pins) => {
                self.input = pins.iter().find_map(|pin| self.pin(pin)).or_else(|| self.own_pad());
                self.input.map(drop).ok_or_else(|| Error::new("it has no reference clock"))
            }
            ("input_rate", [mhz]) => self.state_rate(self.input, mhz),
            ("oscillator", [pin, mhz]) => self.state_rate(self.pin(pin), mhz),
            ("output", [pin, multiply, divide, rest @ ..]) => {
                let (phase, duty) = (rest.first().unwrap_or(&"0"), rest.get(1).unwrap_or(&"0.5"));
                self.add_output(pin, [multiply, divide, phase, duty])
            }
            ("omits", [what]) => {
                self.omitted = format!(", and {what} is not used");
                Ok(())
            }
            _ => return None,
        };
        Some(done.map(|()| Value::default()))
    }

    fn take_steps(&mut self) -> usize {
        0
    }

    fn note(&mut self, _: &str, _: &Position) {}
}

impl ClockCell<'_> {
    fn pin(&self, name: &str) -> Option<PinId> {
        let flat = &self.builder.flat;
        match name.rsplit_once('/') {
            Some((cell, pin)) => flat.connected_pin(flat.find_cell(cell)?, pin),
            None => flat.connected_pin(self.cell, name),
        }
    }

    fn parameter(&self, name: &str, default: Option<&&str>) -> Result<Value> {
        let flat = &self.builder.flat;
        let number = flat.number_parameter(self.cell, name).map(|it| it.to_string());
        let text = number.as_deref().or(flat.text_parameter(self.cell, name)).or(default.copied());
        text.map(Value::from).ok_or_else(|| Error::new(format!("it has no `{name}`")))
    }

    /// The reference of a PLL with a dedicated pad. nextpnr removes that wire, so this looks for the
    /// one pad in the PLL's tile that feeds nothing.
    fn own_pad(&self) -> Option<PinId> {
        let flat = &self.builder.flat;
        let cells = &flat.netlist.cells;
        let place = Some(cells[self.cell].place?);
        let pads = cells.iter_ids().filter(|(_, it)| it.role == CellRole::Pad && it.place == place);
        let mut idle = pads.filter_map(|(pad, _)| {
            flat.connected_pin(pad, "PACKAGE_PIN")
                .filter(|&pin| !self.builder.timed[pin] && !flat.drives(pin))
        });
        idle.next().filter(|_| idle.next().is_none())
    }

    fn state_rate(&mut self, pin: Option<PinId>, mhz: &str) -> Result<()> {
        let Some(pin) = pin else { return Ok(()) };
        let source =
            format!("the parameters of {}", self.builder.flat.netlist.cell_name(self.cell));
        let (target, period) = (RateTarget::Pin(pin), Time::of_mhz(parse_number(mhz)?)?);
        self.rates.push(StatedRate { target, period, source, is_final: false });
        Ok(())
    }

    fn add_output(&mut self, pin: &str, numbers: [&str; 4]) -> Result<()> {
        // Vendors' netlists give an unused output a net of its own.
        let net = |pin: PinId| self.builder.flat.netlist.pins[pin].net;
        let is_used = |&pin: &PinId| {
            net(pin).is_none_or(|net| {
                self.builder.flat.run.is_some() || !self.nets.loads[net].is_empty()
            })
        };
        let Some((input, output)) = self.input.zip(self.pin(pin).filter(is_used)) else {
            return Ok(());
        };
        let [multiply, divide, phase, duty] = numbers.map(parse_number);
        let (multiply, divide) = whole_ratio(multiply?, divide?)
            .ok_or_else(|| Error::new(format!("the ratio of `{pin}` is out of range")))?;
        self.clocks.push(ManagedClock {
            input,
            output,
            multiply,
            divide,
            phase: phase?.rem_euclid(360.0),
            duty: duty?,
            jitter: Time::ZERO,
            insertion_delay: Time::ZERO,
            has_known_delay: self.is_in_phase,
        });
        Ok(())
    }
}

/// The ratio in its lowest terms. A fractional divider counts in eighths.
fn whole_ratio(multiply: f64, divide: f64) -> Option<(u32, u32)> {
    let eighths = |count: f64| (0.1..1e8).contains(&count).then(|| (count * 8.0).round() as u32);
    let (multiply, divide) = (eighths(multiply)?, eighths(divide)?);
    let (mut common, mut rest) = (multiply, divide);
    while rest != 0 {
        (common, rest) = (rest, common % rest);
    }
    Some((multiply / common, divide / common))
}
