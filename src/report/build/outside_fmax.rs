//! The paths that a clock's Fmax leaves out, so that a good Fmax beside a violation is explained.

use crate::analysis::{CheckGroup, EndKind, Origin, Path, PathFilter, Timing};
use crate::constraints::{ClockId, Mode};
use crate::design::Design;
use crate::id::IdVec;
use crate::report::model::{OutsideFmax, OutsideReason};
use crate::time::Time;

/// For each clock, the worst path of each reason.
pub fn describe(design: &Design, timing: &Timing<'_>) -> IdVec<ClockId, Vec<OutsideFmax>> {
    let (netlist, clocks) = (&design.circuit.netlist, &design.constraints.clocks);
    let mut found = IdVec::filled(Vec::new(), clocks.len());
    for (&(from, to), crossing) in &timing.survey.crossings {
        let is_derived = clocks[to].generated.is_some_and(|generated| generated.master == from)
            && clocks[to].waveform.period != clocks[from].waveform.period;
        if let Some(slack) = crossing.slack.setup.filter(|_| is_derived) {
            found[from].push(OutsideFmax {
                reason: OutsideReason::GeneratedClock,
                slack_ns: slack.ns(),
                from: clocks[from].name.clone(),
                to: clocks[to].name.clone(),
            });
        }
    }
    let Some(most) = most_slack_of_interest(timing) else { return found };
    let filter = PathFilter { per_endpoint: Some(1), ..PathFilter::timed(Mode::Setup) };
    for path in timing.pass.paths(filter).take_while(|path| path.slack <= most) {
        let Some((clock, reason)) = reason(design, timing, &path) else { continue };
        if found[clock].iter().all(|known| known.reason != reason) {
            let [from, to] = [path.start.pin, path.end.pin].map(|pin| netlist.pin_name(pin));
            found[clock].push(OutsideFmax { reason, slack_ns: path.slack.ns(), from, to });
        }
    }
    found
}

/// No path is searched for in a design with neither a max delay nor a latch that lends time.
fn most_slack_of_interest(timing: &Timing<'_>) -> Option<Time> {
    let survey = &timing.survey;
    let fixed = survey.groups.iter().filter(|(key, _)| key.0 == CheckGroup::PathDelay);
    let lends = survey.endpoints.iter().any(|end| end.borrowed > Some(Time::ZERO));
    fixed.filter_map(|(_, slack)| slack.setup).chain(lends.then_some(Time(-1))).max()
}

fn reason(design: &Design, timing: &Timing<'_>, path: &Path) -> Option<(ClockId, OutsideReason)> {
    let (launch, capture) = (path.start.launch, path.end.clock.map(|it| it.edge.clock));
    if launch.origin == Origin::Port || path.end.kind == EndKind::Port || !path.required.checked {
        return None;
    }
    let clock = launch.clock.map(|edge| edge.clock).or(capture)?;
    if path.required.fixed {
        return Some((clock, OutsideReason::MaxDelay));
    }
    // Had the clock's own paths borrowed this much, its minimum period would show it.
    let period = design.constraints.clocks[clock].waveform.period;
    let is_met = timing.min_periods[clock].as_ref().is_none_or(|least| least.period <= period);
    let fails = path.start.borrows() && path.slack < Time::ZERO && capture == Some(clock);
    (fails && is_met).then_some((clock, OutsideReason::Borrowing))
}
