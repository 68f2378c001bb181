//! Matches paths to exceptions, and to a query, while arrivals spread.
//!
//! A path's [`Progress`] lists the patterns that its start or its pins have touched, with how many
//! `-through` stages each has passed. Patterns that depend only on clocks and on the endpoint are
//! not in it, so that they split no arrivals; they are looked up at the end.

use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::MODES;
use crate::constraints::{ClockEdge, ClockId, Exception, Mode, PathSet, Points, Rule, SetupHold};
use crate::graph::PinId;
use crate::id::{Id, IdVec, define_id};
use crate::time::Edge;

define_id!(PatternId);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Progress {
    /// A false path covers every way on from here, so nothing else needs to be told apart.
    pub cut: bool,
    /// Sorted by pattern.
    stages: SmallVec<[(PatternId, u32); 2]>,
}

/// The indices of the exceptions that win on a path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub cut: SetupHold<bool>,
    /// One of the false paths that cut it, unless its progress has forgotten which.
    pub false_path: SetupHold<Option<usize>>,
    pub segmented: SetupHold<Option<usize>>,
    pub delay: SetupHold<Option<usize>>,
    pub multicycle: SetupHold<Option<usize>>,
    /// Whether the query, if there is one, takes the path.
    pub wanted: bool,
}

/// The end of a path, as exceptions see it.
#[derive(Clone, Copy)]
pub struct Finish {
    pub launch: Option<ClockEdge>,
    pub capture: Option<ClockEdge>,
    pub pin: PinId,
    pub transition: Edge,
    /// Whether the path starts, and whether it ends, at a pin inside other paths.
    pub is_internal: [bool; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Side<'a> {
    Any,
    Pins(Option<Edge>),
    Clocks(&'a [ClockId], Option<Edge>),
}

/// An exception whose ends each name only pins or only clocks, since priority depends on which.
struct Pattern<'a> {
    /// `None` for the query.
    exception: Option<usize>,
    from: Side<'a>,
    stages: u32,
    to: Side<'a>,
}

#[derive(Default)]
pub struct Matcher<'a> {
    exceptions: &'a [Exception],
    has_query: bool,
    patterns: IdVec<PatternId, Pattern<'a>>,
    from_pins: FxHashMap<PinId, Vec<PatternId>>,
    through_pins: FxHashMap<PinId, Vec<(PatternId, u32, Option<Edge>)>>,
    to_pins: FxHashSet<(PatternId, PinId)>,
    /// The patterns that no progress lists, by what they end at.
    by_end_pin: FxHashMap<PinId, Vec<PatternId>>,
    by_end_clock: FxHashMap<Option<ClockId>, Vec<PatternId>>,
    used: Vec<AtomicBool>,
}

impl<'a> Matcher<'a> {
    pub fn new(exceptions: &'a [Exception], query: Option<&'a PathSet>) -> Self {
        let used = exceptions.iter().map(|_| AtomicBool::new(false)).collect();
        let mut matcher = Self { exceptions, has_query: query.is_some(), used, ..Self::default() };
        for (index, exception) in exceptions.iter().enumerate().rev() {
            matcher.add(Some(index), &exception.paths);
        }
        query.into_iter().for_each(|paths| matcher.add(None, paths));
        matcher
    }

    fn add(&mut self, exception: Option<usize>, paths: &'a PathSet) {
        let pins = |points: &'a Option<Points>| points.iter().flat_map(|points| &points.pins);
        for from in sides(paths.from.as_ref()) {
            for to in sides(paths.to.as_ref()) {
                let stages = paths.through.len() as u32;
                let id = self.patterns.push(Pattern { exception, from, stages, to });
                for (points, stage) in paths.through.iter().zip(0..) {
                    for &pin in &points.pins {
                        self.through_pins.entry(pin).or_default().push((id, stage, points.edge));
                    }
                }
                if let Side::Pins(_) = to {
                    self.to_pins.extend(pins(&paths.to).map(|&pin| (id, pin)));
                }
                match (from, to) {
                    (Side::Pins(_), _) => pins(&paths.from)
                        .for_each(|&pin| self.from_pins.entry(pin).or_default().push(id)),
                    _ if stages > 0 => {}
                    (_, Side::Pins(_)) => pins(&paths.to)
                        .for_each(|&pin| self.by_end_pin.entry(pin).or_default().push(id)),
                    (_, Side::Clocks(clocks, _)) => clocks.iter().for_each(|&clock| {
                        self.by_end_clock.entry(Some(clock)).or_default().push(id)
                    }),
                    (_, Side::Any) => self.by_end_clock.entry(None).or_default().push(id),
                }
            }
        }
    }

    pub fn has_from_pins(&self) -> bool {
        !self.from_pins.is_empty()
    }

    pub fn has_throughs(&self) -> bool {
        !self.through_pins.is_empty()
    }

    #[inline]
    pub fn is_through(&self, pin: PinId) -> bool {
        self.has_throughs() && self.through_pins.contains_key(&pin)
    }

    /// The progress of a path whose start goes by any of `names`, each a pin and its transition.
    pub fn begin(&self, names: &[(PinId, Edge)], is_internal: bool) -> Progress {
        self.simplify(self.match_start(names, is_internal))
    }

    fn match_start(&self, names: &[(PinId, Edge)], is_internal: bool) -> Progress {
        // A register's output starts both the register's paths and the segments that name it.
        let is_for_start = |id: PatternId| {
            self.patterns[id].exception.map(|index| &self.exceptions[index]).is_none_or(|it| {
                let from_internal = it.paths.from.as_ref().is_some_and(|from| from.internal);
                from_internal == is_internal || matches!(it.rule, Rule::FalsePath(_))
            })
        };
        let mut progress = Progress::default();
        for &(pin, transition) in names {
            let named = self.from_pins.get(&pin).into_iter().flatten().copied();
            let fits =
                |&id: &PatternId| self.patterns[id].from.allows(transition) && is_for_start(id);
            progress.stages.extend(named.filter(fits).map(|id| (id, 0)));
        }
        progress.stages.sort_unstable();
        progress.stages.dedup();
        progress
    }

    /// The progress after `pin`, if that changes it.
    pub fn advance(&self, before: &Progress, pin: PinId, transition: Edge) -> Option<Progress> {
        self.match_through(before, pin, transition).map(|after| self.simplify(after))
    }

    fn match_through(&self, before: &Progress, pin: PinId, transition: Edge) -> Option<Progress> {
        let mut after = None;
        for &(id, stage, edge) in self.through_pins.get(&pin).filter(|_| !before.cut)? {
            let needs_start = matches!(self.patterns[id].from, Side::Pins(_));
            let reached = before.stage(id).or((!needs_start).then_some(0));
            if reached == Some(stage) && edge.is_none_or(|edge| edge == transition) {
                after.get_or_insert_with(|| before.clone()).set_stage(id, stage + 1);
            }
        }
        after
    }

    /// The rules of one whole path, with nothing forgotten on the way.
    pub fn rules_of_path(
        &self,
        names: &[(PinId, Edge)],
        pins: impl Iterator<Item = (PinId, Edge)>,
        finish: &Finish,
    ) -> Rules {
        let progress = pins.fold(self.match_start(names, false), |before, (pin, transition)| {
            self.match_through(&before, pin, transition).unwrap_or(before)
        });
        self.match_rules(&progress, finish)
    }

    /// Forgets what can no longer matter, so that paths which will be checked alike share a tag.
    fn simplify(&self, mut progress: Progress) -> Progress {
        let settled = |&(id, stage): &(PatternId, u32)| {
            let pattern = &self.patterns[id];
            let open_ended = pattern.to == Side::Any && !matches!(pattern.from, Side::Clocks(..));
            pattern.exception.filter(|_| open_ended && stage == pattern.stages)
        };
        let mut best: SmallVec<[(Class, PatternId); 4]> = SmallVec::new();
        for (entry, index) in progress.stages.iter().filter_map(|e| Some((e, settled(e)?))) {
            let rule = self.exceptions[index].rule;
            if let Rule::FalsePath(_) = rule {
                self.mark_used(index);
            }
            progress.cut |= rule == Rule::FalsePath(None);
            match best.iter_mut().find(|(other, _)| *other == class(rule)) {
                Some((_, id)) if self.rank(entry.0) > self.rank(*id) => *id = entry.0,
                Some(_) => {}
                None => best.push((class(rule), entry.0)),
            }
        }
        let cut = progress.cut;
        progress.stages.retain(|entry| {
            !cut && (settled(entry).is_none() || best.iter().any(|&(_, id)| id == entry.0))
        });
        progress
    }

    #[inline]
    pub fn rules(&self, progress: &Progress, finish: &Finish) -> Rules {
        if self.patterns.is_empty() {
            return Rules { wanted: !self.has_query, ..Rules::default() };
        }
        self.match_rules(progress, finish)
    }

    fn match_rules(&self, progress: &Progress, finish: &Finish) -> Rules {
        let cut = SetupHold { setup: progress.cut, hold: progress.cut };
        let mut rules = Rules { cut, wanted: !self.has_query, ..Rules::default() };
        let passed =
            progress.stages.iter().filter(|&&(id, stage)| stage == self.patterns[id].stages);
        let by_clock = finish.capture.and_then(|edge| self.by_end_clock.get(&Some(edge.clock)));
        let implicit = [self.by_end_pin.get(&finish.pin), by_clock, self.by_end_clock.get(&None)];
        let candidates =
            passed.map(|&(id, _)| id).chain(implicit.into_iter().flatten().flatten().copied());

        let [mut delay, mut multicycle, mut segmented] = [SetupHold::default(); 3];
        let keep_best = |best: &mut Option<PatternId>, id| {
            *best = best.filter(|&best| self.rank(best) > self.rank(id)).or(Some(id));
        };
        for id in candidates.filter(|&id| self.fits_ends(id, finish)) {
            let Some(index) = self.patterns[id].exception else {
                rules.wanted = true;
                continue;
            };
            match self.exceptions[index].rule {
                Rule::FalsePath(only) => {
                    self.mark_used(index);
                    for mode in MODES.into_iter().filter(|&it| only.is_none_or(|only| only == it)) {
                        (rules.cut[mode], rules.false_path[mode]) = (true, Some(index));
                    }
                }
                Rule::Delay { .. } if !self.fits_segment(index, finish) => {}
                Rule::Delay { mode, .. } => keep_best(&mut delay[mode], id),
                Rule::Segmented { mode, .. } => keep_best(&mut segmented[mode], id),
                Rule::Multicycle { mode, .. } => keep_best(&mut multicycle[mode], id),
            }
        }
        for mode in MODES {
            rules.delay[mode] = delay[mode].and_then(|id| self.patterns[id].exception);
            rules.segmented[mode] = segmented[mode].and_then(|id| self.patterns[id].exception);
            rules.multicycle[mode] = multicycle[mode].and_then(|id| self.patterns[id].exception);
        }
        rules
    }

    /// An internal startpoint or endpoint serves only the delays that name it, and they no other.
    fn fits_segment(&self, exception: usize, finish: &Finish) -> bool {
        let paths = &self.exceptions[exception].paths;
        [&paths.from, &paths.to].map(|end| end.as_ref().is_some_and(|it| it.internal))
            == finish.is_internal
    }

    fn fits_ends(&self, id: PatternId, finish: &Finish) -> bool {
        let pattern = &self.patterns[id];
        let at_pin = match pattern.to {
            Side::Pins(_) => {
                pattern.to.allows(finish.transition) && self.to_pins.contains(&(id, finish.pin))
            }
            _ => true,
        };
        at_pin && pattern.from.takes_clock(finish.launch) && pattern.to.takes_clock(finish.capture)
    }

    /// Of two patterns of one class the greater wins: the more specific, then the tighter.
    fn rank(&self, id: PatternId) -> impl Ord + use<> {
        let pattern = &self.patterns[id];
        let (from, to) = (pattern.from, pattern.to);
        let is_pins = |side| matches!(side, Side::Pins(_));
        let is_clocks = |side| matches!(side, Side::Clocks(..));
        let specific =
            [is_pins(from), is_pins(to), pattern.stages > 0, is_clocks(from), is_clocks(to)];
        let tightness = pattern.exception.map_or(0, |it| self.exceptions[it].rule.tightness());
        (specific, tightness, std::cmp::Reverse(id.index()))
    }

    pub fn mark_used(&self, exception: usize) {
        // Read first, so that threads do not fight over a flag that is long set.
        if !self.is_used(exception) {
            self.used[exception].store(true, Ordering::Relaxed);
        }
    }

    /// Whether the exception has cut a path or moved a check so far.
    pub fn is_used(&self, exception: usize) -> bool {
        self.used[exception].load(Ordering::Relaxed)
    }
}

/// Exceptions of one class compete with each other.
type Class = (std::mem::Discriminant<Rule>, Option<Mode>);

fn class(rule: Rule) -> Class {
    let mode = match rule {
        Rule::FalsePath(mode) => mode,
        Rule::Delay { mode, .. } | Rule::Multicycle { mode, .. } | Rule::Segmented { mode, .. } => {
            Some(mode)
        }
    };
    (std::mem::discriminant(&rule), mode)
}

fn sides(points: Option<&Points>) -> Vec<Side<'_>> {
    let Some(points) = points else { return vec![Side::Any] };
    let pins = (!points.pins.is_empty()).then_some(Side::Pins(points.edge));
    let clocks = (!points.clocks.is_empty()).then_some(Side::Clocks(&points.clocks, points.edge));
    pins.into_iter().chain(clocks).collect()
}

impl Side<'_> {
    fn allows(self, transition: Edge) -> bool {
        match self {
            Self::Pins(Some(edge)) | Self::Clocks(_, Some(edge)) => edge == transition,
            _ => true,
        }
    }

    fn takes_clock(self, edge: Option<ClockEdge>) -> bool {
        let Self::Clocks(clocks, _) = self else { return true };
        edge.is_some_and(|edge| clocks.contains(&edge.clock) && self.allows(edge.edge))
    }
}

impl Progress {
    fn stage(&self, pattern: PatternId) -> Option<u32> {
        let found = self.stages.binary_search_by_key(&pattern, |&(id, _)| id);
        found.ok().map(|index| self.stages[index].1)
    }

    fn set_stage(&mut self, pattern: PatternId, stage: u32) {
        match self.stages.binary_search_by_key(&pattern, |&(id, _)| id) {
            Ok(index) => self.stages[index].1 = stage,
            Err(index) => self.stages.insert(index, (pattern, stage)),
        }
    }
}
