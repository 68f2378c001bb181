//! How data crosses one arc: the transitions that its sense allows, its derated delay, and the
//! exceptions that name its end. Every pass and query crosses arcs through this file.

use super::exceptions::ExceptionMatcher;
use super::tags::{NextTag, TagId};
use crate::analysis::inputs::TimingInputs;
use crate::graph::{ArcId, FaninArc, PinId, Sense};
use crate::time::{EarlyLate, Edge, RiseFall};

/// An arc, and perhaps the wire before it, with all that is needed to cross them looked up.
#[derive(Clone, Copy)]
pub struct Traversal<'a> {
    sense: Sense,
    /// By the transition at the start.
    wire: RiseFall<EarlyLate>,
    /// By the transition at the end.
    arc: RiseFall<EarlyLate>,
    /// The pin at the end, if a `-through` names it.
    through: Option<(&'a ExceptionMatcher, PinId)>,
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
        Self { sense: fanin_arc.sense(), wire, arc, through: None }
    }

    /// For a design in which rise equals fall, where the whole delay is known.
    #[inline(always)]
    pub fn rising(delay: EarlyLate) -> Self {
        let (wire, arc) = (RiseFall::both(EarlyLate::ZERO), RiseFall::both(delay));
        Self { sense: Sense::Both, wire, arc, through: None }
    }

    /// Lets exceptions see the pin where the arc ends. `through` is from [`ExceptionMatcher::at`].
    #[inline(always)]
    pub fn ending_at(self, through: Option<(&'a ExceptionMatcher, PinId)>) -> Self {
        Self { through, ..self }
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
        let next = self.through.map(|(matcher, pin)| tags.next(matcher, tag, pin, output));
        Some((next.unwrap_or(tag), delay))
    }
}
