//! The arcs, checks and functions of a library cell, with what an SDF gives for them.

use smallvec::SmallVec;

use super::annotation::{self, CellEntries, Delays, Given, empty_check, takes, tighten, widest};
use super::design::{Design, KindId};
use super::sdf_cells::{SdfCells, push_check};
use super::statements::Dropped;
use super::templates::{CheckTemplate, PathTemplate, Template, passes};
use crate::error::{Error, Result};
use crate::formats::sdf::{Entry, EntryKind};
use crate::formats::truth_table::TruthTable;
use crate::graph::{
    ArcId, ArcKind, CellId, CheckKind, ConditionalArc, Function, PinId, Sense, ThreeState,
};
use crate::id::{Id, IdVec};
use crate::time::{Edge, RiseFall, Time};

pub struct LibraryCells {
    templates: IdVec<KindId, Template>,
    has_sdf: bool,
    /// Arcs and checks that the SDF leaves to the library's tables.
    pub left_to_tables: usize,
    pub dropped: Dropped,
}

impl LibraryCells {
    pub fn new(design: &Design, has_sdf: bool) -> Result<Self> {
        let models = || design.kinds.iter().map(|kind| kind.model.as_ref());
        let mut cells = models().flatten().flat_map(|model| [&model.late, &model.early]);
        if !has_sdf && let Some(error) = cells.find_map(|cell| cell.missing_tables.as_ref()) {
            return Err::<_, Error>(error.clone());
        }
        let templates =
            models().map(|model| model.map(Template::new).unwrap_or_default()).collect();
        Ok(Self { templates, has_sdf, left_to_tables: 0, dropped: Dropped::default() })
    }

    pub fn add(
        &mut self,
        design: &mut Design,
        cell: CellId,
        entries: CellEntries,
        others: &mut SdfCells,
    ) {
        let template = &self.templates[design.cells[cell].kind];
        let mut lacking =
            Lacking { has_sdf: self.has_sdf, left_to_tables: &mut self.left_to_tables };
        for path in &template.paths {
            let first = design.circuit.arcs.len();
            add_path(design, cell, path, entries, &mut lacking);
            for (arc, condition) in (first..design.circuit.arcs.len()).zip(&path.conditions) {
                let (arc, first_pin) = (ArcId::new(arc), design.model_pin(cell, 0));
                let condition = condition.clone();
                design.circuit.conditional_arcs.push(ConditionalArc { arc, first_pin, condition });
            }
        }
        for check in &template.checks {
            add_check(design, cell, check, template, entries, &mut lacking);
        }
        add_functions(design, cell);
        for (from, to, pair) in entries.pairs() {
            let ends = (model_index(design, cell, to), model_index(design, cell, from));
            let path = template.paths.binary_search_by_key(&ends, |path| (path.to, path.from));
            let paths = |wanted: &dyn Fn(&Entry) -> bool| -> SmallVec<[u32; 2]> {
                pair.numbers(|it| it.kind == EntryKind::IoPath && wanted(it)).collect()
            };
            match path.map(|index| &template.paths[index].arcs[..]) {
                Err(_) => self.dropped.unmatched.extend(paths(&|_| true)),
                Ok([]) => self.dropped.harmless.extend(paths(&|_| true)),
                Ok(arcs) => self.dropped.unused.extend(paths(&|entry| {
                    entry.from_edge.is_some() && !arcs.iter().any(|&arc| gives_delay(entry, arc))
                })),
            }
            if pair.checks().next().is_none() {
                continue;
            }
            let own = template.checks_between(ends);
            let has = |kind| own.iter().any(|it| it.kind == kind);
            // A check that the library lacks is added, unless it contradicts the library's edge.
            let is_new = |kind| own.is_empty() || (kind == CheckKind::NoChange && !has(kind));
            others.add_checks(design, (from, to), pair, entries, is_new);
            self.dropped.unused.extend(pair.numbers(|entry| {
                annotation::check_kind(entry).is_some_and(|kind| !is_new(kind))
                    && !own.iter().any(|it| takes(it.kind, it.edge, entry, has))
            }));
        }
    }

    /// Whether the arc between two pins of a library cell is known to be an enable, or not to be.
    pub fn is_enable(
        &self,
        design: &Design,
        cell: CellId,
        (from, to): (PinId, PinId),
    ) -> Option<bool> {
        design.kind_of(cell).model.as_ref()?;
        let paths = &self.templates[design.cells[cell].kind].paths;
        let ends = (model_index(design, cell, to), model_index(design, cell, from));
        paths[paths.binary_search_by_key(&ends, |path| (path.to, path.from)).ok()?].is_enable
    }
}

/// Whether the entry has a value for a pair of transitions that the arc has.
pub fn gives_delay(entry: &Entry, arc: ArcKind) -> bool {
    let mut inputs =
        Edge::BOTH.into_iter().filter(|&it| entry.from_edge.is_none_or(|edge| edge == it));
    let gives = |input, output| entry.delay()[output].is_some() && passes(arc, input, output);
    inputs.any(|input| Edge::BOTH.into_iter().any(|output| gives(input, output)))
}

/// Where a pin of a library cell stands among the library's pins.
#[inline]
pub fn model_index(design: &Design, cell: CellId, pin: PinId) -> usize {
    design.pins[pin].slot.index() - design.pins[design.model_pin(cell, 0)].slot.index()
}

struct Lacking<'a> {
    has_sdf: bool,
    left_to_tables: &'a mut usize,
}

impl Lacking<'_> {
    /// For an arc or a check that the SDF, if there is one, says nothing of.
    fn note(
        &mut self,
        design: &mut Design,
        (from, to): (PinId, PinId),
        has_values: bool,
        lacks_table: bool,
    ) {
        if !(self.has_sdf || lacks_table)
            || design.pins[from].level.is_some()
            || !design.is_connected(to)
        {
            return;
        }
        match has_values && !lacks_table {
            true => *self.left_to_tables += 1,
            false => design.missing_delay(from, to),
        }
    }
}

fn add_path(
    design: &mut Design,
    cell: CellId,
    path: &PathTemplate,
    entries: CellEntries,
    lacking: &mut Lacking,
) {
    let pins =
        (design.model_pin(cell, path.from), design.driving_half(design.model_pin(cell, path.to)));
    design.pins[pins.0].timed = true;
    if design.is_open_input(pins.0) || !design.drives(pins.1) {
        // With no clock, a register's output is not accounted for.
        design.pins[pins.1].timed |= path.arcs.iter().any(|arc| !matches!(arc, ArcKind::Launch(_)));
        return;
    }
    if entries.bounds.is_empty() && !path.arcs.is_empty() {
        lacking.note(design, pins, path.has_delay, path.lacks_table);
        return path
            .arcs
            .iter()
            .for_each(|&kind| design.add_given_arc(pins, kind, RiseFall::both(None)));
    }
    let pair = entries.between(pins.0, pins.1);
    let delays = match entries.sdf.has_three_state_values() {
        true => annotation::delays(pair.paths_for(path.is_enable).collect::<Vec<_>>().iter()),
        false => annotation::delays(pair.paths()),
    };
    let mut arcs: SmallVec<[_; 2]> =
        path.arcs.iter().map(|&kind| (kind, given_for(kind, &delays))).collect();
    let is_settled = |given: Option<Given>| given.is_some_and(|given| given.absolute);
    let all_settled =
        arcs.iter().all(|(_, given)| is_settled(given.rise) && is_settled(given.fall));
    if !all_settled {
        lacking.note(design, pins, path.has_delay, path.lacks_table);
    } else if let [
        (ArcKind::Logic(Sense::Positive), follows),
        (ArcKind::Logic(Sense::Negative), opposes),
    ] = arcs[..]
        && follows == opposes
        && path.conditions.is_empty()
        && pair.paths().all(|entry| entry.condition == 0)
    {
        arcs = smallvec::smallvec![(ArcKind::Logic(Sense::Both), follows)];
    }
    for (kind, given) in arcs {
        design.add_given_arc(pins, kind, given);
    }
}

pub fn given_for(kind: ArcKind, delays: &Delays) -> RiseFall<Option<Given>> {
    if delays.rise == delays.fall
        && matches!(kind, ArcKind::Logic(Sense::Positive | Sense::Negative))
    {
        return delays.rise;
    }
    let inputs =
        |output: Edge| Edge::BOTH.into_iter().filter(move |&input| passes(kind, input, output));
    RiseFall::from_fn(|output| {
        // A transition that the arc cannot cause repeats the one that it can.
        let output = if inputs(output).next().is_some() { output } else { output.opposite() };
        inputs(output).map(|input| delays[input][output]).fold(None, widest)
    })
}

fn add_check(
    design: &mut Design,
    cell: CellId,
    own: &CheckTemplate,
    template: &Template,
    entries: CellEntries,
    lacking: &mut Lacking,
) {
    let (clock, data) = (design.model_pin(cell, own.clock), design.model_pin(cell, own.data));
    design.pins[clock].timed = true;
    if design.is_open_input(clock) || design.is_open_input(data) {
        return;
    }
    design.pins[data].timed = true;
    let mut check = empty_check(data, clock, own.edge, own.kind);
    let has =
        |kind| template.checks_between((own.data, own.clock)).iter().any(|it| it.kind == kind);
    for entry in entries.between(clock, data).entries() {
        if takes(own.kind, own.edge, entry, has) {
            tighten(&mut check, entry);
        }
    }
    let mut settled = [RiseFall::both(true); 2];
    let mut is_lacking = false;
    for (side, limits) in [&mut check.setup, &mut check.hold].into_iter().enumerate() {
        // A placeholder table does not add a transition that the SDF leaves out.
        let is_given = limits.rise.is_some() || limits.fall.is_some();
        for edge in Edge::BOTH
            .into_iter()
            .filter(|&edge| own.limits[side][edge] && (own.has_limit || !is_given))
        {
            settled[side][edge] = limits[edge].is_some();
            is_lacking |= limits[edge].is_none();
            limits[edge].get_or_insert(Time::ZERO);
        }
    }
    if is_lacking {
        lacking.note(design, (clock, data), own.has_limit, own.lacks_table);
    }
    push_check(design, check, settled);
}

fn add_functions(design: &mut Design, cell: CellId) {
    let Some(model) = &design.kinds[design.cells[cell].kind].model else { return };
    let first = design.cells[cell].pins.start as usize;
    let pin_at = |index: usize| PinId::new(first + index);
    for (index, pin) in model.late.pins.iter().enumerate() {
        let output = design.driving_half(pin_at(index));
        let function = |table: &TruthTable| Function {
            output,
            inputs: table.inputs.iter().map(|&input| pin_at(input)).collect(),
            table: table.rows[..].into(),
        };
        match (&pin.function, &pin.three_state) {
            (value, Some(off)) if off.names_only_pins() && design.drives(output) => {
                let (off, value) = (function(off), value.as_ref().map(function));
                design.circuit.three_states.push(ThreeState { off, value });
            }
            (Some(table), None) if table.inputs.is_empty() => {
                design.pins[output].level = Some(table.rows[0] == 1)
            }
            (Some(table), None) if design.drives(output) => {
                design.circuit.functions.push(function(table))
            }
            _ => {}
        }
    }
}
