//! The route tree of one net, as if no other net needed a wire.

use super::connections::{BlockPin, Connection, Way};
use super::costs::WireCosts;
use super::search::{Reached, Search};
use crate::flows::vtr::routing::channels::{Entrance, Fabric, MOST_TRACKS, Wire};
use crate::flows::vtr::routing::dedicated::{first_track, tap};
use crate::formats::vtr::route::{NodeKind, RouteNode};

/// A branch starts from the source, or from one of the tree's latest wires. Loads are taken in an
/// order that keeps those near.
const WIRES_BRANCHED_FROM: usize = 128;

#[derive(Default)]
pub struct Tree {
    pub nodes: Vec<RouteNode>,
    /// Each IPIN, with the index of its node.
    pub ends: Vec<(u32, u32)>,
    /// How many loads no route reaches. Each hangs on the wire that comes nearest.
    pub unreached: usize,
}

struct Builder<'a> {
    fabric: Fabric<'a>,
    costs: &'a WireCosts,
    search: &'a mut Search,
    tree: Tree,
    /// The wires that the source can drive, each with its pin.
    first_wires: Vec<(u32, Reached)>,
    /// The tree's wires, each with the index of its node.
    wires: Vec<(usize, Reached)>,
}

/// `connections` are those of one net. Node 0 is its OPIN.
pub fn route(
    fabric: Fabric,
    costs: &WireCosts,
    search: &mut Search,
    connections: &[Connection],
) -> Tree {
    let source = connections[0].source;
    let pins = fabric.die.grid.tiles[usize::from(source.tile)].equivalents(source.pin);
    let first_wires = fabric.driven_wires(source.tile.into(), source.root(), pins).into_iter().map(
        |(pin, wire)| {
            let (arrival, upstream) =
                costs.step(fabric, &wire, Some(fabric.die.driver(&wire)), 0.0);
            (pin, Reached { wire, arrival, upstream })
        },
    );
    let tree = Tree { nodes: vec![pin_node(NodeKind::OutputPin, &source)], ..Tree::default() };
    let mut builder = Builder {
        fabric,
        costs,
        search,
        tree,
        first_wires: first_wires.collect(),
        wires: Vec::new(),
    };
    let mut clock_entry = None;
    for connection in connections {
        let last = match connection.way {
            Way::Direct => 0,
            Way::Channels => {
                let BlockPin { tile, pin, .. } = connection.sink;
                let pins = fabric.die.grid.tiles[usize::from(tile)].equivalents(pin);
                let last =
                    builder.branch(&fabric.entrances(tile.into(), connection.sink.root(), pins));
                builder.cross_dice(last, connection)
            }
            Way::ClockNetwork => {
                let centre = fabric.die.tracks.last.map(|last| last / 2 + 1);
                let entry =
                    *clock_entry.get_or_insert_with(|| builder.branch(&fabric.crossing(centre)));
                builder.through_clock_network(entry, centre, &connection.sink)
            }
        };
        let end = builder.add(last, pin_node(NodeKind::InputPin, &connection.sink));
        builder.tree.ends.push((connection.ipin, end as u32));
    }
    builder.tree
}

fn pin_node(kind: NodeKind, pin: &BlockPin) -> RouteNode {
    let at = (pin.place.x, pin.place.y);
    RouteNode {
        id: 0,
        to_parent: 0,
        index: pin.pin,
        low: at,
        high: at,
        switch: 0,
        layer: pin.layer,
        kind,
    }
}

impl Builder<'_> {
    fn add(&mut self, parent: usize, node: RouteNode) -> usize {
        let index = self.tree.nodes.len();
        self.tree.nodes.push(RouteNode { to_parent: (index - parent) as u32, ..node });
        index
    }

    /// Adds the wires to one of these entrances, and returns the last node.
    fn branch(&mut self, entrances: &[Entrance]) -> usize {
        let recent = &self.wires[self.wires.len().saturating_sub(WIRES_BRANCHED_FROM)..];
        let starts: Vec<Reached> =
            recent.iter().map(|it| it.1).chain(self.first_wires.iter().map(|it| it.1)).collect();
        let found = self.search.run(self.fabric, self.costs, &starts, entrances);
        self.tree.unreached += usize::from(found.as_ref().is_none_or(|found| !found.is_whole));
        let Some(found) = found else { return self.wires.last().map_or(0, |it| it.0) };
        let (mut last, first) = match found.start.checked_sub(recent.len()) {
            None => (recent[found.start].0, None),
            Some(index) => {
                // A net leaves its block by one of the equivalent pins.
                let (pin, first) = self.first_wires.remove(index);
                self.first_wires.retain(|other| other.0 == pin);
                (0, Some(first))
            }
        };
        for reached in first.into_iter().chain(found.wires) {
            last = self.add(last, self.fabric.node(&reached.wire));
            self.wires.push((last, reached));
        }
        last
    }

    /// Adds a link for each cut and each layer between the source and the load. The route does not
    /// go to where the links really are.
    fn cross_dice(&mut self, mut last: usize, connection: &Connection) -> usize {
        let (die, [from, to]) =
            (self.fabric.die, [connection.source, connection.sink].map(|it| it.root()));
        let cuts = |axis: usize, from, to| {
            die.grid.cuts[axis].iter().filter(|&&cut| (from > cut) != (to > cut)).count()
        };
        let layers = connection.source.layer.abs_diff(connection.sink.layer).into();
        let crossings = [
            (NodeKind::ChanX, cuts(0, from.0, to.0)),
            (NodeKind::ChanY, cuts(1, from.1, to.1)),
            (NodeKind::ChanZ, layers),
        ];
        for (kind, count) in crossings.into_iter().filter(|_| !die.arch.die_links.is_empty()) {
            for _ in 0..count {
                last = self.add(
                    last,
                    RouteNode { index: 2 * MOST_TRACKS, ..pin_node(kind, &connection.sink) },
                );
            }
        }
        last
    }

    /// Adds each network's drive point and arms, from the middle of the die to a load.
    fn through_clock_network(
        &mut self,
        mut last: usize,
        mut at: [u32; 2],
        sink: &BlockPin,
    ) -> usize {
        let (die, mut from) = (self.fabric.die, None);
        let (networks, target) =
            (&die.arch.clocks.networks, [sink.root().0, sink.root().1.saturating_sub(1)]);
        for _ in networks {
            let Some(to) = (0..networks.len()).find(|&to| tap(die.arch, from, Some(to)).is_some())
            else {
                break;
            };
            let (axis, index) = (networks[to].axis, first_track(die, to));
            let node = |start: u32, end: u32| {
                let wire =
                    Wire { axis, channel: at[1 - axis], track: 0, start: start.min(end), end };
                RouteNode { index, ..self.fabric.node(&wire) }
            };
            let drive = at[axis];
            let nodes = [
                node(drive, drive),
                node(1, drive.saturating_sub(1)),
                node(drive + 1, die.tracks.last[axis].max(drive + 1)),
            ];
            let drive_node = self.add(last, nodes[0]);
            let arms = [nodes[1], nodes[2]].map(|arm| self.add(drive_node, arm));
            (last, from) = (arms[usize::from(target[axis] >= drive)], Some(to));
            at[axis] = target[axis].min(die.tracks.last[axis]);
        }
        last
    }
}
