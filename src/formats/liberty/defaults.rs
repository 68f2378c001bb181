//! What a library states once for all of its cells.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::syntax::Node;

pub struct LibraryDefaults<'a> {
    pub root: &'a Node<'a>,
    pub path: &'a Path,
    pub time_unit: f64,
    pub capacitance_unit: f64,
    pub templates: FxHashMap<&'a str, &'a Node<'a>>,
    pub bus_types: FxHashMap<&'a str, &'a Node<'a>>,
    /// The capacitance of an input, an output and an inout pin that states none.
    pub default_capacitance: [f64; 3],
}
