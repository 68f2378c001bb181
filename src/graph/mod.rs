//! The design as the engine sees it, whichever files it came from.
//!
//! A flow fills a [`Circuit`]: a [`Netlist`] of names, the arcs and checks between its pins, and a
//! [`DelayTable`]. A [`TimingGraph`] is made from it, under the constraints: the arcs cut at
//! registers and loops, and the pins in topological order. [`rtl`] gives the designer's names.

mod boundary;
mod circuit;
mod delays;
mod detail;
mod function;
mod hierarchy;
mod loops;
mod names;
mod netlist;
pub mod rtl;
mod splice;
mod timing_graph;

pub use boundary::*;
pub use circuit::*;
pub use delays::*;
pub use detail::*;
pub use function::*;
pub use hierarchy::*;
pub use names::*;
pub use netlist::*;
pub use timing_graph::*;
