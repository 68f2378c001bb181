//! The paths that a clock's Fmax leaves out, so that a good Fmax beside a violation is explained.

use rayon::prelude::*;

use crate::analysis::checks::{CheckGroup, EndpointKind};
use crate::analysis::paths::Path;
use crate::analysis::propagate::StartpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::{ClockId, MinMax};
use crate::graph::PinId;
use crate::id::IdVec;
use crate::time::Time;

/// Why paths do not count towards their launching clock's Fmax.
#[derive(Clone, Copy)]
pub enum Excluded {
    /// They end at this clock, which is divided or multiplied from theirs.
    GeneratedClock(ClockId),
    /// A max delay governs the path between these pins.
    MaxDelay([PinId; 2]),
    /// The path between these pins fails because its latch lends time to another clock.
    Borrowing([PinId; 2]),
}

impl Timer {
    /// For each clock, the worst setup slack for each reason.
    pub fn outside_fmax(&self) -> IdVec<ClockId, Vec<(Excluded, Time)>> {
        let clocks = &self.constraints().clocks;
        let mut found = IdVec::filled(Vec::new(), clocks.len());
        for (&(from, to), crossing) in self.crossings() {
            let is_derived = clocks[to].generated.is_some_and(|generated| generated.master == from)
                && clocks[to].waveform.period != clocks[from].waveform.period;
            let slack = crossing.slack.setup.filter(|_| is_derived);
            found[from].extend(slack.map(|slack| (Excluded::GeneratedClock(to), slack)));
        }
        // Only an endpoint with a max delay, or one that fails where latches lend, can have a reason.
        let lends = self.endpoints().iter().any(|end| end.borrowed > Some(Time::ZERO));
        let suspects = self.endpoints().par_iter().filter(|end| {
            let delay = self.slacks.groups.get(&(CheckGroup::PathDelay, end.pin));
            delay.is_some_and(|it| it.setup.is_some() && it.setup == end.provisional_setup)
                || lends && end.provisional_setup.is_some_and(|slack| slack < Time::ZERO)
        });
        let reasons = suspects.filter_map(|end| {
            let path = self.worst_path_to(end.pin, MinMax::Setup)?;
            Some((path.slack, self.exclusion(&path)?))
        });
        let mut reasons: Vec<_> = reasons.collect();
        reasons.sort_by_key(|&(slack, _)| slack);
        for (slack, (clock, reason)) in reasons {
            let kind = std::mem::discriminant::<Excluded>;
            if found[clock].iter().all(|(known, _)| kind(known) != kind(&reason)) {
                found[clock].push((reason, slack));
            }
        }
        found
    }

    fn exclusion(&self, path: &Path) -> Option<(ClockId, Excluded)> {
        let (launch, capture) = (path.start.launch, path.end.clock.map(|it| it.edge.clock));
        let at_port = launch.kind == StartpointKind::Port || path.end.kind == EndpointKind::Port;
        let clock = launch.clock.map(|edge| edge.clock).or(capture);
        let clock = clock.filter(|_| !at_port && path.required.checked)?;
        let pins = [path.start.pin, path.end.pin];
        if path.required.is_path_delay {
            return Some((clock, Excluded::MaxDelay(pins)));
        }
        // Had the clock's own paths borrowed this much, its minimum period would show it.
        let period = self.constraints().clocks[clock].waveform.period;
        let is_met = self.min_periods()[clock].as_ref().is_none_or(|least| least.period <= period);
        let fails = path.start.borrows() && path.slack < Time::ZERO && capture == Some(clock);
        (fails && is_met).then_some((clock, Excluded::Borrowing(pins)))
    }
}
