//! Timing coverage: the finished arcs go in, and whatever the input leaves untimed comes out as
//! entries of the report, as warnings, or as an error.
//!
//! `sdf_fit` refuses an SDF of another design, `statements` counts what became of each timing
//! statement, and `pins` finds the pins and paths that have no timing.

pub mod pins;
mod sdf_fit;
pub mod statements;

use super::arcs::{CircuitBuilder, DroppedEntries};
use super::sdf::SdfMatches;
use crate::error::Result;
use crate::formats::sdf::Sdf;

pub fn account_for_sdf(
    builder: &mut CircuitBuilder,
    sdf: &Sdf,
    matches: &SdfMatches,
    mut dropped: DroppedEntries,
    is_from_vendor: bool,
) -> Result<()> {
    dropped.unmatched.extend(&matches.unmatched);
    sdf_fit::check(builder, sdf, &mut dropped.unmatched, matches)?;
    sdf_fit::check_negative_delays(builder, sdf, matches, is_from_vendor)?;
    statements::count_sdf(builder, sdf, matches, &dropped);
    Ok(())
}
