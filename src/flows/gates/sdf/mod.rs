//! Back-annotation: the SDF's entries and the flat netlist go in, and the pins of each entry come
//! out. `matching` finds the pins, and `directions` infers which of them are outputs. Later, as
//! each arc is added, `annotation` combines its entries into one delay.

pub mod annotation;
pub mod bus_offsets;
mod directions;
mod escapes;
mod matching;

pub use self::escapes::unescape;
pub use self::matching::{MatchedEntry, SdfMatches, check_expansion};
use super::elaborate::FlatNetlist;
use crate::error::Result;
use crate::formats::sdf::Sdf;

/// Also completes the pins' directions, so it is needed even with an empty SDF.
pub fn match_entries(flat: &mut FlatNetlist, sdf: &Sdf) -> Result<SdfMatches> {
    let mut matches = matching::find_pins(flat, sdf)?;
    matches.drop_false_entries(flat);
    directions::infer(flat, sdf, &matches);
    matches.expand_devices(flat, sdf)?;
    matches.sort();
    Ok(matches)
}
