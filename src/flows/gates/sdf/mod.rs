//! Back-annotation: the SDF's entries and the flat netlist go in, and the pins of each entry come
//! out. `matching` finds the pins, and `directions` infers which of them are outputs. Later, as
//! each arc is added, `annotation` combines its entries into one delay.

pub mod annotation;
mod directions;
pub mod escapes;
pub mod matching;

use self::matching::SdfMatches;
use super::elaborate::flat::FlatNetlist;
use crate::error::Result;
use crate::formats::sdf::Sdf;

/// Also completes the pins' directions, so it is needed even with an empty SDF.
pub fn match_entries(flat: &mut FlatNetlist, sdf: &Sdf) -> Result<SdfMatches> {
    let mut sdf_matches = matching::find_pins(flat, sdf)?;
    directions::infer(flat, sdf, &sdf_matches);
    sdf_matches.expand_devices(flat, sdf)?;
    sdf_matches.sort();
    Ok(sdf_matches)
}
