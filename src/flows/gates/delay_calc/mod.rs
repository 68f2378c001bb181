//! Delay calculation from Liberty tables (NLDM). The circuit, the wire parasitics and the
//! constraints go in. Every delay and limit that no SDF has fixed comes out.
//!
//! While loading, `wire_models` picks the wire model and `parasitics` matches the SPEF. Once the
//! constraints are known, [`DelayCalculator::run`] takes these steps:
//!
//! 1. `library_choices`, `drives_and_loads` and `capacitances` gather what drives and loads each net.
//! 2. `slews` propagates slews and calculates the arcs' delays, with the tables of `lookups`.
//! 3. `limits` looks up the checks' limits at those slews.

mod capacitances;
mod corners;
mod drives_and_loads;
mod inputs;
mod library_choices;
mod limits;
mod lookups;
mod parasitics;
mod slews;
mod wire_models;

use self::capacitances::Capacitances;
use self::corners::PerCorner;
use self::drives_and_loads::DrivesAndLoads;
pub use self::inputs::{CalcInputs, LibraryPins};
use self::limits::LimitLookup;
use self::slews::{SlewPropagation, pins_in_order};
pub use self::wire_models::WireSource;
use super::arcs::Deferred;
use crate::error::Result;
use crate::formats::liberty::WireLoad;
use crate::graph::{Boundary, Circuit, PinId, Signal};
use crate::id::{Id, IdVec, Lists};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

/// Slews in a combinational loop depend on themselves, but so weakly that a few rounds converge.
const ROUNDS_WITH_LOOPS: usize = 4;

pub struct DelayCalculator {
    pub inputs: CalcInputs,
    slews: IdVec<PinId, PerCorner>,
    /// The late load of each driver.
    loads: IdVec<PinId, Option<RiseFall<f32>>>,
    /// The wire load that the SDC names, if it gave the wires their capacitance.
    pub stated_wire_load: Option<WireLoad>,
}

impl DelayCalculator {
    /// `None` if there is no library, or the SDF leaves nothing to it.
    pub fn if_needed(inputs: CalcInputs, sdf_has_wires: bool, deferred: &Deferred) -> Option<Self> {
        inputs.libraries.first()?;
        let mut fixed = inputs.fixed.arcs.iter().chain(inputs.fixed.checks.iter().flatten());
        let is_final =
            sdf_has_wires && deferred.conditions.is_empty() && deferred.pulses.is_empty();
        let is_needed = !is_final || fixed.any(|it| !it.rise || !it.fall);
        is_needed.then(|| Self {
            inputs,
            slews: IdVec::default(),
            loads: IdVec::default(),
            stated_wire_load: None,
        })
    }

    pub fn signal(&self, pin: PinId, transition: Edge) -> Option<Signal> {
        let [early, late] = self.slews.get(pin.index())?[transition].map(Time::from_ns);
        let load = self.loads[pin].map(|load| load[transition].into());
        Some(Signal { slew: EarlyLate::new(early, late), load })
    }

    pub fn run(
        &mut self,
        circuit: &mut Circuit,
        boundary: &Boundary,
        deferred: &Deferred,
    ) -> Result<()> {
        let pulse_slews = self.propagate_slews(circuit, boundary, deferred)?;
        let limits = LimitLookup {
            pins: &self.inputs.pins,
            slews: &self.slews,
            constants: &boundary.constants,
            conditions: &deferred.conditions,
        };
        for (index, fixed) in self.inputs.fixed.checks.iter().enumerate() {
            circuit.checks[index] = limits.check_limits(circuit, circuit.checks[index], fixed);
        }
        for (&index, slews) in deferred.pulses.iter().zip(&pulse_slews) {
            let limit = limits.pulse_limit(circuit, circuit.pulse_checks[index], slews);
            circuit.pulse_checks[index].limit = limit.unwrap_or(Time::ZERO);
        }
        Ok(())
    }

    /// Returns the slews at the deferred pulse checks, as they are even under an ideal clock.
    fn propagate_slews(
        &mut self,
        circuit: &mut Circuit,
        boundary: &Boundary,
        deferred: &Deferred,
    ) -> Result<Vec<PerCorner>> {
        let inputs = &self.inputs;
        let mut drives = DrivesAndLoads::new(boundary, &inputs.libraries, &deferred.conditions)?;
        let (pins, added) = (circuit.netlist.pins.len(), std::mem::take(&mut drives.loads));
        let wire_loads = library_choices::apply(inputs, &boundary.library_choices, circuit);
        self.stated_wire_load = wire_loads.into_iter().flatten().last().cloned();
        let ordered = || {
            let arcs_in = Lists::group(pins, circuit.arcs.iter_ids().map(|(id, it)| (it.to, id)));
            (pins_in_order(circuit, &arcs_in), arcs_in)
        };
        // Filling this much new memory takes as long as ordering the pins, so the two overlap.
        let tables = || {
            let slews = IdVec::filled(PerCorner::default(), pins);
            (Capacitances::new(inputs, &circuit.netlist, added, boundary, wire_loads), slews)
        };
        let (((order, has_loop), arcs_in), (capacitances, slews)) = rayon::join(ordered, tables);
        let mut walk = SlewPropagation::new(inputs, circuit, drives, &arcs_in, capacitances, slews);
        for rounds_left in (0..if has_loop { ROUNDS_WITH_LOOPS } else { 1 }).rev() {
            walk.is_last_round = rounds_left == 0;
            for block in order.chunks(256) {
                walk.prefetch(block);
                block.iter().for_each(|&pin| walk.visit(pin));
            }
        }
        let pulse_pins = deferred.pulses.iter().map(|&index| walk.circuit.pulse_checks[index].pin);
        let pulse_slews = pulse_pins.map(|pin| walk.arriving(pin)).collect();
        (self.slews, self.loads) = (walk.slews, walk.loads);
        Ok(pulse_slews)
    }
}
