//! Predicts the routes of a design that is only placed.
//!
//! 1. [`connections`] lists what has to be routed.
//! 2. [`congestion`] finds how many tracks that needs, and so a channel width if none is given.
//! 3. [`trees`] routes each net alone, by [`search`] and [`costs`]. Each load gets its quickest
//!    route, as a router gives that to the critical ones.
//! 4. [`detours`] says how much slower the wires are once nets compete for them.
//!
//! [`distances`] makes a table for placers in the same way.

mod congestion;
mod connections;
mod costs;
mod detours;
mod distances;
mod search;
mod trees;

use std::cmp::Reverse;
use std::ops::Range;

use connections::Connection;
pub use connections::Way;
use costs::WireCosts;
use detours::Width;
use rayon::prelude::*;
use search::Search;

use super::channels::{Channels, MOST_TRACKS};
use super::route_trees::{Branches, RouteBranch};
use super::wires::{NodeDelays, RoutingResources};
use crate::flows::placement::DelayByDistance;
use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::{Grid, Locations};
use crate::flows::vtr::packing::ClusterNets;
use crate::flows::vtr::run_settings::{ClockRouting, RunSettings};
use crate::flows::{Tolerance, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::RouteNode;
use crate::time::Time;

/// A net with more loads than this takes them in strips across the die, and else the farthest first.
const FEW_LOADS: usize = 32;
const STRIP_WIDTH: u32 = 4;

pub struct PredictedRoutes {
    pub resources: RoutingResources,
    pub nodes: Vec<RouteNode>,
    pub nets: Vec<Range<usize>>,
    pub branches: Branches,
    /// How many connections found no route.
    pub unreached: usize,
    pub tolerance: Tolerance,
    /// On the delay of each wire of the channels.
    detour_factor: f64,
}

impl PredictedRoutes {
    pub fn new(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        placed: (Grid, &Locations),
        settings: &RunSettings,
    ) -> Self {
        let (mut predicted, mut connections) = Self::unrouted(packed, nets, placed, settings);
        let mut by_net: Vec<_> =
            connections.chunk_by_mut(|one, other| one.opin == other.opin).collect();
        predicted.branches.of_ipin = vec![None; packed.packing.ipins.len()];
        for (ends, net) in predicted.route(packed.arch, &mut by_net).iter().zip(&by_net) {
            for &(ipin, node) in ends {
                let pin = packed.packing.ipins[ipin as usize].pin;
                predicted.branches.of_ipin[ipin as usize] =
                    Some(RouteBranch { node, pin, opin: net[0].opin });
            }
        }
        predicted
    }

    /// The empty channels, and the connections that they must take.
    fn unrouted(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        (grid, locations): (Grid, &Locations),
        settings: &RunSettings,
    ) -> (Self, Vec<Connection>) {
        let arch = packed.arch;
        let mut connections =
            connections::list(packed, nets, (&grid, locations), settings.clock_routing);
        let depth = connections::depth(packed, nets, &connections);
        let routed = connections.iter().filter(|it| it.way == Way::Channels).count();
        let by_net: Vec<_> =
            connections.chunk_by_mut(|one, other| one.opin == other.opin).collect();
        let (known, demand) = (Width::of(settings), congestion::track_demand(&by_net, grid.size));
        let width =
            settings.channel_width.unwrap_or(known.guess(demand, &arch.segments)).min(MOST_TRACKS);
        let channels =
            Channels::of_width(arch, &grid, width, settings.clock_routing != ClockRouting::Ideal);
        let detours = known.detours(demand / channels.tracks.mean_width(), routed);
        let has_pass_gates =
            arch.segments.iter().any(|it| !arch.switches[it.wire_switch].kind.is_buffered());
        let empty = Self {
            resources: RoutingResources { grid, channels, rr_graph: None, is_flat: false },
            nodes: Vec::new(),
            nets: Vec::new(),
            branches: Branches::default(),
            unreached: 0,
            tolerance: known.tolerance(has_pass_gates),
            detour_factor: 1.0 + detours / f64::from(depth.max(1)),
        };
        (empty, connections)
    }

    /// Adds each net's route. Returns its IPINs, each with its node.
    fn route(
        &mut self,
        arch: &Architecture,
        by_net: &mut [&mut [Connection]],
    ) -> Vec<Vec<(u32, u32)>> {
        let RoutingResources { channels, grid, .. } = &self.resources;
        let costs = WireCosts::new(channels.fabric(arch, grid, 0));
        let trees: Vec<_> = (by_net.par_iter_mut())
            .map_init(Search::default, |search, net| {
                order_loads(net);
                trees::route(
                    channels.fabric(arch, grid, net[0].source.layer.into()),
                    &costs,
                    search,
                    net,
                )
            })
            .collect();
        let ends = trees.into_iter().map(|tree| {
            let first = self.nodes.len();
            self.nets.push(first..first + tree.nodes.len());
            self.nodes.extend(&tree.nodes);
            self.unreached += tree.unreached;
            tree.ends.into_iter().map(|(ipin, node)| (ipin, first as u32 + node)).collect()
        });
        ends.collect()
    }

    /// The delays of each node, with the detours.
    pub fn time(&self, arch: &Architecture, model: WireModel) -> Vec<NodeDelays> {
        let mut delays = self.resources.time(arch, (&self.nets, &self.nodes), model);
        self.add_detours(arch, &mut delays);
        delays
    }

    /// The delay by distance, and for each IPIN whether a direct link or the channels reach it.
    pub fn by_distance(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        placed: (Grid, &Locations),
        (settings, model): (&RunSettings, WireModel),
    ) -> (DelayByDistance, Vec<Option<Way>>) {
        let (mut predicted, connections) = Self::unrouted(packed, nets, placed, settings);
        let mut ways = vec![None; packed.packing.ipins.len()];
        connections.iter().for_each(|it| ways[it.ipin as usize] = Some(it.way));
        let delays = distances::measure(&connections, predicted.resources.grid.size, |samples| {
            let ends = predicted.route(packed.arch, &mut samples.chunks_mut(1).collect::<Vec<_>>());
            let delays = predicted.time(packed.arch, model);
            ends.iter().map(|ends| delays[ends[0].1 as usize][1]).collect()
        });
        (delays, ways)
    }

    /// Stretches the delays of the wires in the channels, given those of the quickest routes.
    fn add_detours(&self, arch: &Architecture, delays: &mut [NodeDelays]) {
        let quickest = delays.to_vec();
        for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.to_parent > 0) {
            let parent = at - node.to_parent as usize;
            let is_general = self.resources.fabric(arch, node).wire(node).is_some();
            let factor = if is_general { self.detour_factor } else { 1.0 };
            let stretched = |time: Time| {
                (delays[parent][1] + (time - quickest[parent][1]).scaled(factor)).min(Time::LIMIT)
            };
            delays[at] = quickest[at].map(stretched);
        }
    }
}

fn order_loads(net: &mut [Connection]) {
    if net.len() <= FEW_LOADS {
        let distance = |it: &Connection| {
            it.source.root().0.abs_diff(it.sink.root().0)
                + it.source.root().1.abs_diff(it.sink.root().1)
        };
        net.sort_by_key(|connection| Reverse(distance(connection)));
    } else {
        let snake = |(x, y): (u32, u32)| {
            (x / STRIP_WIDTH, if (x / STRIP_WIDTH).is_multiple_of(2) { y } else { !y })
        };
        net.sort_by_key(|connection| snake(connection.sink.root()));
    }
}
