//! VPR's area model, in minimum-width transistors: a transistor's area grows with its drive, a
//! buffer is a chain of inverters, and a mux is one or two levels of pass transistors with their
//! configuration bits.

use crate::formats::vtr::arch::{Device, Switch};

/// The area of one configuration bit.
const SRAM_BIT: f64 = 4.0;
/// The ideal ratio of drive strengths between a buffer's successive inverters.
const STAGE_GAIN: f64 = 4.0;

/// The area of a transistor `drive` times as strong as the smallest.
fn transistor(drive: f64) -> f64 {
    if drive > 1.0 && drive.is_finite() {
        0.447 + 0.128 * drive + 0.391 * drive.sqrt()
    } else {
        1.0
    }
}

/// The area of a switch's buffer: as stated, or sized to give the switch's resistance.
pub fn buffer(switch: &Switch, device: &Device) -> f64 {
    let inverter = |r: f64| transistor(device.r_min_nmos / r) + transistor(device.r_min_pmos / r);
    let gain = device.r_min_nmos / switch.r;
    match switch.buffer_size {
        Some(size) => size,
        None if gain < 1.0 / 0.6 || !gain.is_finite() => inverter(switch.r),
        None => {
            let steps = gain.log(STAGE_GAIN).round().max(1.0);
            (0..=steps as u32)
                .map(|it| inverter(device.r_min_nmos / gain.powf(f64::from(it) / steps)))
                .sum()
        }
    }
}

/// The area of a mux with this many inputs, without its buffer.
pub fn mux(switch: &Switch, inputs: f64) -> f64 {
    let (inputs, pass) = (inputs.round(), switch.mux_transistor_size);
    if inputs <= 1.0 {
        0.0
    } else if inputs <= 2.0 {
        2.0 * pass + SRAM_BIT
    } else if inputs <= 4.0 {
        inputs * (pass + SRAM_BIT)
    } else {
        let groups = inputs.sqrt().floor();
        let bits = (inputs / groups).ceil() + if groups == 2.0 { 1.0 } else { groups };
        (inputs + groups) * pass + bits * SRAM_BIT
    }
}

/// The area of a bidirectional wire's switch: its buffer if any, a pass transistor and an SRAM bit.
pub fn tristate(switch: &Switch, device: &Device) -> f64 {
    buffer(switch, device) + transistor(device.r_min_nmos / switch.r) + SRAM_BIT
}
