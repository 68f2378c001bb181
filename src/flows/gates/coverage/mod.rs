//! Timing coverage: the finished arcs go in, and whatever the input leaves untimed comes out as
//! entries of the report, as warnings, or as an error.
//!
//! `sdf_fit` refuses an SDF of another design, `statements` counts what became of each timing
//! statement, and `pins` finds the pins and paths that have no timing.

pub mod pins;
mod sdf_fit;
pub mod statements;

use super::arcs::builder::{CircuitBuilder, DroppedEntries};
use super::sdf::matching::SdfMatches;
use crate::error::Result;
use crate::formats::sdf::Sdf;

pub fn account_for_sdf(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    sdf_matches: &SdfMatches,
    mut dropped: DroppedEntries,
) -> Result<()> {
    dropped.unmatched.extend(&sdf_matches.unmatched);
    sdf_fit::check(builder, sdf, &mut dropped.unmatched, sdf_matches.outside_cells)?;
    statements::count_sdf(builder, sdf, sdf_matches, &dropped);
    Ok(())
}
