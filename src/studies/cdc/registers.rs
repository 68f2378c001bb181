//! The design as registers that feed each other. Logic between them counts only by its inputs, so a
//! LUT that passes one signal on is no logic.
//!
//! A register goes by its output pin. A memory or a DSP has many, so its inputs go by the first of
//! them, and it is never a stage of a synchronizer.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::analysis::{Crossing, EndpointKind, Status, Timer};
use crate::constraints::{ClockId, function_sense};
use crate::design::Design;
use crate::graph::rtl::{RtlNames, bus_of};
use crate::graph::{ArcKind, CellRole, Circuit, Direction, PinId};
use crate::id::{Id, IdVec, Lists};

pub type Pins = BTreeSet<PinId>;
type Clocks = SmallVec<[ClockId; 1]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputRole {
    Data,
    Enable,
    /// A synchronous set or reset, or a scan input.
    Control,
    AsynchronousReset,
}

pub struct Input {
    pub pin: PinId,
    pub role: InputRole,
    pub clocks: Clocks,
}

pub struct Registers<'a> {
    pub timer: &'a Timer,
    pub names: &'a RtlNames<'a>,
    pub inputs: BTreeMap<PinId, Vec<Input>>,
    /// The register of each input. An output port is its own.
    owners: FxHashMap<PinId, PinId>,
    /// The clocks of each pin where data starts. An input port may have none.
    pub starts: FxHashMap<PinId, Clocks>,
    /// The arcs that data can take, backwards and forwards.
    fanin: Lists<PinId, PinId>,
    fanout: Lists<PinId, PinId>,
    known_sources: RefCell<FxHashMap<PinId, Rc<Pins>>>,
}

impl<'a> Registers<'a> {
    pub fn new(design: &Design, timer: &'a Timer, names: &'a RtlNames<'a>) -> Self {
        let netlist = &timer.circuit().netlist;
        let outputs = netlist.ports_of(Direction::Output).map(|port| (port.pin, port.pin));
        let (mut inputs, mut owners) =
            (BTreeMap::<_, Vec<Input>>::new(), FxHashMap::from_iter(outputs));
        let mut first_of_cell = FxHashMap::default();
        for (pin, clock, kind) in timer.capturing_clocks() {
            let of_cell = || *first_of_cell.entry(netlist.pins[pin].cell).or_insert(pin);
            let register = names.register_output(pin).unwrap_or_else(of_cell);
            let known = inputs.entry(register).or_default();
            if owners.insert(pin, register).is_none() {
                let role =
                    match kind == EndpointKind::Reset || design.delay_model.is_asynchronous(pin) {
                        true => InputRole::AsynchronousReset,
                        false => role_of(&netlist.names[netlist.pins[pin].name]),
                    };
                known.push(Input { pin, role, clocks: Clocks::new() });
            }
            known.last_mut().into_iter().for_each(|input| add(&mut input.clocks, clock));
        }
        let arcs = live_arcs(design, timer);
        let fanin = Lists::group(netlist.pins.len(), arcs.iter().map(|&(from, to)| (to, from)));
        let fanout = Lists::group(netlist.pins.len(), arcs.iter().copied());
        let starts = starts(timer, names, &inputs);
        Self {
            timer,
            names,
            inputs,
            owners,
            starts,
            fanin,
            fanout,
            known_sources: RefCell::default(),
        }
    }

    pub fn inputs(&self, register: PinId) -> &[Input] {
        self.inputs.get(&register).map_or(&[], |inputs| inputs)
    }

    /// The registers and ports that reach a pin.
    pub fn sources(&self, pin: PinId) -> Rc<Pins> {
        let find = || {
            Rc::new(reached(&self.fanin, pin).filter(|it| self.starts.contains_key(it)).collect())
        };
        self.known_sources.borrow_mut().entry(pin).or_insert_with(find).clone()
    }

    /// Those that reach a register's inputs of these roles.
    pub fn sources_of(&self, register: PinId, roles: &[InputRole]) -> Pins {
        let inputs = self.inputs(register).iter().filter(|input| roles.contains(&input.role));
        inputs.flat_map(|input| Pins::clone(&self.sources(input.pin))).collect()
    }

    /// The other registers and the output ports that a register reaches.
    pub fn loads(&self, register: PinId) -> Pins {
        let owners =
            reached(&self.fanout, register).filter_map(|pin| self.owners.get(&pin).copied());
        owners.filter(|&owner| owner != register).collect()
    }

    /// Whether its next value depends on its own, through logic.
    pub fn feeds_itself(&self, register: PinId) -> bool {
        self.sources_of(register, &[InputRole::Data]).contains(&register)
    }

    /// Whether it can keep its value over a clock edge.
    pub fn can_hold(&self, register: PinId) -> bool {
        !self.sources_of(register, &[InputRole::Enable]).is_empty() || self.feeds_itself(register)
    }

    pub fn is_flip_flop_of(&self, register: PinId, clock: ClockId) -> bool {
        self.starts.get(&register).is_some_and(|clocks| clocks.contains(&clock))
            && !self.names.is_memory(register)
    }

    /// The clock by which data from `source` crosses into `to`. A register on a clock multiplexer
    /// has the same clock as its neighbours at any one time.
    pub fn foreign_clock(&self, source: PinId, to: ClockId) -> Option<ClockId> {
        let clocks = self.starts.get(&source).filter(|clocks| !clocks.contains(&to))?;
        clocks.iter().copied().find(|&from| self.are_unrelated(from, to))
    }

    /// Two clocks with sources of their own drift apart, even where an SDC has them timed together.
    pub fn are_unrelated(&self, from: ClockId, to: ClockId) -> bool {
        let constraints = self.timer.constraints();
        let [one, other] = [from, to]
            .map(|it| &constraints.clocks[constraints.masters(it).last().unwrap_or(it)].sources);
        let is_cut =
            |it: &Crossing| it.endpoints(Status::Timed) == 0 && it.endpoints(Status::Cut) > 0;
        from != to
            && (constraints.untimed_crossings.contains_key(&(from, to))
                || !one.is_empty() && !other.is_empty() && one != other
                || self.timer.crossings().get(&(from, to)).is_some_and(is_cut))
    }

    /// For each pin, a bit for each clock whose data reaches it. Past 64, clocks share bits.
    pub fn clocks_reaching(&self) -> IdVec<PinId, u64> {
        let mut bits = IdVec::filled(0, self.timer.graph().order.len());
        let own = |clocks: &Clocks| clocks.iter().fold(0, |all, &clock| all | clock_bit(clock));
        let mut pending: Vec<_> =
            self.starts.iter().map(|(&pin, clocks)| (pin, own(clocks))).collect();
        while let Some((pin, more)) = pending.pop() {
            if more & !bits[pin] != 0 {
                bits[pin] |= more;
                pending.extend(self.fanout[pin].iter().map(|&next| (next, more)));
            }
        }
        bits
    }
}

pub fn clock_bit(clock: ClockId) -> u64 {
    1 << (clock.index() % 64)
}

fn add(clocks: &mut Clocks, clock: ClockId) {
    if !clocks.contains(&clock) {
        clocks.push(clock);
    }
}

fn role_of(pin: &str) -> InputRole {
    const ENABLES: [&str; 8] = ["CE", "CEN", "E", "EN", "ENA", "DE", "SP", "WE"];
    const CONTROLS: [&str; 13] =
        ["SR", "LSR", "R", "S", "SET", "RESET", "RST", "SCLR", "CD", "SE", "SI", "SCE", "SCD"];
    let name = bus_of(pin).trim_end_matches(|it: char| it.is_ascii_digit()).to_ascii_uppercase();
    match &*name {
        name if ENABLES.contains(&name) => InputRole::Enable,
        name if CONTROLS.contains(&name) => InputRole::Control,
        _ => InputRole::Data,
    }
}

/// The arcs of the graph, less those from an input that its LUT ignores. A LUT that the SDF has no
/// delays for still passes its data.
fn live_arcs(design: &Design, timer: &Timer) -> Vec<(PinId, PinId)> {
    let (graph, constants) = (timer.graph(), &timer.constraints().constants);
    let functions: FxHashMap<_, _> =
        timer.circuit().functions.iter().map(|it| (it.output, it)).collect();
    let timed: FxHashSet<_> = timer.circuit().arcs.iter().map(|arc| arc.to).collect();
    let untimed = functions.values().filter(|it| !timed.contains(&it.output));
    let untimed = untimed.flat_map(|it| it.inputs.iter().map(|&input| (input, it.output)));
    let untimed = untimed.chain(untimed_in_logic(timer.circuit()));
    let arcs =
        graph.order.iter().flat_map(|&to| graph.fanin[to].iter().map(move |it| (it.from, to)));
    let is_ignored = |from, to| {
        let known = |pin| constants.get(&pin).copied();
        functions.get(&to).is_some_and(|it| {
            it.inputs.contains(&from) && function_sense(it, from, known).is_none()
        })
    };
    // What a reset does to its register's output is judged at the reset.
    let arcs = arcs.filter(|&(from, _)| !design.delay_model.is_asynchronous(from));
    arcs.chain(untimed).filter(|&(from, to)| !is_ignored(from, to)).collect()
}

/// Joins each input of a LUT of unknown function that has no arc to the LUT's outputs.
fn untimed_in_logic(circuit: &Circuit) -> Vec<(PinId, PinId)> {
    let netlist = &circuit.netlist;
    let known = circuit.functions.iter().map(|it| it.output);
    let known = known.chain(circuit.checks.iter().map(|it| it.clock));
    let known: FxHashSet<_> = known.map(|pin| netlist.pins[pin].cell).collect();
    let timed: FxHashSet<_> = circuit.arcs.iter().map(|arc| arc.from).collect();
    let mut cells: FxHashMap<_, [Vec<PinId>; 2]> = FxHashMap::default();
    for (id, pin) in netlist.pins.iter_ids().filter(|(_, pin)| !known.contains(&pin.cell)) {
        let is_lut = netlist.cell_of(id).is_some_and(|cell| cell.role == CellRole::Lut);
        if is_lut && (pin.role.drives() || !timed.contains(&id)) {
            cells.entry(pin.cell).or_default()[usize::from(pin.role.drives())].push(id);
        }
    }
    let mut arcs = Vec::new();
    for [inputs, outputs] in cells.values() {
        arcs.extend(inputs.iter().flat_map(|&from| outputs.iter().map(move |&to| (from, to))));
    }
    arcs
}

fn starts(
    timer: &Timer,
    names: &RtlNames,
    inputs: &BTreeMap<PinId, Vec<Input>>,
) -> FxHashMap<PinId, Clocks> {
    let (circuit, netlist) = (timer.circuit(), &timer.circuit().netlist);
    let unclocked = netlist
        .ports_of(Direction::Input)
        .map(|port| port.pin)
        .chain(timer.graph().launches().map(|it| it.0));
    let mut starts: FxHashMap<_, _> = unclocked.map(|pin| (pin, Clocks::new())).collect();
    timer.launching_clocks().for_each(|(pin, clock)| add(starts.entry(pin).or_default(), clock));
    // nextpnr's SDF has no arc from a LUT RAM's write clock to its read data.
    let written = inputs.values().flatten().filter(|input| names.is_memory(input.pin));
    let written: FxHashMap<_, _> =
        written.filter_map(|it| Some((names.of_end(it.pin)?, &it.clocks))).collect();
    let reads = circuit
        .arcs
        .iter()
        .filter(|arc| matches!(arc.kind, ArcKind::Logic(_)) && !written.is_empty());
    let launching: FxHashSet<_> = starts.keys().map(|&pin| netlist.pins[pin].cell).collect();
    for pin in reads
        .map(|arc| arc.to)
        .filter(|&pin| !launching.contains(&netlist.pins[pin].cell) && names.is_memory(pin))
    {
        starts.extend(
            names.of_end(pin).and_then(|array| Some((pin, Clocks::clone(written.get(&array)?)))),
        );
    }
    for constant in circuit.constants.iter().chain(timer.constraints().constants.keys()) {
        starts.remove(constant);
    }
    starts
}

/// A pin, and every pin that the lists lead to from it.
fn reached(next: &Lists<PinId, PinId>, first: PinId) -> impl Iterator<Item = PinId> {
    let (mut pending, mut seen) = (vec![first], FxHashSet::default());
    std::iter::from_fn(move || {
        let pin = pending.pop()?;
        pending.extend(next[pin].iter().filter(|&&it| seen.insert(it)));
        Some(pin)
    })
}
