//! The output clocks of iCE40 and ECP5 PLLs, where their parameters settle them.

use super::design::Design;
use super::devices::Pll;
use super::wires::Nets;
use crate::graph::{CellId, CellRole, ManagedClock, PinId};
use crate::time::Time;

/// An output's frequency over the input's, and its delay in degrees.
type Setting = (u64, u64, f64);

pub fn add_clocks(design: &mut Design, nets: &Nets) {
    for cell in design.cells.ids() {
        let clocks = match design.kind_of(cell).device.and_then(|device| device.pll) {
            Some(Pll::Ice40) => ice40(design, cell, nets),
            Some(Pll::Ecp5) => ecp5(design, cell),
            None => continue,
        };
        let Some(clocks) = clocks else {
            let name = design.circuit.netlist.cell_name(cell);
            design.warnings.push(format!("the parameters of PLL `{name}` do not settle its outputs; each is a clock of its own unless the SDC defines it"));
            continue;
        };
        if !clocks.is_empty() {
            warn_of_omissions(design, cell);
        }
        for clock in &clocks {
            design.mark_clock_load(clock.input);
            design.pins[clock.input].timed = true;
        }
        design.circuit.managed_clocks.extend(clocks);
    }
}

fn warn_of_omissions(design: &mut Design, cell: CellId) {
    let is_delayed = ["FDA_FEEDBACK", "FDA_RELATIVE"]
        .iter()
        .any(|name| design.number(cell, name).is_some_and(|steps| steps > 0));
    let fine = if is_delayed { ", and its fine delay is not used" } else { "" };
    let name = design.circuit.netlist.cell_name(cell);
    design.warnings.push(format!(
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
    Some(ManagedClock {
        input,
        output,
        multiply,
        divide,
        phase,
        jitter: Time::ZERO,
        insertion_delay: Time::ZERO,
    })
}

/// No real divider comes near the limit, which keeps products in range.
fn count(design: &Design, cell: CellId, name: &str) -> Option<u64> {
    design.number(cell, name).filter(|&count| count <= 1024)
}

/// nextpnr cuts the wire from a PLL's own pad, which is then the one in its tile that feeds nothing.
fn pad_of_pll(design: &Design, pll: CellId) -> Option<PinId> {
    let cells = &design.circuit.netlist.cells;
    let place = Some(cells[pll].place?);
    let pads = cells.iter_ids().filter(|(_, it)| it.role == CellRole::Pad && it.place == place);
    let mut idle = pads.filter_map(|(pad, _)| {
        design
            .connected_pin(pad, "PACKAGE_PIN")
            .filter(|&pin| !design.pins[pin].timed && !design.drives(pin))
    });
    idle.next().filter(|_| idle.next().is_none())
}

fn ice40(design: &Design, cell: CellId, nets: &Nets) -> Option<Vec<ManagedClock>> {
    /// `SB_PLL40_2_PAD`, whose port A repeats the pad.
    const REPEATS_PAD: u64 = 4;
    let input = design.connected_pin(cell, "REFERENCECLK").or_else(|| pad_of_pll(design, cell))?;
    if design
        .connected_pin(cell, "BYPASS")
        .is_some_and(|pin| nets.level_at(design, pin) != Some(false))
    {
        return None;
    }
    let number = |name: &str| count(design, cell, name);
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
    let name = design.circuit.netlist.cell_name(cell);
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
        let buffer = format!(
            "$gbuf_{}_pllout_{}",
            name.strip_suffix("_PLL").unwrap_or(name),
            port.to_lowercase()
        );
        let global = design
            .find_cell(&buffer)
            .and_then(|it| design.connected_pin(it, "GLOBAL_BUFFER_OUTPUT"));
        let own = ["", "_GLOBAL"]
            .map(|suffix| design.connected_pin(cell, &format!("PLLOUT_{port}{suffix}")));
        clocks.extend(
            own.into_iter()
                .chain([global])
                .flatten()
                .filter_map(|output| clock(input, output, setting)),
        );
    }
    Some(clocks)
}

fn ecp5(design: &Design, cell: CellId) -> Option<Vec<ManagedClock>> {
    const DEFAULT_DIVIDE: u64 = 8;
    let input = design.connected_pin(cell, "CLKI")?;
    let number = |name: &str| count(design, cell, name);
    // An output's divider, and its delay in periods of the oscillator.
    let divider = |output: &str| {
        let name = format!("{output}_DIV");
        let divide =
            if design.parameter(cell, &name).is_some() { number(&name)? } else { DEFAULT_DIVIDE };
        let [coarse, fine] =
            ["CPHASE", "FPHASE"].map(|it| number(&format!("{output}_{it}")).unwrap_or(0) as f64);
        Some((divide, coarse + fine / 8.0 + 1.0 - divide as f64))
    };
    let feedback = design.text(cell, "FEEDBK_PATH").unwrap_or("CLKOP").replace("INT_", "CLK");
    feedback.starts_with("CLKO").then_some(())?;
    let (feedback_divide, feedback_delay) = divider(&feedback)?;
    let multiply = number("CLKFB_DIV").unwrap_or(1) * feedback_divide;
    let outputs = [("CLKOP", "A"), ("CLKOS", "B"), ("CLKOS2", "C"), ("CLKOS3", "D")];
    let one = |(output, mux): (&str, &str)| {
        let setting = if design.text(cell, &format!("OUTDIVIDER_MUX{mux}")) == Some("REFCLK") {
            (1, 1, 0.0)
        } else {
            let (divide, delay) = divider(output)?;
            (
                multiply,
                number("CLKI_DIV").unwrap_or(1) * divide,
                360.0 * (delay - feedback_delay) / divide as f64,
            )
        };
        clock(input, design.connected_pin(cell, output)?, setting)
    };
    outputs.into_iter().filter(|it| design.connected_pin(cell, it.0).is_some()).map(one).collect()
}
