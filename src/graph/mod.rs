//! The design as the engine sees it, whichever files it came from.
//!
//! A flow fills a [`Circuit`]: a [`Netlist`] of names, and the arcs and checks between its pins.
//! A [`Graph`] is that circuit cut at its registers and put in order.

mod boundary;
mod circuit;
mod detail;
mod function;
mod hierarchy;
mod loops;
mod names;
mod netlist;
mod order;
mod splice;

pub use boundary::*;
pub use circuit::*;
pub use detail::*;
pub use function::*;
pub use hierarchy::*;
pub use names::*;
pub use netlist::*;
pub use order::*;
