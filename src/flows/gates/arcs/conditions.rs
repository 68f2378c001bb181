//! Conditional SDF entries (`COND`). An arc or a check first takes the worst of them. Once case
//! analysis has found the constant pins, it takes only those whose condition can still hold.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::{CircuitBuilder, FixedValues};
use super::library_cells::LibraryCells;
use crate::flows::gates::elaborate::FlatNetlist;
use crate::flows::gates::liberty::templates::{check_of, is_uncovered, timings_between};
use crate::flows::gates::sdf::annotation::{
    self, CellEntries, annotates_arc, annotates_check, arc_delays, limits_of,
};
use crate::formats::liberty::{Timing, TimingKind};
use crate::formats::sdf::{Entry, Sdf};
use crate::formats::truth_table::TruthTable;
use crate::graph::{ArcId, CellId, Circuit, Condition, ConditionalArc, PinId};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Default)]
pub struct SdfConditions {
    arcs: Vec<(ArcId, CondEntries)>,
    checks: Vec<(usize, CondEntries)>,
    pulses: Vec<(usize, CondEntries)>,
    /// The SDF's conditions between two pins, if they leave out some of the library's groups.
    partly_annotated: FxHashMap<(PinId, PinId), Vec<TruthTable>>,
}

/// The entries of one arc or check, of which at least one has a condition.
struct CondEntries {
    /// The inputs of the conditions are offsets from this pin.
    first_pin: PinId,
    /// Whether the cell has library tables to fall back on.
    has_tables: bool,
    /// Each entry with its condition. An entry with none is the default.
    entries: Vec<(Entry, Option<TruthTable>)>,
}

impl CondEntries {
    /// `None` if no entry has a condition. `timings` are the library's, between the same pins.
    fn new<'a>(
        flat: &FlatNetlist,
        sdf: &Sdf,
        cell: CellId,
        entries: impl Iterator<Item = Entry> + Clone,
        timings: impl Iterator<Item = &'a Timing> + Clone,
    ) -> Option<Self> {
        entries.clone().find(|entry| entry.condition != 0)?;
        let first_pin = flat.pins_of(cell).next()?;
        let table = |entry: &Entry| {
            let condition = &sdf.conditions[(entry.condition as usize).checked_sub(1)?];
            let normalized = Some(&condition.normalized).filter(|it| !it.is_empty())?;
            let own = condition.table.renumbered(|name| {
                let pin = flat.find_pin(Some(cell), &condition.names[name]);
                pin.map_or(TruthTable::NOT_A_PIN, |pin| pin.index() - first_pin.index())
            });
            // A condition may name a signal inside the cell's model, which `sdf_cond` explains.
            let mut stated = timings.clone().filter_map(|it| it.when.as_deref());
            let stated = stated
                .find(|it| !own.names_only_pins() && it.sdf_cond.as_ref() == Some(normalized));
            Some(stated.map_or(own, |when| when.table.clone()))
        };
        let entries = entries.map(|entry| (entry, table(&entry))).collect();
        Some(Self { first_pin, has_tables: flat.type_of(cell).model.is_some(), entries })
    }

    /// The `wanted` entries that can still apply under the constants, or `None` if all of them can.
    fn remaining(
        &self,
        constants: &FxHashMap<PinId, bool>,
        wanted: &dyn Fn(&Entry) -> bool,
    ) -> Option<Vec<&Entry>> {
        let known = |pin: usize| constants.get(&PinId::new(self.first_pin.index() + pin)).copied();
        let all = || self.entries.iter().filter(|it| wanted(&it.0));
        let holding = all().filter(|it| {
            !it.0.increment && it.1.as_ref().and_then(|it| it.value(known)) == Some(true)
        });
        let displacing = holding.map(|it| it.0.block).max();
        let applies = |(entry, when): &&(Entry, Option<TruthTable>)| match when {
            Some(when) => when.value(known) != Some(false),
            // A default yields to a true condition, unless it is an increment or comes later.
            None => displacing.is_none_or(|block| {
                entry.condition == 0 && (entry.increment || entry.block > block)
            }),
        };
        let left: Vec<_> = all().filter(applies).map(|it| &it.0).collect();
        (left.len() < all().count()).then_some(left)
    }

    fn tables(&self, wanted: &dyn Fn(&Entry) -> bool) -> Vec<TruthTable> {
        self.entries.iter().filter(|it| wanted(&it.0)).filter_map(|it| it.1.clone()).collect()
    }

    fn has_default(&self, wanted: &dyn Fn(&Entry) -> bool) -> bool {
        self.entries.iter().any(|it| it.1.is_none() && wanted(&it.0))
    }
}

/// The late library's timing groups between two pins of a cell, if it has any.
fn timings_of(
    flat: &FlatNetlist,
    cell: CellId,
    (from, to): (PinId, PinId),
) -> impl Iterator<Item = &Timing> + Clone {
    flat.type_of(cell).model.iter().flat_map(move |model| {
        timings_between(&model.late, flat.model_index(cell, from), flat.model_index(cell, to))
    })
}

impl SdfConditions {
    pub fn is_empty(&self) -> bool {
        self.arcs.is_empty() && self.checks.is_empty() && self.pulses.is_empty()
    }

    /// The SDF's conditions between two pins, where they leave some timing groups to the tables.
    #[inline]
    pub fn partly_annotated(&self, pins: (PinId, PinId)) -> Option<&[TruthTable]> {
        self.partly_annotated.get(&pins).map(|annotated| &annotated[..])
    }

    /// Records the conditions of a cell's arcs and checks, which start at the given indices.
    pub fn note_cell(
        &mut self,
        builder: &mut CircuitBuilder,
        library: &LibraryCells,
        (cell, entries): (CellId, CellEntries),
        (first_arc, first_check): (usize, usize),
    ) {
        let flat = &builder.flat;
        for id in (first_arc..builder.circuit.arcs.len()).map(ArcId::new) {
            let arc = builder.circuit.arcs[id];
            let pins = (arc.from, arc.to);
            let is_enable = library.is_enable(flat, cell, arc);
            let paths = entries.between(arc.from, arc.to).paths_for(is_enable);
            let timings = timings_of(flat, cell, pins).filter(|it| check_of(it).is_none());
            let cases = CondEntries::new(flat, entries.sdf, cell, paths, timings.clone());
            let Some(cases) = cases else { continue };
            self.note_coverage(pins, &cases, timings);
            if flat.type_of(cell).model.is_none() {
                let is_own = |entry: &Entry| annotates_arc(entry, arc.kind);
                let is_whole = |it: &Entry| !it.increment && it.from_edge.is_none();
                let default_unless = cases.has_default(&is_own).then(|| cases.tables(&is_whole));
                let condition =
                    Arc::new(Condition { any_of: cases.tables(&is_own), default_unless });
                let arc = ConditionalArc { arc: id, first_pin: cases.first_pin, condition };
                builder.circuit.conditional_arcs.push(arc);
            }
            self.arcs.push((id, cases));
        }
        let checks = &builder.circuit.checks[first_check..];
        for (index, check) in (first_check..).zip(checks) {
            let pins = (check.clock, check.data);
            let has = |kind| {
                checks.iter().any(|it| (it.clock, it.data, it.kind) == (pins.0, pins.1, kind))
            };
            let own = entries.between(pins.0, pins.1).entries().copied();
            let own = own.filter(|entry| annotates_check(check.kind, check.edge, entry, has));
            let timings = timings_of(flat, cell, pins).filter(|it| check_of(it).is_some());
            if let Some(cases) = CondEntries::new(flat, entries.sdf, cell, own, timings.clone()) {
                self.note_coverage(pins, &cases, timings);
                self.checks.push((index, cases));
            }
        }
    }

    fn note_coverage<'a>(
        &mut self,
        pins: (PinId, PinId),
        cases: &CondEntries,
        timings: impl Iterator<Item = &'a Timing> + Clone,
    ) {
        let mut timed = timings.filter(|it| it.kind != TimingKind::Asynchronous);
        if cases.has_default(&|entry| !entry.increment) || timed.clone().all(|it| it.when.is_none())
        {
            return;
        }
        let annotated = cases.tables(&|entry| !entry.increment);
        if !annotated.is_empty() && timed.any(|timing| is_uncovered(timing, &annotated)) {
            self.partly_annotated.entry(pins).or_default().extend(annotated);
        }
    }

    /// Records the conditions of the pulse check that is about to be added.
    pub fn note_pulse<'a>(
        &mut self,
        builder: &CircuitBuilder,
        sdf: &Sdf,
        pin: PinId,
        entries: impl Iterator<Item = &'a Entry> + Clone,
    ) {
        let flat = &builder.flat;
        let Some(cell) = flat.netlist.pins[pin].cell else { return };
        let model = flat.type_of(cell).model.iter();
        let timings = model.flat_map(|it| &it.late.pins[flat.model_index(cell, pin)].pulse_limits);
        let cases = CondEntries::new(flat, sdf, cell, entries.copied(), timings);
        self.pulses.extend(cases.map(|it| (builder.circuit.pulse_checks.len(), it)));
    }

    /// Narrows delays and limits to the entries that the constants allow. With delay calculation,
    /// `fixed` is given, and a value with no entry left goes back to the library's tables.
    pub fn choose(
        &self,
        circuit: &mut Circuit,
        constants: &FxHashMap<PinId, bool>,
        mut fixed: Option<&mut FixedValues>,
    ) {
        if constants.is_empty() {
            return;
        }
        for (id, cases) in &self.arcs {
            let arc = circuit.arcs[*id];
            let mut delay = RiseFall::from_fn(|edge| circuit.delays.get(*id, edge));
            for edge in Edge::BOTH {
                let left = cases.remaining(constants, &|it| it.delay()[edge].is_some());
                let Some(left) = left else { continue };
                let annotated = arc_delays(arc.kind, &annotation::delays(left.into_iter()))[edge];
                match fixed.as_deref_mut().filter(|_| cases.has_tables) {
                    Some(fixed) => {
                        fixed.arcs[id.index()][edge] = annotated.is_some_and(|it| it.absolute);
                        delay[edge] = annotated.map_or(EarlyLate::ZERO, |it| it.delay);
                    }
                    None => delay[edge] = annotated.map_or(delay[edge], |it| it.delay),
                }
            }
            circuit.delays.set(*id, delay);
        }
        for (index, cases) in &self.checks {
            let check = circuit.checks[*index];
            for (side, edge) in [0, 1].into_iter().flat_map(|it| Edge::BOTH.map(|edge| (it, edge)))
            {
                let limit = |entry: &Entry| limits_of(&check, entry, edge)[side];
                let left = cases.remaining(constants, &|it| limit(it).is_some());
                let Some(left) = left else { continue };
                let limit = left.into_iter().filter_map(limit).max();
                let own = &mut circuit.checks[*index];
                [&mut own.setup, &mut own.hold][side][edge] = limit;
                if let Some(fixed) = &mut fixed {
                    fixed.checks[*index][side][edge] = limit.is_some();
                }
            }
        }
        for (index, cases) in &self.pulses {
            if let Some(left) = cases.remaining(constants, &|_| true) {
                let limit = left.into_iter().filter_map(Entry::setup).max();
                circuit.pulse_checks[*index].limit = limit.unwrap_or(Time::ZERO);
            }
        }
    }
}
