//! How delay and area grow with a fabric's parameters, in a 40 nm process.
//!
//! `docs/fabrics.md` gives the source of each constant. Delays are in ps, capacitances in fF,
//! resistances in ohms and areas in minimum-width transistors.

use crate::error::{Error, Result};

const NMOS_OHMS: f64 = 8926.0;
const DIFFUSION_FF: f64 = 0.088;
const PASS_TRANSISTOR_WIDTH: f64 = 10.0;
const ANTIFUSE_OHMS: f64 = 500.0;

const SRAM_BIT_AREA: f64 = 4.0;
const BUFFER_AREA: f64 = 4.0;
const FLIP_FLOP_AREA: f64 = 24.0;
/// Transistors are counted at minimum width; this brings the reference CLB to its known area.
const SIZING: f64 = 1.5;
/// The CLB of ten 6-input LUTs whose wires and drivers are the ones scaled here.
const REFERENCE_AREA: f64 = 18_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum SwitchStyle {
    /// One-way wires, each driven by a buffered multiplexer.
    Mux,
    /// Two-way wires, joined by pass transistors.
    Pass,
    /// Two-way wires, joined by antifuses.
    Antifuse,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fabric {
    pub lut_size: u32,
    pub cells_per_slice: u32,
    pub slices_per_clb: u32,
    /// In tiles. Each length gets an equal share of the tracks.
    pub wire_lengths: Vec<u32>,
    pub switch: SwitchStyle,
}

/// The buffer that drives a wire.
pub(super) struct Driver {
    pub resistance: f64,
    pub input_capacitance: f64,
    pub output_capacitance: f64,
    pub area: f64,
}

impl Fabric {
    pub fn check(&self) -> Result<()> {
        let within = |what: &str, value: u32, low: u32, high: u32| {
            let cause = || Error::new(format!("{what} must be from {low} to {high}, not {value}"));
            (low..=high).contains(&value).then_some(()).ok_or_else(cause)
        };
        within("the LUT size", self.lut_size, 3, 7)?;
        within("the cells per slice", self.cells_per_slice, 1, 8)?;
        within("the slices per CLB", self.slices_per_clb, 1, 16)?;
        within("the cells per CLB", self.cells(), 1, 32)?;
        for (index, &length) in self.wire_lengths.iter().enumerate() {
            within("a wire length", length, 1, 16)?;
            if self.wire_lengths[..index].contains(&length) {
                return Err(Error::new(format!("the wire length {length} is given twice")));
            }
        }
        Ok(())
    }

    pub(super) fn cells(&self) -> u32 {
        self.cells_per_slice * self.slices_per_clb
    }

    pub(super) fn clb_inputs(&self) -> u32 {
        (self.lut_size * (self.cells() + 1)).div_ceil(2)
    }

    fn crossbar_inputs(&self) -> u32 {
        self.clb_inputs() + self.cells()
    }

    /// Each input adds a level to the LUT's multiplexer tree.
    pub(super) fn lut_delay(&self) -> f64 {
        65.0 + 33.0 * f64::from(self.lut_size)
    }

    /// Delay relative to a 60-input crossbar. Half is its buffer; half is a two-level multiplexer, whose
    /// inner nodes carry a load that grows with the root of its inputs.
    pub(super) fn crossbar_slowness(&self) -> f64 {
        0.5 + 0.5 * (f64::from(self.crossbar_inputs()) / 60.0).sqrt()
    }

    pub(super) fn clb_area(&self) -> f64 {
        let inputs = f64::from(self.lut_size);
        let bits = inputs.exp2();
        let lut = bits * SRAM_BIT_AREA + 2.0 * (bits - 1.0) + (inputs + 1.0) * BUFFER_AREA;
        let crossbar = inputs * (mux_area(self.crossbar_inputs()) + BUFFER_AREA);
        let cell = lut + FLIP_FLOP_AREA + mux_area(2) + BUFFER_AREA + crossbar;
        let cascades = f64::from(self.cells() - self.slices_per_clb) * mux_area(2);
        SIZING * (f64::from(self.cells()) * cell + cascades)
    }

    /// The side of a tile, against the reference's.
    fn tile_side(&self) -> f64 {
        (self.clb_area() / REFERENCE_AREA).sqrt()
    }

    /// Resistance and capacitance of the metal across one tile.
    pub(super) fn metal(&self) -> (f64, f64) {
        (101.0 * self.tile_side(), 22.5 * self.tile_side())
    }

    /// Drive grows with the root of the wire's load, which keeps area times delay least.
    pub(super) fn driver(&self, length: u32) -> Driver {
        let drive = (self.tile_side() * f64::from(length) / 4.0).sqrt();
        Driver {
            resistance: 551.0 / drive,
            input_capacitance: 0.77,
            output_capacitance: 4.0 * drive,
            area: 27.6 * drive,
        }
    }

    /// Resistance, and capacitance at each end, of the unbuffered switch between two wires.
    pub(super) fn joint(&self) -> Option<(f64, f64)> {
        match self.switch {
            SwitchStyle::Mux => None,
            SwitchStyle::Pass => {
                Some((NMOS_OHMS / PASS_TRANSISTOR_WIDTH, DIFFUSION_FF * PASS_TRANSISTOR_WIDTH))
            }
            SwitchStyle::Antifuse => Some((ANTIFUSE_OHMS, DIFFUSION_FF)),
        }
    }

    /// Fc, the share of a channel that a pin reaches. A CLB with few pins needs more from each.
    pub(super) fn pin_flexibility(&self) -> f64 {
        (1.0 / f64::from(self.cells() + 2)).max(0.15)
    }

    /// Pads to a tile, in step with its side.
    pub(super) fn pads_per_tile(&self) -> u32 {
        (3.0 * f64::from(self.cells()).sqrt()).round() as u32
    }
}

/// Pass transistors and configuration bits, with two one-hot levels past four inputs.
fn mux_area(inputs: u32) -> f64 {
    let second_level = inputs.isqrt();
    let (passes, bits) = match inputs {
        ..=2 => (2, 1),
        3 | 4 => (inputs, inputs),
        _ => (inputs + second_level, inputs.div_ceil(second_level) + second_level),
    };
    f64::from(passes) + f64::from(bits) * SRAM_BIT_AREA
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cluster(lut_size: u32, cells: u32) -> Fabric {
        let (wire_lengths, switch) = (vec![4], SwitchStyle::Mux);
        Fabric { lut_size, cells_per_slice: 1, slices_per_clb: cells, wire_lengths, switch }
    }

    #[test]
    fn areas_are_near_those_that_vtr_gives_for_two_clusters() {
        for (fabric, published) in [(cluster(6, 10), 18_000.0), (cluster(4, 4), 2229.0)] {
            let ratio = fabric.clb_area() / published;
            assert!((0.9..1.1).contains(&ratio), "{fabric:?}: {ratio}");
        }
    }

    #[test]
    fn lut_delays_are_near_the_measured_ones() {
        for (size, measured) in [(4, 195.0), (5, 235.0), (6, 261.0)] {
            assert!((cluster(size, 1).lut_delay() - measured).abs() <= 5.0);
        }
    }

    #[test]
    fn parameters_out_of_range_are_named() {
        let cause = |fabric: Fabric| fabric.check().unwrap_err().to_string();
        assert_eq!(cause(cluster(8, 1)), "the LUT size must be from 3 to 7, not 8");
        assert!(cause(Fabric { cells_per_slice: 8, ..cluster(4, 5) }).contains("cells per CLB"));
        assert!(cause(Fabric { wire_lengths: vec![2, 2], ..cluster(4, 1) }).contains("twice"));
    }
}
