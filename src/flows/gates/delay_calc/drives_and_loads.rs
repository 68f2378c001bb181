//! The constraints that affect delay calculation: drives, loads, constants and ideal clocks.

use rustc_hash::{FxHashMap, FxHashSet};

use super::corners::{EARLY, LATE, PerCorner, per_corner, worst_of};
use crate::error::{Error, ErrorKind, Result};
use crate::flows::gates::arcs::SdfConditions;
use crate::flows::gates::liberty::{CellModel, Libraries};
use crate::formats::liberty::{Cell, Timing, TimingKind};
use crate::graph::{ArcId, Boundary, Corners, DrivingCell, PinId};
use crate::time::{Edge, Time};

pub struct DrivesAndLoads<'a> {
    pub loads: FxHashMap<PinId, PerCorner>,
    pub input_slews: FxHashMap<PinId, PerCorner>,
    /// Each port's `set_driving_cell` commands in order, with the cell and the index of its output.
    pub driving_cells: FxHashMap<PinId, Vec<(&'a DrivingCell, CellModel, usize)>>,
    pub drive_resistances: FxHashMap<PinId, PerCorner>,
    pub wire_resistances: FxHashMap<PinId, PerCorner>,
    /// The slews in ideal networks.
    pub ideal_pins: FxHashMap<PinId, PerCorner>,
    pub constants: &'a FxHashMap<PinId, bool>,
    pub conditions: &'a SdfConditions,
    pub blocked_arcs: FxHashSet<ArcId>,
    /// The slews of the clock that starts at each pin, if it is ideal. Empty if no clock is.
    pub clock_sources: FxHashMap<PinId, Option<PerCorner>>,
}

impl<'a> DrivesAndLoads<'a> {
    pub fn new(
        boundary: &'a Boundary,
        libraries: &Libraries,
        conditions: &'a SdfConditions,
    ) -> Result<Self> {
        let mut driving_cells: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for driver in &boundary.driving_cells {
            let fail = |cause: String| {
                Error::at(&driver.file, driver.line, cause).or_kind(ErrorKind::Mismatch)
            };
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
            driving_cells.entry(driver.port).or_default().push((driver, model, output));
        }
        let any_ideal = boundary.clock_sources.iter().any(|source| source.1.is_some());
        let mut clock_sources: FxHashMap<PinId, Option<PerCorner>> = FxHashMap::default();
        for (pin, slews) in boundary.clock_sources.iter().filter(|_| any_ideal) {
            let slews = slews
                .map(|it| per_corner(|edge, corner| it.at(edge, corner).unwrap_or_default().ns()));
            let known = clock_sources.entry(*pin).or_default();
            *known = slews.map(|new| known.map_or(new, |old| worst_of(old, new)));
        }
        Ok(Self {
            constants: &boundary.constants,
            conditions,
            loads: overlay(&boundary.loads, |load| load),
            input_slews: overlay(&boundary.input_slews, Time::ns),
            driving_cells,
            blocked_arcs: boundary.blocked_arcs.iter().copied().collect(),
            drive_resistances: overlay(&boundary.drive_resistances, |resistance| resistance),
            wire_resistances: overlay(&boundary.wire_resistances, |resistance| resistance),
            ideal_pins: overlay(&boundary.ideal_pins, Time::ns),
            clock_sources,
        })
    }
}

fn overlay<T: Copy>(
    settings: &[(PinId, Corners<T>)],
    number: impl Fn(T) -> f64,
) -> FxHashMap<PinId, PerCorner> {
    let mut values: FxHashMap<PinId, PerCorner> = FxHashMap::default();
    for (pin, annotated) in settings {
        let known = values.entry(*pin).or_default();
        for edge in Edge::BOTH {
            for (corner, annotated) in
                [(EARLY, annotated.early[edge]), (LATE, annotated.late[edge])]
            {
                known[edge][corner] = annotated.map_or(known[edge][corner], &number);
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
