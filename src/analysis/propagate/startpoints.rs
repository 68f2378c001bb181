//! The startpoints: register outputs, open latches, input ports, clocks used as data, and pins inside
//! paths where a max or min delay starts.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::exceptions::ExceptionMatcher;
use super::tags::{NextTag, TagId, Tags};
use super::traversal::Traversal;
use crate::analysis::clocks::{ClockArrivalId, ClockNetwork, less};
use crate::analysis::inputs::TimingInputs;
use crate::constraints::{ClockEdge, MinMax, PortDelay};
use crate::graph::{ArcId, ArcKind, Direction, FaninArc, PinId, TimingArc};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, Time};

/// What launched a path, as far as its checks depend on it. This is the label of a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Launch {
    pub kind: StartpointKind,
    /// `None` for a register that no clock reaches, and for a port with no clocked delay.
    pub clock: Option<ClockEdge>,
    /// Set if only the setup or only the hold check sees the data: an input with just a `-max` or a `-min` delay,
    /// and data through an open latch.
    pub only: Option<MinMax>,
    /// The register's output, if that is a clock's source. The clock's edges are checked in place of
    /// this data, as in other timers, but the divider's feedback still limits the minimum period.
    pub divider: Option<PinId>,
    /// Whether the data has passed an open latch. Its time does not include that latch's clock path,
    /// so it gets no CRPR credit.
    pub borrowed: bool,
}

impl Launch {
    #[inline]
    pub fn is_seen_by(&self, min_max: MinMax) -> bool {
        self.only.is_none_or(|only| only == min_max)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StartpointKind {
    Register,
    Port,
    /// The clock itself, on its way to a data pin.
    Clock,
    /// A pin inside a path, where a max or min delay starts.
    Internal,
}

#[derive(Clone, Copy, Debug)]
pub struct Startpoint {
    pub pin: PinId,
    pub transition: Edge,
    pub tag: TagId,
    pub launch: Launch,
    /// The arrival at `pin`, since the launching edge.
    pub time: EarlyLate,
    /// The part of `time` that the clock takes.
    pub latency: EarlyLate,
    pub clock_arrival: Option<ClockArrivalId>,
    /// The launch arc, or the transparent arc of a latch that borrows.
    pub arc: Option<ArcId>,
    /// The data pin, if the startpoint is a latch's output.
    latch_input: Option<PinId>,
    /// The latch input that late data came through.
    pub borrowed: Option<LatchInput>,
}

/// A transition at a latch's data pin, during the pulse that an edge opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LatchInput {
    pub pin: PinId,
    pub opening: ClockArrivalId,
    pub transition: Edge,
}

impl Startpoint {
    pub fn borrows(&self) -> bool {
        self.borrowed.is_some()
    }

    /// The pins by which `-from` can name the startpoint, each with its transition.
    pub fn names(
        &self,
        inputs: &TimingInputs,
        clocks: &ClockNetwork,
    ) -> SmallVec<[(PinId, Edge); 3]> {
        let clock_pin = match (self.borrowed, self.arc.map(|arc| inputs.circuit.arcs[arc])) {
            (Some(input), _) => {
                let enable = &clocks.arrivals[input.opening];
                enable.pin.zip(Some(enable.transition))
            }
            (None, Some(TimingArc { from, kind: ArcKind::Launch(edge), .. })) => Some((from, edge)),
            _ => None,
        };
        let data_pins = self.latch_input.into_iter().chain([self.pin]);
        data_pins.map(|pin| (pin, self.transition)).chain(clock_pin).collect()
    }
}

struct Collector<'a> {
    inputs: &'a TimingInputs,
    clocks: &'a ClockNetwork,
    matcher: &'a ExceptionMatcher,
    tags: &'a mut Tags<Launch>,
    clock_sources: FxHashSet<PinId>,
    startpoints: Vec<Startpoint>,
}

/// Every startpoint, sorted by pin. `departures` gives when late data passes each latch input, since
/// the opening edge.
pub fn collect(
    inputs: &TimingInputs,
    clocks: &ClockNetwork,
    matcher: &ExceptionMatcher,
    tags: &mut Tags<Launch>,
    departures: &[(LatchInput, Time)],
) -> Vec<Startpoint> {
    let clock_sources = inputs.constraints.clock_sources().collect();
    let origins = inputs.graph.launches().count() + inputs.circuit.netlist.ports.len();
    let startpoints = Vec::with_capacity((origins + departures.len()) * inputs.transitions().len());
    let mut collector = Collector { inputs, clocks, matcher, tags, clock_sources, startpoints };
    let mut latches_by_input: FxHashMap<PinId, Vec<(PinId, FaninArc)>> = FxHashMap::default();
    let mut input_by_output = FxHashMap::default();
    for (output, into) in inputs.graph.transparent() {
        latches_by_input.entry(into.from).or_default().push((output, into));
        input_by_output.insert(output, into.from);
    }
    for (output, into) in inputs.graph.launches() {
        collector.add_register(output, into, input_by_output.get(&output).copied());
    }
    for &(input, departure) in departures {
        for &(output, into) in &latches_by_input[&input.pin] {
            collector.add_borrowing(output, into, input, departure);
        }
    }
    collector.add_ports();
    collector.add_clocks();
    collector.add_internal_pins();
    // This sorts the keys, and then moves each startpoint only once.
    collector.startpoints.sort_by_cached_key(|start| start.pin);
    collector.startpoints
}

impl Collector<'_> {
    /// Adds a copy of `draft` at `pin`, with the tag that it has there.
    fn add(&mut self, draft: &Startpoint, pin: PinId, transition: Edge, delay: EarlyLate) {
        let mut start = Startpoint { pin, transition, time: draft.latency + delay, ..*draft };
        let is_internal = start.launch.kind == StartpointKind::Internal;
        let state = match self.matcher.has_from_pins() {
            true => self.matcher.begin(&start.names(self.inputs, self.clocks), is_internal),
            false => Default::default(),
        };
        start.tag = self.tags.intern(start.launch, state);
        if let Some(change) = self.matcher.at(pin) {
            start.tag = (&mut *self.tags).next(&change, start.tag, transition);
        }
        self.startpoints.push(start);
    }

    /// A startpoint whose pin, transition, time and tag are left for [`Self::add`].
    fn draft(&self, kind: StartpointKind, clock_arrival: Option<ClockArrivalId>) -> Startpoint {
        let found = clock_arrival.map(|id| &self.clocks.arrivals[id]);
        let clock = found.map(|it| it.edge);
        Startpoint {
            pin: PinId::new(0),
            transition: Edge::Rise,
            tag: TagId::new(0),
            launch: Launch { kind, clock, only: None, divider: None, borrowed: false },
            time: EarlyLate::ZERO,
            latency: found.map_or(EarlyLate::ZERO, |it| it.latency),
            clock_arrival,
            arc: None,
            latch_input: None,
            borrowed: None,
        }
    }

    fn add_register(&mut self, output: PinId, into: FaninArc, latch_input: Option<PinId>) {
        let ArcKind::Launch(edge) = into.kind else { return };
        let inputs = self.inputs;
        let mut clock_arrivals = self.clocks.triggers(into.from, edge).map(Some).peekable();
        let connected = inputs.circuit.netlist.pins[into.from].net.is_some();
        let unclocked = (clock_arrivals.peek().is_none() && connected).then_some(None);
        let divider = Some(output).filter(|pin| self.clocks.dividers.contains_key(pin));
        for clock_arrival in clock_arrivals.chain(unclocked) {
            let mut draft = Startpoint {
                arc: Some(into.arc),
                latch_input,
                ..self.draft(StartpointKind::Register, clock_arrival)
            };
            draft.launch.divider = divider;
            for &transition in inputs.transitions() {
                self.add(&draft, output, transition, inputs.delay(into.arc, transition));
            }
        }
    }

    fn add_borrowing(&mut self, output: PinId, into: FaninArc, input: LatchInput, departure: Time) {
        let inputs = self.inputs;
        let mut draft = self.draft(StartpointKind::Register, Some(input.opening));
        draft.latch_input = Some(input.pin);
        (draft.arc, draft.borrowed) = (Some(into.arc), Some(input));
        // Early paths leave a latch by its enable only.
        (draft.launch.only, draft.launch.borrowed) = (Some(MinMax::Setup), true);
        for &transition in inputs.transitions() {
            if let Some(delay) =
                Traversal::new(inputs, None, into).delay(input.transition, transition)
            {
                let late = departure - draft.latency.late + delay.late;
                self.add(&draft, output, transition, EarlyLate::fixed(late));
            }
        }
    }

    fn add_ports(&mut self) {
        let (inputs, constraints) = (self.inputs, &self.inputs.constraints);
        let mut delays: FxHashMap<PinId, Vec<&PortDelay>> = FxHashMap::default();
        for delay in &constraints.input_delays {
            delays.entry(delay.pin).or_default().push(delay);
        }
        let ports = inputs.circuit.netlist.ports_of(Direction::Input).map(|port| port.pin);
        let mut pins: Vec<PinId> = ports.chain(delays.keys().copied()).collect();
        pins.retain(|pin| {
            !self.clock_sources.contains(pin) && !constraints.constants.contains_key(pin)
        });
        pins.sort_unstable();
        pins.dedup();
        for pin in pins {
            for &transition in inputs.transitions() {
                // A corner with no input delay starts with no clock, for max delays and for reports.
                let (mut early_left, mut late_left) = (Some(Time::ZERO), Some(Time::ZERO));
                for port in delays.get(&pin).into_iter().flatten() {
                    let (early, late) = (port.delay.early[transition], port.delay.late[transition]);
                    for reference in self.clocks.references(constraints, port) {
                        self.add_port(pin, transition, reference, (early, late));
                        early_left = early_left.filter(|_| early.is_none());
                        late_left = late_left.filter(|_| late.is_none());
                    }
                }
                self.add_port(pin, transition, None, (early_left, late_left));
            }
        }
    }

    fn add_port(
        &mut self,
        pin: PinId,
        transition: Edge,
        reference: Option<(ClockArrivalId, EarlyLate)>,
        delay: (Option<Time>, Option<Time>),
    ) {
        let (only, delay) = match delay {
            (Some(early), Some(late)) => (None, EarlyLate::new(early, late)),
            (Some(early), None) => (Some(MinMax::Hold), EarlyLate::fixed(early)),
            (None, Some(late)) => (Some(MinMax::Setup), EarlyLate::fixed(late)),
            (None, None) => return,
        };

        let mut draft =
            self.draft(StartpointKind::Port, reference.map(|(clock_arrival, _)| clock_arrival));
        draft.launch.only = only;
        draft.latency = reference.map_or(EarlyLate::ZERO, |(_, latency)| latency);
        self.add(&draft, pin, transition, delay);
    }

    fn add_internal_pins(&mut self) {
        let (inputs, draft) = (self.inputs, self.draft(StartpointKind::Internal, None));
        for pin in inputs.constraints.internal_pins(|it| &it.from) {
            for &transition in inputs.transitions() {
                if !inputs.constraints.constants.contains_key(&pin) {
                    self.add(&draft, pin, transition, EarlyLate::ZERO);
                }
            }
        }
    }

    fn add_clocks(&mut self) {
        let inputs = self.inputs;
        for (id, clock) in inputs.constraints.clocks.iter_ids() {
            for &pin in &clock.sources {
                // Behind logic or a register, data already arrives by its own paths.
                let is_data = !inputs.graph.fanin[pin].is_empty()
                    || inputs.graph.launches_into(pin).next().is_some();
                if is_data && !clock.replaces_data {
                    continue;
                }
                for &clock_arrival in self.clocks.arrivals_at(pin) {
                    let found = &self.clocks.arrivals[clock_arrival];
                    if found.edge.clock == id {
                        let transition =
                            if inputs.rise_equals_fall { Edge::Rise } else { found.transition };
                        let mut draft = self.draft(StartpointKind::Clock, Some(clock_arrival));
                        if !clock.propagated {
                            // As data it takes the real delays, in place of its ideal latency.
                            let ideal = inputs.constraints.ideal_latency(found.edge, pin);
                            draft.latency = less(draft.latency, ideal);
                        }
                        self.add(&draft, pin, transition, EarlyLate::ZERO);
                    }
                }
            }
        }
    }
}
