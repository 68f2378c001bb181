//! The constraints that bear on calculated delays, by pin and by arc.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calculation::{EARLY, LATE, Values};
use super::conditions::SdfConditions;
use super::libraries::{Libraries, Model};
use crate::error::{Error, Result};
use crate::formats::liberty::{Cell, Timing, TimingKind};
use crate::graph::{ArcId, Boundary, Corners, DrivingCell, PinId};
use crate::time::{Edge, Time};

pub struct Surroundings<'a> {
    pub loads: FxHashMap<PinId, Values>,
    pub input_slews: FxHashMap<PinId, Values>,
    /// By port: the constraint, its cell, and the cell's output.
    pub driving_cells: FxHashMap<PinId, (&'a DrivingCell, Model, usize)>,
    pub constants: &'a FxHashMap<PinId, bool>,
    pub conditions: &'a SdfConditions,
    pub blocked_arcs: FxHashSet<ArcId>,
    /// Whether the clock that starts at a pin is ideal. Empty if none is.
    pub clock_sources: FxHashMap<PinId, bool>,
}

impl<'a> Surroundings<'a> {
    pub fn new(
        boundary: &'a Boundary,
        libraries: &Libraries,
        conditions: &'a SdfConditions,
    ) -> Result<Self> {
        let mut driving_cells = FxHashMap::default();
        for driver in &boundary.driving_cells {
            let fail = |cause: String| Error::at(&driver.file, driver.line, cause);
            let model = libraries.model(&driver.cell)?;
            let model = model.ok_or_else(|| {
                fail(format!("the driving cell `{}` is in no library", driver.cell))
            })?;
            let fits = |&output: &usize| {
                driver.to_pin.as_ref().is_none_or(|name| *name == model.late.pins[output].name)
                    && driving_timings(driver, &model.late, output).next().is_some()
            };
            let output = (0..model.late.pins.len()).find(fits);
            let output = output.ok_or_else(|| {
                fail(format!("the driving cell `{}` has no such arc", driver.cell))
            })?;
            driving_cells.insert(driver.port, (driver, model, output));
        }
        let (loads, input_slews) =
            (overlay(&boundary.loads, |load| load), overlay(&boundary.input_slews, Time::ns));
        let blocked_arcs = boundary.blocked_arcs.iter().copied().collect();
        let any_ideal = boundary.clock_sources.iter().any(|source| source.1);
        let clock_sources = boundary.clock_sources.iter().copied().filter(|_| any_ideal).collect();
        let constants = &boundary.constants;
        Ok(Self {
            constants,
            conditions,
            loads,
            input_slews,
            driving_cells,
            blocked_arcs,
            clock_sources,
        })
    }
}

fn overlay<T: Copy>(
    settings: &[(PinId, Corners<T>)],
    number: impl Fn(T) -> f64,
) -> FxHashMap<PinId, Values> {
    let mut values: FxHashMap<PinId, Values> = FxHashMap::default();
    for (pin, given) in settings {
        let known = values.entry(*pin).or_default();
        for edge in Edge::BOTH {
            for (corner, given) in [(EARLY, given.early[edge]), (LATE, given.late[edge])] {
                known[edge][corner] = given.map_or(known[edge][corner], &number);
            }
        }
    }
    values
}

pub fn driving_timings<'a>(
    driver: &'a DrivingCell,
    cell: &'a Cell,
    output: usize,
) -> impl Iterator<Item = &'a Timing> {
    cell.pins[output].timings.iter().filter(|timing| {
        matches!(timing.kind, TimingKind::Combinational | TimingKind::Launch(_))
            && driver.from_pin.as_ref().is_none_or(|name| *name == cell.pins[timing.related].name)
    })
}
