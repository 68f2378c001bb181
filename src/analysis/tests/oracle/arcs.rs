//! Which arcs are left under the constants, which transitions they pass, and their delays.

use super::Oracle;
use crate::analysis::tests::random::Meaning;
use crate::graph::{ArcId, ArcKind, Function, PinId, Sense, TimingArc};
use crate::time::{EarlyLate, Edge};

#[derive(Clone, Copy, PartialEq)]
pub enum Signal {
    Clock,
    Data,
}

impl Oracle<'_> {
    pub(super) fn function(&self, output: PinId) -> Option<&Function> {
        self.circuit.functions.iter().find(|function| function.output == output)
    }

    /// The rows of a truth table that agree with the constants, and with one more given level.
    fn rows(&self, function: &Function, given: Option<(PinId, bool)>) -> Vec<usize> {
        let level = |pin| {
            given.filter(|it| it.0 == pin).map(|it| it.1).or(self.constants.get(&pin).copied())
        };
        let agrees = |row: &usize| {
            let mut inputs = function.inputs.iter().enumerate();
            inputs.all(|(bit, &pin)| level(pin).is_none_or(|high| high == (row >> bit & 1 == 1)))
        };
        (0..function.rows()).filter(agrees).collect()
    }

    /// What the output can do when `input` rises.
    pub(super) fn responses(
        &self,
        function: &Function,
        input: PinId,
        given: Option<(PinId, bool)>,
    ) -> Vec<Edge> {
        let bit = 1 << function.inputs.iter().position(|&pin| pin == input).unwrap();
        let rows = self.rows(function, given).into_iter();
        let moved = rows.filter(|row| function.value(row & !bit) != function.value(row | bit));
        moved.map(|row| if function.value(row | bit) { Edge::Rise } else { Edge::Fall }).collect()
    }

    fn has_constant_input(&self, function: &Function) -> bool {
        function.inputs.iter().any(|pin| self.constants.contains_key(pin))
    }

    pub(super) fn find_constants(&mut self) {
        for meaning in self.design.meanings() {
            if let Meaning::Constant(pin, value) = *meaning {
                self.constants.insert(pin, value);
            }
        }
        let implied = |this: &Self, from: PinId, to: PinId, kind: ArcKind| {
            let value = *this.constants.get(&from).filter(|_| !this.constants.contains_key(&to))?;
            if kind == ArcKind::Wire {
                return Some((to, value));
            }
            let function = this.function(to)?;
            let values: Vec<_> =
                this.rows(function, None).into_iter().map(|row| function.value(row)).collect();
            values.iter().all(|&it| it == values[0]).then_some((to, values[0]))
        };
        while let Some((pin, value)) =
            self.circuit.arcs.iter().find_map(|arc| implied(self, arc.from, arc.to, arc.kind))
        {
            self.constants.insert(pin, value);
        }
    }

    pub(super) fn find_live_arcs(&mut self) {
        for (id, arc) in self.circuit.arcs.iter_ids() {
            let holds_open = |it: &TimingArc| match it.kind {
                ArcKind::Launch(edge) => {
                    it.to == arc.to && self.constants.get(&it.from) == Some(&(edge == Edge::Rise))
                }
                _ => false,
            };
            if let (ArcKind::Transparent(sense), true) =
                (arc.kind, self.arcs.iter().any(holds_open))
            {
                self.arcs[id].kind = ArcKind::Logic(sense);
            }
            let is_disabled = self.design.meanings().any(|meaning| match *meaning {
                Meaning::DisabledPin(pin) => arc.from == pin || arc.to == pin,
                Meaning::DisabledArc(from, to) => (arc.from, arc.to) == (from, to),
                _ => false,
            });
            let is_constant = [arc.from, arc.to].iter().any(|pin| self.constants.contains_key(pin));
            let passes = |edge: &Edge| !self.cross(id, *edge, Signal::Data).is_empty();
            if !is_disabled && !is_constant && Edge::BOTH.iter().any(passes) {
                self.fanout.entry(arc.from).or_default().push(id);
            }
        }
    }

    pub(super) fn live_arcs(&self) -> impl Iterator<Item = ArcId> {
        self.fanout.values().flatten().copied()
    }

    /// The wires and logic arcs that leave a pin.
    pub(super) fn combinational(&self, pin: PinId) -> impl Iterator<Item = ArcId> {
        let arcs = self.fanout.get(&pin).into_iter().flatten().copied();
        arcs.filter(|&id| matches!(self.arcs[id].kind, ArcKind::Wire | ArcKind::Logic(_)))
    }

    /// Whether wires and logic lead from a pin to one that `is_goal`.
    pub(super) fn leads_to(&self, pin: PinId, is_goal: &impl Fn(PinId) -> bool) -> bool {
        is_goal(pin) || self.combinational(pin).any(|id| self.leads_to(self.arcs[id].to, is_goal))
    }

    /// The transitions that `input` causes at the arc's end, with their derated delays.
    pub(super) fn cross(&self, id: ArcId, input: Edge, signal: Signal) -> Vec<(Edge, EarlyLate)> {
        let arc = self.arcs[id];
        let sense = match arc.kind {
            ArcKind::Wire => Sense::Positive,
            ArcKind::Logic(sense) | ArcKind::Transparent(sense) => sense,
            ArcKind::Launch(edge) => Sense::Only { input: edge, output: None },
        };
        let mut outputs = match sense {
            Sense::Positive => vec![input],
            Sense::Negative => vec![input.opposite()],
            Sense::Only { input: only, .. } if only != input => vec![],
            Sense::Only { output: Some(output), .. } => vec![output],
            _ => Edge::BOTH.to_vec(),
        };
        let is_asked = |function: &&Function| {
            self.has_constant_input(function) || (signal, sense) == (Signal::Clock, Sense::Unknown)
        };
        if let Some(function) = self.function(arc.to).filter(is_asked) {
            let responses = self.responses(function, arc.from, None);
            let if_rising = |edge: Edge| if input == Edge::Rise { edge } else { edge.opposite() };
            outputs.retain(|&output| responses.contains(&if_rising(output)));
        }
        let derates = &self.constraints.derates;
        let factor = match (signal, arc.kind) {
            (Signal::Clock, ArcKind::Wire) => derates.clock_wire,
            (Signal::Clock, _) => derates.clock_cell,
            (Signal::Data, ArcKind::Wire) => derates.data_wire,
            (Signal::Data, _) => derates.data_cell,
        };
        let derated = |output| {
            let EarlyLate { early, late } = self.circuit.delays.get(id, output);
            (output, EarlyLate::new(early.scaled(factor.early), late.scaled(factor.late)))
        };
        outputs.into_iter().map(derated).collect()
    }
}
