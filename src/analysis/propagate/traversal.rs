//! How data crosses one arc: the transitions that its sense allows, its derated delay, and the
//! exceptions that name its end. Every pass and query crosses arcs through this file.

use super::exceptions::StateChange;
use super::tags::{NextTag, TagId};
use crate::analysis::inputs::TimingInputs;
use crate::graph::{ArcId, FaninArc, Sense};
use crate::time::{EarlyLate, Edge, RiseFall};

/// An arc, and perhaps the wire before it, with all that is needed to cross them looked up.
#[derive(Clone, Copy)]
pub struct Traversal<'a> {
    sense: Sense,
    /// By the transition at the start.
    wire: RiseFall<EarlyLate>,
    /// By the transition at the end.
    arc: RiseFall<EarlyLate>,
    /// What the pin at the end does to exceptions.
    change: Option<StateChange<'a>>,
}

impl<'a> Traversal<'a> {
    #[inline(always)]
    pub fn new(inputs: &TimingInputs, wire: Option<ArcId>, fanin_arc: FaninArc) -> Self {
        if inputs.rise_equals_fall {
            let wire = inputs.wire_delay(wire, Edge::Rise);
            return Self::rising(wire + inputs.delay(fanin_arc.arc, Edge::Rise));
        }
        let wire = RiseFall::from_fn(|input| inputs.wire_delay(wire, input));
        let arc = RiseFall::from_fn(|output| inputs.delay(fanin_arc.arc, output));
        Self { sense: fanin_arc.sense(), wire, arc, change: None }
    }

    /// For a design in which rise equals fall, where the whole delay is known.
    #[inline(always)]
    pub fn rising(delay: EarlyLate) -> Self {
        let (wire, arc) = (RiseFall::both(EarlyLate::ZERO), RiseFall::both(delay));
        Self { sense: Sense::Both, wire, arc, change: None }
    }

    /// Lets exceptions see the pin where the arc ends.
    #[inline(always)]
    pub fn ending_at(self, change: Option<StateChange<'a>>) -> Self {
        Self { change, ..self }
    }

    /// `None` if an `input` transition cannot cause an `output` transition.
    #[inline(always)]
    pub fn delay(&self, input: Edge, output: Edge) -> Option<EarlyLate> {
        self.sense.passes(input, output).then(|| self.wire[input] + self.arc[output])
    }

    /// The tag that data has after the arc, and the delay that it adds.
    #[inline(always)]
    pub fn cross(
        &self,
        tags: impl NextTag,
        tag: TagId,
        (input, output): (Edge, Edge),
    ) -> Option<(TagId, EarlyLate)> {
        let delay = self.delay(input, output)?;
        let next = self.change.as_ref().map(|change| tags.next(change, tag, output));
        Some((next.unwrap_or(tag), delay))
    }
}
