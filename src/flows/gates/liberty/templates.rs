//! The arcs and checks of a library cell, worked out once from its `timing` groups for all of its
//! instances. Pins are indices into the library cell's.

use std::sync::Arc;

use smallvec::SmallVec;

use super::CellModel;
use crate::formats::liberty::{Cell, CheckClass, Timing, TimingKind};
use crate::formats::truth_table::TruthTable;
use crate::graph::{ArcKind, CheckKind, Condition, PulseKind, Sense};
use crate::time::{Edge, RiseFall};

#[derive(Default)]
pub struct CellTemplate {
    /// Ordered by end, then by start.
    pub paths: Vec<PathTemplate>,
    pub checks: Vec<CheckTemplate>,
}

pub struct PathTemplate {
    pub from: usize,
    pub to: usize,
    /// Empty for a clear or a preset, which is not timed. A non-unate path is a positive and a
    /// negative arc, because its delay depends on the input transition.
    pub arcs: SmallVec<[ArcKind; 2]>,
    /// False if the tables are absent or all zero, as in a library that leaves delays to an SDF.
    pub has_delay: bool,
    /// Whether a timing group has no table at all.
    pub lacks_table: bool,
    /// `Some(true)` if all of its groups are three-state enables, and `Some(false)` if none is.
    pub is_enable: Option<bool>,
    /// The condition of each arc. Empty if no timing group has a `when`.
    pub conditions: Vec<Arc<Condition>>,
}

pub struct CheckTemplate {
    pub data: usize,
    pub clock: usize,
    pub edge: Edge,
    pub kind: CheckKind,
    /// Which transitions have a setup limit, and which a hold limit.
    pub limits: [RiseFall<bool>; 2],
    pub has_limit: bool,
    pub lacks_table: bool,
}

/// The check that a timing group belongs to, and 0 for setup or 1 for hold.
pub fn check_of(timing: &Timing) -> Option<(CheckKind, Edge, usize)> {
    let (checked, edge, side) = match timing.kind {
        TimingKind::Setup(checked, edge) => (checked, edge, 0),
        TimingKind::Hold(checked, edge) => (checked, edge, 1),
        _ => return None,
    };
    let kind = match checked {
        CheckClass::Register => CheckKind::SetupHold,
        CheckClass::Reset => CheckKind::RecoveryRemoval,
        CheckClass::Gate => CheckKind::IntegratedGate,
        CheckClass::NoChange => CheckKind::NoChange,
        CheckClass::NonSequential => CheckKind::DataToData,
    };
    Some((kind, edge, side))
}

/// The timing groups of `pin` whose related pin is `related`.
#[inline]
pub fn timings_between(
    cell: &Cell,
    related: usize,
    pin: usize,
) -> impl Iterator<Item = &Timing> + Clone {
    let all = &cell.pins[pin].timings;
    let rest = all[all.partition_point(|timing| timing.related < related)..].iter();
    rest.take_while(move |timing| timing.related == related)
}

fn lacks_table(timing: &Timing) -> bool {
    timing.value.rise.is_none() && timing.value.fall.is_none()
}

pub fn has_values(timing: &Timing) -> bool {
    let tables = Edge::BOTH.into_iter().filter_map(|edge| timing.value[edge].as_ref());
    tables.flat_map(|table| &table.values).any(|&value| value != 0.0)
}

impl CellTemplate {
    pub fn new(model: &CellModel) -> Self {
        let mut template = Self::default();
        for pin in 0..model.late.pins.len() {
            let both = [&model.late, &model.early].map(|cell| &cell.pins[pin].timings);
            let mut timings: Vec<_> = both.into_iter().flatten().collect();
            timings.sort_by_key(|timing| timing.related);
            let (checks, paths): (Vec<_>, Vec<_>) =
                timings.into_iter().partition(|it| check_of(it).is_some());
            for timings in checks.chunk_by(|a, b| a.related == b.related) {
                template.add_checks(pin, timings);
            }
            for timings in paths.chunk_by(|a, b| a.related == b.related) {
                template.add_path(model, pin, timings, &paths);
            }
        }
        template
    }

    pub fn checks_between(&self, (data, clock): (usize, usize)) -> &[CheckTemplate] {
        let rest =
            &self.checks[self.checks.partition_point(|it| (it.data, it.clock) < (data, clock))..];
        &rest[..rest.iter().take_while(|it| (it.data, it.clock) == (data, clock)).count()]
    }

    fn add_checks(&mut self, data: usize, timings: &[&Timing]) {
        let first = self.checks.len();
        for (timing, (kind, edge, side)) in
            timings.iter().filter_map(|it| Some((it, check_of(it)?)))
        {
            let known = self.checks[first..]
                .iter()
                .position(|check| (check.kind, check.edge) == (kind, edge));
            let index = known.map_or(self.checks.len(), |offset| first + offset);
            if known.is_none() {
                let (clock, (limits, has_limit, lacks_table)) =
                    (timing.related, Default::default());
                let new = CheckTemplate { data, clock, edge, kind, limits, has_limit, lacks_table };
                self.checks.push(new);
            }
            let check = &mut self.checks[index];
            check.has_limit |= has_values(timing);
            check.lacks_table |= lacks_table(timing);
            for transition in Edge::BOTH {
                check.limits[side][transition] |= timing.passes[edge][transition];
            }
        }
    }

    fn add_path(&mut self, model: &CellModel, to: usize, timings: &[&Timing], all: &[&Timing]) {
        let from = timings[0].related;
        let launches = Edge::BOTH
            .into_iter()
            .filter(|&edge| timings.iter().any(|it| it.kind == TimingKind::Launch(edge)));
        let mut arcs: SmallVec<[_; 2]> = launches.map(ArcKind::Launch).collect();
        let passes = |input: Edge, output: Edge| {
            timings.iter().any(|timing| {
                timing.kind == TimingKind::Combinational && timing.passes[input][output]
            })
        };
        let kind =
            if is_latch_input(model, from, all) { ArcKind::Transparent } else { ArcKind::Logic };
        for (sense, after_rise) in [(Sense::Positive, Edge::Rise), (Sense::Negative, Edge::Fall)] {
            let only = |input, output| Sense::Only { input, output: Some(output) };
            arcs.extend(
                match (passes(Edge::Rise, after_rise), passes(Edge::Fall, after_rise.opposite())) {
                    (true, true) => Some(kind(sense)),
                    (true, false) => Some(kind(only(Edge::Rise, after_rise))),
                    (false, true) => Some(kind(only(Edge::Fall, after_rise.opposite()))),
                    (false, false) => None,
                },
            );
        }
        let timed = || timings.iter().filter(|it| it.kind != TimingKind::Asynchronous);
        let is_conditional = timed().any(|it| it.when.is_some());
        let conditions =
            arcs.iter().filter(|_| is_conditional).map(|&arc| condition_of(arc, timings));
        let is_enable = timed().any(|it| it.is_enable);
        self.paths.push(PathTemplate {
            conditions: conditions.map(Arc::new).collect(),
            is_enable: timed().all(|it| it.is_enable == is_enable).then_some(is_enable),
            lacks_table: timed().any(|it| lacks_table(it)),
            from,
            to,
            arcs,
            has_delay: timings.iter().any(|it| has_values(it)),
        });
    }
}

/// Whether `input` at the start of an arc through a cell can cause `output` at its end.
#[inline]
pub fn passes(kind: ArcKind, input: Edge, output: Edge) -> bool {
    match kind {
        ArcKind::Wire => input == output,
        ArcKind::Launch(edge) => input == edge,
        ArcKind::Logic(sense) | ArcKind::Transparent(sense) => sense.passes(input, output),
    }
}

/// Every pair of an input and an output transition.
pub fn edge_pairs() -> impl Iterator<Item = (Edge, Edge)> {
    Edge::BOTH.into_iter().flat_map(|input| Edge::BOTH.map(|output| (input, output)))
}

/// The kind of timing group that an arc is made of.
pub fn timing_kind(arc: ArcKind) -> TimingKind {
    match arc {
        ArcKind::Launch(edge) => TimingKind::Launch(edge),
        _ => TimingKind::Combinational,
    }
}

fn condition_of(arc: ArcKind, timings: &[&Timing]) -> Condition {
    let alike = || timings.iter().filter(|it| it.kind == timing_kind(arc));
    let is_own = |timing: &&&Timing| {
        edge_pairs()
            .any(|(input, output)| timing.passes[input][output] && passes(arc, input, output))
    };
    let table = |timing: &&Timing| Some(timing.when.as_ref()?.table.clone());
    let whole = alike().filter(|it| it.value.rise.is_some() && it.value.fall.is_some());
    let is_default = alike().filter(is_own).any(|it| it.when.is_none());
    Condition {
        any_of: alike().filter(is_own).filter_map(table).collect(),
        default_unless: is_default.then(|| whole.filter_map(table).collect()),
    }
}

/// Whether a timing group applies to a transition, given the cell's constant pins. A group with no
/// `when` is the default, and yields to any of `all` whose `when` is sure to hold.
pub fn applies<'a>(
    timing: &Timing,
    transition: Edge,
    mut all: impl Iterator<Item = &'a Timing>,
    known: impl Fn(usize) -> Option<bool>,
) -> bool {
    let value = |timing: &Timing| timing.when.as_ref()?.table.value(&known);
    let displaces = |it: &Timing| {
        it.kind == timing.kind && it.value[transition].is_some() && value(it) == Some(true)
    };
    if timing.when.is_some() { value(timing) != Some(false) } else { !all.any(displaces) }
}

/// Whether the input is a latch's: it is checked on one edge of a pin whose other edge launches the
/// output.
fn is_latch_input(model: &CellModel, input: usize, to_output: &[&Timing]) -> bool {
    let mut checks =
        [&model.late, &model.early].into_iter().flat_map(|cell| &cell.pins[input].timings);
    checks.any(|check| {
        let Some((CheckKind::SetupHold, closing, _)) = check_of(check) else { return false };
        let opening = TimingKind::Launch(closing.opposite());
        to_output.iter().any(|timing| timing.related == check.related && timing.kind == opening)
    })
}

/// Whether none of the SDF's conditions covers the timing group, which so keeps its tables.
pub fn is_uncovered(timing: &Timing, annotated: &[TruthTable]) -> bool {
    has_values(timing) && timing.when.as_ref().is_none_or(|when| !when.table.implies_any(annotated))
}

/// The transitions for which a timing group has a table for this kind of pulse check.
pub fn pulse_edges(kind: PulseKind, timing: &Timing) -> impl Iterator<Item = Edge> {
    Edge::BOTH.into_iter().filter(move |&edge| {
        timing.value[edge].is_some()
            && match kind {
                PulseKind::Width(start) => timing.kind == TimingKind::Width && edge == start,
                PulseKind::Period => timing.kind == TimingKind::Period,
            }
    })
}
