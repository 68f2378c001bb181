//! The data of an [`IncrementalTimer`].

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::types::{Block, Connection};
use crate::analysis::Incremental;
use crate::constraints::{ClockId, Constraints};
use crate::design::Design;
use crate::error::{Error, Result};
use crate::flows::placement::{PlacementModel, Site};
use crate::graph::{ArcId, PinId};
use crate::id::Lists;
use crate::time::{EarlyLate, RiseFall};

/// A timer for a design that changes, as in a placer or an optimizer. [`Design::timer`] makes one.
///
/// Edits are queued, and the next question updates only the cones that they touch. The answer is exactly
/// that of a fresh analysis with the same delays and periods. A call that fails changes nothing.
///
/// ```
/// use fmax::results::Check;
///
/// let mut timer = fmax::Design::load(&["examples/first"], &Default::default())?.timer()?;
/// assert_eq!(timer.worst_slack_ns(Check::Setup)?, Some(-0.2));
/// let before = timer.checkpoint();
/// timer.set_delay("x/O", "y/I0", 0.2)?;
/// assert_eq!(timer.worst_slack_ns(Check::Setup)?, Some(0.3));
/// timer.undo(before)?;
/// assert_eq!(timer.worst_slack_ns(Check::Setup)?, Some(-0.2));
/// # Ok::<(), fmax::Error>(())
/// ```
pub struct IncrementalTimer {
    pub(super) design: Design,
    pub(super) engine: Incremental,
    pub(super) connections: Vec<Connection>,
    /// The arc of each connection.
    pub(super) wires: Vec<ArcId>,
    pub(super) names: OnceLock<PinNames>,
    /// Each connection's slack and criticality. Empty after an edit.
    pub(super) weights: [Vec<f64>; 2],
    pub(super) placement: Option<Placement>,
    /// What each edit since the first open checkpoint replaced.
    pub(super) history: Vec<Replaced>,
    /// Each open checkpoint, with the length of the history there.
    pub(super) checkpoints: Vec<(u64, usize)>,
}

pub(super) struct PinNames {
    pub list: Vec<String>,
    /// An inout port is two pins, and so is a memory input that also starts a path.
    pub pins: FxHashMap<String, SmallVec<[PinId; 1]>>,
    pub arcs_into: Lists<PinId, ArcId>,
}

pub(super) struct Placement {
    pub model: PlacementModel,
    pub blocks: Vec<Block>,
    /// For each block, indices into the model's routed connections.
    pub routed: Vec<Vec<u32>>,
    /// By type of block.
    pub legal: Vec<FxHashSet<Site>>,
    pub occupants: FxHashMap<Site, usize>,
    /// Whether the connections have the model's delays.
    pub is_estimated: bool,
}

impl Placement {
    pub fn put(&mut self, block: usize, site: Site) {
        let old = std::mem::replace(&mut self.blocks[block].site, site);
        // In a swap, the other block may have taken the old site already.
        if self.occupants.get(&old) == Some(&block) {
            self.occupants.remove(&old);
        }
        self.occupants.insert(site, block);
    }
}

pub(super) enum Replaced {
    Delay(ArcId, RiseFall<EarlyLate>),
    Clocks(Arc<Constraints>),
    Site(usize, Site),
    /// The wires had their own delays, not the estimate's.
    OwnWires,
}

impl IncrementalTimer {
    pub(super) fn names(&self) -> &PinNames {
        self.names.get_or_init(|| {
            let (circuit, netlist) = (self.design.circuit(), &self.design.circuit().netlist);
            let list: Vec<_> = netlist.pins.ids().map(|pin| netlist.pin_name(pin)).collect();
            let mut pins: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
            netlist
                .pins
                .ids()
                .zip(&list)
                .for_each(|(pin, name)| pins.entry(name.clone()).or_default().push(pin));
            let arcs_into =
                Lists::group(list.len(), circuit.arcs.iter_ids().map(|(id, arc)| (arc.to, id)));
            PinNames { list, pins, arcs_into }
        })
    }

    pub(super) fn pins_named(&self, name: &str) -> Result<&[PinId]> {
        let found = self.names().pins.get(name).map(|pins| &pins[..]);
        found.ok_or_else(|| Error::usage(format!("the design has no pin `{name}`")))
    }

    /// Never empty.
    pub(super) fn arcs_between(&self, from: &str, to: &str) -> Result<Vec<ArcId>> {
        let (starts, circuit) = (self.pins_named(from)?, self.design.circuit());
        let into = self.pins_named(to)?.iter().flat_map(|&pin| &self.names().arcs_into[pin]);
        let starts_there = |arc: &ArcId| {
            starts.contains(&circuit.netlist.hierarchy.wire_start(circuit.arcs[*arc].from))
        };
        let arcs = Some(into.copied().filter(starts_there).collect::<Vec<_>>())
            .filter(|it| !it.is_empty());
        arcs.ok_or_else(|| Error::usage(format!("there is no arc from `{from}` to `{to}`")))
    }

    pub(super) fn wire(&self, connection: usize) -> Result<ArcId> {
        let found = self.wires.get(connection).copied();
        found.ok_or_else(|| Error::usage(format!("there is no connection {connection}")))
    }

    pub(super) fn clock_named(&self, name: &str) -> Result<ClockId> {
        let found = self.design.constraints().clocks.iter_ids().find(|it| it.1.name == name);
        found
            .map(|it| it.0)
            .ok_or_else(|| Error::usage(format!("the design has no clock `{name}`")))
    }
}
