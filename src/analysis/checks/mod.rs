//! Checks the arrivals. Clock and data arrivals go in; required times and slacks come out.
//!
//! 1. [`Checks`] lists what is to be checked: [`endpoints`], inferred clock [`gating`] checks, and
//!    [`pulses`]. [`data_checks`] adds its endpoints once arrivals are known.
//! 2. A [`Pass`] pairs each endpoint with each arrival there. That pair is a [`PathEnd`].
//! 3. [`required`] gives a path end its required time, and [`crpr`] its CRPR credit.
//! 4. [`slacks`] looks at every path end once, for endpoint slacks, WNS and TNS, and for the
//!    [`period_bounds`] from which Fmax follows.

mod crpr;
mod data_checks;
mod endpoints;
mod gating;
mod pass;
mod period_bounds;
mod pulses;
mod required;
mod slacks;

pub(super) use crpr::CrprSearch;
pub use endpoints::{Endpoint, EndpointKind};
pub(super) use pass::{Pass, PathEnd};
pub(super) use period_bounds::PeriodBounds;
pub use pulses::ClockPulse;
pub(super) use required::Data;
pub use required::{RequiredTime, Status};
pub(super) use slacks::Slacks;
pub use slacks::{CheckGroup, Crossing, EndpointSlack, PortPath, SlackTotals};

use self::pulses::Pulses;
use super::clocks::ClockNetwork;
use super::inputs::TimingInputs;
use crate::constraints::DataCheck;
use crate::graph::{CheckKind, PinId};

/// What is to be checked. None of it depends on the clock periods or on data arrivals.
pub struct Checks {
    /// Sorted by pin.
    pub endpoints: Vec<Endpoint>,
    pub data_checks: Vec<DataCheck>,
    pub pulses: Pulses,
    /// Data inputs of cells in the clock network that have no gating check.
    pub unchecked_gates: Vec<PinId>,
}

impl Checks {
    fn new(inputs: &TimingInputs, clocks: &ClockNetwork) -> Self {
        let mut endpoints = endpoints::collect(inputs, clocks);
        let unchecked_gates = gating::infer(&mut endpoints, inputs, clocks);
        endpoints.sort_by_key(|end| end.pin);
        let of_cells = inputs.circuit.checks.iter().filter(|it| it.kind == CheckKind::DataToData);
        let of_cells = of_cells.map(|&check| DataCheck { check, clock: None });
        let data_checks = of_cells.chain(inputs.constraints.data_checks.iter().copied()).collect();
        Self { endpoints, data_checks, pulses: pulses::collect(inputs, clocks), unchecked_gates }
    }
}
