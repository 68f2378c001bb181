//! What became of each register input and output port.

use super::{EndpointKind, Oracle, Verdict};
use crate::analysis::tests::engine::Audit;
use crate::constraints::MinMax;
use crate::graph::{Direction, PinId};

impl Oracle<'_> {
    pub fn audit(&self) -> Audit {
        let mut audit = Audit::default();
        let is_audited =
            |&pin: &PinId| self.is_register_input(pin) || self.is_port(pin, Direction::Output);
        for pin in self.circuit.netlist.pins.ids().filter(is_audited) {
            audit.total += 1;
            match self.best_verdict(pin) {
                Some(Verdict::Timed(_)) => audit.checked += 1,
                Some(Verdict::Unconstrained) if self.never_captures(pin) => audit.constant += 1,
                Some(Verdict::Unconstrained) => audit.not_timed += 1,
                None if self.is_tied(pin) => audit.constant += 1,
                // Here only a constraint can keep all paths from a pin that is not tied.
                Some(Verdict::Cut) | None => audit.cut.push(pin),
            }
        }
        audit
    }

    /// Of its setup checks, or of its hold checks if it has no others.
    fn best_verdict(&self, pin: PinId) -> Option<Verdict> {
        MinMax::BOTH.into_iter().find_map(|min_max| {
            let paths = self.paths.iter().filter(|path| {
                (path.end.pin, path.end.min_max) == (pin, min_max)
                    && path.walk.arrival(&self.departures).is_some()
                    && (path.end.kind.is_register_input() || path.end.kind == EndpointKind::Port)
            });
            paths.map(|path| path.verdict).max_by_key(|verdict| match verdict {
                Verdict::Cut => 0,
                Verdict::Unconstrained => 1,
                Verdict::Timed(_) => 2,
            })
        })
    }

    fn never_captures(&self, pin: PinId) -> bool {
        let mut checks = self.circuit.checks.iter();
        checks.any(|check| check.data == pin && self.constants.contains_key(&check.clock))
    }

    fn is_tied(&self, pin: PinId) -> bool {
        let mut arcs = self.live_arcs().map(|id| self.arcs[id]);
        arcs.any(|arc| arc.to == pin && self.circuit.constants.contains(&arc.from))
    }
}
