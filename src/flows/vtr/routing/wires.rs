//! The delay through each switch and wire of the route trees. R and C come from the routing graph
//! if there is one, and are otherwise estimated from the architecture.

use rayon::prelude::*;

use super::channels::{Channels, wire_switch};
use super::rr_graph::UsedRrGraph;
use crate::delay::elmore::{RouteStage, SwitchRc, downstream_loads, matched_delays};
use crate::flows::WireModel;
use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::{self, Architecture};
use crate::formats::vtr::pin_list;
use crate::formats::vtr::route::{NodeKind, RouteNode, Routing};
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
        } else if node.kind.is_wire() {
            let (segment, switch) =
                (self.channels.segment(arch, node), self.arch_switch(arch, nodes, at));
            stage = RouteStage {
                to_parent: stage.to_parent,
                ..self.wire_stage(arch, node, segment, switch)
            };
        } else if let Some(switch) = self.arch_switch(arch, nodes, at) {
            stage.switch = estimated_switch(&arch.switches[switch], None);
        }
        stage
    }

    #[inline]
    pub fn wire_stage(
        &self,
        arch: &Architecture,
        wire: &RouteNode,
        segment: usize,
        switch: Option<usize>,
    ) -> RouteStage {
        let attached = self.channels.attached(arch, &self.grid, wire, segment);
        let mut c = 0.0;
        self.channels.loads(arch, wire, segment, &attached, |_, load| c += load);
        let fan_in = Some(attached.wire_drivers() + attached.output_pins);
        let switch = switch
            .map_or_else(SwitchRc::default, |it| estimated_switch(&arch.switches[it], fan_in));
        RouteStage {
            to_parent: 0,
            switch,
            r: arch.segments[segment].r_metal * f64::from(wire.length()),
            c,
        }
    }

    /// A horizontal wire in the middle of the die.
    pub fn typical_wire(&self, segment: &arch::Segment) -> RouteNode {
        let (width, height) = self.grid.size;
        let length = segment.length.unwrap_or(u32::MAX).min(u32::from(width.max(3)) - 2) as u16;
        let (x, y) = ((width.saturating_sub(length) / 2).max(1), height.saturating_sub(1) / 2);
        let (low, high) = ((x, y), (x + length - 1, y));
        RouteNode {
            id: 0,
            to_parent: 0,
            index: 0,
            low,
            high,
            switch: 0,
            layer: 0,
            kind: NodeKind::ChanX,
        }
    }

    /// The architecture's switch into a node. The switch ids of a route refer to the routing graph,
    /// so without one the switch is inferred from the kinds of node that it joins.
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
        let from_pin = parent.kind == NodeKind::OutputPin;
        match node.kind {
            NodeKind::InputPin if from_pin => self.direct_switch(arch, parent, node),
            NodeKind::InputPin => Some(arch.device.input_switch),
            kind if kind.is_wire() => {
                // VPR drives a bidirectional wire by `wire_switch` even from a pin, not by
                // `opin_switch`.
                Some(wire_switch(&arch.segments[self.channels.segment(arch, node)], node))
            }
            _ => None,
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
                node.kind.is_wire().then(|| &arch.segments[self.channels.segment(arch, node)].name),
            ],
        };
        names.map(|name| name.map_or(node.kind.name(), String::as_str))
    }

    /// An [`NodeDelays`] for each node.
    pub fn time(
        &self,
        arch: &Architecture,
        routing: &Routing,
        model: WireModel,
    ) -> Vec<NodeDelays> {
        let mut node_delays = vec![[Time::ZERO; 2]; routing.nodes.len()];
        let (mut tasks, mut rest, mut first) = (Vec::new(), &mut node_delays[..], 0);
        for (index, net) in routing.nets.iter().enumerate() {
            let count = net.nodes.end - routing.nets[first].nodes.start;
            if count >= NODES_PER_TASK || index + 1 == routing.nets.len() {
                let (run, later) = rest.split_at_mut(count);
                tasks.push((&routing.nets[first..=index], run));
                (rest, first) = (later, index + 1);
            }
        }
        tasks.into_par_iter().for_each(|(nets, node_delays)| {
            let (mut tree, mut loads, base) = (Vec::new(), Vec::new(), nets[0].nodes.start);
            for net in nets {
                tree.clear();
                tree.extend(net.nodes.clone().map(|at| self.stage(arch, &routing.nodes, at)));
                let node_delays = &mut node_delays[net.nodes.start - base..net.nodes.end - base];
                time_tree(&mut tree, &mut loads, model, node_delays);
            }
        });
        node_delays
    }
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

pub fn time_tree(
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
