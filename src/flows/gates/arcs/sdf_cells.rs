//! The arcs and checks of a cell that has no library model, inferred from its SDF entries.
//!
//! A clock pin is one that any cell of the type has a check against. An `IOPATH` from it is a
//! launch arc, on the edge that the entry names, or else on the edge of the checks.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::builder::{CircuitBuilder, is_clocked};
use crate::flows::gates::elaborate::{FlatNetlist, TypePinId};
use crate::flows::gates::sdf::SdfMatches;
use crate::flows::gates::sdf::annotation::{
    self, AnnotatedDelay, AnnotatedDelays, CellEntries, empty_check, tighten, widest,
};
use crate::formats::sdf::{EntryKind, Sdf};
use crate::graph::{ArcKind, CellId, Check, CheckKind, PinId, Sense};
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PinUse {
    Data,
    Clock,
    /// A clear or a preset. This wins over `Clock`, since one may be checked against the other.
    Asynchronous,
}

pub struct SdfCells {
    uses: IdVec<TypePinId, PinUse>,
    /// The edges that each clock pin of the current cell captures on.
    captures: FxHashMap<PinId, RiseFall<bool>>,
    /// Where the current cell's checks start in the circuit.
    first_check: usize,
    /// The entries for paths from a clear or a preset, which are not timed.
    pub untimed_paths: Vec<u32>,
}

impl SdfCells {
    pub fn new(flat: &FlatNetlist, sdf: &Sdf, matches: &SdfMatches) -> Self {
        let mut uses = IdVec::filled(PinUse::Data, flat.type_pins.len());
        let mut note = |pin: TypePinId, found: PinUse| uses[pin] = found.max(uses[pin]);
        for matched in &matches.in_cells {
            let kind = sdf.entries[matched.entry as usize].kind;
            if let (EntryKind::SetupHold | EntryKind::RecoveryRemoval, Some(clock)) =
                (kind, matched.from)
            {
                note(flat.pins[clock].type_pin, PinUse::Clock);
            }
            if kind == EntryKind::RecoveryRemoval {
                note(flat.pins[matched.to].type_pin, PinUse::Asynchronous);
            }
        }
        for cell_type in flat.cell_types.iter() {
            let clocks = cell_type.device.iter().flat_map(|device| &device.clocks);
            clocks
                .filter_map(|name| cell_type.pin_named.get(&**name))
                .for_each(|&type_pin| note(type_pin, PinUse::Clock));
            let resets = cell_type.device.iter().flat_map(|device| {
                device.implied_checks.keys().filter(|&it| device.asynchronous.contains_key(it))
            });
            resets
                .filter_map(|name| cell_type.pin_named.get(&**name))
                .for_each(|&type_pin| note(type_pin, PinUse::Asynchronous));
        }
        Self { uses, captures: FxHashMap::default(), first_check: 0, untimed_paths: Vec::new() }
    }

    fn use_of(&self, flat: &FlatNetlist, pin: PinId) -> PinUse {
        self.uses[flat.pins[pin].type_pin]
    }

    pub fn add(&mut self, builder: &mut CircuitBuilder, cell: CellId, entries: CellEntries) {
        self.captures.clear();
        self.first_check = builder.circuit.checks.len();
        for (clock, data, pair) in entries.pairs().filter(|pair| pair.2.checks().next().is_some()) {
            self.add_checks(builder, (clock, data), pair, entries, &|_| true);
        }
        let first_arc = builder.circuit.arcs.len();
        for entries in entries.by_end() {
            self.add_paths(builder, cell, entries);
        }
        // A cell that passes its clock on, and launches nothing, is a clock gate.
        let (arcs, checks) =
            (&builder.circuit.arcs, &mut builder.circuit.checks[self.first_check..]);
        let own_arcs = || arcs.iter().skip(first_arc);
        if !checks.is_empty() && !own_arcs().any(|arc| matches!(arc.kind, ArcKind::Launch(_))) {
            for check in checks.iter_mut().filter(|it| it.kind == CheckKind::SetupHold) {
                if own_arcs().any(|arc| arc.from == check.clock) {
                    check.kind = CheckKind::IntegratedGate;
                }
            }
        }
    }

    pub fn add_checks(
        &mut self,
        builder: &mut CircuitBuilder,
        (clock, data): (PinId, PinId),
        pair: CellEntries,
        all: CellEntries,
        wanted: &dyn Fn(CheckKind) -> bool,
    ) {
        (builder.timed[clock], builder.timed[data]) = (true, true);
        // A check between a clear and a preset is a data-to-data check.
        let is_data = self.use_of(&builder.flat, clock) == PinUse::Asynchronous;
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
                builder.missing_delay(clock, data);
                check.setup = RiseFall::both(Some(Time::ZERO));
            }
            builder.add_check(check, [RiseFall::both(true); 2]);
        }
    }

    /// Adds the arcs to one output.
    fn add_paths(&mut self, builder: &mut CircuitBuilder, cell: CellId, entries: CellEntries) {
        let paths = entries.pairs().filter(|pair| pair.2.paths().next().is_some());
        let clock = paths.clone().find(|path| self.use_of(&builder.flat, path.0) == PinUse::Clock);
        let latch = clock
            .and_then(|(clock, _, pair)| self.latch_opening(builder, cell, clock, pair, entries));
        let is_only_path = paths.clone().nth(1).is_none();
        for (from, to, pair) in paths {
            let mut delays = annotation::delays(pair.paths());
            let cell_type = builder.flat.type_of(cell);
            if cell_type.device.is_some_and(|it| it.is_pulse_generator) {
                delays.rise.rise = delays.rise.fall;
            }
            let mut sources = cell_type.device.iter().flat_map(|it| &it.clock_outputs);
            let is_clock_source = sources.any(|it| it == builder.flat.pin_name(to));
            let buffer = cell_type.device.and_then(|it| it.buffer.as_ref());
            let mut buffered = cell_type.device.iter().flat_map(|it| &it.buffered);
            let is_buffered = buffer.is_some()
                || buffered
                    .any(|it| [from, to].iter().any(|&pin| it == builder.flat.pin_name(pin)));
            let buffer_sense = match buffer.filter(|it| it.0 == builder.flat.pin_name(from)) {
                Some(_) if builder.flat.is_inverted(cell, from) => Some(Sense::Negative),
                Some(_) => Some(Sense::Positive),
                None => None,
            };
            let named = named_edges(pair);
            let unate = named.and_then(|_| sense_by_edges(&delays));
            let is_complete = unate.is_some_and(|(_, it)| it.rise.is_some() && it.fall.is_some());
            let add_launch = |builder: &mut CircuitBuilder, edges: RiseFall<bool>| {
                for edge in Edge::BOTH.into_iter().filter(|&edge| edges[edge]) {
                    add_complete_arc(builder, (from, to), ArcKind::Launch(edge), delays[edge]);
                }
            };
            match self.use_of(&builder.flat, from) {
                PinUse::Asynchronous if clock.is_some() => {
                    builder.timed[from] = true;
                    self.untimed_paths.extend(pair.indices(|entry| !entry.is_check()));
                }
                // The clock that a PLL makes is no data.
                PinUse::Clock if is_clock_source && named.is_none() => {
                    add_logic(builder, (from, to), ArcKind::Logic, Sense::Positive, &delays);
                }
                PinUse::Clock if is_complete && let Some((sense, delay)) = unate => {
                    add_complete_arc(builder, (from, to), ArcKind::Logic(sense), delay);
                }
                // A clock buffer checks its enable, but is no register.
                PinUse::Clock
                    if named.is_none()
                        && let Some(sense) = buffer_sense.or_else(|| builder.sense_from(from)) =>
                {
                    add_logic(builder, (from, to), ArcKind::Logic, sense, &delays);
                }
                PinUse::Clock => {
                    let edges = named
                        .or(latch.map(only_edge))
                        .unwrap_or_else(|| self.launch_edges(&builder.flat, cell, from, to));
                    add_launch(builder, edges);
                }
                _ if latch.is_some() && self.data_check(builder, from).is_some() => {
                    add_logic(builder, (from, to), ArcKind::Transparent, Sense::Unknown, &delays);
                }
                // One input edge that moves the output both ways is a register with no checks.
                _ if is_only_path
                    && let Some(edges) =
                        named.filter(|it| it.rise != it.fall && is_full(&delays, *it)) =>
                {
                    add_launch(builder, edges);
                }
                // With one input, the output must go both ways, so a missing delay is reported.
                _ if (is_complete || is_only_path)
                    && let Some((sense, delay)) = unate =>
                {
                    add_complete_arc(builder, (from, to), ArcKind::Logic(sense), delay);
                }
                _ => {
                    let sense = buffer_sense.or(is_buffered.then_some(Sense::Positive));
                    let sense = sense.unwrap_or(Sense::Unknown);
                    add_logic(builder, (from, to), ArcKind::Logic, sense, &delays);
                }
            }
        }
    }

    fn launch_edges(
        &self,
        flat: &FlatNetlist,
        cell: CellId,
        clock: PinId,
        output: PinId,
    ) -> RiseFall<bool> {
        let Some(launch) = flat.type_of(cell).device.and_then(|device| device.launch.as_ref())
        else {
            return self.captures.get(&clock).copied().unwrap_or(only_edge(Edge::Rise));
        };
        let name = flat.pin_name(output);
        let inverted =
            flat.number_parameter(cell, &launch.inverted_by).is_some_and(|value| value != 0);
        let is_falling = launch.falling.iter().any(|it| it == name) != inverted;
        only_edge(if is_falling { Edge::Fall } else { Edge::Rise })
    }

    fn data_check<'a>(&self, builder: &'a CircuitBuilder, pin: PinId) -> Option<&'a Check> {
        let checks = &builder.circuit.checks[self.first_check..];
        let rest = checks[checks.partition_point(|check| check.data < pin)..].iter();
        rest.take_while(|check| check.data == pin).find(|check| check.kind == CheckKind::SetupHold)
    }

    /// The opening edge, if the cell is a latch: it has a checked input with a path to the output.
    /// A LUT RAM has several such inputs, and launches on the edge that it checks.
    fn latch_opening(
        &self,
        builder: &CircuitBuilder,
        cell: CellId,
        clock: PinId,
        launch: CellEntries,
        all: CellEntries,
    ) -> Option<Edge> {
        let is_latch = builder.flat.type_of(cell).device.map(|it| it.latch);
        if is_latch == Some(false) {
            return None;
        }
        let inputs = all.pairs().filter(|pair| pair.2.paths().next().is_some());
        let mut checks = inputs
            .filter_map(|pair| self.data_check(builder, pair.0))
            .filter(|it| it.clock == clock);
        let opening = checks.next()?.edge.opposite();
        let fits = named_edges(launch).map_or_else(
            || is_latch.is_some() || checks.next().is_none(),
            |named| named == only_edge(opening),
        );
        (fits && !self.captures.get(&clock)?[opening]).then_some(opening)
    }
}

fn only_edge(edge: Edge) -> RiseFall<bool> {
    RiseFall::from_fn(|other| other == edge)
}

/// The input edges that the paths name, or `None` if any path names no edge.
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

fn is_full(delays: &AnnotatedDelays, inputs: RiseFall<bool>) -> bool {
    let row = delays[if inputs.rise { Edge::Rise } else { Edge::Fall }];
    row.rise.is_some() && row.fall.is_some()
}

/// The unateness that the entries' edges imply, with its delays, one of which may be missing.
fn sense_by_edges(delays: &AnnotatedDelays) -> Option<(Sense, RiseFall<Option<AnnotatedDelay>>)> {
    let positive = RiseFall::from_fn(|output| delays[output][output]);
    let negative = RiseFall::from_fn(|output: Edge| delays[output.opposite()][output]);
    match [positive, negative].map(|delay| delay != RiseFall::both(None)) {
        [true, false] => Some((Sense::Positive, positive)),
        [false, true] => Some((Sense::Negative, negative)),
        _ => None,
    }
}

fn add_logic(
    builder: &mut CircuitBuilder,
    pins: (PinId, PinId),
    kind: fn(Sense) -> ArcKind,
    sense: Sense,
    delays: &AnnotatedDelays,
) {
    if delays.rise == delays.fall {
        return add_complete_arc(builder, pins, kind(sense), delays.rise);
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
        add_complete_arc(builder, pins, kind(Sense::Only { input, output }), row);
    }
}

/// Adds an arc. A transition with no value takes the other's, and is reported as a missing delay.
fn add_complete_arc(
    builder: &mut CircuitBuilder,
    pins: (PinId, PinId),
    kind: ArcKind,
    delay: RiseFall<Option<AnnotatedDelay>>,
) {
    if delay.rise.is_none() || delay.fall.is_none() {
        builder.missing_delay(pins.0, pins.1);
    }
    let or_other = |edge: Edge| delay[edge].or(delay[edge.opposite()]);
    let delay = RiseFall::from_fn(|edge| or_other(edge).map_or(EarlyLate::ZERO, |it| it.delay));
    builder.add_arc(pins, kind, delay, RiseFall::both(true));
}
