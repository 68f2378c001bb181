//! Which exception governs a path.

use super::Oracle;
use super::clock_paths::ClockArrival;
use super::data_paths::{StartpointKind, Walk};
use super::endpoints::{Endpoint, EndpointKind};
use crate::analysis::tests::random::{List, Meaning, Object};
use crate::constraints::{MinMax, Rule};
use crate::graph::{ArcKind, PinId};
use crate::time::Edge;

type Point = (Object, Option<Edge>);

/// An exception with one object of each of its lists.
#[derive(Clone, Debug)]
pub struct Single {
    rule: Rule,
    from: Option<Point>,
    through: Vec<Point>,
    to: Option<Point>,
    /// The pins inside paths where a max or min delay starts, and where it ends.
    pub inner_pins: [Option<PinId>; 2],
}

/// Exceptions of one kind and check compete.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    False,
    Delay,
    Multicycle,
}

impl Single {
    fn is(&self, kind: Kind, min_max: MinMax) -> bool {
        match self.rule {
            Rule::Delay { min_max: own, .. } => (kind, min_max) == (Kind::Delay, own),
            Rule::Multicycle { min_max: own, .. } => (kind, min_max) == (Kind::Multicycle, own),
            Rule::FalsePath(only) => kind == Kind::False && only.is_none_or(|only| only == min_max),
            _ => false,
        }
    }

    fn replaces(&self, earlier: &Self) -> bool {
        let competes =
            |kind| MinMax::BOTH.iter().any(|&it| self.is(kind, it) && earlier.is(kind, it));
        (self.from, &self.through, self.to) == (earlier.from, &earlier.through, earlier.to)
            && (competes(Kind::Delay) || competes(Kind::Multicycle))
    }

    /// The more specific wins, and then the tighter.
    fn priority(&self) -> ([bool; 5], i64) {
        let is_pin = |point| matches!(point, Some((Object::Pin(_), _)));
        let (from, through, to) = (self.from, !self.through.is_empty(), self.to);
        let tightness = match self.rule {
            Rule::Delay { min_max: MinMax::Setup, limit, .. } => -limit.0,
            Rule::Delay { limit, .. } => limit.0,
            Rule::Multicycle { cycles, .. } => -cycles,
            _ => 0,
        };
        ([is_pin(from), is_pin(to), through, from.is_some(), to.is_some()], tightness)
    }

    /// The whole paths of which a delay between inner pins covers a part.
    fn widened(&self) -> Self {
        let mut whole = Self { inner_pins: [None; 2], ..self.clone() };
        let first = whole.from.take_if(|_| self.inner_pins[0].is_some());
        let last = whole.to.take_if(|_| self.inner_pins[1].is_some());
        whole.through = first.into_iter().chain(whole.through).chain(last).collect();
        whole
    }

    fn matches_so_far(&self, walk: &Walk) -> bool {
        let mut rest = walk.pins.iter();
        self.from.is_none_or(|point| names(point, &walk.start.names, &walk.start.clock))
            && self.through.iter().all(|&point| rest.any(|&pin| names(point, &[pin], &None)))
    }

    fn matches(&self, walk: &Walk, end: &Endpoint) -> bool {
        let is_inner = [walk.start.kind == StartpointKind::Inner, end.kind == EndpointKind::Inner];
        (matches!(self.rule, Rule::FalsePath(_))
            || self.inner_pins.map(|it| it.is_some()) == is_inner)
            && self.to.is_none_or(|point| names(point, &[(end.pin, end.transition)], &end.clock))
            && self.matches_so_far(walk)
    }
}

fn names((object, only): Point, pins: &[(PinId, Edge)], clock: &Option<ClockArrival>) -> bool {
    let fits = |edge| only.is_none_or(|only| only == edge);
    match object {
        Object::Pin(pin) => pins.iter().any(|it| it.0 == pin && fits(it.1)),
        Object::Clock(id) => {
            clock.as_ref().is_some_and(|it| it.edge.clock == id && fits(it.edge.edge))
        }
    }
}

fn points(list: &List) -> Vec<Point> {
    list.objects.iter().map(|&object| (object, list.edge)).collect()
}

impl Oracle<'_> {
    pub(super) fn expand_exceptions(&mut self) {
        let choices = |list: &Option<List>| match list {
            Some(list) => points(list).into_iter().map(Some).collect(),
            None => vec![None],
        };
        for meaning in self.design.meanings() {
            let Meaning::Exception { rule, datapath_only, from, through, to } = meaning else {
                continue;
            };
            let throughs = through.iter().fold(vec![Vec::new()], |heads, list| {
                let longer =
                    |head| points(list).into_iter().map(move |it| [head, &[it][..]].concat());
                heads.iter().map(Vec::as_slice).flat_map(longer).collect()
            });
            for (from, through) in
                choices(from).iter().flat_map(|&it| throughs.iter().map(move |t| (it, t)))
            {
                for to in choices(to) {
                    let inner_pins = match rule {
                        Rule::Delay { .. } => {
                            [self.inner_pin(from, true), self.inner_pin(to, false)]
                        }
                        _ => [None; 2],
                    };
                    let single =
                        Single { rule: *rule, from, through: through.clone(), to, inner_pins };
                    self.exceptions.retain(|earlier| !single.replaces(earlier));
                    let no_hold =
                        Single { rule: Rule::FalsePath(Some(MinMax::Hold)), ..single.widened() };
                    self.exceptions
                        .extend([single].into_iter().chain(datapath_only.then_some(no_hold)));
                }
            }
        }
    }

    fn inner_pin(&self, point: Option<Point>, is_start: bool) -> Option<PinId> {
        let (Object::Pin(pin), _) = point? else { return None };
        let mut arcs = self.circuit.arcs.iter();
        let starts = arcs.any(|arc| arc.from == pin && matches!(arc.kind, ArcKind::Launch(_)))
            || self.is_clock_source(pin);
        let ends = self.circuit.checks.iter().any(|check| check.data == pin);
        let is_port = self.circuit.netlist.ports.iter().any(|port| port.pin == pin);
        (!(is_port || ends || is_start && starts)).then_some(pin)
    }

    pub(super) fn winner(
        &self,
        kind: Kind,
        min_max: MinMax,
        walk: &Walk,
        end: &Endpoint,
    ) -> Option<Rule> {
        let matching =
            self.exceptions.iter().filter(|it| it.is(kind, min_max) && it.matches(walk, end));
        matching.max_by_key(|it| it.priority()).map(|it| it.rule)
    }

    /// Whether a max or min delay checks a part of the path, in place of its clocks.
    pub(super) fn is_segmented(&self, walk: &Walk, end: &Endpoint) -> bool {
        let mut delays = self.exceptions.iter().filter(|it| it.is(Kind::Delay, end.min_max));
        delays.any(|it| it.inner_pins != [None; 2] && it.widened().matches(walk, end))
    }

    pub(super) fn is_false_whatever_its_clocks(&self, walk: &Walk) -> bool {
        self.exceptions.iter().any(|it| {
            (it.rule, it.to) == (Rule::FalsePath(None), None)
                && !matches!(it.from, Some((Object::Clock(_), _)))
                && it.matches_so_far(walk)
        })
    }
}
