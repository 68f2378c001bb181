//! Whether the files give the phase between two clocks, so that paths between them can be timed.

use std::collections::BTreeMap;

use crate::constraints::clocks::{ClockSet, Origin};
use crate::constraints::{ClockId, PortDelay};
use crate::graph::PinId;
use crate::time::Time;

/// Where a clock comes from.
pub struct Lineage {
    /// The first of its masters, or the clock itself.
    root: ClockId,
    /// Whether an SDC creates the root. All such clocks start at time zero.
    is_stated: bool,
    /// The input of the nearest PLL or divider on its way that has no known delay.
    behind: Option<PinId>,
    period: Time,
}

/// One for each living clock.
pub fn lineages(
    clocks: &ClockSet,
    port_delays: &[BTreeMap<PinId, Vec<PortDelay>>; 2],
) -> Vec<Lineage> {
    let managers = &clocks.tracer.circuit.managed_clocks;
    // Port delays against a PLL's reference are meant for the registers that its outputs clock.
    let times_ports = |id: ClockId| {
        let mut edges =
            port_delays.iter().flat_map(BTreeMap::values).flatten().filter_map(|it| it.clock);
        edges.any(|it| it.clock == id || clocks.drafts[it.clock].clock.sources.is_empty())
    };
    let lineage = |id: ClockId| {
        let chain = || std::iter::once(id).chain(clocks.ancestors(id));
        let root = chain().last().unwrap_or(id);
        let behind = chain().find_map(|id| {
            let Origin::Managed(index, master, _) = clocks.drafts[id].origin else { return None };
            (!managers[index].has_known_delay && !times_ports(master))
                .then_some(managers[index].input)
        });
        let is_stated = matches!(clocks.drafts[root].origin, Origin::Stated);
        Lineage { root, is_stated, behind, period: clocks.drafts[id].clock.waveform.period }
    };
    clocks.living().map(|(id, _)| lineage(id)).collect()
}

impl Lineage {
    pub fn may_be_unrelated(&self) -> bool {
        !self.is_stated || self.behind.is_some()
    }

    pub fn is_related_to(&self, other: &Self) -> bool {
        // With no SDC to cut them, two outputs at an odd ratio are taken to be used as unrelated.
        let ratio = self.period.max(other.period).ns() / self.period.min(other.period).ns();
        let is_whole =
            self.behind.is_none() || self.is_stated || (ratio - ratio.round()).abs() < 1e-4;
        let has_one_origin = self.root == other.root || self.is_stated && other.is_stated;
        has_one_origin && self.behind == other.behind && is_whole
    }
}
