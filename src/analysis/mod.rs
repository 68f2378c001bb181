//! The timing engine. [`TimingInputs`] go in, and a [`Timer`] comes out, which answers every
//! question about the design. The engine reads no files and knows no file format or tool.
//!
//! [`Timer::new`] runs these steps. Each uses only those above it.
//!
//! | Step | What it finds |
//! |---|---|
//! | [`clocks`] | When each clock edge reaches each pin, and the CRPR credit between two such pins |
//! | [`propagate`] | The startpoints, and the early and late arrival of data at every pin |
//! | [`checks`] | The endpoints and their required times; then slacks, WNS and TNS |
//! | [`paths`] | The worst paths behind those slacks |
//! | [`latches`] | How much time each latch borrows |
//! | [`min_period`] | Each clock's minimum period, and so its Fmax |
//!
//! [`queries`] holds the questions that cost nothing until they are asked. [`incremental`] keeps a
//! timer up to date while delays and periods are edited.
//!
//! Setup and hold are one algorithm. Both maximize *lateness*, which is the late arrival for setup
//! and minus the early arrival for hold, and compare it with the required time.

mod checks;
mod clocks;
mod incremental;
mod inputs;
mod latches;
mod min_period;
mod paths;
mod propagate;
mod queries;
mod required_at_pins;
#[cfg(test)]
pub mod tests;
mod timer;

pub use checks::{CheckGroup, ClockPulse, Crossing, EndpointKind, PortPath, SlackTotals, Status};
pub use incremental::Incremental;
pub use inputs::TimingInputs;
pub use min_period::PeriodLimit;
pub use paths::{Path, PathFilter, PathStep};
pub use propagate::StartpointKind;
pub use queries::*;
pub use timer::{Critical, Timer};

use crate::time::Time;

/// Lowers `least` to `time`, or sets it if it has no value yet.
#[inline]
fn keep_least(least: &mut Option<Time>, time: Time) {
    *least = Some(least.map_or(time, |least| least.min(time)));
}
