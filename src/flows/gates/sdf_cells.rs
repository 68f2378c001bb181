//! The arcs and checks of a cell that only the SDF describes.
//!
//! A clock pin is one that some cell of the kind checks against. A path from it launches, on the
//! edge that it names or else on that of the checks.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::annotation::{self, CellEntries, Delays, Given, empty_check, tighten, widest};
use super::bind::Binding;
use super::design::{Design, SlotId};
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{ArcKind, CellId, Check, CheckKind, PinId, Sense};
use crate::id::IdVec;
use crate::time::{Edge, RiseFall, Span, Time};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Data,
    Clock,
    /// A clear or a preset, even if another is checked against it.
    Asynchronous,
}

pub struct SdfCells {
    uses: IdVec<SlotId, Use>,
    /// Of the current cell: the edges that each clock pin captures on.
    captures: FxHashMap<PinId, RiseFall<bool>>,
    /// Where the current cell's checks start in the circuit.
    first_check: usize,
    /// The paths from a clear or a preset.
    pub untimed_paths: Vec<u32>,
}

impl SdfCells {
    pub fn new(design: &Design, sdf: &Sdf, binding: &Binding) -> Self {
        let mut uses = IdVec::filled(Use::Data, design.slots.len());
        let mut note = |slot: SlotId, found: Use| uses[slot] = found.max(uses[slot]);
        for bound in &binding.inside {
            let kind = sdf.entries[bound.entry as usize].kind;
            if let (EntryKind::SetupHold | EntryKind::RecoveryRemoval, Some(clock)) =
                (kind, bound.from)
            {
                note(design.pins[clock].slot, Use::Clock);
            }
            if kind == EntryKind::RecoveryRemoval {
                note(design.pins[bound.to].slot, Use::Asynchronous);
            }
        }
        for kind in design.kinds.iter() {
            let clocks = kind.device.iter().flat_map(|device| &device.clocks);
            clocks
                .filter_map(|name| kind.slot_named.get(&**name))
                .for_each(|&slot| note(slot, Use::Clock));
        }
        Self { uses, captures: FxHashMap::default(), first_check: 0, untimed_paths: Vec::new() }
    }

    fn use_of(&self, design: &Design, pin: PinId) -> Use {
        self.uses[design.pins[pin].slot]
    }

    pub fn add(&mut self, design: &mut Design, cell: CellId, entries: CellEntries) {
        self.captures.clear();
        self.first_check = design.circuit.checks.len();
        for (clock, data, pair) in entries.pairs().filter(|pair| pair.2.checks().next().is_some()) {
            self.add_checks(design, (clock, data), pair, entries, |_| true);
        }
        let first_arc = design.circuit.arcs.len();
        for entries in entries.by_end() {
            self.add_paths(design, cell, entries);
        }
        // A cell that passes its clock on, and launches nothing, is a clock gate.
        let (arcs, checks) = (&design.circuit.arcs, &mut design.circuit.checks[self.first_check..]);
        let kinds = || arcs.iter().skip(first_arc);
        if !checks.is_empty() && !kinds().any(|arc| matches!(arc.kind, ArcKind::Launch(_))) {
            for check in checks.iter_mut().filter(|it| it.kind == CheckKind::SetupHold) {
                if kinds().any(|arc| arc.from == check.clock) {
                    check.kind = CheckKind::IntegratedGate;
                }
            }
        }
    }

    pub fn add_checks(
        &mut self,
        design: &mut Design,
        (clock, data): (PinId, PinId),
        pair: CellEntries,
        all: CellEntries,
        wanted: impl Fn(CheckKind) -> bool,
    ) {
        (design.pins[clock].timed, design.pins[data].timed) = (true, true);
        // Between a clear and a preset, neither is a clock.
        let is_data = self.use_of(design, clock) == Use::Asynchronous;
        let mut unnamed = None;
        let mut checks = SmallVec::<[Check; 2]>::new();
        for (kind, entry) in pair.checks().filter(|it| wanted(it.0)) {
            let kind =
                if is_data && kind != CheckKind::NoChange { CheckKind::DataToData } else { kind };
            let named = entry
                .from_edge
                .or_else(|| *unnamed.get_or_insert_with(|| named_launch(all, clock)));
            for edge in Edge::BOTH.into_iter().filter(|&edge| named.is_none_or(|it| it == edge)) {
                let known = checks.iter().position(|it| (it.kind, it.edge) == (kind, edge));
                let index = known.unwrap_or_else(|| {
                    checks.push(empty_check(data, clock, edge, kind));
                    checks.len() - 1
                });
                tighten(&mut checks[index], entry);
            }
        }
        checks.sort_by_key(|check| (check.kind != CheckKind::SetupHold, check.edge));
        for mut check in checks {
            if is_clocked(check.kind) {
                self.captures.entry(clock).or_default()[check.edge] = true;
            }
            if (check.setup, check.hold) == Default::default() {
                design.missing_delay(clock, data);
                check.setup = RiseFall::both(Some(Time::ZERO));
            }
            push_check(design, check, [RiseFall::both(true); 2]);
        }
    }

    /// All the paths to one output.
    fn add_paths(&mut self, design: &mut Design, cell: CellId, entries: CellEntries) {
        let paths = entries.pairs().filter(|pair| pair.2.paths().next().is_some());
        let clock = paths.clone().find(|path| self.use_of(design, path.0) == Use::Clock);
        let latch = clock
            .and_then(|(clock, _, pair)| self.latch_opening(design, cell, clock, pair, entries));
        let is_alone = paths.clone().nth(1).is_none();
        for (from, to, pair) in paths {
            let delays = annotation::delays(pair.paths());
            let named = named_edges(pair);
            let unate = named.and_then(|_| sense_by_edges(&delays));
            let is_whole = unate.is_some_and(|(_, it)| it.rise.is_some() && it.fall.is_some());
            match self.use_of(design, from) {
                Use::Asynchronous if clock.is_some() => {
                    design.pins[from].timed = true;
                    self.untimed_paths.extend(pair.numbers(|entry| !entry.is_check()));
                }
                Use::Clock if is_whole && let Some((sense, given)) = unate => {
                    add_whole(design, (from, to), ArcKind::Logic(sense), given);
                }
                Use::Clock => {
                    let edges = named
                        .or(latch.map(only))
                        .unwrap_or_else(|| self.launch_edges(design, cell, from, to));
                    add_launch(design, (from, to), edges, &delays);
                }
                _ if latch.is_some() && self.data_check(design, from).is_some() => {
                    add_logic(design, (from, to), ArcKind::Transparent, Sense::Unknown, &delays);
                }
                // One edge that moves the output either way is a register whose checks were left out.
                _ if is_alone
                    && let Some(edges) =
                        named.filter(|it| it.rise != it.fall && is_full(&delays, *it)) =>
                {
                    add_launch(design, (from, to), edges, &delays);
                }
                // An output with one input must go both ways, so half of its arc is a gap.
                _ if (is_whole || is_alone)
                    && let Some((sense, given)) = unate =>
                {
                    add_whole(design, (from, to), ArcKind::Logic(sense), given);
                }
                _ => {
                    let repeats =
                        design.kind_of(cell).device.is_some_and(|device| device.buffer.is_some());
                    let sense = if repeats { Sense::Positive } else { Sense::Unknown };
                    add_logic(design, (from, to), ArcKind::Logic, sense, &delays);
                }
            }
        }
    }

    fn launch_edges(
        &self,
        design: &Design,
        cell: CellId,
        clock: PinId,
        output: PinId,
    ) -> RiseFall<bool> {
        let Some(launch) = design.kind_of(cell).device.and_then(|device| device.launch.as_ref())
        else {
            return self.captures.get(&clock).copied().unwrap_or(only(Edge::Rise));
        };
        let name = design.pin_name(output);
        let inverted = design.number(cell, &launch.inverted_by).is_some_and(|value| value != 0);
        only(if launch.falling.iter().any(|it| it == name) == inverted {
            Edge::Rise
        } else {
            Edge::Fall
        })
    }

    fn data_check<'a>(&self, design: &'a Design, pin: PinId) -> Option<&'a Check> {
        let checks = &design.circuit.checks[self.first_check..];
        let rest = checks[checks.partition_point(|check| check.data < pin)..].iter();
        rest.take_while(|check| check.data == pin).find(|check| check.kind == CheckKind::SetupHold)
    }

    /// A latch has a checked input with a path to the output. So has a LUT RAM, but that has several,
    /// and launches on the edge that it checks.
    fn latch_opening(
        &self,
        design: &Design,
        cell: CellId,
        clock: PinId,
        launch: CellEntries,
        all: CellEntries,
    ) -> Option<Edge> {
        if design.kind_of(cell).device.is_some() {
            return None;
        }
        let inputs = all.pairs().filter(|pair| pair.2.paths().next().is_some());
        let mut checks = inputs
            .filter_map(|pair| self.data_check(design, pair.0))
            .filter(|it| it.clock == clock);
        let opening = checks.next()?.edge.opposite();
        let fits = named_edges(launch)
            .map_or_else(|| checks.next().is_none(), |named| named == only(opening));
        (fits && !self.captures.get(&clock)?[opening]).then_some(opening)
    }
}

fn only(edge: Edge) -> RiseFall<bool> {
    RiseFall::from_fn(|other| other == edge)
}

/// `None` if a path has no edge.
fn named_edges(pair: CellEntries) -> Option<RiseFall<bool>> {
    pair.paths().try_fold(RiseFall::both(false), |mut edges, entry| {
        edges[entry.from_edge?] = true;
        Some(edges)
    })
}

fn named_launch(all: CellEntries, clock: PinId) -> Option<Edge> {
    all.pairs()
        .filter(|pair| pair.0 == clock)
        .find_map(|pair| pair.2.paths().find_map(|entry| entry.from_edge))
}

fn is_full(delays: &Delays, inputs: RiseFall<bool>) -> bool {
    let row = delays[if inputs.rise { Edge::Rise } else { Edge::Fall }];
    row.rise.is_some() && row.fall.is_some()
}

/// Whether the check's second pin is sure to be a clock pin.
fn is_clocked(kind: CheckKind) -> bool {
    !matches!(kind, CheckKind::NoChange | CheckKind::DataToData)
}

pub fn push_check(design: &mut Design, check: Check, settled: [RiseFall<bool>; 2]) {
    if is_clocked(check.kind) {
        design.mark_clock_load(check.clock);
    }
    design.circuit.checks.push(check);
    design.settled_checks.push(settled);
}

/// The sense that the entries' edges show, and its delays, one of which may be missing.
fn sense_by_edges(delays: &Delays) -> Option<(Sense, RiseFall<Option<Given>>)> {
    let follows = RiseFall::from_fn(|output| delays[output][output]);
    let opposes = RiseFall::from_fn(|output: Edge| delays[output.opposite()][output]);
    match [follows, opposes].map(|given| given != RiseFall::both(None)) {
        [true, false] => Some((Sense::Positive, follows)),
        [false, true] => Some((Sense::Negative, opposes)),
        _ => None,
    }
}

fn add_launch(design: &mut Design, pins: (PinId, PinId), edges: RiseFall<bool>, delays: &Delays) {
    for edge in Edge::BOTH.into_iter().filter(|&edge| edges[edge]) {
        add_whole(design, pins, ArcKind::Launch(edge), delays[edge]);
    }
}

fn add_logic(
    design: &mut Design,
    pins: (PinId, PinId),
    kind: fn(Sense) -> ArcKind,
    sense: Sense,
    delays: &Delays,
) {
    if delays.rise == delays.fall {
        return add_whole(design, pins, kind(sense), delays.rise);
    }
    for input in Edge::BOTH {
        let row = delays[input];
        let output = match (row.rise, row.fall) {
            (None, None) => continue,
            (Some(_), None) => Some(Edge::Rise),
            (None, Some(_)) => Some(Edge::Fall),
            (Some(_), Some(_)) => None,
        };
        let row = if output.is_some() { RiseFall::both(widest(row.rise, row.fall)) } else { row };
        add_whole(design, pins, kind(Sense::Only { input, output }), row);
    }
}

/// A transition with no value takes the other's, and is a gap.
fn add_whole(
    design: &mut Design,
    pins: (PinId, PinId),
    kind: ArcKind,
    given: RiseFall<Option<Given>>,
) {
    if given.rise.is_none() || given.fall.is_none() {
        design.missing_delay(pins.0, pins.1);
    }
    let delay =
        |edge: Edge| given[edge].or(given[edge.opposite()]).map_or(Span::ZERO, |it| it.delay);
    design.add_arc(pins, kind, RiseFall::from_fn(delay), RiseFall::both(true));
}
