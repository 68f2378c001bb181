//! The binary as users run it, on the designs that the repository ships.

mod analyze;
mod cdc;
mod checks;
mod diff;
mod errors;
mod exports;
mod fabrics;
mod gates;
mod generated;
mod pairs;
mod poison;
mod readable;
mod reference;

mod released;
mod size;
mod streams;
mod support;
mod vpr;
