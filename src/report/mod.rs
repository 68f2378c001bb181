//! A `Timer` goes in; text, JSON, CSV, HTML, DOT and SDF come out. Nothing here computes timing.
//!
//! [`build`] turns the engine's results into a [`model::Report`], with names for ids and ns for
//! times. [`json`] and [`text`] write that report and nothing else, and [`diff`] compares two saved
//! ones. The other writers need more than a report holds: [`html`] adds pin slacks, pairs and routes
//! to it, [`pairs`] and [`dot`] ask the timer directly, and [`sdf`] reads only the circuit.
//!
//! [`phrases`], [`advice`], [`table`] and [`output`] are shared by the writers, here and in the studies.

mod advice;
pub mod build;
pub mod diff;
pub mod dot;
pub mod html;
pub mod json;
pub mod model;
pub mod output;
pub mod pairs;
pub mod phrases;
pub mod sdf;
pub mod table;
pub mod text;
