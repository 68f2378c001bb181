//! Back-annotation: the SDF's entries and the flat netlist go in, and the pins of each entry come
//! out. `matching` finds the pins, `false_entries` drops those that a device has not, and `directions` infers which of them are outputs. Later, as
//! each arc is added, `annotation` combines its entries into one delay.

pub mod annotation;
pub mod bus_offsets;
mod directions;
mod false_entries;
mod matching;

pub use self::matching::{MatchedEntry, SdfMatches, check_expansion};
use super::elaborate::FlatNetlist;
use crate::error::Result;
use crate::formats::sdf::Sdf;

/// Also completes the pins' directions, so it is needed even with an empty SDF.
pub fn match_entries(flat: &mut FlatNetlist, sdf: &Sdf) -> Result<SdfMatches> {
    let mut matches = matching::find_pins(flat, sdf)?;
    false_entries::remove(&mut matches, flat, sdf);
    directions::infer(flat, sdf, &matches);
    matches.expand_devices(flat, sdf)?;
    matches.sort();
    Ok(matches)
}
