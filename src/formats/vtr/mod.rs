//! The files of the Verilog-to-Routing project.

pub mod arch;
pub mod net;
pub mod pb_graph;
pub mod pin_list;
pub mod place;
pub mod route;
pub mod rr_graph;
