//! The minimum period of clocks that open latches, found by bisection.

use petgraph::unionfind::UnionFind;

use crate::analysis::checks::{EndpointKind, Pass, PathEnd};
use crate::analysis::paths::Path;
use crate::constraints::{ClockId, MinMax};
use crate::error::Result;
use crate::id::{Id, IdVec};
use crate::time::Time;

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
pub fn min_period(pass: &mut Pass, phases: &[ClockId]) -> Result<Option<(Time, Path)>> {
    let shapes = pass.waveforms.clone();
    let within = |pass: &Pass, path_end: &PathEnd| {
        let clocks = pass.periodic_clocks(path_end);
        clocks.is_some_and(|(from, to)| phases.contains(&from) && phases.contains(&to))
    };
    let violation = |pass: &Pass| {
        let worst = pass.tightest_setup(pass.endpoints(), |path_end| within(pass, path_end));
        worst.filter(|&(spare, _)| spare < Time::ZERO).map(|(_, path_end)| path_end)
    };
    let violation_at = |pass: &mut Pass, period: Time| -> Result<Option<PathEnd>> {
        phases.iter().for_each(|&clock| pass.waveforms[clock] = shapes[clock].with_period(period));
        pass.borrow_time(within, |pass| violation(pass).is_some())?;
        Ok(violation(pass))
    };

    // Below a picosecond, a waveform's edges no longer keep their shape.
    let (mut failing, mut meeting) = (Time(1000), shapes[phases[0]].period.max(Time(2000)));
    if violation_at(pass, failing)?.is_none() {
        return Ok(None);
    }
    while violation_at(pass, meeting)?.is_some() {
        if meeting >= Time::LIMIT {
            return Ok(None);
        }
        (failing, meeting) = (meeting, (meeting * 2).min(Time::LIMIT));
    }
    while meeting - failing > Time(1) {
        let middle = Time(failing.0.midpoint(meeting.0));
        if violation_at(pass, middle)?.is_some() { failing = middle } else { meeting = middle }
    }
    Ok(violation_at(pass, failing)?.map(|path_end| (meeting, pass.worst_path(&path_end))))
}
