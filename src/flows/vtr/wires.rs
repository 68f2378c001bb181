//! The delay through each switch and wire of the route trees. R and C come from the routing graph
//! if there is one, and are otherwise estimated from the architecture.

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::channels::{Channels, wire_switch};
use super::device::Device;
use super::resized::Agreement;
use super::sizing::loads_after;
use super::{OTHER_DESIGN, Packed};
use crate::delay::elmore::{Stage, Switch, downstream_loads, matched_delays};
use crate::error::{Error, Result};
use crate::flows::WireModel;
use crate::formats::vtr::arch::{self, Architecture};
use crate::formats::vtr::pin_list;
use crate::formats::vtr::route::{Node, NodeKind, Routing};
use crate::formats::vtr::rr_graph::{RrGraph, RrNode, RrSwitch};
use crate::time::Time;

/// Nets are timed in parallel, in batches of about this many nodes.
const NODES_PER_TASK: usize = 8192;

/// The routing resources of the device, which give each routed node its R, C and switch.
pub struct Fabric {
    pub device: Device,
    pub channels: Channels,
    pub graph: Option<Graph>,
    pub is_flat: bool,
}

pub struct Graph {
    switches: FxHashMap<u32, RrSwitch>,
    segments: FxHashMap<u32, String>,
    /// One for each node of the routes, in their order; `None` inside a cluster.
    nodes: Vec<Option<RrNode>>,
    pub agreement: Agreement,
}

/// The delay from the net's source to the output of a node's switch, and to the end of the node.
pub type Arrival = [Time; 2];

impl Fabric {
    /// Whether a node of a flat route lies within a cluster. Its delay then comes from the packing.
    #[inline]
    fn is_inside(&self, node: &Node) -> bool {
        let is_tile_pin = || {
            let square =
                self.device.square(node.low.0.into(), node.low.1.into(), node.layer.into());
            square.is_some_and(|square| {
                node.index < self.device.tiles[usize::from(square.tile)].count
            })
        };
        self.is_flat && !node.kind.is_wire() && !(node.kind == NodeKind::InputPin && is_tile_pin())
    }

    #[inline]
    pub fn stage(&self, arch: &Architecture, nodes: &[Node], at: usize) -> Stage {
        let node = &nodes[at];
        let mut stage = Stage { up: node.up as usize, ..Stage::default() };
        if self.is_inside(node) {
            return stage;
        }
        if let Some(graph) = &self.graph {
            let own = graph.nodes[at].expect("the graph was checked against the routes");
            stage.switch = graph.switch_into(node).map_or_else(Switch::default, |switch| Switch {
                r: switch.r,
                c_internal: switch.c_internal,
                delay: switch.delay,
                passes_load: !switch.kind.is_buffered(),
            });
            (stage.r, stage.c) = (own.r.into(), own.c.into());
        } else if node.kind.is_wire() {
            let (segment, switch) =
                (self.channels.segment(arch, node), self.arch_switch(arch, nodes, at));
            stage = Stage { up: stage.up, ..self.wire_stage(arch, node, segment, switch) };
        } else if let Some(switch) = self.arch_switch(arch, nodes, at) {
            stage.switch = estimated_switch(&arch.switches[switch], None);
        }
        stage
    }

    #[inline]
    pub fn wire_stage(
        &self,
        arch: &Architecture,
        wire: &Node,
        segment: usize,
        switch: Option<usize>,
    ) -> Stage {
        let attached = self.channels.attached(arch, &self.device, wire, segment);
        let mut c = 0.0;
        self.channels.loads(arch, wire, segment, &attached, |_, load| c += load);
        let fan_in = Some(attached.wire_drivers() + attached.output_pins);
        let switch =
            switch.map_or_else(Switch::default, |it| estimated_switch(&arch.switches[it], fan_in));
        Stage { up: 0, switch, r: arch.segments[segment].r_metal * f64::from(wire.length()), c }
    }

    /// A horizontal wire in the middle of the die.
    pub fn typical_wire(&self, segment: &arch::Segment) -> Node {
        let (width, height) = self.device.size;
        let length = segment.length.unwrap_or(u32::MAX).min(u32::from(width.max(3)) - 2) as u16;
        let (x, y) = ((width.saturating_sub(length) / 2).max(1), height.saturating_sub(1) / 2);
        let (low, high) = ((x, y), (x + length - 1, y));
        Node { id: 0, up: 0, index: 0, low, high, switch: 0, layer: 0, kind: NodeKind::ChanX }
    }

    /// The architecture's switch into a node. The switch ids of a route refer to the routing graph,
    /// so without one the switch is inferred from the kinds of node that it joins.
    #[inline]
    pub fn arch_switch(&self, arch: &Architecture, nodes: &[Node], at: usize) -> Option<usize> {
        let node = &nodes[at];
        let parent = &nodes[at - node.up as usize];
        if self.is_inside(node) {
            return None;
        }
        if let Some(graph) = &self.graph {
            let name = &graph.switch_into(node)?.name;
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

    fn direct_switch(&self, arch: &Architecture, from: &Node, to: &Node) -> Option<usize> {
        let is_named = |node: &Node, list: &str| {
            let square =
                self.device.square(node.low.0.into(), node.low.1.into(), node.layer.into());
            let pin = square.and_then(|it| self.device.tiles[usize::from(it.tile)].pin(node.index));
            pin.is_some_and(|pin| names_port(list, &pin.port().name))
        };
        let with_switch = arch.directs.iter().filter(|direct| direct.switch.is_some());
        let mut matching =
            with_switch.filter(|it| is_named(from, &it.from_pin) && is_named(to, &it.to_pin));
        matching.next()?.switch
    }

    /// The names of the switch into a node and of its segment.
    pub fn names<'a>(&'a self, arch: &'a Architecture, nodes: &[Node], at: usize) -> [&'a str; 2] {
        let node = &nodes[at];
        let names = match &self.graph {
            Some(graph) => {
                let segment = graph.nodes[at].and_then(|it| graph.segments.get(&it.segment?));
                [graph.switch_into(node).map(|switch| &switch.name), segment]
            }
            None => [
                self.arch_switch(arch, nodes, at).map(|switch| &arch.switches[switch].name),
                node.kind.is_wire().then(|| &arch.segments[self.channels.segment(arch, node)].name),
            ],
        };
        names.map(|name| name.map_or(node.kind.name(), String::as_str))
    }

    /// An [`Arrival`] for each node.
    pub fn time(&self, arch: &Architecture, routing: &Routing, model: WireModel) -> Vec<Arrival> {
        let mut arrivals = vec![[Time::ZERO; 2]; routing.nodes.len()];
        let (mut tasks, mut rest, mut first) = (Vec::new(), &mut arrivals[..], 0);
        for (index, net) in routing.nets.iter().enumerate() {
            let count = net.nodes.end - routing.nets[first].nodes.start;
            if count >= NODES_PER_TASK || index + 1 == routing.nets.len() {
                let (run, later) = rest.split_at_mut(count);
                tasks.push((&routing.nets[first..=index], run));
                (rest, first) = (later, index + 1);
            }
        }
        tasks.into_par_iter().for_each(|(nets, arrivals)| {
            let (mut tree, mut loads, base) = (Vec::new(), Vec::new(), nets[0].nodes.start);
            for net in nets {
                tree.clear();
                tree.extend(net.nodes.clone().map(|at| self.stage(arch, &routing.nodes, at)));
                let arrivals = &mut arrivals[net.nodes.start - base..net.nodes.end - base];
                time_tree(&mut tree, &mut loads, model, arrivals);
            }
        });
        arrivals
    }
}

/// Whether a pin list such as `clb.cout[0]` names this port.
pub fn names_port(list: &str, port: &str) -> bool {
    pin_list::parse(list).is_ok_and(|ranges| ranges.iter().any(|range| range.port == port))
}

/// A switch's values at this fan-in or, if that is unknown, at the middle of its `Tdel` table.
#[inline]
pub fn estimated_switch(switch: &arch::Switch, fan_in: Option<f64>) -> Switch {
    let fan_in = fan_in.unwrap_or_else(|| switch.delays[switch.delays.len() / 2].0.into());
    let passes_load = !switch.kind.is_buffered();
    Switch { r: switch.r, c_internal: switch.c_internal, delay: switch.delay(fan_in), passes_load }
}

pub fn time_tree(
    tree: &mut [Stage],
    loads: &mut Vec<f64>,
    model: WireModel,
    arrivals: &mut [Arrival],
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
        let start = if stage.up == 0 { Time::ZERO } else { arrivals[at - stage.up][1] };
        let delays = matched.as_ref().map_or_else(|| stage.delays(load), |all| all[at]);
        let [switch, wire] = delays.map(Time::from_seconds);
        // A connection over the limit is refused later. The clamp only prevents overflow.
        arrivals[at] = [start + switch, start + switch + wire].map(|time| time.min(Time::LIMIT));
    }
}

impl Graph {
    /// Reads the nodes that `routing` uses, and checks them against it. Also returns warnings.
    pub fn read(
        packed: &Packed,
        path: &Path,
        fabric: &Fabric,
        routing: &Routing,
        route_path: &Path,
    ) -> Result<(Self, Vec<String>)> {
        let used = || routing.nodes.iter().enumerate().filter(|(_, node)| !fabric.is_inside(node));
        let mut uses: Vec<(u32, u32)> = used().map(|(at, node)| (node.id, at as u32)).collect();
        uses.par_sort_unstable();
        let wanted: Vec<u32> = uses.iter().map(|&(id, _)| id).collect();
        let RrGraph { switches, segments, nodes: found, .. } = RrGraph::read(path, &wanted)?;
        let (mut nodes, mut found) =
            (vec![None; routing.nodes.len()], found.into_iter().peekable());
        for same in uses.chunk_by(|one, other| one.0 == other.0) {
            let own = found.next_if(|node| node.id == same[0].0);
            same.iter().for_each(|&(_, at)| nodes[at as usize] = own);
        }
        let agreement = Agreement::between(&packed.arch.switches, &switches);
        let warning = agreement.warning(&packed.arch.switches);
        let warnings = Vec::from_iter(warning.map(|it| Error::in_file(path, it).to_string()));
        let mut graph = Self {
            agreement,
            switches: switches.into_iter().collect(),
            segments: segments.into_iter().collect(),
            nodes,
        };
        for (at, node) in used() {
            graph.check(node, at).map_err(|what| {
                let cause =
                    format!("uses {what}, which {} does not have; {OTHER_DESIGN}", path.display());
                routing.error(route_path, routing.net_of_node(at), cause)
            })?;
        }
        graph.follow_resizing(packed.arch, fabric, &routing.nodes);
        Ok((graph, warnings))
    }

    /// Brings R and C up to date if the architecture's switches were resized since the graph was
    /// written.
    fn follow_resizing(&mut self, arch: &Architecture, fabric: &Fabric, routed: &[Node]) {
        let Agreement::Resized(strengths) = &self.agreement else { return };
        for built in self.switches.values_mut() {
            if let Some(now) = arch.switches.iter().find(|it| it.name == built.name) {
                (built.r, built.c_internal) = (now.r, now.c_internal);
            }
        }
        let old = arch.resized(&strengths.iter().map(|it| it.recip()).collect::<Vec<_>>());
        let old_channels = fabric.channels.clone().with_switches_of(&old);
        let views = [(&old, &old_channels), (arch, &fabric.channels)];
        for (own, node) in self.nodes.iter_mut().zip(routed) {
            if let Some(own) = own {
                let loads = loads_after(views, &fabric.device, node, own.c.into());
                own.c = loads.iter().map(|(_, farads)| farads).sum::<f64>() as f32;
            }
        }
    }

    fn check(&self, node: &Node, at: usize) -> std::result::Result<(), String> {
        // Where a source or sink stands within its tile differs between VPR's releases.
        let has_place = node.kind.is_wire() || node.kind.is_pin();
        let is_same = |own: &RrNode| {
            own.kind == Some(node.kind)
                && (!has_place || (own.low, own.high) == (node.low, node.high))
        };
        if !self.nodes[at].as_ref().is_some_and(is_same) {
            return Err(format!("{} {} at {:?}", node.kind.name(), node.id, node.low));
        }
        if node.up > 0 && self.switch_into(node).is_none() {
            return Err(format!("switch {}", node.switch));
        }
        Ok(())
    }

    #[inline]
    fn switch_into(&self, node: &Node) -> Option<&RrSwitch> {
        self.switches.get(&node.switch.into()).filter(|_| node.up > 0)
    }
}
