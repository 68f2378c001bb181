//! Questions to a finished [`Timer`](super::Timer). Each file adds methods to it, and does its work
//! only when they are called.
//!
//! - Paths: [`worst_paths`], register [`pairs`], and those [`outside_fmax`].
//! - Pins: [`pin_slacks`] by a backward pass, [`hold_fixes`], [`period_needs`], [`clocked_pins`],
//!   and the ports' [`datasheet`].
//! - Coverage: the [`audit`] of endpoints, what is [`untimed`], and [`warnings`].
//! - For sizing: the critical path as [`inequalities`].

mod audit;
mod clocked_pins;
mod datasheet;
mod hold_fixes;
mod inequalities;
mod outside_fmax;
mod pairs;
mod period_needs;
mod pin_slacks;
mod untimed;
mod warnings;
mod worst_paths;

pub use audit::Audit;
pub use inequalities::{Inequalities, Inequality};
pub use outside_fmax::Excluded;
pub use pairs::{Pair, Pairs};
pub use pin_slacks::PinSlacks;
pub use untimed::{Untimed, UntimedKind};
pub use worst_paths::ClockPin;
