//! The arcs, checks and functions of a library cell, with the SDF's values where it has any.

use smallvec::SmallVec;

use super::builder::{CircuitBuilder, DroppedEntries};
use super::sdf_cells::SdfCells;
use crate::error::Result;
use crate::flows::gates::elaborate::{CellTypeId, FlatNetlist};
use crate::flows::gates::liberty::templates::{CellTemplate, CheckTemplate, PathTemplate};
use crate::flows::gates::sdf::annotation::{
    self, AnnotatedDelay, CellEntries, annotates_arc, annotates_check, arc_delays, empty_check,
    tighten,
};
use crate::formats::sdf::{Entry, EntryKind};
use crate::formats::truth_table::TruthTable;
use crate::graph::{
    ArcId, ArcKind, CellId, CheckKind, ConditionalArc, Function, PinId, Sense, ThreeState,
    TimingArc,
};
use crate::id::{Id, IdVec};
use crate::time::{Edge, RiseFall, Time};

pub struct LibraryCells {
    templates: IdVec<CellTypeId, CellTemplate>,
    has_sdf: bool,
    /// How many arcs and checks the SDF leaves to the library's tables.
    pub left_to_tables: usize,
    pub dropped: DroppedEntries,
}

impl LibraryCells {
    pub fn new(flat: &FlatNetlist, has_sdf: bool) -> Result<Self> {
        let models = || flat.cell_types.iter().map(|it| it.model.as_ref());
        let mut cells = models().flatten().flat_map(|model| [&model.late, &model.early]);
        if !has_sdf && let Some(error) = cells.find_map(|cell| cell.missing_tables.as_ref()) {
            return Err(error.clone());
        }
        let templates =
            models().map(|model| model.map(CellTemplate::new).unwrap_or_default()).collect();
        Ok(Self { templates, has_sdf, left_to_tables: 0, dropped: DroppedEntries::default() })
    }

    pub fn add(
        &mut self,
        builder: &mut CircuitBuilder,
        cell: CellId,
        entries: CellEntries,
        from_sdf: &mut SdfCells,
    ) {
        let template = &self.templates[builder.flat.cells[cell].cell_type];
        let mut unannotated =
            Unannotated { has_sdf: self.has_sdf, left_to_tables: &mut self.left_to_tables };
        for path in &template.paths {
            let first = builder.circuit.arcs.len();
            add_path(builder, cell, path, entries, &mut unannotated);
            for (arc, condition) in (first..builder.circuit.arcs.len()).zip(&path.conditions) {
                let (arc, first_pin) = (ArcId::new(arc), builder.flat.model_pin(cell, 0));
                let condition = condition.clone();
                builder.circuit.conditional_arcs.push(ConditionalArc { arc, first_pin, condition });
            }
        }
        for check in &template.checks {
            add_check(builder, cell, check, template, entries, &mut unannotated);
        }
        add_functions(builder, cell);
        for (from, to, pair) in entries.pairs() {
            let ends = (builder.flat.model_index(cell, to), builder.flat.model_index(cell, from));
            let path = template.paths.binary_search_by_key(&ends, |path| (path.to, path.from));
            let paths = |wanted: &dyn Fn(&Entry) -> bool| -> SmallVec<[u32; 2]> {
                pair.indices(|it| it.kind == EntryKind::IoPath && wanted(it)).collect()
            };
            match path.map(|index| &template.paths[index].arcs[..]) {
                Err(_) => self.dropped.unmatched.extend(paths(&|_| true)),
                Ok([]) => self.dropped.harmless.extend(paths(&|_| true)),
                Ok(arcs) => self.dropped.unused.extend(paths(&|entry| {
                    entry.from_edge.is_some() && !arcs.iter().any(|&arc| annotates_arc(entry, arc))
                })),
            }
            if pair.checks().next().is_none() {
                continue;
            }
            let own = template.checks_between(ends);
            let has = |kind| own.iter().any(|it| it.kind == kind);
            // A check that the library lacks is added, unless it contradicts the library's edge.
            let is_new = |kind| own.is_empty() || (kind == CheckKind::NoChange && !has(kind));
            from_sdf.add_checks(builder, (from, to), pair, entries, &is_new);
            self.dropped.unused.extend(pair.indices(|entry| {
                annotation::check_kind(entry).is_some_and(|kind| !is_new(kind))
                    && !own.iter().any(|it| annotates_check(it.kind, it.edge, entry, has))
            }));
        }
    }

    /// Whether an arc of a library cell is a three-state enable, if that is known.
    pub fn is_enable(&self, flat: &FlatNetlist, cell: CellId, arc: TimingArc) -> Option<bool> {
        flat.type_of(cell).model.as_ref()?;
        let paths = &self.templates[flat.cells[cell].cell_type].paths;
        let ends = (flat.model_index(cell, arc.to), flat.model_index(cell, arc.from));
        paths[paths.binary_search_by_key(&ends, |path| (path.to, path.from)).ok()?].is_enable
    }
}

struct Unannotated<'a> {
    has_sdf: bool,
    left_to_tables: &'a mut usize,
}

impl Unannotated<'_> {
    /// Notes an arc or a check with no SDF value: it takes the library's, or is a missing delay.
    fn note(
        &mut self,
        builder: &mut CircuitBuilder,
        (from, to): (PinId, PinId),
        has_values: bool,
        lacks_table: bool,
    ) {
        let flat = &builder.flat;
        let can_switch = || flat.pins[from].constant.is_none() && flat.is_connected(to);
        if !(self.has_sdf || lacks_table) || !can_switch() {
            return;
        }
        match has_values && !lacks_table {
            true => *self.left_to_tables += 1,
            false => builder.missing_delay(from, to),
        }
    }
}

fn add_path(
    builder: &mut CircuitBuilder,
    cell: CellId,
    path: &PathTemplate,
    entries: CellEntries,
    unannotated: &mut Unannotated,
) {
    let [from, to] = [path.from, path.to].map(|index| builder.flat.model_pin(cell, index));
    let pins = (from, builder.flat.driver_side(to));
    builder.timed[pins.0] = true;
    if builder.flat.is_open_input(pins.0) || !builder.flat.drives(pins.1) {
        // The output of a register with no clock stays untimed, and so is reported.
        builder.timed[pins.1] |= path.arcs.iter().any(|arc| !matches!(arc, ArcKind::Launch(_)));
        return;
    }
    if entries.matches.is_empty() && !path.arcs.is_empty() {
        unannotated.note(builder, pins, path.has_delay, path.lacks_table);
        path.arcs.iter().for_each(|&it| builder.add_annotated_arc(pins, it, RiseFall::both(None)));
        return;
    }
    let pair = entries.between(pins.0, pins.1);
    let delays = match entries.sdf.has_three_state_values() {
        true => annotation::delays(pair.paths_for(path.is_enable).collect::<Vec<_>>().iter()),
        false => annotation::delays(pair.paths()),
    };
    let mut arcs = SmallVec::<[_; 2]>::new();
    path.arcs.iter().for_each(|&kind| arcs.push((kind, arc_delays(kind, &delays))));
    let is_absolute = |delay: Option<AnnotatedDelay>| delay.is_some_and(|it| it.absolute);
    if !arcs.iter().all(|(_, it)| is_absolute(it.rise) && is_absolute(it.fall)) {
        unannotated.note(builder, pins, path.has_delay, path.lacks_table);
    } else if let [
        (ArcKind::Logic(Sense::Positive), positive),
        (ArcKind::Logic(Sense::Negative), negative),
    ] = arcs[..]
        && positive == negative
        && path.conditions.is_empty()
        && pair.paths().all(|entry| entry.condition == 0)
    {
        arcs = smallvec::smallvec![(ArcKind::Logic(Sense::Both), positive)];
    }
    for (kind, annotated) in arcs {
        builder.add_annotated_arc(pins, kind, annotated);
    }
}

fn add_check(
    builder: &mut CircuitBuilder,
    cell: CellId,
    own: &CheckTemplate,
    template: &CellTemplate,
    entries: CellEntries,
    unannotated: &mut Unannotated,
) {
    let [clock, data] = [own.clock, own.data].map(|index| builder.flat.model_pin(cell, index));
    builder.timed[clock] = true;
    if builder.flat.is_open_input(clock) || builder.flat.is_open_input(data) {
        return;
    }
    builder.timed[data] = true;
    let mut check = empty_check(data, clock, own.edge, own.kind);
    let has =
        |kind| template.checks_between((own.data, own.clock)).iter().any(|it| it.kind == kind);
    for entry in entries.between(clock, data).entries() {
        if annotates_check(own.kind, own.edge, entry, has) {
            tighten(&mut check, entry);
        }
    }
    let mut fixed = [RiseFall::both(true); 2];
    let mut is_unannotated = false;
    for (side, limits) in [&mut check.setup, &mut check.hold].into_iter().enumerate() {
        // An all-zero table does not add a limit for a transition that the SDF leaves out.
        let is_annotated = limits.rise.is_some() || limits.fall.is_some();
        let is_checked = |&edge: &Edge| own.limits[side][edge] && (own.has_limit || !is_annotated);
        for edge in Edge::BOTH.into_iter().filter(is_checked) {
            fixed[side][edge] = limits[edge].is_some();
            is_unannotated |= limits[edge].is_none();
            limits[edge].get_or_insert(Time::ZERO);
        }
    }
    if is_unannotated {
        unannotated.note(builder, (clock, data), own.has_limit, own.lacks_table);
    }
    builder.add_check(check, fixed);
}

fn add_functions(builder: &mut CircuitBuilder, cell: CellId) {
    let flat = &mut builder.flat;
    let Some(model) = &flat.cell_types[flat.cells[cell].cell_type].model else {
        return;
    };
    let first = flat.cells[cell].pins.start as usize;
    let pin_at = |index: usize| PinId::new(first + index);
    for (index, pin) in model.late.pins.iter().enumerate() {
        let output = flat.driver_side(pin_at(index));
        let function = |table: &TruthTable| Function {
            output,
            inputs: table.inputs.iter().map(|&input| pin_at(input)).collect(),
            table: table.rows[..].into(),
        };
        match (&pin.function, &pin.three_state) {
            (value, Some(off)) if off.names_only_pins() && flat.drives(output) => {
                let (off, value) = (function(off), value.as_ref().map(function));
                builder.circuit.three_states.push(ThreeState { off, value });
            }
            (Some(table), None) if table.inputs.is_empty() => {
                flat.pins[output].constant = Some(table.rows[0] == 1)
            }
            (Some(table), None) if flat.drives(output) => {
                builder.circuit.functions.push(function(table))
            }
            _ => {}
        }
    }
}
