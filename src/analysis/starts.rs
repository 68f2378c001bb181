//! Where paths start: register outputs, input ports, clocks used as data, and open latches.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Timer;
use super::clocks::TickId;
use super::ends::internal_pins;
use super::exceptions::Matcher;
use super::tags::{TagId, Tags};
use crate::constraints::{ClockEdge, Mode, PortDelay};
use crate::graph::{Arc, ArcId, ArcKind, Direction, Link, PinId};
use crate::id::Id;
use crate::time::{Edge, Span, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Launch {
    pub origin: Origin,
    /// `None` for a register that no clock reaches, and for a port with no clocked delay.
    pub clock: Option<ClockEdge>,
    /// Set for what only one kind of check sees: an input with just a `-max` or a `-min` delay,
    /// and data through an open latch.
    pub only: Option<Mode>,
    /// The output of a register that the SDC makes a clock. That clock's edges are checked in its
    /// stead, as in other timers, but its feedback still limits its own clock's period.
    pub replaced: Option<PinId>,
    /// Whether the data has passed an open latch. It never took the way of that latch's clock, so
    /// it gets no CRPR credit.
    pub borrowed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Register,
    Port,
    /// The clock itself, on its way to a data pin.
    Clock,
    /// A pin inside a path, where a max or min delay starts.
    Internal,
}

#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub pin: PinId,
    pub transition: Edge,
    pub(super) tag: TagId,
    pub launch: Launch,
    /// The arrival at `pin`, since the launching edge.
    pub time: Span,
    /// The part of `time` that the clock takes.
    pub latency: Span,
    pub(super) tick: Option<TickId>,
    /// The launch arc, or the transparent arc of a latch that borrows.
    pub arc: Option<ArcId>,
    /// The data pin, if the start is a latch's output.
    latch_input: Option<PinId>,
    /// The latch input that late data came through.
    pub(super) borrowed: Option<LatchInput>,
}

/// A transition at a latch's data pin, during the pulse that an edge opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LatchInput {
    pub pin: PinId,
    pub opening: TickId,
    pub transition: Edge,
}

impl Start {
    pub fn borrows(&self) -> bool {
        self.borrowed.is_some()
    }

    /// The pins by which `-from` can name the start, each with its transition.
    pub(super) fn names(&self, timer: &Timer<'_>) -> SmallVec<[(PinId, Edge); 3]> {
        let clock_pin = match (self.borrowed, self.arc.map(|arc| timer.circuit.arcs[arc])) {
            (Some(input), _) => {
                let enable = &timer.clocks.ticks[input.opening];
                enable.pin.zip(Some(enable.transition))
            }
            (None, Some(Arc { from, kind: ArcKind::Launch(edge), .. })) => Some((from, edge)),
            _ => None,
        };
        let data_pins = self.latch_input.into_iter().chain([self.pin]);
        data_pins.map(|pin| (pin, self.transition)).chain(clock_pin).collect()
    }
}

struct Starter<'s, 'a> {
    timer: &'s Timer<'a>,
    matcher: &'s Matcher<'a>,
    tags: &'s mut Tags<Launch>,
    clock_sources: FxHashSet<PinId>,
    starts: Vec<Start>,
}

/// Every start, sorted by pin. `departures` gives when late data passes each latch input, since
/// the opening edge.
pub fn collect<'a>(
    timer: &Timer<'a>,
    matcher: &Matcher<'a>,
    tags: &mut Tags<Launch>,
    departures: &[(LatchInput, Time)],
) -> Vec<Start> {
    let clock_sources =
        timer.constraints.clocks.iter().flat_map(|clock| &clock.sources).copied().collect();
    let origins = timer.graph.launches().count() + timer.circuit.netlist.ports.len();
    let starts = Vec::with_capacity((origins + departures.len()) * timer.transitions().len());
    let mut starter = Starter { timer, matcher, tags, clock_sources, starts };
    let mut latches_by_input: FxHashMap<PinId, Vec<(PinId, Link)>> = FxHashMap::default();
    let mut input_by_output = FxHashMap::default();
    for (output, link) in timer.graph.transparent() {
        latches_by_input.entry(link.from).or_default().push((output, link));
        input_by_output.insert(output, link.from);
    }
    for (output, link) in timer.graph.launches() {
        starter.add_register(output, link, input_by_output.get(&output).copied());
    }
    for &(input, departure) in departures {
        for &(output, link) in &latches_by_input[&input.pin] {
            starter.add_borrowing(output, link, input, departure);
        }
    }
    starter.add_ports();
    starter.add_clocks();
    starter.add_internal_pins();
    // This sorts the keys, and then moves each start once.
    starter.starts.sort_by_cached_key(|start| start.pin);
    starter.starts
}

/// A start before it has a tag.
struct Draft {
    launch: Launch,
    latency: Span,
    tick: Option<TickId>,
    arc: Option<ArcId>,
    latch_input: Option<PinId>,
    borrowed: Option<LatchInput>,
}

impl Starter<'_, '_> {
    fn add(&mut self, draft: &Draft, pin: PinId, transition: Edge, delay: Span) {
        let &Draft { launch, latency, tick, arc, latch_input, borrowed } = draft;
        let (time, tag) = (latency + delay, TagId::new(0));
        let mut start =
            Start { pin, transition, tag, launch, time, latency, tick, arc, latch_input, borrowed };
        let progress = match self.matcher.has_from_pins() {
            true => self.matcher.begin(&start.names(self.timer), launch.origin == Origin::Internal),
            false => Default::default(),
        };
        start.tag = self.tags.intern(launch, progress);
        if self.matcher.is_through(pin) {
            start.tag = self.tags.advance(self.matcher, start.tag, pin, transition);
        }
        self.starts.push(start);
    }

    fn draft(&self, origin: Origin, tick: Option<TickId>) -> Draft {
        let found = tick.map(|tick| &self.timer.clocks.ticks[tick]);
        Draft {
            launch: Launch {
                origin,
                clock: found.map(|tick| tick.edge),
                only: None,
                replaced: None,
                borrowed: false,
            },
            latency: found.map_or(Span::ZERO, |tick| tick.latency),
            tick,
            arc: None,
            latch_input: None,
            borrowed: None,
        }
    }

    fn add_register(&mut self, output: PinId, link: Link, latch_input: Option<PinId>) {
        let ArcKind::Launch(edge) = link.kind else { return };
        let timer = self.timer;
        let mut ticks = timer.clocks.triggers(link.from, edge).map(Some).peekable();
        let connected = timer.circuit.netlist.pins[link.from].net.is_some();
        let unclocked = (ticks.peek().is_none() && connected).then_some(None);
        let replaced = Some(output).filter(|pin| timer.dividers.contains_key(pin));
        for tick in ticks.chain(unclocked) {
            let mut draft =
                Draft { arc: Some(link.arc), latch_input, ..self.draft(Origin::Register, tick) };
            draft.launch.replaced = replaced;
            for &transition in timer.transitions() {
                self.add(&draft, output, transition, timer.delay(link.arc, transition));
            }
        }
    }

    fn add_borrowing(&mut self, output: PinId, link: Link, input: LatchInput, departure: Time) {
        let timer = self.timer;
        let mut draft = self.draft(Origin::Register, Some(input.opening));
        draft.latch_input = Some(input.pin);
        (draft.arc, draft.borrowed) = (Some(link.arc), Some(input));
        // Early paths leave a latch by its enable only.
        (draft.launch.only, draft.launch.borrowed) = (Some(Mode::Setup), true);
        for &transition in timer.transitions() {
            if timer.passes(link.sense(), input.transition, transition) {
                let late = departure - draft.latency.late + timer.delay(link.arc, transition).late;
                self.add(&draft, output, transition, Span::fixed(late));
            }
        }
    }

    fn add_ports(&mut self) {
        let (timer, constraints) = (self.timer, self.timer.constraints);
        let mut delays: FxHashMap<PinId, Vec<&PortDelay>> = FxHashMap::default();
        for delay in &constraints.input_delays {
            delays.entry(delay.pin).or_default().push(delay);
        }
        let inputs = timer.circuit.netlist.ports_of(Direction::Input).map(|port| port.pin);
        let mut pins: Vec<PinId> = inputs.chain(delays.keys().copied()).collect();
        pins.retain(|pin| {
            !self.clock_sources.contains(pin) && !constraints.constants.contains_key(pin)
        });
        pins.sort_unstable();
        pins.dedup();
        for pin in pins {
            for &transition in timer.transitions() {
                // What no input delay covers starts with no clock, for max delays and for reports.
                let (mut early_left, mut late_left) = (Some(Time::ZERO), Some(Time::ZERO));
                for port in delays.get(&pin).into_iter().flatten() {
                    let (early, late) = (port.delay.early[transition], port.delay.late[transition]);
                    self.add_port(pin, transition, port.clock, (early, late));
                    early_left = early_left.filter(|_| early.is_none());
                    late_left = late_left.filter(|_| late.is_none());
                }
                self.add_port(pin, transition, None, (early_left, late_left));
            }
        }
    }

    fn add_port(
        &mut self,
        pin: PinId,
        transition: Edge,
        clock: Option<ClockEdge>,
        delay: (Option<Time>, Option<Time>),
    ) {
        let (only, delay) = match delay {
            (Some(early), Some(late)) => (None, Span::new(early, late)),
            (Some(early), None) => (Some(Mode::Hold), Span::fixed(early)),
            (None, Some(late)) => (Some(Mode::Setup), Span::fixed(late)),
            (None, None) => return,
        };
        let reference = clock.map(|edge| self.timer.clocks.at_ports(self.timer.constraints, edge));
        let mut draft = self.draft(Origin::Port, reference.map(|(tick, _)| tick));
        draft.launch.only = only;
        draft.latency = reference.map_or(Span::ZERO, |(_, latency)| latency);
        self.add(&draft, pin, transition, delay);
    }

    fn add_internal_pins(&mut self) {
        let (timer, draft) = (self.timer, self.draft(Origin::Internal, None));
        for pin in internal_pins(timer.constraints.exceptions.iter().map(|it| &it.paths.from)) {
            for &transition in timer.transitions() {
                if !timer.constraints.constants.contains_key(&pin) {
                    self.add(&draft, pin, transition, Span::ZERO);
                }
            }
        }
    }

    fn add_clocks(&mut self) {
        let timer = self.timer;
        for (id, clock) in timer.constraints.clocks.iter_ids() {
            for &pin in &clock.sources {
                // An inferred clock behind logic or a register is data that already has its path.
                let is_data = !timer.graph.fanin[pin].is_empty()
                    || timer.graph.launches_into(pin).next().is_some();
                if is_data && !timer.constraints.from_sdc {
                    continue;
                }
                for &tick in timer.clocks.ticks_at(pin) {
                    let found = &timer.clocks.ticks[tick];
                    if found.edge.clock == id {
                        let transition =
                            if timer.symmetric { Edge::Rise } else { found.transition };
                        let mut draft = self.draft(Origin::Clock, Some(tick));
                        if !clock.propagated {
                            // As data it takes the real delays, which the ideal latency stands for.
                            let ideal = clock.ideal_latency[found.edge.edge];
                            draft.latency = draft.latency + Span::new(-ideal.early, -ideal.late);
                        }
                        self.add(&draft, pin, transition, Span::ZERO);
                    }
                }
            }
        }
    }
}
