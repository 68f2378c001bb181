//! Inter-cluster routing. From the placed clusters and the routes, if there are any, it gives the
//! delay to each IPIN and says how far that can be trusted.
//!
//! 1. `route_trees` matches each IPIN to a branch of its net's route.
//! 2. `tracks` and `channels` infer the channel width and the switches that load each wire.
//! 3. `rr_graph` reads exact values, if given; `resized` corrects them for resized switches.
//! 4. `wires` computes the delays along each route tree.
//!
//! Without routes, `estimate` goes by distance. `switch_terms` serves sizing, after loading.

mod channels;
mod estimate;
mod resized;
mod route_trees;
mod rr_graph;
mod switch_terms;
mod tracks;
mod wires;

pub use channels::connected_tracks;
pub use estimate::RouteElement;
pub use switch_terms::switch_terms;
pub use wires::RoutingResources;

use super::PackedNetlist;
use super::device::{Grid, Locations};
use super::packing::ClusterNets;
use crate::error::{Error, ErrorKind, Result};
use crate::flows::{WireDelay, WireModel};
use crate::formats::vtr::arch::{Architecture, SwitchKind};
use crate::formats::vtr::route::{NodeKind, RouteNode, Routing};
use channels::Channels;
use estimate::PlacementEstimate;
use resized::SwitchMatch;
use route_trees::{Branches, match_routes};
use rr_graph::UsedRrGraph;
use wires::NodeDelays;

/// An estimate is called poor if more than this share of the wires fit no segment.
const MOST_MISMATCHES: f64 = 0.01;

pub struct InterClusterRouting {
    pub resources: RoutingResources,
    pub source: DelaySource,
    /// For each IPIN, the OPIN that feeds it.
    pub opins: Vec<u32>,
    /// Features of the architecture that make an estimate worse than usual.
    caveats: Vec<&'static str>,
    pub model: WireModel,
}

pub enum DelaySource {
    Routed { nodes: Vec<RouteNode>, node_delays: Vec<NodeDelays>, branches: Branches },
    Placed(PlacementEstimate),
}

impl InterClusterRouting {
    /// Times the routes, or estimates from the placement if there are none. Also returns warnings.
    pub fn new(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        grid: Grid,
        locations: &Locations,
        routing: Option<Routing>,
        model: WireModel,
    ) -> Result<(Self, Vec<String>)> {
        let (arch, mut opins) = (packed.arch, nets.opin_of_ipin.clone());
        let mut warnings = Vec::from_iter(opin_switch_warning(arch));
        let Some((routing, path)) = routing.zip(packed.paths.route) else {
            let channels = Channels::new(arch, &grid, &[], false);
            let resources = RoutingResources { grid, channels, rr_graph: None, is_flat: false };
            let source = DelaySource::Placed(PlacementEstimate::new(
                packed, nets, locations, &resources, model,
            ));
            let caveats = caveats(arch, &resources, false);
            let unused = "a routing graph is of no use without a .route file";
            warnings.extend(packed.paths.rr_graph.map(|it| Error::in_file(it, unused).to_string()));
            return Ok((Self { resources, source, opins, caveats, model }, warnings));
        };
        let branches = match_routes(packed, nets, &grid, locations, &routing, path)?;
        let channels = Channels::new(arch, &grid, &routing.nodes, branches.reaches_clock_pins);
        let mut resources =
            RoutingResources { grid, channels, rr_graph: None, is_flat: branches.is_flat };
        if let Some(graph_path) = packed.paths.rr_graph {
            let is_inside = |node: &RouteNode| resources.is_inside(node);
            let (mut rr_graph, more) =
                UsedRrGraph::read(packed, graph_path, is_inside, &routing, path)?;
            rr_graph.apply_resizing(arch, &resources.grid, &resources.channels, &routing.nodes);
            warnings.extend(more);
            resources.rr_graph = Some(rr_graph);
        } else if let Some(at) = routing.nodes.iter().position(|node| node.kind == NodeKind::Mux) {
            let cause = "passes a multi-stage mux (MUX), whose delay only the routing graph has: give it (vpr --write_rr_graph)";
            return Err(routing
                .error(path, routing.net_of_node(at), cause)
                .or_kind(ErrorKind::Usage));
        }
        for (opin, branch) in opins.iter_mut().zip(&branches.of_ipin) {
            *opin = branch.map_or(*opin, |branch| branch.opin);
        }
        let caveats = caveats(arch, &resources, branches.reaches_clock_pins);
        let node_delays = resources.time(arch, &routing, model);
        let source = DelaySource::Routed { nodes: routing.nodes, node_delays, branches };
        Ok((Self { resources, source, opins, caveats, model }, warnings))
    }

    /// Whether the IPIN is on a global net, which the router leaves out.
    pub fn is_unrouted(&self, ipin: usize) -> bool {
        matches!(&self.source, DelaySource::Routed { branches, .. } if branches.of_ipin[ipin].is_none())
    }

    pub fn describe(&self) -> WireDelay {
        let model = match self.model {
            WireModel::None => "Switch delay alone",
            WireModel::Lumped => "Lumped RC delay",
            WireModel::Awe => "Moment matching",
            _ => "Elmore delay",
        };
        let (source, mut description) = match (&self.source, &self.resources.rr_graph) {
            (DelaySource::Placed(_), _) => (
                "placement",
                "Estimated from the placement; the critical path is usually within 12%, and longer where routes take detours".into(),
            ),
            (_, None) => (
                "architecture",
                format!("{model} over the routes, with loads estimated from the architecture"),
            ),
            (_, Some(rr_graph)) => {
let is_resized = matches!(rr_graph.switch_match, SwitchMatch::Resized(_));
let what = if is_resized { "loads scaled to the resized switches" } else { "values" };
let description = format!("{model} over the routes, with the routing graph's {what}");
let exact = !is_resized && self.model == WireModel::Elmore;
return WireDelay { source: "rr_graph", exact, description };
}
};
        if !self.caveats.is_empty() {
            description += &format!(". The estimate is poor for {}", self.caveats.join(" and "));
            if source == "architecture" {
                description += ": give the routing graph (vpr --write_rr_graph)";
            }
        }
        WireDelay { source, exact: false, description }
    }
}

fn opin_switch_warning(arch: &Architecture) -> Option<String> {
    let mut segments = arch.segments.iter();
    let segment = segments.find(|it| it.bidirectional && it.output_switch != it.wire_switch)?;
    let [pin, wire] =
        [segment.output_switch, segment.wire_switch].map(|it| &arch.switches[it].name);
    Some(format!(
        "the `opin_switch` `{pin}` is not timed: as in VPR, a pin drives a two-way wire through `{wire}`"
    ))
}

fn caveats(
    arch: &Architecture,
    resources: &RoutingResources,
    has_routed_clocks: bool,
) -> Vec<&'static str> {
    let has = |kind| arch.switches.iter().any(|switch| switch.kind == kind);
    let caveats = [
        (has(SwitchKind::PassGate), "pass-gate switches"),
        (!has(SwitchKind::PassGate) && arch.segments[0].bidirectional, "bidirectional wires"),
        (has(SwitchKind::Short), "shorted wires"),
        (arch.device.switch_block == "custom", "custom switch blocks"),
        (arch.switches.iter().any(|it| it.delays.len() > 1), "switch delays that depend on fan-in"),
        (has_routed_clocks && !arch.clock_networks.is_empty(), "a dedicated clock network"),
        (arch.layouts.iter().flat_map(|it| &it.regions).any(|it| it.layer > 0), "stacked dice"),
        (resources.channels.mismatches > MOST_MISMATCHES, "wires that fit no segment"),
    ];
    caveats.into_iter().filter_map(|(applies, caveat)| applies.then_some(caveat)).collect()
}
