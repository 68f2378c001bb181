//! Propagates constants through wires and logic, and works out the arcs that they block.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{
    ArcId, ArcKind, CellRole, Circuit, Function, PinId, Sense, ThreeState, TimingArc,
};
use crate::id::{Id, IdVec, Lists};
use crate::time::Edge;

pub type ArcChanges = FxHashMap<ArcId, Option<Sense>>;

pub struct Constants<'a> {
    circuit: &'a Circuit,
    functions: IdVec<PinId, Option<&'a Function>>,
    three_states: FxHashMap<PinId, &'a ThreeState>,
    values: IdVec<PinId, Option<bool>>,
}

/// The outputs that their function ties to a value, whatever its inputs.
pub fn tied_pins(circuit: &Circuit) -> impl Iterator<Item = (PinId, bool)> {
    let tied = |function: &Function| Some((function.output, constant_value(function, |_| None)?));
    circuit.functions.iter().filter_map(tied)
}

/// The rows that agree with what is known of the inputs.
fn open_rows(
    function: &Function,
    known: impl Fn(PinId) -> Option<bool>,
) -> impl Iterator<Item = usize> {
    let (mut mask, mut fixed) = (0, 0);
    for (place, value) in function.inputs.iter().map(|&pin| known(pin)).enumerate() {
        mask |= usize::from(value.is_some()) << place;
        fixed |= usize::from(value == Some(true)) << place;
    }
    (0..function.rows()).filter(move |row| row & mask == fixed)
}

fn constant_value(function: &Function, known: impl Fn(PinId) -> Option<bool>) -> Option<bool> {
    let mut values = open_rows(function, known).map(|row| function.value(row));
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

/// How the output follows `input`, given the other inputs that are known; `None` if it does not.
/// A pin that is no input of the function, such as an output enable, is `Unknown`.
pub fn function_sense(
    function: &Function,
    input: PinId,
    known: impl Fn(PinId) -> Option<bool>,
) -> Option<Sense> {
    let places = function.inputs.iter().enumerate().filter(|&(_, &pin)| pin == input);
    let bits: usize = places.map(|(place, _)| 1 << place).sum();
    if bits == 0 {
        return Some(Sense::Unknown);
    }
    let (mut follows, mut opposes) = (false, false);
    for row in open_rows(function, |pin| if pin == input { Some(false) } else { known(pin) }) {
        let (low, high) = (function.value(row), function.value(row | bits));
        follows |= high && !low;
        opposes |= low && !high;
    }
    match (follows, opposes) {
        (false, false) => None,
        (true, false) => Some(Sense::Positive),
        (false, true) => Some(Sense::Negative),
        (true, true) => Some(Sense::Both),
    }
}

/// What is left of an arc's `own` sense where its function allows only `logic`.
fn narrowed(own: Sense, logic: Sense) -> Option<Sense> {
    match own {
        _ if matches!(logic, Sense::Both | Sense::Unknown) => Some(own),
        Sense::Both | Sense::Unknown => Some(logic),
        Sense::Positive | Sense::Negative => (own == logic).then_some(own),
        Sense::Only { input, .. } => {
            let passes = |&output: &Edge| own.passes(input, output) && logic.passes(input, output);
            Edge::BOTH.into_iter().find(passes).map(|it| Sense::Only { input, output: Some(it) })
        }
    }
}

impl<'a> Constants<'a> {
    /// Propagates from `seeds`, which keep their values. Of two for one pin, the later wins.
    /// No constant passes a register.
    pub fn propagate(circuit: &'a Circuit, seeds: impl Iterator<Item = (PinId, bool)>) -> Self {
        let len = circuit.netlist.pins.len();
        let (functions, values) = (IdVec::filled(None, len), IdVec::filled(None, len));
        let three_states = circuit.three_states.iter().map(|it| (it.off.output, it)).collect();
        let mut this = Self { circuit, functions, three_states, values };
        circuit.functions.iter().for_each(|it| this.functions[it.output] = Some(it));
        let mut pending = Vec::new();
        for (pin, value) in seeds {
            this.values[pin] = Some(value);
            pending.push(pin);
        }
        let mut links: Vec<_> = this.copying_arcs().map(|arc| (arc.from, arc.to)).collect();
        let sources = Lists::group(len, links.iter().map(|&(from, to)| (to, from)));
        let inputs = |it: &'a Function| it.inputs.iter().map(|&input| (input, it.output));
        links.extend(circuit.functions.iter().flat_map(inputs));
        let parts = |it: &'a ThreeState| it.value.iter().chain([&it.off]);
        links.extend(circuit.three_states.iter().flat_map(parts).flat_map(inputs));
        let readers = Lists::group(len, links.iter().copied());
        let mut turned_off = FxHashSet::default();
        while let Some(pin) = pending.pop() {
            for &reader in &readers[pin] {
                if this.values[reader].is_none() {
                    this.values[reader] = this.implied(reader, &sources[reader]);
                    // A driver that goes off leaves its net to the others, which may be constant.
                    if this.values[reader].is_some()
                        || (this.is_off(reader) && turned_off.insert(reader))
                    {
                        pending.push(reader);
                    }
                }
            }
        }
        this
    }

    /// Wires, and the arcs of pad cells, which need no function to pass a value on.
    fn copying_arcs(&self) -> impl Iterator<Item = &'a TimingArc> {
        let netlist = &self.circuit.netlist;
        self.circuit.arcs.iter().filter(move |arc| match arc.kind {
            ArcKind::Wire => true,
            ArcKind::Logic(Sense::Positive) => {
                netlist.cell_of(arc.to).is_some_and(|cell| cell.role == CellRole::Pad)
            }
            _ => false,
        })
    }

    fn implied(&self, pin: PinId, sources: &[PinId]) -> Option<bool> {
        if let Some(function) = self.functions[pin] {
            return constant_value(function, |input| self.values[input]);
        }
        if let Some(output) = self.three_states.get(&pin) {
            let value = |function| constant_value(function, |input| self.values[input]);
            return value(output.value.as_ref()?).filter(|_| value(&output.off) == Some(false));
        }
        let mut driven = sources.iter().filter(|&&it| !self.is_off(it)).map(|&it| self.values[it]);
        let first = driven.next()?;
        first.filter(|_| driven.all(|value| value == first))
    }

    /// Whether the pin is a three-state output that is never driven.
    fn is_off(&self, pin: PinId) -> bool {
        let off = |it: &&ThreeState| constant_value(&it.off, |input| self.values[input]);
        self.three_states.get(&pin).and_then(off) == Some(true)
    }

    pub fn value(&self, pin: PinId) -> Option<bool> {
        self.values[pin]
    }

    pub fn values(&self) -> impl Iterator<Item = (PinId, bool)> {
        self.values.iter_ids().filter_map(|(pin, value)| Some((pin, (*value)?)))
    }

    /// The data-to-output arcs of the latches that are held open, and so are plain logic.
    pub fn open_latches(&self) -> Vec<(ArcId, Sense)> {
        let arcs = &self.circuit.arcs;
        let is_open = |arc: &&TimingArc| match arc.kind {
            ArcKind::Launch(edge) => self.values[arc.from] == Some(edge == Edge::Rise),
            _ => false,
        };
        let outputs: FxHashSet<PinId> = arcs.iter().filter(is_open).map(|arc| arc.to).collect();
        let through = arcs.iter_ids().filter_map(|(id, arc)| match arc.kind {
            ArcKind::Transparent(sense) if outputs.contains(&arc.to) => Some((id, sense)),
            _ => None,
        });
        through.collect()
    }

    /// The arcs that are blocked, and those that become unate. Only logic with a constant input is looked
    /// into, unless `everywhere`, which also drops the inputs that a function ignores.
    pub fn arc_changes(&self, everywhere: bool) -> ArcChanges {
        let is_constant = |&pin: &PinId| self.values[pin].is_some();
        let change = |arc: &TimingArc| {
            if is_constant(&arc.from)
                || is_constant(&arc.to)
                || self.is_off(arc.to)
                || self.is_off(arc.from)
            {
                return Some(None);
            }
            let ArcKind::Logic(own) = arc.kind else { return None };
            let driven = || {
                let output = self.three_states.get(&arc.to)?;
                output.value.as_ref().filter(|_| !output.off.inputs.contains(&arc.from))
            };
            let function = self.functions[arc.to]
                .or_else(driven)
                .filter(|function| everywhere || function.inputs.iter().any(is_constant))?;
            let logic = function_sense(function, arc.from, |pin| self.values[pin]);
            Some(logic.and_then(|logic| narrowed(own, logic))).filter(|&new| new != Some(own))
        };
        let arcs = self.circuit.arcs.iter_ids();
        let mut changes: ArcChanges =
            arcs.filter_map(|(id, arc)| Some((id, change(arc)?))).collect();
        for arc in &self.circuit.conditional_arcs {
            let known = |pin: usize| self.values[PinId::new(arc.first_pin.index() + pin)];
            if !arc.condition.can_hold(known) {
                changes.insert(arc.arc, None);
            }
        }
        changes
    }
}
