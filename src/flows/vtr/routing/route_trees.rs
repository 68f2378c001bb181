//! Matches each IPIN of the packing to the branch of a route tree that reaches it. That also checks
//! that the routing is complete, legal and made for this packing.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::error::{Error, ErrorKind, Result};
use crate::flows::vtr::device::{Grid, Locations, PinOwner};
use crate::flows::vtr::packing::ClusterNets;
use crate::flows::vtr::{OTHER_DESIGN, PackedNetlist};
use crate::formats::input::locate_in_file;
use crate::formats::vtr::arch::PortKind;
use crate::formats::vtr::route::{NodeKind, Routing};

/// The most nodes of a routing graph.
const MOST_NODES: u32 = 1 << 29;

#[derive(Debug, Default)]
pub struct Branches {
    /// For each IPIN; `None` on a global net.
    pub of_ipin: Vec<Option<RouteBranch>>,
    /// Whether the routes continue inside clusters (`--flat_routing on`).
    pub is_flat: bool,
    pub reaches_clock_pins: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct RouteBranch {
    /// The node where it ends.
    pub node: u32,
    /// The cluster pin that it reaches. The router may take an equivalent of the packed one.
    pub pin: u32,
    pub opin: u32,
}

pub fn match_routes(
    packed: &PackedNetlist,
    nets: &ClusterNets,
    grid: &Grid,
    locations: &Locations,
    routing: &Routing,
    path: &Path,
) -> Result<Branches> {
    if routing.size != Some(grid.size) {
        let cause = format!("the grid is not the size of the placement's; {OTHER_DESIGN}");
        return Err(Error::at(path, 2, cause).or_kind(ErrorKind::Mismatch));
    }
    let packing = packed.packing;
    let is_flat = is_flat(grid, locations, routing);
    let of_ipin = vec![None; packing.ipins.len()];
    let branches = Branches { of_ipin, is_flat, reaches_clock_pins: false };
    let (opins, swapped) = (Vec::new(), Vec::new());
    let mut matcher =
        RouteMatcher { packed, nets, grid, locations, routing, branches, opins, swapped };
    let mut listed_as = vec![None; packing.drivers.len()];
    let known: Vec<_> = routing.names.iter().map(|name| nets.by_name.get(name).copied()).collect();
    for (index, net) in known.into_iter().enumerate() {
        let error = |cause: String| routing.error(path, index, cause).or_kind(ErrorKind::Mismatch);
        let Some(net) = net else {
            // After flat routing, VPR writes the packing without its constant nets.
            if is_flat && routing.nets[index].global_pins.is_some() {
                continue;
            }
            return Err(error(format!("is not in the packed netlist; {OTHER_DESIGN}")));
        };
        if listed_as[net as usize].replace(index).is_some() {
            return Err(routing.error(path, index, "is listed twice"));
        }
        matcher.net(index, net).map_err(error)?;
    }
    matcher.match_stale_ipins();
    check_complete(&matcher, &listed_as, path)
        .map_err(|error| error.or_kind(ErrorKind::Mismatch))?;
    check_legal(routing, path)?;
    Ok(matcher.branches)
}

/// A flat route starts inside its cluster, so the first nets show it.
fn is_flat(grid: &Grid, locations: &Locations, routing: &Routing) -> bool {
    let is_inside = |node| matches!(locations.pin_owner(grid, node), PinOwner::Inside);
    let starts = routing.nets.iter().filter(|net| net.nodes.len() > 1).take(16);
    starts.map(|net| &routing.nodes[net.nodes.start + 1]).any(is_inside)
}

/// The flat router may take a pin that the packing gave to a global net. VPR then writes only the
/// global net there, for the loads of both. This gives the pin to the routed net, so that no path
/// is lost, and returns a warning.
pub fn settle_pin_clashes(
    packed: &PackedNetlist,
    nets: &mut ClusterNets,
    (grid, locations): (&Grid, &Locations),
    routing: &Routing,
) -> Option<String> {
    if !is_flat(grid, locations, routing) {
        return None;
    }
    let packing = packed.packing;
    let listed = || routing.names.iter().zip(&routing.nets);
    let globals: FxHashSet<&str> =
        listed().filter_map(|(name, net)| net.global_pins.map(|_| name)).collect();
    let mut clashes = Vec::new();
    for (name, route) in listed() {
        let Some(&net) = nets.by_name.get(name) else { continue };
        let Some(opin) = nets.first_opins[net as usize] else { continue };
        let nodes = routing.nodes[route.nodes.clone()].iter();
        for node in nodes.filter(|node| node.kind == NodeKind::InputPin) {
            let PinOwner::Cluster { cluster, pin } = locations.pin_owner(grid, node) else {
                continue;
            };
            let mut ipins = packing.clusters[cluster as usize].ipins.clone().map(|it| it as usize);
            if let Some(ipin) = ipins.find(|&ipin| packing.ipins[ipin].pin == pin)
                && globals.contains(&packing.ipin_names[ipin])
            {
                (nets.of_ipin[ipin], nets.opin_of_ipin[ipin]) = (net, opin);
                clashes.push((name, &packing.ipin_names[ipin]));
            }
        }
    }
    let (routed, global) = clashes.first()?;
    Some(format!(
        "at {} block pins, VPR lists a global net where the flat router put another, such as \
         `{global}` for `{routed}`. All loads of such a pin are timed from the routed net, which may \
         add false paths; `vpr --constant_net_method route` avoids that",
        clashes.len()
    ))
}

struct RouteMatcher<'a> {
    packed: &'a PackedNetlist<'a>,
    nets: &'a ClusterNets<'a>,
    grid: &'a Grid,
    locations: &'a Locations,
    routing: &'a Routing,
    branches: Branches,
    /// For each node of the current net, the OPIN that it is reached from.
    opins: Vec<Option<u32>>,
    /// The current net's branches that end at another pin than the packed one, with their clusters.
    swapped: Vec<(u32, RouteBranch)>,
}

/// An error continues a sentence that starts with the net's name.
type Matched = std::result::Result<(), String>;

impl RouteMatcher<'_> {
    fn net(&mut self, index: usize, net: u32) -> Matched {
        let range = self.routing.nets[index].nodes.clone();
        let nodes = &self.routing.nodes[range.clone()];
        self.opins.clear();
        for (at, node) in nodes.iter().enumerate() {
            let mut opin = self.opins.get(at - node.to_parent as usize).copied().flatten();
            match node.kind.is_pin().then(|| self.locations.pin_owner(self.grid, node)) {
                None | Some(PinOwner::Inside) => {}
                Some(PinOwner::Nothing) => {
                    let (x, y) = node.low;
                    return Err(format!(
                        "has a pin at ({x},{y}) where no block is; {OTHER_DESIGN}"
                    ));
                }
                Some(PinOwner::Cluster { cluster, pin }) if node.kind == NodeKind::OutputPin => {
                    opin = self.opin(net, cluster, pin);
                }
                Some(PinOwner::Cluster { cluster, pin }) => {
                    let has_sink = nodes
                        .get(at + 1)
                        .is_some_and(|it| it.kind == NodeKind::Sink && it.to_parent == 1);
                    let node = (range.start + at + usize::from(has_sink)) as u32;
                    self.match_ipin(net, cluster, node, pin, opin)?;
                }
            }
            self.opins.push(opin);
        }
        let mut swapped = std::mem::take(&mut self.swapped);
        swapped
            .drain(..)
            .try_for_each(|(cluster, branch)| self.match_equivalent_ipin(net, cluster, branch))?;
        self.swapped = swapped;
        Ok(())
    }

    /// The first IPIN of a cluster that carries `net`, has no branch yet, and whose pin `fits`.
    #[inline]
    fn unmatched_ipin(&self, net: u32, cluster: u32, fits: impl Fn(u32) -> bool) -> Option<usize> {
        let packing = self.packed.packing;
        let ipins = &packing.clusters[cluster as usize].ipins;
        let (mut from, end) = (ipins.start as usize, ipins.end as usize);
        loop {
            let ipin = from + self.nets.of_ipin[from..end].iter().position(|&it| it == net)?;
            if fits(packing.ipins[ipin].pin) && self.branches.of_ipin[ipin].is_none() {
                return Some(ipin);
            }
            from = ipin + 1;
        }
    }

    fn match_ipin(
        &mut self,
        net: u32,
        cluster: u32,
        node: u32,
        pin: u32,
        opin: Option<u32>,
    ) -> Matched {
        let opin = opin
            .ok_or_else(|| self.stale_or(format!("starts at the wrong block; {OTHER_DESIGN}")))?;
        let branch = RouteBranch { node, pin, opin };
        let ports = self.packed.cluster_ports(cluster);
        self.branches.reaches_clock_pins |= ports.of_pin(pin).1.kind == PortKind::Clock;
        match self.unmatched_ipin(net, cluster, |own| own == pin) {
            Some(ipin) => self.branches.of_ipin[ipin] = Some(branch),
            None if self.branches.is_flat => return Err(self.wrong_pin(cluster)),
            None => self.swapped.push((cluster, branch)),
        }
        Ok(())
    }

    /// The net's OPIN at `pin`, or else one in the same port, which the router may have swapped.
    fn opin(&self, net: u32, cluster: u32, pin: u32) -> Option<u32> {
        let opins = &self.packed.packing.opins;
        let first = self.nets.first_opins[net as usize]? as usize;
        let same_cluster = (first..opins.len()).take_while(|&at| opins[at].cluster == cluster);
        let mut of_net = same_cluster.filter(|&at| opins[at].net == net);
        let found = of_net.clone().find(|&at| opins[at].pin == pin);
        let swapped = || {
            of_net.find(|&at| self.same_port(cluster, opins[at].pin, pin) && !self.branches.is_flat)
        };
        found.or_else(swapped).map(|at| at as u32)
    }

    fn match_equivalent_ipin(&mut self, net: u32, cluster: u32, branch: RouteBranch) -> Matched {
        let ipin =
            self.unmatched_ipin(net, cluster, |own| self.same_port(cluster, own, branch.pin));
        let ipin = ipin.ok_or_else(|| self.wrong_pin(cluster))?;
        self.branches.of_ipin[ipin] = Some(branch);
        Ok(())
    }

    /// After routing, VPR may list a net both on the pin that the router took and on the equivalent
    /// one that it was packed to. Both then get the one branch.
    fn match_stale_ipins(&mut self) {
        let packing = self.packed.packing;
        for (stale, ipin) in packing.ipins.iter().enumerate() {
            if self.branches.of_ipin[stale].is_some() {
                continue;
            }
            let others =
                packing.clusters[ipin.cluster as usize].ipins.clone().map(|it| it as usize);
            let of_net =
                others.filter(|&other| self.nets.of_ipin[other] == self.nets.of_ipin[stale]);
            let mut branches = of_net.filter_map(|other| self.branches.of_ipin[other]);
            self.branches.of_ipin[stale] =
                branches.find(|branch| self.same_port(ipin.cluster, ipin.pin, branch.pin));
        }
    }

    fn same_port(&self, cluster: u32, one: u32, other: u32) -> bool {
        let (first, port) = self.packed.cluster_ports(cluster).of_pin(one);
        (first..first + port.pins).contains(&other)
    }

    fn wrong_pin(&self, cluster: u32) -> String {
        let block = &self.packed.packing.cluster_names[cluster as usize];
        self.stale_or(format!(
            "reaches a pin of block `{block}` that does not take it; {OTHER_DESIGN}"
        ))
    }

    /// Returns `cause`, except after flat routing, where an outdated `.net` file is more likely.
    fn stale_or(&self, cause: String) -> String {
        match self.branches.is_flat {
            true => format!(
                "uses other pins than {} says. After flat routing, give the .net.post_routing \
                 file; otherwise {OTHER_DESIGN}",
                self.packed.paths.net.display()
            ),
            false => cause,
        }
    }
}

/// Checks that every IPIN has a branch or is on a global net. `listed_as` gives each net's index in
/// the `.route` file.
fn check_complete(matcher: &RouteMatcher, listed_as: &[Option<usize>], path: &Path) -> Result<()> {
    let (packing, routing) = (matcher.packed.packing, matcher.routing);
    let mut global_loads = vec![0; routing.nets.len()];
    for (ipin, _) in matcher.branches.of_ipin.iter().enumerate().filter(|(_, it)| it.is_none()) {
        let block = &packing.cluster_names[packing.ipins[ipin].cluster as usize];
        let Some(index) = listed_as[matcher.nets.of_ipin[ipin] as usize] else {
            let net = &packing.ipin_names[ipin];
            let cause =
                format!("net `{net}` is not routed; the file is cut short, or {OTHER_DESIGN}");
            return Err(locate_in_file(Error::new(cause), path, u64::MAX));
        };
        global_loads[index] += 1;
        if routing.nets[index].global_pins.is_none_or(|pins| pins <= global_loads[index]) {
            let cause = format!(
                "does not reach block `{block}`; routing failed, the file is cut short, or {OTHER_DESIGN}"
            );
            return Err(routing.error(path, index, matcher.stale_or(cause)));
        }
    }
    Ok(())
}

/// Checks that no node is overused. VPR writes its last attempt even when routing fails.
fn check_legal(routing: &Routing, path: &Path) -> Result<()> {
    let mut is_taken = Vec::new();
    for (at, node) in routing.nodes.iter().enumerate() {
        if matches!(node.kind, NodeKind::Source | NodeKind::Sink) {
            continue;
        }
        let error = |cause| Err(routing.error(path, routing.net_of_node(at), cause));
        if node.id >= MOST_NODES {
            return error(format!("uses node {}; a graph may have {MOST_NODES}", node.id));
        }
        let (word, bit) = (node.id as usize / 64, 1u64 << (node.id % 64));
        if word >= is_taken.len() {
            is_taken.resize(word + 1, 0);
        }
        if is_taken[word] & bit != 0 {
            let first = routing.nodes.iter().position(|other| other.id == node.id).unwrap_or(at);
            let (other, kind) = (&routing.names[routing.net_of_node(first)], node.kind.name());
            return error(format!(
                "shares {kind} {} with net `{other}`: the routing failed",
                node.id
            ));
        }
        is_taken[word] |= bit;
    }
    Ok(())
}
