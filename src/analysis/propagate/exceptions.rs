//! Matches paths to timing exceptions, and to a query, while arrivals propagate.
//!
//! Each exception becomes one or more [`Selector`]s. A path's [`ExceptionState`] lists the selectors
//! whose `-from` or `-through` pins it has passed, with how many `-through` stages of each. Selectors
//! that depend only on clocks and on the endpoint are not in it, so that they split no arrivals.
//! They are looked up at the endpoint.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::reach::{Goals, Reach};
use super::schedule::Schedule;
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, ClockId, MinMax, PathSet, Points, Rule, SetupHold};
use crate::graph::{Direction, PinId};
use crate::id::{Id, IdVec, define_id};
use crate::time::Edge;

define_id!(SelectorId);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExceptionState {
    /// A false path cuts every continuation of the path, so no other selector matters any more.
    pub cut: bool,
    /// Sorted by selector.
    stages: SmallVec<[(SelectorId, u32); 2]>,
}

/// The indices of the exceptions that win on a path.
#[derive(Clone, Copy, Debug, Default)]
pub struct AppliedExceptions {
    pub cut: SetupHold<bool>,
    /// One of the false paths that cut it, unless its state no longer says which.
    pub false_path: SetupHold<Option<usize>>,
    pub segmented: SetupHold<Option<usize>>,
    pub delay: SetupHold<Option<usize>>,
    pub multicycle: SetupHold<Option<usize>>,
    /// Whether the query, if there is one, takes the path.
    pub in_query: bool,
}

/// What exceptions see of a path at its endpoint, beside its state.
#[derive(Clone, Copy)]
pub struct PathTerminals {
    pub launch: Option<ClockEdge>,
    pub capture: Option<ClockEdge>,
    pub pin: PinId,
    pub transition: Edge,
    /// Whether the path starts, and whether it ends, at a pin inside other paths.
    pub is_internal: [bool; 2],
}

/// A `-from` or a `-to`. The pins themselves are in the matcher's tables.
#[derive(Clone, PartialEq)]
enum EndSelector {
    Any,
    Pins(Option<Edge>),
    Clocks(SmallVec<[ClockId; 4]>, Option<Edge>),
}

/// An exception whose ends each name only pins or only clocks, since priority depends on which.
struct Selector {
    /// `None` for the query.
    exception: Option<(usize, Rule)>,
    /// Whether its `-from`, and whether its `-to`, names pins inside paths.
    is_internal: [bool; 2],
    from: EndSelector,
    stages: u32,
    to: EndSelector,
}

#[derive(Default)]
pub struct ExceptionMatcher {
    has_query: bool,
    selectors: IdVec<SelectorId, Selector>,
    from_pins: FxHashMap<PinId, Vec<SelectorId>>,
    through_pins: FxHashMap<PinId, Vec<(SelectorId, u32, Option<Edge>)>>,
    to_pins: FxHashSet<(SelectorId, PinId)>,
    /// The selectors that no state lists, by their endpoint or capturing clock.
    by_end_pin: FxHashMap<PinId, Vec<SelectorId>>,
    by_end_clock: FxHashMap<Option<ClockId>, Vec<SelectorId>>,
    /// Each selector's goals, by stage. It has none at a stage from which it is never dropped.
    goals: IdVec<SelectorId, Range<u32>>,
    reach: Reach,
    used: Vec<AtomicBool>,
}

/// A pin at which a path's state can change.
#[derive(Clone, Copy)]
pub struct StateChange<'a> {
    matcher: &'a ExceptionMatcher,
    pub(super) pin: PinId,
    /// Whether a `-through` names it.
    is_through: bool,
    ahead: Option<&'a Goals>,
}

impl StateChange<'_> {
    /// The state after the pin, if the pin changes it.
    #[inline]
    pub fn after(&self, before: &ExceptionState, transition: Edge) -> Option<ExceptionState> {
        let matcher = self.matcher;
        let passed = self.is_through.then(|| matcher.match_through(before, self.pin, transition));
        let passed = passed.flatten().map(|state| matcher.simplify(state));
        let can_match = |&&(id, stage): &&(SelectorId, u32)| {
            let goal = matcher.goals[id].clone().nth(stage as usize);
            goal.zip(self.ahead).is_none_or(|(goal, ahead)| ahead.contains(goal))
        };
        let state = passed.as_ref().unwrap_or(before);
        if state.stages.iter().all(|entry| can_match(&entry)) {
            return passed;
        }
        let stages = state.stages.iter().filter(can_match).copied().collect();
        Some(ExceptionState { cut: state.cut, stages })
    }
}

impl ExceptionMatcher {
    pub fn new(inputs: &TimingInputs, schedule: &Schedule, query: Option<&PathSet>) -> Self {
        let exceptions = &inputs.constraints.exceptions;
        let used = exceptions.iter().map(|_| AtomicBool::new(false)).collect();
        let mut matcher = Self { has_query: query.is_some(), used, ..Self::default() };
        for (index, exception) in exceptions.iter().enumerate().rev() {
            matcher.add(Some((index, exception.rule)), &exception.paths);
        }
        query.into_iter().for_each(|paths| matcher.add(None, paths));
        matcher.find_reach(inputs, schedule);
        matcher
    }

    fn find_reach(&mut self, inputs: &TimingInputs, schedule: &Schedule) {
        // An unconstrained input is found by its tag at the endpoints, so that tag must last.
        let ports = inputs.circuit.netlist.ports_of(Direction::Input).map(|port| port.pin);
        let ports = ports.chain(inputs.constraints.input_delays.iter().map(|delay| delay.pin));
        for &id in ports.filter_map(|pin| self.from_pins.get(&pin)).flatten() {
            self.goals[id].end = self.goals[id].start;
        }
        let throughs = self.through_pins.iter();
        let throughs = throughs.flat_map(|(&pin, all)| all.iter().map(move |it| (pin, it.0, it.1)));
        let ends = self.to_pins.iter().map(|&(id, pin)| (pin, id, self.selectors[id].stages));
        let goals = throughs.chain(ends).filter_map(|(pin, id, stage)| {
            let is_listed = stage > 0 || matches!(self.selectors[id].from, EndSelector::Pins(_));
            Some((pin, self.goals[id].clone().nth(stage as usize).filter(|_| is_listed)?))
        });
        self.reach = Reach::new(schedule, inputs.graph.order.len(), &Vec::from_iter(goals));
    }

    fn add<'a>(&mut self, exception: Option<(usize, Rule)>, paths: &'a PathSet) {
        let pins = |points: &'a Option<Points>| points.iter().flat_map(|points| &points.pins);
        let is_internal =
            [&paths.from, &paths.to].map(|end| end.as_ref().is_some_and(|it| it.internal));
        for from in end_selectors(paths.from.as_ref()) {
            for to in end_selectors(paths.to.as_ref()) {
                let stages = paths.through.len() as u32;
                let selector =
                    Selector { exception, is_internal, from: from.clone(), stages, to: to.clone() };
                let id = self.selectors.push(selector);

                let first = self.goals.last().map_or(0, |before| before.end);
                let ends_at_pins = matches!(to, EndSelector::Pins(_));
                self.goals.push(first..first + stages + u32::from(ends_at_pins));
                for (points, stage) in paths.through.iter().zip(0..) {
                    for &pin in &points.pins {
                        self.through_pins.entry(pin).or_default().push((id, stage, points.edge));
                    }
                }
                if ends_at_pins {
                    self.to_pins.extend(pins(&paths.to).map(|&pin| (id, pin)));
                }
                match (&from, to) {
                    (EndSelector::Pins(_), _) => pins(&paths.from)
                        .for_each(|&pin| self.from_pins.entry(pin).or_default().push(id)),
                    _ if stages > 0 => {}
                    (_, EndSelector::Pins(_)) => pins(&paths.to)
                        .for_each(|&pin| self.by_end_pin.entry(pin).or_default().push(id)),
                    (_, EndSelector::Clocks(clocks, _)) => clocks.iter().for_each(|&clock| {
                        self.by_end_clock.entry(Some(clock)).or_default().push(id)
                    }),
                    (_, EndSelector::Any) => self.by_end_clock.entry(None).or_default().push(id),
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

    /// `None` if no path's state can change at the pin.
    #[inline]
    pub fn at(&self, pin: PinId) -> Option<StateChange<'_>> {
        let is_through = self.has_throughs() && self.through_pins.contains_key(&pin);
        let change = StateChange { matcher: self, pin, is_through, ahead: self.reach.at(pin) };
        (is_through || change.ahead.is_some()).then_some(change)
    }

    /// The state of a path at its startpoint, which `-from` can call by any of `names`.
    pub fn begin(&self, names: &[(PinId, Edge)], is_internal: bool) -> ExceptionState {
        self.simplify(self.match_start(names, is_internal))
    }

    fn match_start(&self, names: &[(PinId, Edge)], is_internal: bool) -> ExceptionState {
        // A register's output starts both the register's paths and the segments that name it.
        let is_for_start = |id: SelectorId| {
            let selector = &self.selectors[id];
            selector.is_internal[0] == is_internal
                || matches!(selector.exception, None | Some((_, Rule::FalsePath(_))))
        };
        let mut state = ExceptionState::default();
        for &(pin, transition) in names {
            let named = self.from_pins.get(&pin).into_iter().flatten().copied();
            let fits =
                |&id: &SelectorId| self.selectors[id].from.allows(transition) && is_for_start(id);
            state.stages.extend(named.filter(fits).map(|id| (id, 0)));
        }
        state.stages.sort_unstable();
        state.stages.dedup();
        state
    }

    fn match_through(
        &self,
        before: &ExceptionState,
        pin: PinId,
        transition: Edge,
    ) -> Option<ExceptionState> {
        let mut after = None;
        for &(id, stage, edge) in self.through_pins.get(&pin).filter(|_| !before.cut)? {
            let needs_start = matches!(self.selectors[id].from, EndSelector::Pins(_));
            let reached = before.stage(id).or((!needs_start).then_some(0));
            if reached == Some(stage) && edge.is_none_or(|edge| edge == transition) {
                after.get_or_insert_with(|| before.clone()).set_stage(id, stage + 1);
            }
        }
        after
    }

    /// Matches one whole path without simplifying its state, so that its false path is known.
    pub fn applied_to_path(
        &self,
        names: &[(PinId, Edge)],
        pins: impl Iterator<Item = (PinId, Edge)>,
        terminals: &PathTerminals,
    ) -> AppliedExceptions {
        let state = pins.fold(self.match_start(names, false), |before, (pin, transition)| {
            self.match_through(&before, pin, transition).unwrap_or(before)
        });
        self.match_applied(&state, terminals)
    }

    /// Drops the selectors that can no longer win, so that paths which will be checked alike share a tag.
    fn simplify(&self, mut state: ExceptionState) -> ExceptionState {
        let settled = |&(id, stage): &(SelectorId, u32)| {
            let selector = &self.selectors[id];
            let open_ended = selector.to == EndSelector::Any
                && !matches!(selector.from, EndSelector::Clocks(..));
            selector.exception.filter(|_| open_ended && stage == selector.stages)
        };
        let mut best: SmallVec<[(Class, SelectorId); 4]> = SmallVec::new();
        for (entry, (index, rule)) in state.stages.iter().filter_map(|e| Some((e, settled(e)?))) {
            if let Rule::FalsePath(_) = rule {
                self.mark_used(index);
            }
            state.cut |= rule == Rule::FalsePath(None);
            match best.iter_mut().find(|(other, _)| *other == class(rule)) {
                Some((_, id)) if self.rank(entry.0) > self.rank(*id) => *id = entry.0,
                Some(_) => {}
                None => best.push((class(rule), entry.0)),
            }
        }
        let cut = state.cut;
        state.stages.retain(|entry| {
            !cut && (settled(entry).is_none() || best.iter().any(|&(_, id)| id == entry.0))
        });
        state
    }

    #[inline]
    pub fn applied(&self, state: &ExceptionState, terminals: &PathTerminals) -> AppliedExceptions {
        if self.selectors.is_empty() {
            return AppliedExceptions { in_query: !self.has_query, ..AppliedExceptions::default() };
        }
        self.match_applied(state, terminals)
    }

    fn match_applied(
        &self,
        state: &ExceptionState,
        terminals: &PathTerminals,
    ) -> AppliedExceptions {
        let cut = SetupHold { setup: state.cut, hold: state.cut };
        let mut applied =
            AppliedExceptions { cut, in_query: !self.has_query, ..AppliedExceptions::default() };
        let passed = state.stages.iter().filter(|&&(id, stage)| stage == self.selectors[id].stages);
        let by_clock = terminals.capture.and_then(|edge| self.by_end_clock.get(&Some(edge.clock)));
        let implicit =
            [self.by_end_pin.get(&terminals.pin), by_clock, self.by_end_clock.get(&None)];
        let candidates =
            passed.map(|&(id, _)| id).chain(implicit.into_iter().flatten().flatten().copied());

        let [mut delay, mut multicycle, mut segmented] = [SetupHold::default(); 3];
        let keep_best = |best: &mut Option<SelectorId>, id| {
            *best = best.filter(|&best| self.rank(best) > self.rank(id)).or(Some(id));
        };
        for id in candidates.filter(|&id| self.fits_ends(id, terminals)) {
            let Some((index, rule)) = self.selectors[id].exception else {
                applied.in_query = true;
                continue;
            };
            match rule {
                Rule::FalsePath(only) => {
                    self.mark_used(index);
                    for min_max in
                        MinMax::BOTH.into_iter().filter(|&it| only.is_none_or(|only| only == it))
                    {
                        (applied.cut[min_max], applied.false_path[min_max]) = (true, Some(index));
                    }
                }
                // An internal pin starts or ends only the delays that name it, and they no other.
                Rule::Delay { .. } if self.selectors[id].is_internal != terminals.is_internal => {}
                Rule::Delay { min_max, .. } => keep_best(&mut delay[min_max], id),
                Rule::Segmented { min_max, .. } => keep_best(&mut segmented[min_max], id),
                Rule::Multicycle { min_max, .. } => keep_best(&mut multicycle[min_max], id),
                Rule::DefaultHold => keep_best(&mut multicycle.hold, id),
            }
        }
        let exceptions = |ids: SetupHold<Option<SelectorId>>| {
            SetupHold::from_fn(|min_max| Some(self.selectors[ids[min_max]?].exception?.0))
        };
        let is_stated = |&id: &SelectorId| {
            !matches!(self.selectors[id].exception, Some((_, Rule::DefaultHold)))
        };
        multicycle.hold = multicycle.hold.filter(is_stated);
        let [delay, segmented, multicycle] = [delay, segmented, multicycle].map(exceptions);
        AppliedExceptions { delay, segmented, multicycle, ..applied }
    }

    fn fits_ends(&self, id: SelectorId, terminals: &PathTerminals) -> bool {
        let selector = &self.selectors[id];
        let at_pin = match selector.to {
            EndSelector::Pins(_) => {
                selector.to.allows(terminals.transition)
                    && self.to_pins.contains(&(id, terminals.pin))
            }
            _ => true,
        };
        at_pin
            && selector.from.takes_clock(terminals.launch)
            && selector.to.takes_clock(terminals.capture)
    }

    /// Exception priority. Of two selectors of one class the greater wins: the more specific, then the tighter.
    fn rank(&self, id: SelectorId) -> impl Ord + use<> {
        let selector = &self.selectors[id];
        let (from, to) = (&selector.from, &selector.to);
        let is_pins = |it: &EndSelector| matches!(it, EndSelector::Pins(_));
        let is_clocks = |it: &EndSelector| matches!(it, EndSelector::Clocks(..));
        let specific =
            [is_pins(from), is_pins(to), selector.stages > 0, is_clocks(from), is_clocks(to)];
        let tightness = selector.exception.map_or(0, |(_, rule)| rule.tightness());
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
type Class = (std::mem::Discriminant<Rule>, Option<MinMax>);

fn class(rule: Rule) -> Class {
    let min_max = match rule {
        Rule::FalsePath(min_max) => min_max,
        Rule::DefaultHold => None,
        Rule::Delay { min_max, .. }
        | Rule::Multicycle { min_max, .. }
        | Rule::Segmented { min_max, .. } => Some(min_max),
    };
    (std::mem::discriminant(&rule), min_max)
}

fn end_selectors(points: Option<&Points>) -> Vec<EndSelector> {
    let Some(points) = points else { return vec![EndSelector::Any] };
    let pins = (!points.pins.is_empty()).then_some(EndSelector::Pins(points.edge));
    let clocks = (!points.clocks.is_empty())
        .then(|| EndSelector::Clocks(points.clocks[..].into(), points.edge));
    pins.into_iter().chain(clocks).collect()
}

impl EndSelector {
    fn allows(&self, transition: Edge) -> bool {
        match *self {
            Self::Pins(Some(edge)) | Self::Clocks(_, Some(edge)) => edge == transition,
            _ => true,
        }
    }

    fn takes_clock(&self, edge: Option<ClockEdge>) -> bool {
        let Self::Clocks(clocks, _) = self else { return true };
        edge.is_some_and(|edge| clocks.contains(&edge.clock) && self.allows(edge.edge))
    }
}

impl ExceptionState {
    fn stage(&self, selector: SelectorId) -> Option<u32> {
        let found = self.stages.binary_search_by_key(&selector, |&(id, _)| id);
        found.ok().map(|index| self.stages[index].1)
    }

    fn set_stage(&mut self, selector: SelectorId, stage: u32) {
        match self.stages.binary_search_by_key(&selector, |&(id, _)| id) {
            Ok(index) => self.stages[index].1 = stage,
            Err(index) => self.stages.insert(index, (selector, stage)),
        }
    }
}
