//! Text to plain data, with a file or folder for each format. Nothing here computes timing. Every
//! reader opens its file through [`input`]; the large VTR files are streamed through [`chunks`].

pub mod blif;
pub mod bytes;
pub mod chunks;
mod comments;
pub mod input;
pub mod liberty;
pub mod name_list;
pub mod netlist;
pub mod project;
pub mod sdf;
pub mod spef;
pub mod symbols;
pub mod tcl;
pub mod truth_table;
pub mod vtr;
pub mod xml;
