//! Derives the output clocks of iCE40 and ECP5 PLLs from their parameters.

use super::builder::CircuitBuilder;
use crate::flows::gates::devices::Pll;
use crate::flows::gates::elaborate::{FlatNetlist, NetPins};
use crate::graph::{CellId, CellRole, ManagedClock, PinId};
use crate::time::Time;

/// An output's frequency multiplier and divisor, and its phase delay in degrees.
type Setting = (u64, u64, f64);

pub fn add_clocks(builder: &mut CircuitBuilder, nets: &NetPins) {
    for cell in builder.flat.cells.ids() {
        let clocks = match builder.flat.type_of(cell).device.and_then(|device| device.pll) {
            Some(Pll::Ice40) => ice40(builder, cell, nets),
            Some(Pll::Ecp5) => ecp5(&builder.flat, cell),
            None => continue,
        };
        let Some(clocks) = clocks else {
            let name = builder.flat.netlist.cell_name(cell);
            builder.warnings.push(format!("the parameters of PLL `{name}` do not settle its outputs; each is a clock of its own unless the SDC defines it"));
            continue;
        };
        if !clocks.is_empty() {
            warn_of_omissions(builder, cell);
        }
        for clock in &clocks {
            builder.mark_clock_load(clock.input);
            builder.timed[clock.input] = true;
        }
        builder.circuit.managed_clocks.extend(clocks);
    }
}

fn warn_of_omissions(builder: &mut CircuitBuilder, cell: CellId) {
    let is_delayed = ["FDA_FEEDBACK", "FDA_RELATIVE"]
        .iter()
        .any(|name| builder.flat.number_parameter(cell, name).is_some_and(|steps| steps > 0));
    let fine = if is_delayed { ", and its fine delay is not used" } else { "" };
    let name = builder.flat.netlist.cell_name(cell);
    builder.warnings.push(format!(
        "the files give PLL `{name}` no jitter and no delay{fine}; `set_clock_uncertainty` allows for that"
    ));
}

fn clock(input: PinId, output: PinId, (multiply, divide, phase): Setting) -> Option<ManagedClock> {
    let (mut common, mut rest) = (multiply, divide);
    while rest != 0 {
        (common, rest) = (rest, common % rest);
    }
    let reduced =
        |count: u64| u32::try_from(count.checked_div(common)?).ok().filter(|&count| count > 0);
    let (multiply, divide, phase) = (reduced(multiply)?, reduced(divide)?, phase.rem_euclid(360.0));
    let (jitter, insertion_delay) = (Time::ZERO, Time::ZERO);
    Some(ManagedClock { input, output, multiply, divide, phase, jitter, insertion_delay })
}

/// A divider's setting. The limit is far above any real one, and keeps products from overflowing.
fn divider_setting(flat: &FlatNetlist, cell: CellId, name: &str) -> Option<u64> {
    flat.number_parameter(cell, name).filter(|&count| count <= 1024)
}

/// The reference input of a PLL with a dedicated pad. nextpnr removes that wire, so this looks for
/// the one pad in the PLL's tile that feeds nothing.
fn pad_of_pll(builder: &CircuitBuilder, pll: CellId) -> Option<PinId> {
    let flat = &builder.flat;
    let cells = &flat.netlist.cells;
    let place = Some(cells[pll].place?);
    let pads = cells.iter_ids().filter(|(_, it)| it.role == CellRole::Pad && it.place == place);
    let mut idle = pads.filter_map(|(pad, _)| {
        flat.connected_pin(pad, "PACKAGE_PIN")
            .filter(|&pin| !builder.timed[pin] && !flat.drives(pin))
    });
    idle.next().filter(|_| idle.next().is_none())
}

fn ice40(builder: &CircuitBuilder, cell: CellId, nets: &NetPins) -> Option<Vec<ManagedClock>> {
    /// The `PLLTYPE` of `SB_PLL40_2_PAD`, whose port A passes the pad's clock through.
    const REPEATS_PAD: u64 = 4;
    let flat = &builder.flat;
    let input = flat.connected_pin(cell, "REFERENCECLK").or_else(|| pad_of_pll(builder, cell))?;
    let bypass = flat.connected_pin(cell, "BYPASS");
    if bypass.is_some_and(|pin| nets.constant_at(flat, pin) != Some(false)) {
        return None;
    }
    let number = |name: &str| divider_setting(flat, cell, name);
    let shift_register =
        match number("SHIFTREG_DIV_MODE").or(number("SHIFTREG_DIVMODE")).unwrap_or(0) {
            0 => 4,
            1 => 7,
            3 => 5,
            _ => return None,
        };
    let (multiply, divide) = (number("DIVF")? + 1, number("DIVR")? + 1);
    // The loop locks whatever is fed back: the oscillator, the divider's output or the shift register's.
    let (multiply, divide) = match number("FEEDBACK_PATH")? {
        0 => (multiply, divide),
        1 => (multiply, divide << number("DIVQ").filter(|&it| it < 8)?),
        2 => (multiply * shift_register, divide),
        _ => return None,
    };
    let name = flat.netlist.cell_name(cell);
    let mut clocks = Vec::new();
    for port in ["A", "B"] {
        let setting = match number(&format!("PLLOUT_SELECT_{port}")).unwrap_or(0) {
            _ if port == "A" && number("PLLTYPE") == Some(REPEATS_PAD) => (1, 1, 0.0),
            0 => (multiply, divide, 0.0),
            1 => (multiply, divide * 2, 0.0),
            2 => (multiply, divide * shift_register, 90.0),
            _ => (multiply, divide * shift_register, 0.0),
        };
        // nextpnr moves a global output to a buffer of its own, and links the two only by name.
        let stem = name.strip_suffix("_PLL").unwrap_or(name);
        let buffer = format!("$gbuf_{stem}_pllout_{}", port.to_lowercase());
        let global =
            flat.find_cell(&buffer).and_then(|it| flat.connected_pin(it, "GLOBAL_BUFFER_OUTPUT"));
        let own = ["", "_GLOBAL"]
            .map(|suffix| flat.connected_pin(cell, &format!("PLLOUT_{port}{suffix}")));
        let outputs = own.into_iter().chain([global]).flatten();
        clocks.extend(outputs.filter_map(|output| clock(input, output, setting)));
    }
    Some(clocks)
}

fn ecp5(flat: &FlatNetlist, cell: CellId) -> Option<Vec<ManagedClock>> {
    const DEFAULT_DIVIDE: u64 = 8;
    let input = flat.connected_pin(cell, "CLKI")?;
    let number = |name: &str| divider_setting(flat, cell, name);
    // An output's divider, and its delay in periods of the oscillator.
    let divider = |output: &str| {
        let name = format!("{output}_DIV");
        let divide =
            if flat.parameter(cell, &name).is_some() { number(&name)? } else { DEFAULT_DIVIDE };
        let [coarse, fine] =
            ["CPHASE", "FPHASE"].map(|it| number(&format!("{output}_{it}")).unwrap_or(0) as f64);
        Some((divide, coarse + fine / 8.0 + 1.0 - divide as f64))
    };
    let feedback =
        flat.text_parameter(cell, "FEEDBK_PATH").unwrap_or("CLKOP").replace("INT_", "CLK");
    feedback.starts_with("CLKO").then_some(())?;
    let (feedback_divide, feedback_delay) = divider(&feedback)?;
    let multiply = number("CLKFB_DIV").unwrap_or(1) * feedback_divide;
    let outputs = [("CLKOP", "A"), ("CLKOS", "B"), ("CLKOS2", "C"), ("CLKOS3", "D")];
    let one = |(output, mux): (&str, &str)| {
        let source = flat.text_parameter(cell, &format!("OUTDIVIDER_MUX{mux}"));
        let setting = if source == Some("REFCLK") {
            (1, 1, 0.0)
        } else {
            let (divide, delay) = divider(output)?;
            let phase = 360.0 * (delay - feedback_delay) / divide as f64;
            (multiply, number("CLKI_DIV").unwrap_or(1) * divide, phase)
        };
        clock(input, flat.connected_pin(cell, output)?, setting)
    };
    outputs.into_iter().filter(|it| flat.connected_pin(cell, it.0).is_some()).map(one).collect()
}
