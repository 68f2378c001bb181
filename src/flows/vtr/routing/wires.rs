//! The delay through each switch and wire of the route trees. R and C come from the routing graph
//! if there is one, and are otherwise estimated from the architecture.

use std::ops::Range;

use rayon::prelude::*;

use super::channels::{Channels, Fabric, Wire};
use super::dedicated::DedicatedWire;
use super::rr_graph::UsedRrGraph;
use crate::delay::elmore::{RouteStage, SwitchRc, downstream_loads, matched_delays};
use crate::flows::WireModel;
use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::{self, Architecture};
use crate::formats::vtr::pin_list;
use crate::formats::vtr::route::{NodeKind, RouteNode, to_root};
use crate::time::Time;

/// Nets are timed in parallel, in batches of about this many nodes.
const NODES_PER_TASK: usize = 8192;

/// The routing resources of the device, which give each routed node its R, C and switch.
pub struct RoutingResources {
    pub grid: Grid,
    pub channels: Channels,
    pub rr_graph: Option<UsedRrGraph>,
    pub is_flat: bool,
}

/// The delay from the net's source to the output of a node's switch, and to the end of the node.
pub type NodeDelays = [Time; 2];

impl RoutingResources {
    /// Whether a node of a flat route lies within a cluster. Its delay then comes from the packing.
    #[inline]
    pub fn is_inside(&self, node: &RouteNode) -> bool {
        let is_tile_pin = || self.grid.tile_pin(node).is_some();
        self.is_flat && !node.kind.is_wire() && !(node.kind == NodeKind::InputPin && is_tile_pin())
    }

    #[inline]
    pub fn stage(&self, arch: &Architecture, nodes: &[RouteNode], at: usize) -> RouteStage {
        let node = &nodes[at];
        let mut stage = RouteStage { to_parent: node.to_parent as usize, ..RouteStage::default() };
        if self.is_inside(node) {
            return stage;
        }
        if let Some(rr_graph) = &self.rr_graph {
            let own = rr_graph.nodes[at].expect("the graph was checked against the routes");
            stage.switch =
                rr_graph.switch_into(node).map_or_else(SwitchRc::default, |switch| SwitchRc {
                    r: switch.r,
                    c_internal: switch.c_internal,
                    delay: switch.delay,
                    is_unbuffered: !switch.kind.is_buffered(),
                });
            (stage.r, stage.c) = (own.r.into(), own.c.into());
            return stage;
        }
        let (fabric, switch) = (self.fabric(arch, node), self.arch_switch(arch, nodes, at));
        let has_table = switch.filter(|&switch| arch.switches[switch].delays.len() > 1);
        let mut fan_in = None;
        if let Some(wire) = fabric.wire(node) {
            (stage.r, stage.c) = wire_rc(fabric, &wire, node.length());
            fan_in = has_table.map(|switch| fabric.fan_in_of(node, &wire, switch));
        } else if let Some(wire) = DedicatedWire::of(fabric.die, nodes, at) {
            (stage.r, stage.c, fan_in) = (wire.r, wire.c, wire.fan_in);
        } else if has_table.is_some() && node.kind == NodeKind::InputPin {
            let square = self.grid.square(node.low.0.into(), node.low.1.into(), fabric.layer);
            fan_in = square.map(|square| fabric.fc(square.tile.into(), node.index).into());
        }
        stage.switch = switch
            .map_or_else(SwitchRc::default, |it| estimated_switch(&arch.switches[it], fan_in));
        stage
    }

    /// The channels on a node's layer.
    #[inline]
    pub fn fabric<'a>(&'a self, arch: &'a Architecture, node: &RouteNode) -> Fabric<'a> {
        self.channels.fabric(arch, &self.grid, node.layer.into())
    }

    /// The architecture's switch into a node. The switch ids of a route refer to the routing graph,
    /// so without one the switch is inferred from the nodes that it joins.
    #[inline]
    pub fn arch_switch(
        &self,
        arch: &Architecture,
        nodes: &[RouteNode],
        at: usize,
    ) -> Option<usize> {
        let node = &nodes[at];
        let parent = &nodes[at - node.to_parent as usize];
        if self.is_inside(node) {
            return None;
        }
        if let Some(rr_graph) = &self.rr_graph {
            let name = &rr_graph.switch_into(node)?.name;
            return arch.switches.iter().position(|switch| switch.name == *name);
        }
        let fabric = self.fabric(arch, node);
        let crosses_dice = parent.layer != node.layer && parent.kind != NodeKind::ChanZ;
        match node.kind {
            NodeKind::InputPin if parent.kind == NodeKind::OutputPin => {
                self.direct_switch(arch, parent, node)
            }
            NodeKind::InputPin => DedicatedWire::switch_to_pins(fabric.die, parent)
                .or(arch.device.inter_die_input_switch.filter(|_| crosses_dice))
                .or(Some(arch.device.input_switch)),
            NodeKind::Mux => arch.vib_switch,
            NodeKind::Source | NodeKind::Sink | NodeKind::OutputPin => None,
            _ => {
                let Some(wire) = fabric.wire(node) else {
                    return DedicatedWire::of(fabric.die, nodes, at).map(|wire| wire.switch);
                };
                let segment = fabric.die.segment(&wire);
                // In a VIB, the two parts of a bent wire are joined as a source is to its pin.
                let first = || {
                    to_root(nodes, at).find(|&it| {
                        nodes[it - nodes[it].to_parent as usize].kind == NodeKind::Source
                    })
                };
                if segment.bend.is_some()
                    && first().is_some_and(|first| nodes[first].switch == node.switch)
                {
                    return None;
                }
                match fabric.wire(parent) {
                    _ if crosses_dice && segment.inter_die_switch.is_some() => {
                        segment.inter_die_switch
                    }
                    Some(from) => fabric.switch_between(&from, &wire),
                    // VPR drives a bidirectional wire by `wire_switch` even from a pin.
                    None => Some(fabric.die.driver(&wire)),
                }
            }
        }
    }

    fn direct_switch(
        &self,
        arch: &Architecture,
        from: &RouteNode,
        to: &RouteNode,
    ) -> Option<usize> {
        let is_named = |node: &RouteNode, list: &str| {
            self.grid.tile_pin(node).is_some_and(|pin| names_port(list, &pin.port().name))
        };
        let with_switch = arch.directs.iter().filter(|direct| direct.switch.is_some());
        let mut matching =
            with_switch.filter(|it| is_named(from, &it.from_pin) && is_named(to, &it.to_pin));
        matching.next()?.switch
    }

    /// The names of the switch into a node and of its segment.
    pub fn names<'a>(
        &'a self,
        arch: &'a Architecture,
        nodes: &[RouteNode],
        at: usize,
    ) -> [&'a str; 2] {
        let node = &nodes[at];
        let names = match &self.rr_graph {
            Some(rr_graph) => {
                let segment = rr_graph.nodes[at].and_then(|it| rr_graph.segments.get(&it.segment?));
                [rr_graph.switch_into(node).map(|switch| &switch.name), segment]
            }
            None => [
                self.arch_switch(arch, nodes, at).map(|switch| &arch.switches[switch].name),
                match self.fabric(arch, node) {
                    fabric if let Some(wire) = fabric.wire(node) => {
                        Some(&arch.segments[fabric.die.tracks.of(&wire).segment].name)
                    }
                    fabric => DedicatedWire::of(fabric.die, nodes, at).map(|wire| wire.name),
                },
            ],
        };
        names.map(|name| name.map_or(node.kind.name(), String::as_str))
    }

    /// The delays of each node, given the range of each net.
    pub fn time(
        &self,
        arch: &Architecture,
        (nets, nodes): (&[Range<usize>], &[RouteNode]),
        model: WireModel,
    ) -> Vec<NodeDelays> {
        let mut node_delays = vec![[Time::ZERO; 2]; nodes.len()];
        let (mut tasks, mut rest, mut first) = (Vec::new(), &mut node_delays[..], 0);
        for (index, net) in nets.iter().enumerate() {
            let count = net.end - nets[first].start;
            if count >= NODES_PER_TASK || index + 1 == nets.len() {
                let (run, later) = rest.split_at_mut(count);
                tasks.push((&nets[first..=index], run));
                (rest, first) = (later, index + 1);
            }
        }
        tasks.into_par_iter().for_each(|(nets, node_delays)| {
            let (mut tree, mut loads, base) = (Vec::new(), Vec::new(), nets[0].start);
            for net in nets {
                tree.clear();
                tree.extend(net.clone().map(|at| self.stage(arch, nodes, at)));
                let node_delays = &mut node_delays[net.start - base..net.end - base];
                time_tree(&mut tree, &mut loads, model, node_delays);
            }
        });
        node_delays
    }
}

/// The resistance and capacitance of a wire that spans `length` tiles.
#[inline]
pub fn wire_rc(fabric: Fabric, wire: &Wire, length: u32) -> (f64, f64) {
    let (segment, length) = (fabric.die.segment(wire), f64::from(length));
    let mut c = segment.c_metal * length;
    fabric.loads(wire, &fabric.die.arch.switches, |_, load| c += load);
    (segment.r_metal * length, c)
}

/// Whether a pin list such as `clb.cout[0]` names this port.
pub fn names_port(list: &str, port: &str) -> bool {
    pin_list::parse(list).is_ok_and(|ranges| ranges.iter().any(|range| range.port == port))
}

/// A switch's values at this fan-in or, if that is unknown, at the middle of its `Tdel` table.
#[inline]
pub fn estimated_switch(switch: &arch::Switch, fan_in: Option<f64>) -> SwitchRc {
    let fan_in = fan_in.unwrap_or_else(|| switch.delays[switch.delays.len() / 2].0.into());
    let is_unbuffered = !switch.kind.is_buffered();
    SwitchRc {
        r: switch.r,
        c_internal: switch.c_internal,
        delay: switch.delay(fan_in),
        is_unbuffered,
    }
}

fn time_tree(
    tree: &mut [RouteStage],
    loads: &mut Vec<f64>,
    model: WireModel,
    node_delays: &mut [NodeDelays],
) {
    for stage in tree.iter_mut() {
        match model {
            WireModel::None => (stage.r, stage.c, stage.switch.c_internal) = (0.0, 0.0, 0.0),
            WireModel::Lumped => stage.r = 0.0,
            _ => {}
        }
    }
    let matched = (model == WireModel::Awe).then(|| matched_delays(tree));
    downstream_loads(tree, loads);
    for (at, (stage, &load)) in tree.iter().zip(loads.iter()).enumerate() {
        let start =
            if stage.to_parent == 0 { Time::ZERO } else { node_delays[at - stage.to_parent][1] };
        let delays = matched.as_ref().map_or_else(|| stage.delays(load), |all| all[at]);
        let [switch, wire] = delays.map(Time::from_seconds);
        // A connection over the limit is refused later. The clamp only prevents overflow.
        node_delays[at] = [start + switch, start + switch + wire].map(|time| time.min(Time::LIMIT));
    }
}
