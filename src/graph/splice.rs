//! Makes module pins points of the circuit, so that a constraint on one reaches only the wires that
//! pass it.
//!
//! A spliced pin has no cell and no net, and is reached with no delay. A wire keeps its id and its
//! delay, and starts at the last spliced pin on its way. That delay depends on the driver, so each
//! driver of a net has its own copy of the pin.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ArcId, ArcKind, Boundary, Circuit, Junctions, ModulePinId, Pin, PinId, PinRole, SplicedPin,
};
use crate::error::{Error, Result};
use crate::id::Lists;
use crate::time::EarlyLate;

/// Of segments, counted once for each driver of their net.
const MOST_VISITS: usize = 1 << 26;

impl Circuit {
    /// Splices in these module pins, beside those that are there.
    pub fn splice(&mut self, mut wanted: BTreeSet<ModulePinId>) -> Result<()> {
        wanted.append(&mut self.unsplice());
        if wanted.is_empty() {
            return Ok(());
        }
        let junctions = Junctions::new(&self.netlist.hierarchy);
        let wires = self.arcs.iter_ids().filter(|(_, arc)| arc.kind == ArcKind::Wire);
        let wires: Lists<PinId, ArcId> =
            Lists::group(self.netlist.pins.len(), wires.map(|(id, arc)| (arc.from, id)));
        let mut visits = 0;
        for driver in self.drivers_behind(&wanted, &junctions) {
            let Some(root) = self.netlist.hierarchy.segment_of(driver) else { continue };
            let tree = junctions.tree(root);
            visits += tree.branches.len();
            if visits > MOST_VISITS {
                let name = self.netlist.pin_name(driver);
                return Err(Error::new(format!(
                    "the constraints name module pins on nets with too many drivers, such as `{name}`"
                )));
            }
            let mut starts = Vec::with_capacity(tree.branches.len());
            for branch in &tree.branches {
                starts.push(match branch.entry {
                    None => driver,
                    Some((pin, before)) if wanted.contains(&pin) => {
                        self.add_spliced(pin, driver, starts[before])
                    }
                    Some((_, before)) => starts[before],
                });
            }
            for &wire in &wires[driver] {
                let segment = self.netlist.hierarchy.segment_of(self.arcs[wire].to);
                if let Some(&place) = segment.and_then(|it| tree.places.get(&it)) {
                    self.arcs[wire].from = starts[place];
                }
            }
        }
        Ok(())
    }

    fn drivers_behind(&self, pins: &BTreeSet<ModulePinId>, junctions: &Junctions) -> Vec<PinId> {
        let (hierarchy, mut segments) = (&self.netlist.hierarchy, FxHashSet::default());
        for inside in pins.iter().map(|&pin| hierarchy.pins[pin].inside) {
            if !segments.contains(&inside) {
                segments.extend(junctions.tree(inside).places.into_keys());
            }
        }
        let drivers = self.netlist.pins.iter_ids().filter(|(_, pin)| pin.role.drives());
        let is_behind =
            |&pin: &PinId| hierarchy.segment_of(pin).is_some_and(|it| segments.contains(&it));
        drivers.map(|(id, _)| id).filter(is_behind).collect()
    }

    fn add_spliced(&mut self, module_pin: ModulePinId, driver: PinId, previous: PinId) -> PinId {
        let (netlist, mut name) = (&mut self.netlist, String::new());
        netlist.push_module_pin_name(module_pin, &mut name);
        let name = netlist.names.intern(&name);
        let pin = netlist.pins.push(Pin { cell: None, name, net: None, role: PinRole::Load });
        netlist.hierarchy.spliced.push(SplicedPin { pin, module_pin, driver, previous });
        self.add_arc(previous, pin, ArcKind::Wire, EarlyLate::ZERO);
        pin
    }

    /// Gives back the circuit that the flow made. Returns the pins that it took out.
    fn unsplice(&mut self) -> BTreeSet<ModulePinId> {
        let hierarchy = &mut self.netlist.hierarchy;
        let count = hierarchy.spliced.len();
        if count > 0 {
            self.arcs.truncate(self.arcs.len() - count);
            self.delays.truncate(self.arcs.len());
            self.netlist.pins.truncate(self.netlist.pins.len() - count);
            self.arcs.iter_mut().for_each(|arc| arc.from = hierarchy.wire_start(arc.from));
        }
        hierarchy.spliced.drain(..).map(|it| it.module_pin).collect()
    }

    /// Lends the circuit as its flow made it, for delay calculation, with a boundary to match.
    pub fn unspliced<T>(
        &mut self,
        boundary: &Boundary,
        work: impl FnOnce(&mut Self, &Boundary) -> Result<T>,
    ) -> Result<T> {
        if self.netlist.hierarchy.spliced.is_empty() {
            return work(self, boundary);
        }
        let boundary = self.without_spliced_pins(boundary);
        let pins = self.unsplice();
        let outcome = work(self, &boundary);
        self.splice(pins)?;
        outcome
    }

    /// A clock on a module pin starts at the loads behind it, and a load on one is on its net.
    fn without_spliced_pins(&self, boundary: &Boundary) -> Boundary {
        let (hierarchy, mut boundary) = (&self.netlist.hierarchy, boundary.clone());
        let mut sources: FxHashMap<_, _> = boundary.clock_sources.iter().copied().collect();
        for spliced in &hierarchy.spliced {
            let before = hierarchy.spliced(spliced.previous).and_then(|it| sources.get(&it.pin));
            if let Some(&ideal) = before {
                sources.entry(spliced.pin).or_insert(ideal);
            }
        }
        for arc in self.arcs.iter().filter(|arc| hierarchy.spliced(arc.from).is_some()) {
            let ideal = sources.get(&arc.from).filter(|_| !sources.contains_key(&arc.to));
            boundary.clock_sources.extend(ideal.map(|&ideal| (arc.to, ideal)));
        }
        boundary.clock_sources.retain(|&(pin, _)| hierarchy.spliced(pin).is_none());
        boundary.loads.iter_mut().for_each(|(pin, _)| *pin = hierarchy.wire_start(*pin));
        boundary
    }
}
