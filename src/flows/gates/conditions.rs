//! The SDF's conditional entries. An arc or a check first takes the worst of them. Once the
//! constraints say which pins are constant, it takes only those whose condition can still hold.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::annotation::{self, CellEntries, limits_of, takes};
use super::design::Design;
use super::library_cells::{LibraryCells, given_for, gives_delay, model_index};
use super::templates::{check_of, has_values, timings_between};
use crate::formats::liberty::{Timing, TimingKind};
use crate::formats::sdf::{Entry, Sdf};
use crate::formats::truth_table::TruthTable;
use crate::graph::{ArcId, CellId, Circuit, Condition, ConditionalArc, PinId};
use crate::id::Id;
use crate::time::{Edge, RiseFall, Span, Time};

#[derive(Default)]
pub struct SdfConditions {
    arcs: Vec<(ArcId, Cases)>,
    checks: Vec<(usize, Cases)>,
    pulses: Vec<(usize, Cases)>,
    /// Pairs of pins for which the library has timing groups that no entry stands for, with the
    /// conditions that the entries do have.
    partly_given: FxHashMap<(PinId, PinId), Vec<TruthTable>>,
}

struct Cases {
    /// The conditions' pins count from this one.
    first_pin: PinId,
    /// With no condition, an entry is the default.
    entries: Vec<(Entry, Option<TruthTable>)>,
}

impl Cases {
    /// `None` if no entry has a condition. `timings` are the library's, between the same pins.
    fn new<'a>(
        design: &Design,
        sdf: &Sdf,
        cell: CellId,
        entries: impl Iterator<Item = Entry> + Clone,
        timings: impl Iterator<Item = &'a Timing> + Clone,
    ) -> Option<Self> {
        entries.clone().find(|entry| entry.condition != 0)?;
        let first_pin = design.pins_of(cell).next()?;
        let table = |entry: &Entry| {
            let condition = &sdf.conditions[(entry.condition as usize).checked_sub(1)?];
            let normalized = Some(&condition.normalized).filter(|it| !it.is_empty())?;
            let own = condition.table.renumbered(|name| {
                let pin = design.find_pin(Some(cell), &condition.names[name]);
                pin.map_or(TruthTable::NOT_A_PIN, |pin| pin.index() - first_pin.index())
            });
            // A condition may name a signal inside the cell's model, which `sdf_cond` explains.
            let mut stated = timings.clone().filter_map(|it| it.when.as_deref());
            let stated = stated
                .find(|it| !own.names_only_pins() && it.sdf_cond.as_ref() == Some(normalized));
            Some(stated.map_or(own, |when| when.table.clone()))
        };
        Some(Self { first_pin, entries: entries.map(|entry| (entry, table(&entry))).collect() })
    }

    /// Of the entries that `wanted` picks, those that the constants leave. `None` if that is all.
    fn left(
        &self,
        constants: &FxHashMap<PinId, bool>,
        wanted: impl Fn(&Entry) -> bool,
    ) -> Option<Vec<&Entry>> {
        let known = |pin: usize| constants.get(&PinId::new(self.first_pin.index() + pin)).copied();
        let all = || self.entries.iter().filter(|it| wanted(&it.0));
        let holding = all().filter(|it| {
            !it.0.increment && it.1.as_ref().and_then(|it| it.value(known)) == Some(true)
        });
        let displacing = holding.map(|it| it.0.block).max();
        let counts = |(entry, when): &&(Entry, Option<TruthTable>)| match when {
            Some(when) => when.value(known) != Some(false),
            // A plain entry of a later block, or an increment, is for every condition.
            None => displacing.is_none_or(|block| {
                entry.condition == 0 && (entry.increment || entry.block > block)
            }),
        };
        let left: Vec<_> = all().filter(counts).map(|it| &it.0).collect();
        (left.len() < all().count()).then_some(left)
    }

    fn tables(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<TruthTable> {
        self.entries.iter().filter(|it| wanted(&it.0)).filter_map(|it| it.1.clone()).collect()
    }

    fn has_default(&self, wanted: impl Fn(&Entry) -> bool) -> bool {
        self.entries.iter().any(|it| it.1.is_none() && wanted(&it.0))
    }
}

/// The late library's timing groups between two pins of a cell, if it has any.
fn timings_of(
    design: &Design,
    cell: CellId,
    (from, to): (PinId, PinId),
) -> impl Iterator<Item = &Timing> + Clone {
    design.kind_of(cell).model.iter().flat_map(move |model| {
        timings_between(&model.late, model_index(design, cell, from), model_index(design, cell, to))
    })
}

/// Whether no entry with one of the `given` conditions stands for the timing group.
pub fn is_left_out(timing: &Timing, given: &[TruthTable]) -> bool {
    has_values(timing) && timing.when.as_ref().is_none_or(|when| !when.table.implies_any(given))
}

impl SdfConditions {
    pub fn is_empty(&self) -> bool {
        self.arcs.is_empty() && self.checks.is_empty() && self.pulses.is_empty()
    }

    /// The SDF's conditions between two pins, where they leave some timing groups to the tables.
    #[inline]
    pub fn partly_given(&self, pins: (PinId, PinId)) -> Option<&[TruthTable]> {
        self.partly_given.get(&pins).map(|given| &given[..])
    }

    /// For the arcs and checks that were just added for a cell, from these indices on.
    pub fn note_cell(
        &mut self,
        design: &mut Design,
        library: &LibraryCells,
        (cell, entries): (CellId, CellEntries),
        (first_arc, first_check): (usize, usize),
    ) {
        for id in (first_arc..design.circuit.arcs.len()).map(ArcId::new) {
            let arc = design.circuit.arcs[id];
            let pins = (arc.from, arc.to);
            let paths =
                entries.between(arc.from, arc.to).paths_for(library.is_enable(design, cell, pins));
            let timings = timings_of(design, cell, pins).filter(|it| check_of(it).is_none());
            let Some(cases) = Cases::new(design, entries.sdf, cell, paths, timings.clone()) else {
                continue;
            };
            self.note_coverage(pins, &cases, timings);
            if design.kind_of(cell).model.is_none() {
                let is_own = |entry: &Entry| gives_delay(entry, arc.kind);
                let is_whole = |it: &Entry| !it.increment && it.from_edge.is_none();
                let default_unless = cases.has_default(is_own).then(|| cases.tables(is_whole));
                let condition =
                    Arc::new(Condition { any_of: cases.tables(is_own), default_unless });
                let first_pin = cases.first_pin;
                design.circuit.conditional_arcs.push(ConditionalArc {
                    arc: id,
                    first_pin,
                    condition,
                });
            }
            self.arcs.push((id, cases));
        }
        let checks = &design.circuit.checks[first_check..];
        for (index, check) in (first_check..).zip(checks) {
            let pins = (check.clock, check.data);
            let has = |kind| {
                checks.iter().any(|it| (it.clock, it.data, it.kind) == (pins.0, pins.1, kind))
            };
            let own = entries.between(pins.0, pins.1).entries().copied();
            let own = own.filter(|entry| takes(check.kind, check.edge, entry, has));
            let timings = timings_of(design, cell, pins).filter(|it| check_of(it).is_some());
            if let Some(cases) = Cases::new(design, entries.sdf, cell, own, timings.clone()) {
                self.note_coverage(pins, &cases, timings);
                self.checks.push((index, cases));
            }
        }
    }

    fn note_coverage<'a>(
        &mut self,
        pins: (PinId, PinId),
        cases: &Cases,
        timings: impl Iterator<Item = &'a Timing> + Clone,
    ) {
        let mut timed = timings.filter(|it| it.kind != TimingKind::Asynchronous);
        if cases.has_default(|entry| !entry.increment) || timed.clone().all(|it| it.when.is_none())
        {
            return;
        }
        let given = cases.tables(|entry| !entry.increment);
        if !given.is_empty() && timed.any(|timing| is_left_out(timing, &given)) {
            self.partly_given.entry(pins).or_default().extend(given);
        }
    }

    /// For the pulse check that is about to be added.
    pub fn note_pulse<'a>(
        &mut self,
        design: &Design,
        sdf: &Sdf,
        pin: PinId,
        entries: impl Iterator<Item = &'a Entry> + Clone,
    ) {
        let Some(cell) = design.circuit.netlist.pins[pin].cell else { return };
        let model = design.kind_of(cell).model.iter();
        let timings =
            model.flat_map(|it| &it.late.pins[model_index(design, cell, pin)].pulse_limits);
        let cases = Cases::new(design, sdf, cell, entries.copied(), timings);
        self.pulses.extend(cases.map(|cases| (design.circuit.pulse_checks.len(), cases)));
    }

    /// With the design of a calculation, what no entry is left for goes to the library's tables.
    pub fn choose(
        &self,
        circuit: &mut Circuit,
        constants: &FxHashMap<PinId, bool>,
        mut design: Option<&mut Design>,
    ) {
        if constants.is_empty() {
            return;
        }
        let has_tables = |design: &Design, cell: Option<CellId>| {
            cell.is_some_and(|it| design.kind_of(it).model.is_some())
        };
        for (id, cases) in &self.arcs {
            let arc = circuit.arcs[*id];
            let mut delay = RiseFall::from_fn(|edge| circuit.arcs.delay(*id, edge));
            for edge in Edge::BOTH {
                let Some(left) = cases.left(constants, |it| it.delay()[edge].is_some()) else {
                    continue;
                };
                let given = given_for(arc.kind, &annotation::delays(left.into_iter()))[edge];
                match design
                    .as_deref_mut()
                    .filter(|it| has_tables(it, circuit.netlist.pins[arc.to].cell))
                {
                    Some(design) => {
                        design.settled_arcs[id.index()][edge] = given.is_some_and(|it| it.absolute);
                        delay[edge] = given.map_or(Span::ZERO, |it| it.delay);
                    }
                    None => delay[edge] = given.map_or(delay[edge], |it| it.delay),
                }
            }
            circuit.arcs.set_delay(*id, delay);
        }
        for (index, cases) in &self.checks {
            let check = circuit.checks[*index];
            for (side, edge) in
                [0, 1].into_iter().flat_map(|side| Edge::BOTH.map(|edge| (side, edge)))
            {
                let limit = |entry: &Entry| limits_of(&check, entry, edge)[side];
                let Some(left) = cases.left(constants, |it| limit(it).is_some()) else { continue };
                let (limit, own) =
                    (left.into_iter().filter_map(limit).max(), &mut circuit.checks[*index]);
                [&mut own.setup, &mut own.hold][side][edge] = limit;
                if let Some(design) = &mut design {
                    design.settled_checks[*index][side][edge] = limit.is_some();
                }
            }
        }
        for (index, cases) in &self.pulses {
            if let Some(left) = cases.left(constants, |_| true) {
                let limit = left.into_iter().filter_map(Entry::setup).max();
                circuit.pulse_checks[*index].limit = limit.unwrap_or(Time::ZERO);
            }
        }
    }
}
