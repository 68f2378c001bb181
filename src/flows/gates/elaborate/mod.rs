//! Elaboration: modules go in, and one [`FlatNetlist`] comes out.
//!
//! `arrays` expands arrays of instances, and `atoms` adds the instances that only the SDF has.
//! `hierarchy` picks the top module and joins bits into nets, and `net_names` names those.
//! `flatten` makes the cells and pins, with each type's ports from `cell_types` and its kind from `wrappers`. `module_pins` then
//! records the module boundaries. `net_pins` indexes the nets later, once all directions are known.

mod arrays;
mod atoms;
mod cell_types;
mod flat;
mod flatten;
mod hierarchy;
mod module_pins;
mod net_names;
mod net_pins;
mod wrappers;

use rustc_hash::FxHashSet;

pub use self::flat::{
    CellInfo, CellType, CellTypeId, FlatNetlist, PinInfo, TypePinId, all_net_names,
};
pub use self::hierarchy::MAX_DEPTH;
use self::hierarchy::TopHints;
pub use self::net_pins::NetPins;
use super::devices::Devices;
use super::liberty::Libraries;
use crate::error::Result;
use crate::formats::netlist::Modules;
use crate::formats::sdf::Sdf;

/// A module that a library or the SDF times as a whole stays a cell. The others are flattened.
pub fn elaborate(
    mut modules: Modules,
    sdf: Option<&Sdf>,
    (libraries, devices): (&Libraries, &Devices),
    top: Option<&str>,
) -> Result<FlatNetlist> {
    arrays::expand(&mut modules, libraries)?;
    let renamed = sdf.map(|sdf| atoms::split(&mut modules, sdf, devices)).unwrap_or_default();
    let mut timed_types = FxHashSet::default();
    if let Some(sdf) = sdf.filter(|_| modules.list.len() > 1) {
        let cells =
            sdf.blocks.iter().filter(|block| block.times_cell && !sdf[block.instance].is_empty());
        timed_types.extend(cells.map(|block| &sdf[block.cell_type]));
    }
    let hints = TopHints {
        top,
        sdf_design: sdf.and_then(|sdf| sdf.design.as_deref()),
        is_timed: &|name| libraries.has(name) || timed_types.contains(name),
    };
    let mut flat = flatten::flatten(modules, &hints, (libraries, devices), sdf.is_none())?;
    for (in_sdf, name) in renamed {
        flat.cell_named.set(in_sdf, flat.cell_named.get(name));
    }
    Ok(flat)
}
