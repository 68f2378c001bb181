//! Arrivals, required times, checks, paths and pairs. No I/O, and no knowledge of file formats.
//!
//! A [`Timer`] holds what does not depend on the clock periods. A [`Pass`] adds the arrivals at
//! one set of periods, and a [`Timing`] what they mean: slacks, minimum periods and blind spots.
//!
//! Setup and hold are one algorithm. Both maximize *lateness*, which is the late arrival for setup
//! and minus the early arrival for hold, and compare it with a limit.

mod arrivals;
mod audit;
mod clocks;
mod credit;
mod data_checks;
mod dividers;
mod ends;
mod exceptions;
mod gating;
mod hold_fix;
mod latches;
mod min_period;
mod network;
mod pairs;
mod pass;
mod paths;
mod pin_slack;
mod pulses;
mod requirement;
mod schedule;
mod starts;
mod survey;
mod tags;
mod timer;
mod timing;
mod untimed;
mod warnings;

#[cfg(test)]
mod tests;

pub use audit::Audit;
pub use clocks::edge_times;
pub use ends::EndKind;
pub use min_period::Limit;
pub use network::{Network, Step};
pub use pairs::{Pair, Pairs};
pub use pass::Pass;
pub use paths::{Hop, Path, PathFilter};
pub use pin_slack::PinSlacks;
pub use pulses::Pulse;
pub use requirement::Status;
pub use starts::Origin;
pub use survey::{CheckGroup, PortPath};
pub use timer::Timer;
pub use timing::{Critical, Timing};
pub use untimed::{Untimed, UntimedKind};

use crate::constraints::Mode;
use crate::time::{Span, Time};

pub const MODES: [Mode; 2] = [Mode::Setup, Mode::Hold];

/// The corner of a data delay or arrival that `mode` checks.
#[inline]
pub fn corner(span: Span, mode: Mode) -> Time {
    match mode {
        Mode::Setup => span.late,
        Mode::Hold => span.early,
    }
}

/// How bad a delay or arrival is for `mode`: more is worse.
#[inline]
fn lateness(span: Span, mode: Mode) -> Time {
    match mode {
        Mode::Setup => span.late,
        Mode::Hold => -span.early,
    }
}

/// Lowers `worst` to `slack` if that is worse, or the first.
#[inline]
fn keep_least(worst: &mut Option<Time>, slack: Time) {
    *worst = Some(worst.map_or(slack, |worst| worst.min(slack)));
}
