//! Matches each IPIN of the packing to the branch of a route tree that reaches it. That also checks
//! that the routing is complete, legal and made for this packing.

use std::path::Path;

use super::device::Device;
use super::netlist::Nets;
use super::sites::{Reached, Sites};
use super::{OTHER_DESIGN, Packed};
use crate::error::{Error, Result};
use crate::formats::input::line_in_file;
use crate::formats::vtr::arch::PortKind;
use crate::formats::vtr::route::{NodeKind, Routing};

/// The most nodes of a routing graph.
const MOST_NODES: u32 = 1 << 29;

#[derive(Debug, Default)]
pub struct Branches {
    /// For each IPIN; `None` on a global net.
    pub of_entry: Vec<Option<Branch>>,
    /// Whether the routes continue inside clusters (`--flat_routing on`).
    pub is_flat: bool,
    pub reaches_clock_pins: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    /// The node where it ends.
    pub node: u32,
    /// The cluster pin that it reaches. The router may take an equivalent of the packed one.
    pub pin: u32,
    pub exit: u32,
}

pub fn follow(
    packed: &Packed,
    nets: &Nets,
    device: &Device,
    sites: &Sites,
    routing: &Routing,
    path: &Path,
) -> Result<Branches> {
    if routing.size != Some(device.size) {
        let cause = format!("the grid is not the size of the placement's; {OTHER_DESIGN}");
        return Err(Error::at(path, 2, cause));
    }
    let packing = packed.packing;
    let is_inside = |node| matches!(sites.reached(device, node), Reached::Inside);
    // A flat route starts inside its cluster, so the first nets show it.
    let starts = routing.nets.iter().filter(|net| net.nodes.len() > 1).take(16);
    let is_flat = starts.map(|net| &routing.nodes[net.nodes.start + 1]).any(is_inside);
    let branches = Branches {
        of_entry: vec![None; packing.entries.len()],
        is_flat,
        reaches_clock_pins: false,
    };
    let mut follower = Follower {
        packed,
        nets,
        device,
        sites,
        routing,
        branches,
        exits: Vec::new(),
        swapped: Vec::new(),
    };
    let mut listed_as = vec![None; packing.drivers.len()];
    let known: Vec<_> = routing.names.iter().map(|name| nets.by_name.get(name).copied()).collect();
    for (index, net) in known.into_iter().enumerate() {
        let error = |cause: String| routing.error(path, index, cause);
        let unknown = || error(format!("is not in the packed netlist; {OTHER_DESIGN}"));
        let Some(net) = net else {
            // After flat routing, VPR writes the packing without its constant nets.
            if is_flat && routing.nets[index].global_pins.is_some() {
                continue;
            }
            return Err(unknown());
        };
        if listed_as[net as usize].replace(index).is_some() {
            return Err(error("is listed twice".into()));
        }
        follower.net(index, net).map_err(error)?;
    }
    check_whole(&follower, &listed_as, path)?;
    check_legal(routing, path)?;
    Ok(follower.branches)
}

struct Follower<'a> {
    packed: &'a Packed<'a>,
    nets: &'a Nets<'a>,
    device: &'a Device,
    sites: &'a Sites,
    routing: &'a Routing,
    branches: Branches,
    /// For each node of the current net, the OPIN that it is reached from.
    exits: Vec<Option<u32>>,
    /// The current net's branches that end at another pin than the packed one, with their clusters.
    swapped: Vec<(u32, Branch)>,
}

type Followed<T> = std::result::Result<T, String>;

impl Follower<'_> {
    fn net(&mut self, index: usize, net: u32) -> Followed<()> {
        let range = self.routing.nets[index].nodes.clone();
        let nodes = &self.routing.nodes[range.clone()];
        self.exits.clear();
        for (at, node) in nodes.iter().enumerate() {
            let mut exit = self.exits.get(at - node.up as usize).copied().flatten();
            let reached = if node.kind.is_pin() {
                self.sites.reached(self.device, node)
            } else {
                Reached::Inside
            };
            match reached {
                Reached::Inside => {}
                Reached::Nothing => {
                    let (x, y) = node.low;
                    return Err(format!(
                        "has a pin at ({x},{y}) where no block is; {OTHER_DESIGN}"
                    ));
                }
                Reached::Cluster { cluster, pin } if node.kind == NodeKind::OutputPin => {
                    exit = self.exit(net, cluster, pin);
                }
                Reached::Cluster { cluster, pin } => {
                    let has_sink =
                        nodes.get(at + 1).is_some_and(|it| it.kind == NodeKind::Sink && it.up == 1);
                    let node = (range.start + at + usize::from(has_sink)) as u32;
                    self.arrive(net, cluster, node, pin, exit)?;
                }
            }
            self.exits.push(exit);
        }
        let mut swapped = std::mem::take(&mut self.swapped);
        swapped
            .drain(..)
            .try_for_each(|(cluster, branch)| self.take_equivalent(net, cluster, branch))?;
        self.swapped = swapped;
        Ok(())
    }

    /// The first IPIN of a cluster that carries `net`, has no branch yet, and whose pin `fits`.
    #[inline]
    fn waiting(&self, net: u32, cluster: u32, fits: impl Fn(u32) -> bool) -> Option<usize> {
        let packing = self.packed.packing;
        let entries = &packing.clusters[cluster as usize].entries;
        let (mut from, end) = (entries.start as usize, entries.end as usize);
        loop {
            let entry = from + self.nets.of_entry[from..end].iter().position(|&it| it == net)?;
            if fits(packing.entries[entry].pin) && self.branches.of_entry[entry].is_none() {
                return Some(entry);
            }
            from = entry + 1;
        }
    }

    fn arrive(
        &mut self,
        net: u32,
        cluster: u32,
        node: u32,
        pin: u32,
        exit: Option<u32>,
    ) -> Followed<()> {
        let packing = self.packed.packing;
        let exit = exit
            .ok_or_else(|| self.stale_or(format!("starts at the wrong block; {OTHER_DESIGN}")))?;
        let branch = Branch { node, pin, exit };
        let ports = &self.packed.graph.types[packing.clusters[cluster as usize].kind].ports;
        self.branches.reaches_clock_pins |= ports.of_pin(pin).1.kind == PortKind::Clock;
        match self.waiting(net, cluster, |own| own == pin) {
            Some(entry) => self.branches.of_entry[entry] = Some(branch),
            None if self.branches.is_flat => return Err(self.stray(cluster)),
            None => self.swapped.push((cluster, branch)),
        }
        Ok(())
    }

    /// The net's OPIN at `pin`, or else one in the same port, which the router may have swapped.
    fn exit(&self, net: u32, cluster: u32, pin: u32) -> Option<u32> {
        let exits = &self.packed.packing.exits;
        let first = self.nets.first_exits[net as usize]? as usize;
        let same_cluster = (first..exits.len()).take_while(|&at| exits[at].cluster == cluster);
        let mut of_net = same_cluster.filter(|&at| exits[at].net == net);
        let found = of_net.clone().find(|&at| exits[at].pin == pin);
        let swapped = || {
            of_net.find(|&at| self.same_port(cluster, exits[at].pin, pin) && !self.branches.is_flat)
        };
        found.or_else(swapped).map(|at| at as u32)
    }

    fn take_equivalent(&mut self, net: u32, cluster: u32, branch: Branch) -> Followed<()> {
        let entry = self.waiting(net, cluster, |own| self.same_port(cluster, own, branch.pin));
        let entry = entry.ok_or_else(|| self.stray(cluster))?;
        self.branches.of_entry[entry] = Some(branch);
        Ok(())
    }

    fn same_port(&self, cluster: u32, one: u32, other: u32) -> bool {
        let ports =
            &self.packed.graph.types[self.packed.packing.clusters[cluster as usize].kind].ports;
        let (first, port) = ports.of_pin(one);
        (first..first + port.pins).contains(&other)
    }

    fn stray(&self, cluster: u32) -> String {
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
fn check_whole(follower: &Follower, listed_as: &[Option<usize>], path: &Path) -> Result<()> {
    let (packing, routing) = (follower.packed.packing, follower.routing);
    let mut global_loads = vec![0; routing.nets.len()];
    for (entry, _) in follower.branches.of_entry.iter().enumerate().filter(|(_, it)| it.is_none()) {
        let block = &packing.cluster_names[packing.entries[entry].cluster as usize];
        let Some(index) = listed_as[follower.nets.of_entry[entry] as usize] else {
            let net = &packing.entry_names[entry];
            let cause =
                format!("net `{net}` is not routed; the file is cut short, or {OTHER_DESIGN}");
            return Err(Error::at(path, line_in_file(path, u64::MAX), cause));
        };
        global_loads[index] += 1;
        if routing.nets[index].global_pins.is_none_or(|pins| pins <= global_loads[index]) {
            let cause = format!(
                "does not reach block `{block}`; routing failed, the file is cut short, or {OTHER_DESIGN}"
            );
            return Err(routing.error(path, index, follower.stale_or(cause)));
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
