//! Propagates data. The graph, its delays and the clock arrivals go in; [`Arrivals`] come out: the
//! earliest and the latest time at which data reaches each pin.
//!
//! 1. [`schedule`] lays the graph out for a fast pass.
//! 2. [`startpoints`] finds where paths begin.
//! 3. [`arrivals`] visits the pins in order, and crosses each arc by a [`Traversal`].
//!
//! [`backward`] takes setup slacks the other way.
//!
//! Arrivals that will be checked differently are kept apart by [`tags`]. A tag says what launched
//! the data, and which [`exceptions`] it has matched so far. [`reach`] drops those that it can no
//! longer complete.

mod arrivals;
mod backward;
mod exceptions;
mod reach;
mod schedule;
mod startpoints;
mod tags;
mod traversal;

pub(super) use arrivals::{ArrivalId, Arrivals, Numbering, Predecessor};
pub use backward::NO_SLACK;
pub(super) use exceptions::{AppliedExceptions, ExceptionMatcher, ExceptionState, PathTerminals};
pub(super) use schedule::{NodeId, Schedule};
pub use startpoints::{LatchInput, Launch, Startpoint, StartpointKind};
pub(super) use tags::{TagId, Tags};
pub(super) use traversal::Traversal;
