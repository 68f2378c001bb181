//! The minimum period of clocks that open latches.
//!
//! Each chain or ring of latches needs its delay over the number of cycles that it spans. A trial that
//! fails gives the largest such ratio that it saw, which is the next trial's period (Newton's method).

use petgraph::unionfind::UnionFind;

use super::borrowing::{Counts, LateData, MOST_ROUNDS};
use super::graph::LatchGraph;
use crate::analysis::checks::{EndpointKind, Pass, PathEnd};
use crate::analysis::paths::Path;
use crate::constraints::{ClockId, MinMax};
use crate::error::Result;
use crate::id::{Id, IdVec};
use crate::time::Time;

/// Below a picosecond, a waveform's edges no longer keep their shape.
const SHORTEST: Time = Time(1000);
/// After this many trials that fail, the period at least doubles, in case no period is enough.
const MOST_STEPS: usize = 32;

/// For each clock, whether it opens any latch.
pub fn latch_clocks(pass: &Pass) -> IdVec<ClockId, bool> {
    let mut opens_latches = IdVec::filled(false, pass.waveforms.len());
    for end in pass.endpoints() {
        if let (EndpointKind::Latch(_), Some(capture)) = (end.kind, end.clock) {
            opens_latches[capture.edge.clock] = true;
        }
    }
    opens_latches
}

/// Whether a path between two clocks makes them phases of one multi-phase latch clock.
pub fn are_phases(pass: &Pass, opens_latches: &IdVec<ClockId, bool>, clocks: [ClockId; 2]) -> bool {
    let [one, other] = clocks.map(|clock| pass.waveforms[clock]);
    clocks.iter().all(|&clock| opens_latches[clock]) && one.period == other.period && one != other
}

/// The clocks that open latches, in sets. The phases of one clock share a set and a minimum period.
pub fn phase_sets(pass: &Pass) -> Vec<Vec<ClockId>> {
    let (clocks, opens_latches) = (&pass.waveforms, latch_clocks(pass));
    if !opens_latches.contains(&true) {
        return Vec::new();
    }
    let mut sets = UnionFind::new(clocks.len());
    for end in pass.endpoints() {
        pass.path_ends(&MinMax::BOTH, end, |path_end| {
            let Some((from, to)) = pass.periodic_clocks(path_end) else { return };
            if are_phases(pass, &opens_latches, [from, to]) {
                sets.union(from.index(), to.index());
            }
        });
    }
    let members = |set| clocks.ids().filter(|clock| sets.find(clock.index()) == set).collect();
    let all = (0..clocks.len()).map(members);
    all.filter(|set: &Vec<ClockId>| set.iter().any(|&clock| opens_latches[clock])).collect()
}

/// The least period that meets the paths among `phases`, and the path that fails just below it.
/// `None` if every period meets them, or none does. This leaves the pass at other waveforms.
pub fn min_period(
    pass: &mut Pass,
    graph: &mut LatchGraph,
    phases: &[ClockId],
) -> Result<Option<(Time, Path)>> {
    let shapes = pass.waveforms.clone();
    let set_period = |pass: &mut Pass, period: Time| {
        phases.iter().for_each(|&clock| pass.waveforms[clock] = shapes[clock].with_period(period));
    };
    let within = |pass: &Pass, path_end: &PathEnd| {
        let clocks = pass.periodic_clocks(path_end);
        clocks.is_some_and(|(from, to)| phases.contains(&from) && phases.contains(&to))
    };
    let least = least_period(|period| {
        set_period(pass, period);
        shortfall(pass, graph, &within)
    })?;
    let Some(least) = least else { return Ok(None) };
    set_period(pass, least - Time(1));
    graph.settle(pass, &within)?;
    let worst = pass.tightest_setup(pass.endpoints(), |path_end| within(pass, path_end));
    Ok(worst.map(|(_, path_end)| (least, pass.worst_path(&path_end))))
}

/// `None` if every check is met. Only that needs a pass over the design, to be sure of.
fn shortfall(pass: &mut Pass, graph: &mut LatchGraph, counts: Counts<'_>) -> Result<Option<f64>> {
    for _ in 0..MOST_ROUNDS {
        let found = graph.borrowing(pass, counts, LateData::GoesOn);
        if found.shortfall.is_some() || !graph.learn(pass, |id| Some(found.departures[id]?.time))? {
            return Ok(found.shortfall);
        }
    }
    Ok(Some(0.0))
}

/// The least period for which `shortfall` gives `None`.
fn least_period(mut shortfall: impl FnMut(Time) -> Result<Option<f64>>) -> Result<Option<Time>> {
    let (mut failing, mut meeting, mut steps) = (None, SHORTEST, 0);
    while let Some(share) = shortfall(meeting)? {
        if meeting >= Time::LIMIT {
            return Ok(None);
        }
        // Edges are rounded, so a long step from a short period could go too far.
        let share = if share > 1.0 { 0.99 * share } else { share };
        let share = if steps < MOST_STEPS { share } else { share.max(1.0) };
        let next = meeting + meeting.scaled(share).max(Time(1));
        (failing, meeting, steps) = (Some(meeting), next.min(Time::LIMIT), steps + 1);
    }
    let Some(mut failing) = failing else { return Ok(None) };
    // The last step is right but for rounding, unless a latch of its chain has stopped borrowing.
    let mut back = [1, 2, 4].into_iter().map(Time);
    while meeting - failing > Time(1) {
        let near = back.next().map(|step| meeting - step).filter(|&near| near > failing);
        let next = near.unwrap_or(Time(failing.0.midpoint(meeting.0)));
        if shortfall(next)?.is_some() { failing = next } else { meeting = next }
    }
    Ok(Some(meeting))
}
