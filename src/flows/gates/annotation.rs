//! What the SDF entries for one pair of pins add up to.

use smallvec::SmallVec;

use super::bind::Bound;
use crate::formats::sdf::{Entry, EntryKind, Sdf};
use crate::graph::{Check, CheckKind, PinId};
use crate::time::{Edge, RiseFall, Span, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Given {
    pub delay: Span,
    /// Otherwise it is only an increment, on top of what a library gives.
    pub absolute: bool,
}

/// By the transition at the start, then at the end.
pub type Delays = RiseFall<RiseFall<Option<Given>>>;

/// A later absolute value replaces an earlier one and an increment adds to it, under one
/// condition. Over all conditions, the result spans the earliest and the latest. So it does over
/// the `IOPATH`s of one `ABSOLUTE`, which is how OpenSTA writes the two ways through an XOR.
#[inline]
pub fn delays<'a>(entries: impl Iterator<Item = &'a Entry>) -> Delays {
    let mut entries = entries.peekable();
    let Some(first) = entries.next() else { return Delays::default() };
    if entries.peek().is_some() || first.from_edge.is_some() {
        return combined(std::iter::once(first).chain(entries));
    }
    let given =
        |delay: Option<Span>| delay.map(|delay| Given { delay, absolute: !first.increment });
    RiseFall::both(RiseFall { rise: given(first.delay().rise), fall: given(first.delay().fall) })
}

#[inline(never)]
fn combined<'a>(entries: impl Iterator<Item = &'a Entry>) -> Delays {
    let mut plain = Layer::default();
    let mut conditional: SmallVec<[(u32, Layer); 0]> = SmallVec::new();
    for entry in entries {
        if entry.condition == 0 {
            apply(&mut plain, entry);
            conditional
                .iter_mut()
                .filter(|_| entry.increment)
                .for_each(|(_, delays)| apply(delays, entry));
        } else if let Some((_, delays)) =
            conditional.iter_mut().find(|known| known.0 == entry.condition)
        {
            apply(delays, entry);
        } else {
            let mut delays = if entry.increment { plain } else { Layer::default() };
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
struct Layer {
    delays: Delays,
    /// The block whose `IOPATH` last set each.
    set_in: RiseFall<RiseFall<Option<u32>>>,
}

#[inline]
fn apply(layer: &mut Layer, entry: &Entry) {
    let values = entry.delay();
    for input in
        Edge::BOTH.into_iter().filter(|&input| entry.from_edge.is_none_or(|edge| edge == input))
    {
        for output in Edge::BOTH {
            let (Some(delay), known) = (values[output], &mut layer.delays[input][output]) else {
                continue;
            };
            let block =
                (entry.kind == EntryKind::IoPath && !entry.increment).then_some(entry.block);
            let before = std::mem::replace(&mut layer.set_in[input][output], block);
            *known = Some(match *known {
                Some(known) if entry.increment => {
                    Given { delay: bounded(known.delay + delay), ..known }
                }
                Some(known) if block.is_some() && block == before => {
                    Given { delay: known.delay.union(delay), ..known }
                }
                _ => Given { delay, absolute: !entry.increment },
            });
        }
    }
}

fn bounded(delay: Span) -> Span {
    let bound = |time: Time| time.clamp(-Time::ARC_LIMIT, Time::ARC_LIMIT);
    Span::new(bound(delay.early), bound(delay.late))
}

pub fn widest(a: Option<Given>, b: Option<Given>) -> Option<Given> {
    match (a, b) {
        (Some(a), Some(b)) if a.absolute == b.absolute => {
            Some(Given { delay: a.delay.union(b.delay), ..a })
        }
        (Some(a), Some(b)) => Some(if a.absolute { a } else { b }),
        _ => a.or(b),
    }
}

/// The entries inside one cell, ordered by end and then by start.
#[derive(Clone, Copy)]
pub struct CellEntries<'a> {
    pub sdf: &'a Sdf,
    pub bounds: &'a [Bound],
}

impl<'a> CellEntries<'a> {
    /// The entries of each pair of pins, with its start and its end.
    pub fn pairs(self) -> impl Iterator<Item = (PinId, PinId, Self)> + Clone {
        let groups = self.bounds.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from));
        groups.filter_map(move |bounds| {
            Some((bounds[0].from?, bounds[0].to, Self { bounds, ..self }))
        })
    }

    /// The entries that end at each pin.
    pub fn by_end(self) -> impl Iterator<Item = Self> {
        self.bounds.chunk_by(|a, b| a.to == b.to).map(move |bounds| Self { bounds, ..self })
    }

    pub fn between(self, from: PinId, to: PinId) -> Self {
        let key = (to, Some(from));
        let rest =
            &self.bounds[self.bounds.partition_point(|bound| (bound.to, bound.from) < key)..];
        let count = rest.iter().take_while(|bound| (bound.to, bound.from) == key).count();
        Self { bounds: &rest[..count], ..self }
    }

    pub fn entries(self) -> impl Iterator<Item = &'a Entry> + Clone {
        self.bounds.iter().map(|bound| &self.sdf.entries[bound.entry as usize])
    }

    pub fn paths(self) -> impl Iterator<Item = &'a Entry> + Clone {
        self.entries().filter(|entry| check_kind(entry).is_none())
    }

    /// The paths with the values that a library's arc takes, if it is known to be an enable or not.
    pub fn paths_for(self, is_enable: Option<bool>) -> impl Iterator<Item = Entry> + Clone {
        self.paths()
            .map(move |it| is_enable.map_or(*it, |is_enable| self.sdf.values_for(it, is_enable)))
    }

    /// The numbers of the entries that `wanted` picks.
    pub fn numbers(self, wanted: impl Fn(&Entry) -> bool) -> impl Iterator<Item = u32> {
        self.bounds
            .iter()
            .map(|bound| bound.entry)
            .filter(move |&it| wanted(&self.sdf.entries[it as usize]))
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

/// The edge of the clock that a check's setup limit is against, and its hold limit.
pub fn clock_edges(kind: CheckKind, edge: Edge) -> [Edge; 2] {
    [edge, if kind == CheckKind::NoChange { edge.opposite() } else { edge }]
}

/// Whether an entry's setup limit is for this check's edge, and whether its hold limit is.
#[inline]
fn sides_of(kind: CheckKind, edge: Edge, entry: &Entry) -> [bool; 2] {
    let edges = if entry.kind == EntryKind::NoChange { [edge; 2] } else { clock_edges(kind, edge) };
    edges.map(|edge| entry.from_edge.is_none_or(|named| named == edge))
}

/// Whether a check takes an entry between its pins. Some tools write a recovery limit as a setup
/// limit, so the entry's kind decides only if the pins have a check of that kind.
#[inline]
pub fn takes(kind: CheckKind, edge: Edge, entry: &Entry, has: impl Fn(CheckKind) -> bool) -> bool {
    let fits = |given| given == kind || (given != CheckKind::NoChange && !has(given));
    sides_of(kind, edge, entry) != [false; 2] && check_kind(entry).is_some_and(fits)
}

/// The setup and the hold limit that an entry gives a check, for one transition of the data.
#[inline]
pub fn limits_of(check: &Check, entry: &Entry, data: Edge) -> [Option<Time>; 2] {
    let [setup, hold] = sides_of(check.kind, check.edge, entry);
    let is_named = entry.to_edge.is_none_or(|edge| edge == data);
    [entry.setup().filter(|_| setup && is_named), entry.hold().filter(|_| hold && is_named)]
}

/// Takes the entry's limits into the check, where they are the worst so far.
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
