//! Matches a SPEF file's nets to the netlist, and makes an RC tree from each driver.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::delay::rc::RcTree;
use crate::error::{Error, ErrorKind, Result};
use crate::flows::gates::arcs::CircuitBuilder;
use crate::flows::gates::elaborate::{FlatNetlist, NetPins};
use crate::formats::sdf::escapes::unescape;
use crate::formats::spef::{Net, Spef, Terminal};
use crate::graph::{MissingTiming, MissingTimingKind, NetId, PinId};
use crate::id::{Id, IdVec, Lists, define_id};

define_id!(NodeId);

pub struct Parasitics(FxHashMap<PinId, RcNetwork>);

/// An RC tree. Node 0 is the driver, and a parent comes before its children.
#[derive(Default)]
pub struct RcNetwork {
    nodes: Vec<Node>,
    /// The node of each pin, ordered by pin.
    pins: Vec<(PinId, usize)>,
}

/// Values are early, then late.
struct Node {
    parent: usize,
    resistance: [f64; 2],
    capacitance: [f64; 2],
}

/// The result of matching one SPEF net.
#[derive(Default)]
struct MatchedNet {
    networks: Vec<(PinId, RcNetwork)>,
    unmatched: Vec<String>,
    has_loop: bool,
}

impl Parasitics {
    pub fn new(builder: &mut CircuitBuilder, nets: &NetPins, spef: &Spef) -> Result<Self> {
        let outcomes: Vec<_> = spef
            .nets
            .par_iter()
            .map_init(String::new, |name, net| match_net(&builder.flat, spef, net, name))
            .collect();
        let file = spef.path.display();
        let foreign_nets =
            outcomes.iter().filter(|it| it.networks.is_empty() && !it.unmatched.is_empty()).count();
        let mut loops = spef.nets.iter().zip(&outcomes).filter(|it| it.1.has_loop);
        if let Some((net, _)) = loops.next() {
            let (name, line, count) = (spef.name(net.name), net.line, loops.count() + 1);
            builder.warnings.push(format!(
                "{file}:{line}: net `{name}` has a resistor loop, the first of {count} such nets; each loop is opened"
            ));
        }
        if spef.has_inductors {
            builder.warnings.push(format!("{file}: inductors are not used"));
        }
        if spef.includes_pin_capacitance {
            builder.warnings.push(format!("{file}: its values include the pins' capacitance, which so counts twice; extract with PIN_CAP NONE"));
        }
        let mut networks = FxHashMap::default();
        for (net, outcome) in spef.nets.iter().zip(outcomes) {
            networks.extend(outcome.networks);
            let gap = |pin| MissingTiming {
                kind: MissingTimingKind::UnmatchedEntry,
                what: format!("{file}:{}: {pin} of net {}", net.line, spef.name(net.name)),
            };
            builder.circuit.missing_timing.extend(outcome.unmatched.into_iter().map(gap));
        }
        let parasitics = Self(networks);
        let (missing, wanted) = parasitics.report_missing(builder, nets);
        if 2 * foreign_nets > spef.nets.len()
            || 2 * missing.len() > wanted
            || is_cut_short(&builder.flat, spef, &missing)
        {
            let (netlist, found) = (builder.flat.file.display(), wanted - missing.len());
            let cause = format!(
                "this SPEF is cut short or of another design: it has {found} of the {wanted} nets of {netlist}"
            );
            return Err(Error::in_file(&spef.path, cause).or_kind(ErrorKind::Mismatch));
        }
        Ok(parasitics)
    }

    /// Returns the nets of the drivers that have no network, and how many drivers need one.
    fn report_missing(&self, builder: &mut CircuitBuilder, nets: &NetPins) -> (Vec<NetId>, usize) {
        let (mut missing, mut wanted) = (Vec::new(), 0);
        for net in builder.flat.netlist.nets.ids().filter(|&net| !nets.loads[net].is_empty()) {
            for &driver in &nets.drivers[net] {
                if builder.flat.pins[driver].constant.is_some() {
                    continue;
                }
                let network = self.of(driver);
                missing.extend(network.is_none().then_some(net));
                wanted += 1;
                for &load in &nets.loads[net] {
                    if builder.flat.driver_side(load) != driver
                        && network.and_then(|it| it.node_of(load)).is_none()
                    {
                        builder.missing_delay(driver, load);
                    }
                }
            }
        }
        (missing, wanted)
    }

    pub fn of(&self, driver: PinId) -> Option<&RcNetwork> {
        self.0.get(&driver)
    }
}

impl RcNetwork {
    /// The tree of the wires, without pin capacitances, in the early (0) or the late (1) corner.
    pub fn tree(&self, corner: usize) -> RcTree {
        let mut tree = RcTree::with_capacity(self.nodes.len());
        tree.add_capacitance(RcTree::ROOT, self.nodes[0].capacitance[corner]);
        for node in &self.nodes[1..] {
            tree.add(node.parent, node.resistance[corner], node.capacitance[corner]);
        }
        tree
    }

    pub fn node_of(&self, pin: PinId) -> Option<usize> {
        self.pins.binary_search_by_key(&pin, |it| it.0).ok().map(|index| self.pins[index].1)
    }
}

/// SPEF has no end mark, but the name map of a file that is cut short lists nets that never come.
fn is_cut_short(flat: &FlatNetlist, spef: &Spef, missing: &[NetId]) -> bool {
    let names: FxHashSet<_> = missing.iter().map(|&net| flat.netlist.net_name(net)).collect();
    let mut buffer = String::new();
    let is_missing =
        |&name| names.contains(unescape("", &spef.name(name), spef.divider, &mut buffer));
    !names.is_empty() && spef.trailing_names.iter().any(is_missing)
}

fn match_net(flat: &FlatNetlist, spef: &Spef, net: &Net, name: &mut String) -> MatchedNet {
    let mut outcome = MatchedNet::default();
    let mut pins: Vec<(PinId, NodeId)> = Vec::new();
    let net_of = |pin: PinId| flat.netlist.pins[pin].net;
    let mut find_pin = |terminal: &Terminal| {
        let cell = match terminal.instance.map(|it| spef.name(it)) {
            Some(instance) => Some(flat.find_cell(unescape("", &instance, spef.divider, name))?),
            None => None,
        };
        flat.find_pin(cell, unescape("", &spef.name(terminal.pin), b'/', name))
    };
    let terminals: Vec<_> = spef.terminals_of(net).iter().map(|it| (it, find_pin(it))).collect();
    let known = || terminals.iter().filter_map(|it| it.1);
    let own =
        known().find(|&pin| flat.drives(flat.driver_side(pin))).or(known().next()).and_then(net_of);
    for &(terminal, pin) in &terminals {
        match pin.filter(|&pin| own.is_some() && net_of(pin) == own) {
            Some(pin) => pins
                .extend([pin, flat.driver_side(pin)].map(|pin| (pin, NodeId::new(terminal.node)))),
            None if pin.is_some_and(|pin| net_of(pin).is_none()) && terminals.len() == 1 => {}
            None => outcome.unmatched.push(spef.describe(terminal)),
        }
    }
    pins.sort_unstable();
    pins.dedup();
    for &(driver, root) in pins.iter().filter(|it| flat.drives(it.0)) {
        let (network, has_loop) = build_tree(spef, net, root, &pins);
        outcome.networks.push((driver, network));
        outcome.has_loop |= has_loop;
    }
    outcome
}

/// Builds the tree breadth first, and tells whether a resistor loop was opened. The capacitance of
/// nodes that no resistor joins to the driver is added at the driver.
fn build_tree(spef: &Spef, net: &Net, root: NodeId, pins: &[(PinId, NodeId)]) -> (RcNetwork, bool) {
    let (capacitances, resistors) = (spef.capacitances_of(net), spef.resistors_of(net));
    let ends = resistors
        .iter()
        .zip(0usize..)
        .flat_map(|(it, index)| it.ends.map(|end| (NodeId::new(end as usize), index)));
    let touching = Lists::group(capacitances.len(), ends);
    let mut place: IdVec<NodeId, Option<usize>> = IdVec::filled(None, capacitances.len());
    let mut nodes =
        vec![Node { parent: 0, resistance: [0.0; 2], capacitance: capacitances[root.index()] }];
    let (mut order, mut has_loop) = (vec![(root, usize::MAX)], false);
    place[root] = Some(0);
    let mut parent = 0;
    while let Some(&(node, came_by)) = order.get(parent) {
        for &index in touching[node].iter().filter(|&&index| index != came_by) {
            let resistor = &resistors[index];
            let other = NodeId::new((resistor.ends[0] + resistor.ends[1]) as usize - node.index());
            if place[other].is_some() {
                has_loop |= other != node;
                continue;
            }
            place[other] = Some(nodes.len());
            let (resistance, capacitance) = (resistor.resistance, capacitances[other.index()]);
            nodes.push(Node { parent, resistance, capacitance });
            order.push((other, index));
        }
        parent += 1;
    }
    for (capacitance, _) in capacitances.iter().zip(place.iter()).filter(|it| it.1.is_none()) {
        nodes[0].capacitance =
            [0, 1].map(|corner| nodes[0].capacitance[corner] + capacitance[corner]);
    }
    // A net with no resistors is one node.
    let node_of = |node: NodeId| place[node].or(resistors.is_empty().then_some(0));
    let pins = pins.iter().filter_map(|&(pin, node)| Some((pin, node_of(node)?))).collect();
    (RcNetwork { nodes, pins }, has_loop)
}
