//! Text to plain data, one file or folder a format. Nothing here knows of timing.

pub mod blif;
pub mod bytes;
pub mod chunks;
mod comments;
pub mod input;
pub mod liberty;
pub mod name_list;
pub mod netlist;
pub mod sdf;
pub mod spef;
pub mod symbols;
pub mod tcl;
pub mod truth_table;
pub mod vtr;
pub mod xml;
