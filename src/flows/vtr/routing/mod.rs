//! Inter-cluster routing. From the placed clusters and the routes, if there are any, it gives the
//! delay to each IPIN and says how far that can be trusted.
//!
//! 1. `route_trees` matches each IPIN to a branch of its net's route.
//! 2. `channels` rebuilds the wires and the switches that load them. `dedicated` does so for clock
//!    networks and links between dice.
//! 3. `rr_graph` reads exact values, if given; `resized` corrects them for resized switches.
//! 4. `wires` computes the delays along each route tree.
//!
//! Without routes, `estimate` predicts them. `accuracy` says how good either result is.
//! `switch_terms` serves sizing, after loading.

mod accuracy;
mod channels;
mod dedicated;
mod estimate;
mod resized;
mod route_trees;
mod rr_graph;
mod switch_terms;
mod wires;

pub use route_trees::settle_pin_clashes;
pub use switch_terms::switch_terms;
pub use wires::RoutingResources;

use super::PackedNetlist;
use super::device::{Grid, Locations};
use super::packing::ClusterNets;
use super::run_settings::RunSettings;
use crate::error::{Error, ErrorKind, Result};
use crate::flows::{WireDelay, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::{NodeKind, RouteNode, Routing};
use crate::time::Time;
use channels::Channels;
pub use estimate::{PredictedRoutes, Way};
use route_trees::{Branches, match_routes};
use rr_graph::UsedRrGraph;
use wires::NodeDelays;

pub struct InterClusterRouting {
    pub resources: RoutingResources,
    /// False if the routes are only predicted from the placement.
    pub is_routed: bool,
    pub nodes: Vec<RouteNode>,
    pub node_delays: Vec<NodeDelays>,
    pub branches: Branches,
    /// For each IPIN, the OPIN that feeds it.
    pub opins: Vec<u32>,
    pub accuracy: WireDelay,
    /// False if the channel width is a guess.
    pub knows_width: bool,
    pub model: WireModel,
}

impl InterClusterRouting {
    /// Times the routes, or estimates from the placement if there are none. Also returns warnings.
    pub fn new(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        (grid, locations): (Grid, &Locations),
        routing: Option<Routing>,
        settings: &RunSettings,
        model: WireModel,
    ) -> Result<(Self, Vec<String>)> {
        let arch = packed.arch;
        let mut warnings = Vec::from_iter(opin_switch_warning(arch));
        let Some((routing, path)) = routing.zip(packed.paths.route) else {
            let predicted = PredictedRoutes::new(packed, nets, (grid, locations), settings);
            let node_delays = predicted.time(arch, model);
            let accuracy = accuracy::of_placement(arch, &predicted, settings);
            let unused = "a routing graph is of no use without a .route file";
            warnings.extend(packed.paths.rr_graph.map(|it| Error::in_file(it, unused).to_string()));
            warnings.extend(accuracy::unreached_warning(&predicted));
            let PredictedRoutes { resources, nodes, branches, .. } = predicted;
            let (opins, knows_width) = (opins(nets, &branches), settings.channel_width.is_some());
            let routing = Self {
                resources,
                is_routed: false,
                nodes,
                node_delays,
                branches,
                opins,
                accuracy,
                knows_width,
                model,
            };
            return Ok((routing, warnings));
        };
        let branches = match_routes(packed, nets, &grid, locations, &routing, path)?;
        let (width, has_routed_clocks) = (settings.channel_width, branches.reaches_clock_pins);
        let channels = Channels::of_routes(arch, &grid, &routing.nodes, width, has_routed_clocks);
        let mut resources =
            RoutingResources { grid, channels, rr_graph: None, is_flat: branches.is_flat };
        if let Some(graph_path) = packed.paths.rr_graph {
            let is_inside = |node: &RouteNode| resources.is_inside(node);
            let (mut rr_graph, more) =
                UsedRrGraph::read(packed, graph_path, is_inside, &routing, path)?;
            rr_graph.apply_resizing(arch, &resources.grid, &resources.channels, &routing.nodes);
            warnings.extend(more);
            resources.rr_graph = Some(rr_graph);
        } else if arch.vib_switch.is_none()
            && let Some(at) = routing.nodes.iter().position(|node| node.kind == NodeKind::Mux)
        {
            let cause = "passes a multi-stage mux (MUX) that the architecture lacks; give the routing graph (vpr --write_rr_graph)";
            return Err(routing
                .error(path, routing.net_of_node(at), cause)
                .or_kind(ErrorKind::Usage));
        }
        let accuracy = accuracy::of_routes(arch, &resources, &routing.nodes, settings, model);
        let ranges: Vec<_> = routing.nets.iter().map(|net| net.nodes.clone()).collect();
        let node_delays = resources.time(arch, (&ranges, &routing.nodes), model);
        let (nodes, opins) = (routing.nodes, opins(nets, &branches));
        let routing = Self {
            resources,
            is_routed: true,
            nodes,
            node_delays,
            branches,
            opins,
            accuracy,
            knows_width: true,
            model,
        };
        Ok((routing, warnings))
    }

    /// The delay between the blocks, of the connection to an IPIN.
    #[inline]
    pub fn delay_to(&self, ipin: usize) -> Time {
        self.branches.of_ipin[ipin].map_or(Time::ZERO, |it| self.node_delays[it.node as usize][1])
    }

    /// Whether the IPIN is on a global net, which the router leaves out.
    pub fn is_unrouted(&self, ipin: usize) -> bool {
        self.branches.of_ipin[ipin].is_none()
    }
}

fn opins(nets: &ClusterNets, branches: &Branches) -> Vec<u32> {
    let both = nets.opin_of_ipin.iter().zip(&branches.of_ipin);
    both.map(|(&first, branch)| branch.map_or(first, |branch| branch.opin)).collect()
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
