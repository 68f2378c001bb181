//! Looks up the limits of checks, once the slews are known.

use rustc_hash::FxHashMap;

use super::corners::{EARLY, LATE, PerCorner, clamped_time};
use super::inputs::LibraryPins;
use crate::flows::gates::arcs::SdfConditions;
use crate::flows::gates::liberty::templates::{
    applies, check_of, is_uncovered, pulse_edges, timings_between,
};
use crate::flows::gates::sdf::annotation::clock_edges;
use crate::formats::liberty::{Cell, Timing};
use crate::graph::{Check, Circuit, PinId, PulseCheck};
use crate::id::IdVec;
use crate::time::{Edge, RiseFall, Time};

pub struct LimitLookup<'a> {
    pub pins: &'a LibraryPins,
    pub slews: &'a IdVec<PinId, PerCorner>,
    pub constants: &'a FxHashMap<PinId, bool>,
    pub conditions: &'a SdfConditions,
}

impl LimitLookup<'_> {
    /// Setup takes the late data slew and the early clock slew. Hold takes the other two.
    pub fn check_limits(
        &self,
        circuit: &Circuit,
        mut check: Check,
        fixed: &[RiseFall<bool>; 2],
    ) -> Check {
        let Some((model, data)) = self.pins.model_of(circuit, check.data) else { return check };
        let Some((_, clock)) = self.pins.model_of(circuit, check.clock) else { return check };
        let (own, clock_edges) = ((check.kind, check.edge), clock_edges(check.kind, check.edge));
        let known = self.pins.cell_constants(circuit, check.data, self.constants);
        let covered = self.conditions.partly_annotated((check.clock, check.data));
        for (side, limits, corner) in [(0, &mut check.setup, LATE), (1, &mut check.hold, EARLY)] {
            for edge in
                Edge::BOTH.into_iter().filter(|&edge| !fixed[side][edge] || covered.is_some())
            {
                let data_slew = self.slews[check.data][edge][corner];
                let clock_slew = self.slews[check.clock][clock_edges[side]][1 - corner];
                let covered = covered.filter(|_| fixed[side][edge]);
                // `None` with no such table, and `Some(None)` if constants rule them all out.
                let worst = |cell: &Cell| {
                    let all = timings_between(cell, clock, data)
                        .filter(|it| check_of(it) == Some((own.0, own.1, side)));
                    let limit = |it: &Timing| {
                        let limit =
                            clamped_time(it.value[edge].as_ref()?.at(data_slew, clock_slew));
                        let is_wanted = covered.is_none_or(|covered| is_uncovered(it, covered));
                        Some((is_wanted && applies(it, edge, all.clone(), known)).then_some(limit))
                    };
                    all.clone().filter_map(limit).max()
                };
                let found = worst(model.at(corner)).or_else(|| worst(model.at(1 - corner)));
                limits[edge] = match covered {
                    Some(_) => limits[edge].max(found.flatten()),
                    None => found.unwrap_or(limits[edge]),
                };
            }
        }
        check
    }

    /// Looks up a pulse limit as a setup limit of the pulse's closing edge against its opening
    /// edge. Only the opening edge counts as a clock, and so has no slew if the clock is ideal.
    pub fn pulse_limit(
        &self,
        circuit: &Circuit,
        check: PulseCheck,
        real_slews: &PerCorner,
    ) -> Option<Time> {
        let (model, pin) = self.pins.model_of(circuit, check.pin)?;
        let known = self.pins.cell_constants(circuit, check.pin, self.constants);
        let worst = |cell: &Cell| {
            let all = &cell.pins[pin].pulse_limits;
            let tables =
                all.iter().flat_map(|it| pulse_edges(check.kind, it).map(move |edge| (it, edge)));
            let limit = |(timing, edge): (&Timing, Edge)| {
                let slews = (real_slews[edge.opposite()][LATE], self.slews[check.pin][edge][EARLY]);
                let limit = clamped_time(timing.value[edge].as_ref()?.at(slews.0, slews.1));
                applies(timing, edge, all.iter(), known).then_some(limit)
            };
            tables.filter_map(limit).max()
        };
        worst(&model.late).or_else(|| worst(&model.early))
    }
}
