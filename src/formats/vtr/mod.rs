//! The files of the Verilog-to-Routing project, each as plain data. [`arch`] comes first, since
//! [`pb_graph`] numbers the pins of its blocks and [`net`] is read against that. [`place`], [`route`]
//! and [`rr_graph`] stand alone.

pub mod arch;
pub mod log;
pub mod net;
pub mod pb_graph;
pub mod pin_list;
pub mod place;
pub mod route;
pub mod rr_graph;
