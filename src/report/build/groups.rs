//! Groups the failing endpoints by bus and by module, and finds what slows each group down.

use rustc_hash::{FxHashMap, FxHashSet};

use super::causes::causes;
use super::mhz;
use super::paths::Describer;
use crate::analysis::Timer;
use crate::constraints::{ClockId, MinMax};
use crate::graph::PinId;
use crate::graph::rtl::{RtlNames, bus_of, module_of};
use crate::report::model::{FailingGroup, GroupedBy};
use crate::time::Time;

const MOST_GROUPS: usize = 10;
const UNNAMED: &str = "(no name in the RTL)";

/// Slacks with their endpoints, worst first.
type Members = Vec<(Time, PinId)>;

pub fn failing_groups(
    timer: &Timer,
    names: &RtlNames,
    describer: &mut Describer,
) -> Vec<FailingGroup> {
    let needs = std::cell::LazyCell::new(|| timer.period_needs());
    let mut described = Vec::new();
    for check in MinMax::BOTH {
        let all = timer.endpoints().iter().filter_map(|end| Some((end.slack[check]?, end.pin)));
        let mut failing: Members = all.filter(|&(slack, _)| slack < Time::ZERO).collect();
        failing.sort_unstable();
        let named: Vec<_> = failing.iter().map(|&(_, pin)| names.of_end(pin)).collect();
        for by in [GroupedBy::Bus, GroupedBy::Module] {
            let groups = grouped(&failing, |index| match (by, named[index].as_deref()) {
                (GroupedBy::Bus, Some(name)) => bus_of(name).to_owned(),
                (GroupedBy::Bus, None) => (names.source_of_end(failing[index].1))
                    .map_or(UNNAMED.to_owned(), |source| format!("(at {source})")),
                (_, Some(name)) if module_of(name).is_empty() => {
                    timer.circuit().netlist.name.clone()
                }
                (_, name) => name.map_or(UNNAMED, module_of).to_owned(),
            });
            let mut with_worse = FxHashSet::default();
            for (name, members) in groups.into_iter().take(MOST_GROUPS) {
                let (slack, pin) = members[0];
                let Some(path) = timer.worst_path_to(pin, check) else { continue };
                let own: FxHashSet<_> = members.iter().map(|&(_, pin)| pin).collect();
                with_worse.extend(&own);
                let clock =
                    path.end.clock.map(|it| it.edge.clock).filter(|_| check == MinMax::Setup);
                let fmax = |fixed| clock.and_then(|clock| fmax_without(&needs, clock, fixed));
                let shown = describer.path(&path);
                described.push(FailingGroup {
                    by,
                    check: shown.check,
                    name,
                    endpoints: members.len(),
                    worst_slack_ns: slack.ns(),
                    total_negative_slack_ns: members.iter().map(|it| it.0).sum::<Time>().ns(),
                    causes: causes(&shown, describer.described(), names.is_memory(path.start.pin)),
                    fmax_if_fixed_mhz: fmax(&own),
                    fmax_with_worse_fixed_mhz: fmax(&with_worse),
                    pin: shown.to,
                    source: shown.to_source,
                    clock: shown.capture_clock,
                });
            }
        }
    }
    described
}

/// The groups come in the order of their first members.
fn grouped(failing: &Members, key: impl Fn(usize) -> String) -> Vec<(String, Members)> {
    let (mut groups, mut places) = (Vec::<(String, Members)>::new(), FxHashMap::default());
    for (index, &member) in failing.iter().enumerate() {
        let place = *places.entry(key(index)).or_insert_with_key(|name| {
            groups.push((name.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(member);
    }
    groups
}

fn fmax_without(
    needs: &[(Time, ClockId, Option<PinId>)],
    clock: ClockId,
    fixed: &FxHashSet<PinId>,
) -> Option<f64> {
    let is_left = |pin: Option<PinId>| pin.is_none_or(|pin| !fixed.contains(&pin));
    let period = needs.iter().fold(Time::ZERO, |most, &(period, own, pin)| {
        if period > most && own == clock && is_left(pin) { period } else { most }
    });
    (period > Time::ZERO).then(|| mhz(period.ns()))
}
