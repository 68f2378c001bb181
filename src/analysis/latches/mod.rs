//! Level-sensitive latches. A pass goes in, and comes out with the time that each latch borrows.
//!
//! Data that reaches a latch while it is open passes straight through. It *borrows* time from the
//! next stage, whose path then starts late.
//!
//! 1. [`graph`] holds the paths from latch to latch that passes over the design have found.
//! 2. [`borrowing`] works out on that graph what each latch borrows. A pass with those times then
//!    finds a longer path, or confirms them.
//! 3. [`period`] finds the minimum period, which is the graph's maximum cycle ratio.

mod borrowing;
mod graph;
mod period;

pub(super) use graph::LatchGraph;
pub(super) use period::{are_phases, latch_clocks, min_period, phase_sets};
