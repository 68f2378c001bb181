//! The design as Boolean gates, and what each gate's output waits for.
//!
//! Once some inputs of a gate have settled to values that decide it, the output settles too,
//! whatever the others still do. For each row of each gate, one such deciding set is fixed. Going
//! back from an endpoint through the latest input of each set gives a path that is at least as
//! slow as the circuit. So a path can be left out if no input vector puts all of its pins in
//! their sets. Any choice of sets is safe; preferring early inputs makes the bound tight.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::cubes::deciding;
use crate::analysis::Timer;
use crate::constraints::{Constants, MinMax};
use crate::graph::{ArcKind, Function, PinId};
use crate::id::{IdVec, Lists};
use crate::time::{Edge, Time};

/// A wider gate's output is taken to be anything, and to wait for every input.
const MOST_INPUTS: usize = 8;

/// A pin's value, as that of the first pin on its way through wires, buffers and inverters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub source: PinId,
    pub inverted: bool,
}

impl Literal {
    /// The signal that is true when this one has `value`.
    pub fn being(self, value: bool) -> Self {
        Self { inverted: self.inverted ^ !value, ..self }
    }
}

pub struct GateNetwork<'a> {
    timer: &'a Timer,
    pub constants: &'a Constants<'a>,
    /// By output.
    gates: IdVec<PinId, Option<&'a Function>>,
    signals: IdVec<PinId, Literal>,
    /// The outputs of the gates that read each signal's source.
    readers: Lists<PinId, PinId>,
    fanout: Lists<PinId, PinId>,
    checked: FxHashSet<PinId>,
}

impl<'a> GateNetwork<'a> {
    pub fn new(timer: &'a Timer, constants: &'a Constants<'a>) -> Self {
        let circuit = timer.circuit();
        let len = circuit.netlist.pins.len();
        let mut gates = IdVec::filled(None, len);
        let narrow = circuit.functions.iter().filter(|it| it.inputs.len() <= MOST_INPUTS);
        narrow.for_each(|function| gates[function.output] = Some(function));
        let mut arcs_into = IdVec::filled(0usize, len);
        for arc in circuit.arcs.iter() {
            arcs_into[arc.to] += 1;
            // A function is not the whole truth where something else drives the output too.
            let is_logic = matches!(arc.kind, ArcKind::Logic(_));
            gates[arc.to].take_if(|gate| !is_logic || !gate.inputs.contains(&arc.from));
        }
        let data_arcs = circuit.arcs.iter().filter(|arc| !matches!(arc.kind, ArcKind::Launch(_)));
        let own = |source| Literal { source, inverted: false };
        let mut this = Self {
            timer,
            constants,
            gates,
            signals: circuit.netlist.pins.ids().map(own).collect(),
            readers: Lists::with_capacity(0, 0),
            fanout: Lists::group(len, data_arcs.map(|arc| (arc.from, arc.to))),
            checked: circuit.checks.iter().map(|check| check.data).collect(),
        };
        for &pin in timer.graph().order.iter().filter(|&&pin| constants.value(pin).is_none()) {
            this.signals[pin] = this.copied_signal(pin, arcs_into[pin]).unwrap_or(own(pin));
        }
        let reads = this.gates.iter().flatten().flat_map(|gate| {
            this.inputs(gate).flatten().map(|signal| (signal.source, gate.output))
        });
        this.readers = Lists::group(len, reads.collect::<Vec<_>>().into_iter());
        this
    }

    fn copied_signal(&self, pin: PinId, arcs_into: usize) -> Option<Literal> {
        let timer = self.timer;
        match (self.gates[pin], &timer.graph().fanin[pin]) {
            (Some(gate), [fanin_arc, ..]) if gate.inputs.len() == 1 => {
                Some(self.signals[fanin_arc.from].being(gate.value(1)))
            }
            (None, [fanin_arc])
                if arcs_into == 1 && timer.circuit().arcs[fanin_arc.arc].kind == ArcKind::Wire =>
            {
                Some(self.signals[fanin_arc.from])
            }
            _ => None,
        }
    }

    pub fn gate(&self, output: PinId) -> Option<&'a Function> {
        self.gates[output]
    }

    pub fn readers(&self, signal: Literal) -> &[PinId] {
        &self.readers[signal.source]
    }

    /// The signal at each input. `None`, for any value, where the arc is disabled or cut from a
    /// loop: that keeps the gates free of cycles, which could prove anything.
    pub fn inputs(&self, gate: &Function) -> impl Iterator<Item = Option<Literal>> {
        let fanin_arcs = &self.timer.graph().fanin[gate.output];
        gate.inputs.iter().map(move |&pin| {
            let is_known =
                self.constants.value(pin).is_some() || fanin_arcs.iter().any(|it| it.from == pin);
            is_known.then_some(self.signals[pin])
        })
    }

    /// For each row, the inputs that the output waits for, as bits.
    pub fn awaited(&self, gate: &Function) -> Vec<usize> {
        let mut order: Vec<_> = (0..gate.inputs.len()).collect();
        order.sort_by_cached_key(|&place| {
            Reverse(self.effect_time(gate.inputs[place], gate.output))
        });
        let table = table_of(gate);
        (0..table.len()).map(|row| deciding(&table, row, order.iter().copied()).mask).collect()
    }

    /// When an input can last change the output. One that is not timed is relied on least.
    fn effect_time(&self, input: PinId, output: PinId) -> Time {
        if self.constants.value(input).is_some() {
            return Time(i64::MIN);
        }
        let timer = self.timer;
        let fanin_arcs =
            timer.graph().fanin[output].iter().filter(|fanin_arc| fanin_arc.from == input);
        let delay = fanin_arcs
            .flat_map(|fanin_arc| Edge::BOTH.map(|it| timer.delay(fanin_arc.arc, it).late))
            .max();
        let times = self.timer.arrival(input, MinMax::Setup).zip(delay);
        times.map_or(Time(i64::MAX), |(arrival, delay)| arrival + delay)
    }

    /// Whether every path that passes `input` goes straight on to `output`.
    pub fn leads_only_to(&self, input: PinId, output: PinId) -> bool {
        !self.checked.contains(&input) && self.fanout[input].iter().all(|&next| next == output)
    }

    /// Whether a path can get from `input` to `output` by way of another of the cell's outputs.
    pub fn has_detour(&self, input: PinId, output: PinId) -> bool {
        let others: Vec<_> =
            self.fanout[input].iter().copied().filter(|&it| it != output).collect();
        self.reached(&others, |pin| self.fanout[pin].iter().copied())[output]
    }

    /// Leaves out the pins that are on no path through all the stages.
    pub fn trim(&self, stages: &mut [Vec<PinId>]) {
        let fanin = &self.timer.graph().fanin;
        for later in 1..stages.len() {
            let after = self.reached(&stages[later - 1], |pin| self.fanout[pin].iter().copied());
            stages[later].retain(|&pin| after[pin]);
        }
        for later in (1..stages.len()).rev() {
            let before = self.reached(&stages[later], |pin| fanin[pin].iter().map(|it| it.from));
            stages[later - 1].retain(|&pin| before[pin]);
        }
    }

    /// The pins that are one or more steps from `starts`.
    fn reached<Next: Iterator<Item = PinId>>(
        &self,
        starts: &[PinId],
        next: impl Fn(PinId) -> Next,
    ) -> IdVec<PinId, bool> {
        let (mut seen, mut pending) = (IdVec::filled(false, self.signals.len()), starts.to_vec());
        while let Some(pin) = pending.pop() {
            pending.extend(next(pin).filter(|&it| !std::mem::replace(&mut seen[it], true)));
        }
        seen
    }
}

pub fn table_of(gate: &Function) -> Vec<bool> {
    (0..gate.rows()).map(|row| gate.value(row)).collect()
}
