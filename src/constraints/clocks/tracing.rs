//! Walks back from a pin, along the arcs that a clock can take.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::constraints::constants::{ArcChanges, function_sense};
use crate::graph::{ArcId, ArcKind, Circuit, Function, PinId, PinRole, Sense};
use crate::id::{IdVec, Lists};
use crate::time::Edge;

/// The arcs into each pin as linked lists, which one pass over the arcs builds.
struct Fanin {
    last: IdVec<PinId, Option<ArcId>>,
    previous: IdVec<ArcId, Option<ArcId>>,
}

pub struct Tracer<'a> {
    pub circuit: &'a Circuit,
    fanin: OnceCell<Fanin>,
    fanout: OnceCell<Lists<PinId, ArcId>>,
    functions: OnceCell<FxHashMap<PinId, &'a Function>>,
    manager_outputs: FxHashSet<PinId>,
    pub arc_changes: ArcChanges,
    /// The work done, which counts against the Tcl interpreter's limit on steps.
    pub steps: Cell<usize>,
}

impl<'a> Tracer<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self {
            circuit,
            fanin: OnceCell::new(),
            fanout: OnceCell::new(),
            functions: OnceCell::new(),
            manager_outputs: circuit.managed_clocks.iter().map(|it| it.output).collect(),
            arc_changes: ArcChanges::default(),
            steps: Cell::new(0),
        }
    }

    pub fn arcs_into(&self, pin: PinId) -> impl Iterator<Item = ArcId> {
        let fanin = self.fanin.get_or_init(|| {
            let mut last = IdVec::filled(None, self.circuit.netlist.pins.len());
            let previous = self.circuit.arcs.iter_ids().map(|(id, arc)| last[arc.to].replace(id));
            Fanin { previous: previous.collect(), last }
        });
        std::iter::successors(fanin.last[pin], |&arc| fanin.previous[arc])
    }

    pub fn arcs_from(&self, pin: PinId) -> &[ArcId] {
        let arcs = self.circuit.arcs.iter_ids().map(|(id, arc)| (arc.from, id));
        &self.fanout.get_or_init(|| Lists::group(self.circuit.netlist.pins.len(), arcs))[pin]
    }

    pub fn is_managed(&self, pin: PinId) -> bool {
        self.manager_outputs.contains(&pin)
    }

    /// Whether a clock starts at this pin, whatever lies behind it.
    pub fn starts_clock(&self, pin: PinId) -> bool {
        self.circuit.netlist.pins[pin].role == PinRole::ClockDriver || self.is_managed(pin)
    }

    pub fn clock_loads(&self) -> impl Iterator<Item = PinId> + use<'a> {
        let pins = self.circuit.netlist.pins.iter_ids();
        pins.filter(|(_, pin)| pin.role == PinRole::ClockLoad).map(|(id, _)| id)
    }

    /// How a clock passes an arc; `None` if it does not.
    fn sense(&self, id: ArcId) -> Option<Sense> {
        let arc = &self.circuit.arcs[id];
        let own = match arc.kind {
            ArcKind::Wire => Sense::Positive,
            ArcKind::Logic(sense) => sense,
            ArcKind::Launch(_) | ArcKind::Transparent(_) => return None,
        };
        let sense = self.arc_changes.get(&id).copied().unwrap_or(Some(own))?;
        if sense != Sense::Unknown {
            return Some(sense);
        }
        let by_output = || self.circuit.functions.iter().map(|it| (it.output, it)).collect();
        let function = self.functions.get_or_init(by_output).get(&arc.to);
        let logic = function.and_then(|function| function_sense(function, arc.from, |_| None));
        Some(logic.filter(|&logic| logic != Sense::Unknown).unwrap_or(Sense::Positive))
    }

    /// Visits the pins behind `starts`, each with the edge there that makes a start rise.
    /// The walk goes on behind a pin if `visit` returns true.
    pub fn walk_back(
        &self,
        starts: impl IntoIterator<Item = PinId>,
        mut visit: impl FnMut(PinId, Edge) -> bool,
    ) {
        let mut pending: Vec<_> = starts.into_iter().map(|pin| (pin, Edge::Rise)).collect();
        let mut seen: FxHashSet<_> = pending.iter().copied().collect();
        while let Some((pin, edge)) = pending.pop() {
            if !visit(pin, edge) || self.starts_clock(pin) {
                continue;
            }
            for (arc, sense) in self.arcs_into(pin).filter_map(|it| Some((it, self.sense(it)?))) {
                let causes = Edge::BOTH.into_iter().filter(|&input| sense.passes(input, edge));
                let states = causes.map(|input| (self.circuit.arcs[arc].from, input));
                pending.extend(states.filter(|&state| seen.insert(state)));
            }
        }
        self.steps.set(self.steps.get().saturating_add(seen.len() / 4));
    }
}
