//! The wire arcs. Each adds up the interconnect out of the driver's cluster, the route between
//! clusters and the interconnect to the load.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::area::routing_area;
use super::device::Locations;
use super::routing::{InterClusterRouting, switch_terms};
use super::run_settings::RunSettings;
use super::{PackedNetlist, VprFiles, placing};
use crate::error::Result;
use crate::flows::files::Files;
use crate::flows::placement::PlacementModel;
use crate::flows::{DelayModel, SwitchTerm};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::net::{AtomPin, EdgeRange, NetLink, Opin, Packing};
use crate::formats::vtr::pb_graph::{EdgeId, PbGraph};
use crate::formats::vtr::route::{RouteNode, to_root};
use crate::graph::{ArcId, ArcKind, Category, Circuit, Detail, Part, Pin, PinId, PinRole, Place};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, Time};

/// What is kept of the files after loading, to break an arc's delay down for reports and sizing.
pub struct Connections {
    pub arch: Architecture,
    pub pb_graph: PbGraph,
    pub packing: Arc<Packing>,
    pub files: Files,
    pub settings: RunSettings,
    pub locations: Locations,
    pub inter_cluster: InterClusterRouting,
    /// The pins that [`Self::fork_pin`] added, by OPIN.
    pub fork_pins: FxHashMap<u32, PinId>,
}

impl Connections {
    /// Returns a warning if the router took pins that the packing cannot follow.
    pub fn add_arcs(&mut self, circuit: &mut Circuit) -> Option<String> {
        let opins: Vec<EarlyLate> =
            self.packing.opins.iter().map(|opin| self.sum(self.edges(opin.edges))).collect();
        // In a loop of their own, the cache misses of these reads overlap.
        let delays: Vec<Time> =
            (0..self.packing.ipins.len()).map(|ipin| self.inter_cluster.delay_to(ipin)).collect();
        let mut timed_as_packed = 0;
        for index in 0..self.packing.pins.len() {
            let (pin, to) = (self.packing.pins[index], PinId::new(index));
            let (from, before) = match pin.link {
                NetLink::Drives(_) => continue,
                NetLink::Local(net) => (self.driver(net), EarlyLate::ZERO),
                NetLink::Ipin(ipin) => {
                    let opin = self.inter_cluster.opins[ipin as usize];
                    let between = EarlyLate::fixed(delays[ipin as usize]);
                    let leaving = opins[opin as usize];
                    if leaving.width() != Time::ZERO
                        && circuit.netlist.pins[to].role == PinRole::ClockLoad
                    {
                        (self.fork_pin(circuit, opin, leaving), between)
                    } else {
                        (self.driver(self.packing.opins[opin as usize].net), leaving + between)
                    }
                }
            };
            let (edges, is_as_routed) = self.edges_to(&pin);
            timed_as_packed += usize::from(!is_as_routed);
            circuit.add_arc(from, to, ArcKind::Wire, before + self.sum(edges));
        }
        (timed_as_packed > 0).then(|| {
            format!(
                "the router moved {timed_as_packed} connections to block pins that lead elsewhere; they are \
                 timed as packed. Give the .net.post_routing file to time them as routed"
            )
        })
    }

    /// A warning if data that can switch travels on a net that was not routed.
    pub fn data_on_global_nets(&self, circuit: &Circuit) -> Option<String> {
        let constants: FxHashSet<PinId> = circuit.constants.iter().copied().collect();
        let pins = self.packing.pins.iter().zip(circuit.netlist.pins.iter_ids());
        let mut loads = pins.filter_map(|(pin, (id, named))| {
            let NetLink::Ipin(ipin) = pin.link else { return None };
            let is_data =
                named.role == PinRole::Load && self.inter_cluster.is_unrouted(ipin as usize);
            (is_data && !constants.contains(&self.driver(named.net?.index() as u32))).then_some(id)
        });
        let (first, count) = (circuit.netlist.pin_name(loads.next()?), loads.count() + 1);
        Some(format!(
            "a global net is not routed, so it has no delay between blocks to {first}, the first of {count} data pins on such nets"
        ))
    }

    /// The edges of a range, from driver to load.
    #[inline]
    fn edges(&self, edges: EdgeRange) -> impl Iterator<Item = EdgeId> {
        self.packing.edges[edges.range()].iter().rev().copied()
    }

    /// The edges within a cluster that lead to an atom's input, from the equivalent IPIN that the
    /// router took. If the architecture has no edge from there, they are as packed and the flag is
    /// false.
    #[inline(always)]
    fn edges_to(&self, pin: &AtomPin) -> (impl Iterator<Item = EdgeId> + use<'_>, bool) {
        let mut edges = self.edges(pin.edges);
        let as_packed = edges.next();
        let mut as_routed = as_packed;
        if let NetLink::Ipin(ipin) = pin.link
            && let Some((first, branch)) =
                as_packed.zip(self.inter_cluster.branches.of_ipin[ipin as usize])
        {
            let by = i64::from(branch.pin) - i64::from(self.packing.ipins[ipin as usize].pin);
            as_routed = self.pb_graph.edges.with_start_moved(first, by);
        }
        (
            as_routed.or(as_packed).into_iter().chain(edges),
            as_routed.is_some() == as_packed.is_some(),
        )
    }

    fn driver(&self, net: u32) -> PinId {
        PinId::new(self.packing.drivers[net as usize] as usize)
    }

    /// A pin where a clock leaves its cluster. All its registers share the path up to there, and
    /// CRPR needs a pin at the fork to credit that path.
    fn fork_pin(&mut self, circuit: &mut Circuit, opin: u32, delay: EarlyLate) -> PinId {
        let Opin { cluster, pin, net, .. } = self.packing.opins[opin as usize];
        let driver = self.driver(net);
        *self.fork_pins.entry(opin).or_insert_with(|| {
            let block = &self.pb_graph.types[self.packing.clusters[cluster as usize].kind];
            let netlist = &mut circuit.netlist;
            let name =
                netlist.names.intern(&format!("{}.{}", block.name, block.ports.pin_name(pin)));
            let cell = netlist.pins[driver].cell;
            let fork_pin = netlist.pins.push(Pin { cell, name, net: None, role: PinRole::Load });
            circuit.add_arc(driver, fork_pin, ArcKind::Wire, delay);
            fork_pin
        })
    }

    fn opin(&self, ipin: usize) -> &Opin {
        &self.packing.opins[self.inter_cluster.opins[ipin] as usize]
    }

    #[inline]
    fn sum(&self, edges: impl Iterator<Item = EdgeId>) -> EarlyLate {
        edges.fold(EarlyLate::ZERO, |sum, edge| sum + self.pb_graph.edges.delay(edge))
    }

    fn local_parts(
        &self,
        edges: impl Iterator<Item = EdgeId>,
        place: Place,
        parts: &mut Vec<Part>,
    ) {
        for edge in edges {
            let (element, delay) =
                (self.pb_graph.edges.element(edge), self.pb_graph.edges.delay(edge));
            if delay != EarlyLate::ZERO {
                parts.push(Part {
                    element: element.to_owned(),
                    instance: String::new(),
                    category: Category::LocalRouting,
                    delay,
                    extent: Some((place, place)),
                });
            }
        }
    }

    fn global_parts(&self, ipin: usize, start: Place, parts: &mut Vec<Part>) {
        let mut add = |kind: &str, name: &str, instance: &str, delay: Time, extent| {
            let (element, instance) = ([kind, name].concat(), instance.to_owned());
            let (category, delay) = (Category::GlobalRouting, EarlyLate::fixed(delay));
            parts.push(Part { element, instance, category, delay, extent: Some(extent) });
        };
        let InterClusterRouting { nodes, node_delays, branches, is_routed, .. } =
            &self.inter_cluster;
        let branch = branches.of_ipin[ipin];
        let path: Vec<usize> =
            branch.into_iter().flat_map(|it| to_root(nodes, it.node as usize)).collect();
        let (mut before, mut place) = (Time::ZERO, start);
        for &at in path.iter().rev() {
            let (node, [after_switch, after_wire]) = (&nodes[at], node_delays[at]);
            if after_wire == before && !node.kind.is_wire() {
                continue;
            }
            let [switch, segment] = self.inter_cluster.resources.names(&self.arch, nodes, at);
            let role = if node.kind.is_wire() { "track" } else { "pin" };
            let instance = match is_routed {
                true => format!("{} {} {role} {}", node.kind.name(), node.id, node.index),
                false => "estimated".to_owned(),
            };
            let (start, end) = oriented(node, place);
            add("switch:", switch, &instance, after_switch - before, (start, start));
            if node.kind.is_wire() || after_wire != after_switch {
                add("wire:", segment, &instance, after_wire - after_switch, (start, end));
            }
            (before, place) = (after_wire, end);
        }
    }
}

/// A node's ends, the one nearer to `from` first.
fn oriented(node: &RouteNode, from: Place) -> (Place, Place) {
    let [low, high] = [node.low, node.high].map(|(x, y)| Place { x, y });
    let distance = |to: Place| u32::from(to.x.abs_diff(from.x)) + u32::from(to.y.abs_diff(from.y));
    if distance(high) < distance(low) { (high, low) } else { (low, high) }
}

impl Detail for Connections {
    fn parts(&self, circuit: &Circuit, id: ArcId, output: Edge) -> Vec<Part> {
        let arc = circuit.arcs[id];
        let Some(cell) = circuit.netlist.pins[arc.to].cell else { return Vec::new() };
        let atom = &self.packing.atoms[cell.index()];
        let place = self.locations[atom.cluster as usize].place;
        if arc.kind != ArcKind::Wire {
            let kind = &self.pb_graph.types[atom.kind];
            let name = kind.primitive.as_ref().map_or(&kind.name, |it| &it.declared_as);
            return vec![Part {
                element: format!("primitive:{name}"),
                instance: String::new(),
                category: Category::Logic,
                delay: circuit.delays.get(id, output),
                extent: Some((place, place)),
            }];
        }
        let mut parts = Vec::new();
        let Some(pin) = self.packing.pins.get(arc.to.index()) else {
            let opin = self.fork_pins.iter().find(|(_, fork_pin)| **fork_pin == arc.to);
            let edges = opin.map(|(&opin, _)| self.packing.opins[opin as usize].edges);
            self.local_parts(self.edges(edges.unwrap_or_default()), place, &mut parts);
            return parts;
        };
        if let NetLink::Ipin(ipin) = pin.link {
            let opin = self.opin(ipin as usize);
            let start = self.locations[opin.cluster as usize].place;
            if arc.from == self.driver(opin.net) {
                self.local_parts(self.edges(opin.edges), start, &mut parts);
            }
            self.global_parts(ipin as usize, start, &mut parts);
        }
        self.local_parts(self.edges_to(pin).0, place, &mut parts);
        parts
    }
}

impl DelayModel for Connections {
    fn switch_terms(
        &self,
        circuit: &Circuit,
        strengths: &[f64],
    ) -> Result<Vec<(ArcId, Vec<SwitchTerm>)>> {
        switch_terms(&self.inter_cluster, &self.arch, &self.packing, circuit, strengths)
    }

    fn placement(&self, circuit: &Circuit) -> Result<Option<PlacementModel>> {
        let (paths, arch, pb_graph) = (VprFiles::of(&self.files)?, &self.arch, &self.pb_graph);
        let packed = PackedNetlist { paths, arch, pb_graph, packing: &self.packing };
        placing::model(&packed, (&self.locations, &self.inter_cluster), circuit, &self.settings)
            .map(Some)
    }

    fn routing_area(&self, strengths: &[f64]) -> f64 {
        routing_area(&self.arch.resized(strengths), &self.inter_cluster.resources, &self.locations)
    }
}
