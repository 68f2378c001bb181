//! Combines the SDF entries between two pins into annotated delays and check limits.

use super::matching::MatchedEntry;
use crate::flows::gates::liberty::templates::{edge_pairs, passes};
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{ArcKind, Check, CheckKind, PinId, Sense};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnnotatedDelay {
    pub delay: EarlyLate,
    /// If false, the delay is an `INCREMENT`, to be added to the library's.
    pub absolute: bool,
}

/// Delays indexed by the input transition, then by the output transition.
pub type AnnotatedDelays = RiseFall<RiseFall<Option<AnnotatedDelay>>>;

/// Combines the entries of one arc, in file order.
///
/// Under one condition, a later absolute value replaces an earlier one, and an increment adds to
/// it. Several conditions give the earliest and the latest of their delays. So do several `IOPATH`s
/// in one `ABSOLUTE`, which is how OpenSTA writes the two senses of an XOR.
#[inline]
pub fn delays<'a>(entries: impl Iterator<Item = &'a Entry>) -> AnnotatedDelays {
    let mut entries = entries.peekable();
    let Some(first) = entries.next() else { return AnnotatedDelays::default() };
    if entries.peek().is_some() || first.from_edge.is_some() {
        return combined(&mut std::iter::once(first).chain(entries));
    }
    let (values, absolute) = (first.delay(), !first.increment);
    let annotated = |edge: Edge| values[edge].map(|delay| AnnotatedDelay { delay, absolute });
    RiseFall::both(RiseFall::from_fn(annotated))
}

#[inline(never)]
fn combined(entries: &mut dyn Iterator<Item = &Entry>) -> AnnotatedDelays {
    let mut plain = ConditionDelays::default();
    let mut conditional: Vec<(u32, ConditionDelays)> = Vec::new();
    for entry in entries {
        if entry.condition == 0 {
            apply(&mut plain, entry);
            if entry.increment {
                conditional.iter_mut().for_each(|(_, delays)| apply(delays, entry));
            }
        } else if let Some((_, delays)) =
            conditional.iter_mut().find(|known| known.0 == entry.condition)
        {
            apply(delays, entry);
        } else {
            let mut delays = if entry.increment { plain } else { ConditionDelays::default() };
            apply(&mut delays, entry);
            conditional.push((entry.condition, delays));
        }
    }
    conditional.iter().fold(plain.delays, |all, (_, more)| {
        RiseFall::from_fn(|input| {
            RiseFall::from_fn(|output| widest(all[input][output], more.delays[input][output]))
        })
    })
}

/// The delays under one condition.
#[derive(Clone, Copy, Default)]
struct ConditionDelays {
    delays: AnnotatedDelays,
    /// The block whose `IOPATH` last set each delay.
    set_in: RiseFall<RiseFall<Option<u32>>>,
}

#[inline]
fn apply(so_far: &mut ConditionDelays, entry: &Entry) {
    let values = entry.delay();
    for input in
        Edge::BOTH.into_iter().filter(|&input| entry.from_edge.is_none_or(|edge| edge == input))
    {
        for output in Edge::BOTH {
            let (Some(delay), known) = (values[output], &mut so_far.delays[input][output]) else {
                continue;
            };
            let block =
                (entry.kind == EntryKind::IoPath && !entry.increment).then_some(entry.block);
            let before = std::mem::replace(&mut so_far.set_in[input][output], block);
            *known = Some(match *known {
                Some(known) if entry.increment => {
                    AnnotatedDelay { delay: clamped(known.delay + delay), ..known }
                }
                Some(known) if block.is_some() && block == before => {
                    AnnotatedDelay { delay: known.delay.union(delay), ..known }
                }
                _ => AnnotatedDelay { delay, absolute: !entry.increment },
            });
        }
    }
}

fn clamped(delay: EarlyLate) -> EarlyLate {
    let clamp = |time: Time| time.clamp(-Time::ARC_LIMIT, Time::ARC_LIMIT);
    EarlyLate::new(clamp(delay.early), clamp(delay.late))
}

/// The earliest and the latest of two delays. An absolute delay wins over an increment.
pub fn widest(a: Option<AnnotatedDelay>, b: Option<AnnotatedDelay>) -> Option<AnnotatedDelay> {
    match (a, b) {
        (Some(a), Some(b)) if a.absolute == b.absolute => {
            Some(AnnotatedDelay { delay: a.delay.union(b.delay), ..a })
        }
        (Some(a), Some(b)) => Some(if a.absolute { a } else { b }),
        _ => a.or(b),
    }
}

/// The matched entries of one cell, ordered by end pin and then by start pin.
#[derive(Clone, Copy)]
pub struct CellEntries<'a> {
    pub sdf: &'a Sdf,
    pub matches: &'a [MatchedEntry],
}

impl<'a> CellEntries<'a> {
    /// The entries grouped by pair of pins, each group with its start and its end pin.
    pub fn pairs(self) -> impl Iterator<Item = (PinId, PinId, Self)> + Clone {
        let groups = self.matches.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from));
        groups.filter_map(move |matches| {
            Some((matches[0].from?, matches[0].to, Self { matches, ..self }))
        })
    }

    /// The entries grouped by end pin.
    pub fn by_end(self) -> impl Iterator<Item = Self> {
        self.matches.chunk_by(|a, b| a.to == b.to).map(move |matches| Self { matches, ..self })
    }

    pub fn between(self, from: PinId, to: PinId) -> Self {
        let key = (to, Some(from));
        let rest = &self.matches[self.matches.partition_point(|it| (it.to, it.from) < key)..];
        let count = rest.iter().take_while(|it| (it.to, it.from) == key).count();
        Self { matches: &rest[..count], ..self }
    }

    pub fn entries(self) -> impl Iterator<Item = &'a Entry> + Clone {
        self.matches.iter().map(|it| &self.sdf.entries[it.entry as usize])
    }

    pub fn paths(self) -> impl Iterator<Item = &'a Entry> + Clone {
        self.entries().filter(|entry| check_kind(entry).is_none())
    }

    /// The delay entries, narrowed to their three-state values or the others, if that is known.
    pub fn paths_for(self, is_enable: Option<bool>) -> impl Iterator<Item = Entry> + Clone {
        self.paths()
            .map(move |it| is_enable.map_or(*it, |is_enable| self.sdf.values_for(it, is_enable)))
    }

    /// The indices in the SDF of the entries that `wanted` picks.
    pub fn indices(self, wanted: impl Fn(&Entry) -> bool) -> impl Iterator<Item = u32> {
        let indices = self.matches.iter().map(|it| it.entry);
        indices.filter(move |&it| wanted(&self.sdf.entries[it as usize]))
    }

    pub fn checks(self) -> impl Iterator<Item = (CheckKind, &'a Entry)> + Clone {
        self.entries().filter_map(|entry| Some((check_kind(entry)?, entry)))
    }
}

pub fn check_kind(entry: &Entry) -> Option<CheckKind> {
    match entry.kind {
        EntryKind::SetupHold => Some(CheckKind::SetupHold),
        EntryKind::RecoveryRemoval => Some(CheckKind::RecoveryRemoval),
        EntryKind::NoChange => Some(CheckKind::NoChange),
        _ => None,
    }
}

/// The clock edges that a check's setup limit and its hold limit are measured against.
pub fn clock_edges(kind: CheckKind, edge: Edge) -> [Edge; 2] {
    [edge, if kind == CheckKind::NoChange { edge.opposite() } else { edge }]
}

/// Whether the entry's setup limit, and its hold limit, apply to a check on this clock edge.
#[inline]
fn sides_of(kind: CheckKind, edge: Edge, entry: &Entry) -> [bool; 2] {
    let edges = if entry.kind == EntryKind::NoChange { [edge; 2] } else { clock_edges(kind, edge) };
    edges.map(|edge| entry.from_edge.is_none_or(|named| named == edge))
}

/// Whether an entry between a check's pins annotates it. Some tools write recovery as `SETUP`, so
/// the entry's kind matters only if the pins have (`has`) a check of that kind.
#[inline]
pub fn annotates_check(
    kind: CheckKind,
    edge: Edge,
    entry: &Entry,
    has: impl Fn(CheckKind) -> bool,
) -> bool {
    let fits = |stated| stated == kind || (stated != CheckKind::NoChange && !has(stated));
    sides_of(kind, edge, entry) != [false; 2] && check_kind(entry).is_some_and(fits)
}

/// The setup and the hold limit that an entry gives a check, for one transition of the data.
#[inline]
pub fn limits_of(check: &Check, entry: &Entry, data: Edge) -> [Option<Time>; 2] {
    let [setup, hold] = sides_of(check.kind, check.edge, entry);
    let is_named = entry.to_edge.is_none_or(|edge| edge == data);
    [entry.setup().filter(|_| setup && is_named), entry.hold().filter(|_| hold && is_named)]
}

/// Raises the check's limits to the entry's, where those are larger.
pub fn tighten(check: &mut Check, entry: &Entry) {
    for data in Edge::BOTH {
        let [setup, hold] = limits_of(check, entry, data);
        check.setup[data] = check.setup[data].max(setup);
        check.hold[data] = check.hold[data].max(hold);
    }
}

pub fn empty_check(data: PinId, clock: PinId, edge: Edge, kind: CheckKind) -> Check {
    Check { data, clock, edge, kind, setup: RiseFall::default(), hold: RiseFall::default() }
}

/// Whether the entry has a value for any pair of transitions that the arc passes.
pub fn annotates_arc(entry: &Entry, arc: ArcKind) -> bool {
    let mut pairs = edge_pairs().filter(|it| entry.from_edge.is_none_or(|edge| edge == it.0));
    pairs.any(|(input, output)| entry.delay()[output].is_some() && passes(arc, input, output))
}

/// The annotated rise and fall delay of an arc, over the input transitions that it passes.
pub fn arc_delays(kind: ArcKind, delays: &AnnotatedDelays) -> RiseFall<Option<AnnotatedDelay>> {
    if delays.rise == delays.fall
        && matches!(kind, ArcKind::Logic(Sense::Positive | Sense::Negative))
    {
        return delays.rise;
    }
    let inputs =
        |output: Edge| Edge::BOTH.into_iter().filter(move |&input| passes(kind, input, output));
    RiseFall::from_fn(|output| {
        // An output transition that the arc cannot cause takes the delay of the other.
        let output = if inputs(output).next().is_some() { output } else { output.opposite() };
        inputs(output).map(|input| delays[input][output]).fold(None, widest)
    })
}
