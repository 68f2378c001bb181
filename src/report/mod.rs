//! Results become text, JSON, CSV and HTML.
//!
//! [`build`] turns a timing into a [`model::Report`], which is the JSON as it stands. The other
//! forms are drawn from that report, so they cannot disagree with it.

pub mod build;
pub mod checks;
pub mod chosen;
pub mod diff;
pub mod dot;
mod elements;
mod false_paths;
pub mod html;
pub mod json;
pub mod model;
pub mod output;
mod outside_fmax;
pub mod pairs;
pub mod paths;
mod pins;
pub mod plot;
pub mod sdf;
pub mod table;
pub mod text;
pub mod text_checks;
mod text_path;
