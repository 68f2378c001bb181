//! Level-sensitive latches. A pass goes in, and comes out with the time that each latch borrows.
//!
//! Data that reaches a latch while it is open passes straight through. It *borrows* time from the
//! next stage, whose path then starts late. [`borrowing`] repeats the pass until nothing changes.
//! What is borrowed depends on the period, so [`period`] searches for the minimum one.

mod borrowing;
mod period;

pub(super) use period::{are_phases, latch_clocks, min_period, phase_sets};
