//! The values that a routing graph gives for the nodes that the routes use.

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::channels::Channels;
use super::resized::{SwitchMatch, loads_after};
use crate::error::{Error, ErrorKind, Result};
use crate::flows::vtr::device::Grid;
use crate::flows::vtr::{OTHER_DESIGN, PackedNetlist};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::{RouteNode, Routing};
use crate::formats::vtr::rr_graph::{RrGraph, RrNode, RrSwitch};

pub struct UsedRrGraph {
    switches: FxHashMap<u32, RrSwitch>,
    pub segments: FxHashMap<u32, String>,
    /// One for each node of the routes, in their order; `None` inside a cluster.
    pub nodes: Vec<Option<RrNode>>,
    pub switch_match: SwitchMatch,
}

impl UsedRrGraph {
    /// Reads the nodes that `routing` uses, and checks them against it. Also returns warnings.
    pub fn read(
        packed: &PackedNetlist,
        path: &Path,
        is_inside: impl Fn(&RouteNode) -> bool,
        routing: &Routing,
        route_path: &Path,
    ) -> Result<(Self, Vec<String>)> {
        let used = || routing.nodes.iter().enumerate().filter(|(_, node)| !is_inside(node));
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
        let switch_match = SwitchMatch::compare(&packed.arch.switches, &switches);
        let warning = switch_match.warning(&packed.arch.switches);
        let warnings = Vec::from_iter(warning.map(|it| Error::in_file(path, it).to_string()));
        let (switches, segments) = (switches.into_iter().collect(), segments.into_iter().collect());
        let graph = Self { switch_match, switches, segments, nodes };
        for (at, node) in used() {
            graph.check(node, at).map_err(|what| {
                let cause =
                    format!("uses {what}, which {} does not have; {OTHER_DESIGN}", path.display());
                routing
                    .error(route_path, routing.net_of_node(at), cause)
                    .or_kind(ErrorKind::Mismatch)
            })?;
        }

        Ok((graph, warnings))
    }

    /// Brings R and C up to date if the architecture's switches were resized since the graph was
    /// written.
    pub fn apply_resizing(
        &mut self,
        arch: &Architecture,
        grid: &Grid,
        channels: &Channels,
        routed: &[RouteNode],
    ) {
        let SwitchMatch::Resized(strengths) = &self.switch_match else { return };
        for built in self.switches.values_mut() {
            if let Some(now) = arch.switches.iter().find(|it| it.name == built.name) {
                (built.r, built.c_internal) = (now.r, now.c_internal);
            }
        }
        let old = arch.resized(&strengths.iter().map(|it| it.recip()).collect::<Vec<_>>());
        for (own, node) in self.nodes.iter_mut().zip(routed) {
            if let Some(own) = own {
                let views = [&old, arch]
                    .map(|it| (channels.fabric(it, grid, node.layer.into()), &it.switches[..]));
                let loads = loads_after(views, node, own.c.into());
                own.c = loads.iter().map(|(_, farads)| farads).sum::<f64>() as f32;
            }
        }
    }

    fn check(&self, node: &RouteNode, at: usize) -> std::result::Result<(), String> {
        // Where a source or sink stands within its tile differs between VPR's releases.
        let has_place = node.kind.is_wire() || node.kind.is_pin();
        let is_same = |own: &RrNode| {
            own.kind == Some(node.kind)
                && (!has_place || (own.low, own.high) == (node.low, node.high))
        };
        if !self.nodes[at].as_ref().is_some_and(is_same) {
            return Err(format!("{} {} at {:?}", node.kind.name(), node.id, node.low));
        }
        if node.to_parent > 0 && self.switch_into(node).is_none() {
            return Err(format!("switch {}", node.switch));
        }
        Ok(())
    }

    #[inline]
    pub fn switch_into(&self, node: &RouteNode) -> Option<&RrSwitch> {
        self.switches.get(&node.switch.into()).filter(|_| node.to_parent > 0)
    }
}
