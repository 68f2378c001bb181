//! The timing graph laid out for the forward pass: in topological order, in flat arrays, and with
//! most loads left out.
//!
//! A load's arrivals are its driver's plus one wire. So the pass stores arrivals only at *nodes*:
//! drivers, and the few loads where paths start or change their tag. The wire to any other load is
//! folded into the cell arc that follows it.

use crate::analysis::inputs::TimingInputs;
use crate::constraints::PathSet;
use crate::graph::{ArcId, ArcKind, Direction, FaninArc, PinId};
use crate::id::{IdVec, Lists, define_id};
use crate::time::{EarlyLate, Edge};

define_id!(NodeId);

/// The node that stores a pin's arrivals, and the wire from there to the pin, if it is a load.
#[derive(Clone, Copy)]
pub struct PinNode {
    pub node: NodeId,
    pub wire: Option<ArcId>,
}

/// A fan-in edge of a node: one arc, with the wire before it folded in.
#[derive(Clone, Copy)]
pub struct FaninEdge {
    pub from: PinNode,
    pub arc: FaninArc,
    /// The delay of the wire and the arc together, if both rise.
    pub rise: EarlyLate,
}

#[derive(Clone)]
pub struct Schedule {
    /// The pin of each node, in topological order.
    pub nodes: IdVec<NodeId, PinId>,
    pub fanin: Lists<NodeId, FaninEdge>,
    pin_nodes: IdVec<PinId, Option<PinNode>>,
}

impl Schedule {
    /// The `-through` pins of a `query` become nodes too.
    pub fn new(inputs: &TimingInputs, query: Option<&PathSet>) -> Self {
        let (graph, needs_node) = (&*inputs.graph, needs_node(inputs, query));
        let mut pin_nodes: IdVec<PinId, Option<PinNode>> = IdVec::filled(None, graph.order.len());
        let mut nodes = IdVec::default();
        let mut fanin = Lists::with_capacity(0, graph.fanin.values().len());
        for &pin in &graph.order {
            let from = |arc: &FaninArc| pin_nodes[arc.from].expect("inputs come first");
            let pin_node = match graph.fanin[pin] {
                [wire @ FaninArc { kind: ArcKind::Wire, .. }]
                    if !needs_node[pin] && from(&wire).wire.is_none() =>
                {
                    PinNode { wire: Some(wire.arc), ..from(&wire) }
                }
                ref arcs => {
                    let edge = |&arc| FaninEdge { from: from(&arc), arc, rise: EarlyLate::ZERO };
                    fanin.push(arcs.iter().map(edge));
                    PinNode { node: nodes.push(pin), wire: None }
                }
            };
            pin_nodes[pin] = Some(pin_node);
        }
        let mut schedule = Self { nodes, fanin, pin_nodes };
        // This is a loop of its own so that its cache misses overlap.
        schedule.read_delays(inputs, None);
        schedule
    }

    /// Takes the delays of the edges into one node, or into all.
    pub fn read_delays(&mut self, inputs: &TimingInputs, node: Option<NodeId>) {
        let range = node.map_or(0..self.fanin.values().len(), |node| self.fanin.range(node));
        for edge in &mut self.fanin.values_mut()[range] {
            let wire = inputs.wire_delay(edge.from.wire, Edge::Rise);
            edge.rise = wire + inputs.delay(edge.arc.arc, Edge::Rise);
        }
    }

    /// For each node, whether it is in the fan-in cone of `targets`, their own nodes included.
    pub fn cone_of(&self, targets: impl IntoIterator<Item = PinId>) -> IdVec<NodeId, bool> {
        let mut inside = IdVec::filled(false, self.nodes.len());
        targets.into_iter().for_each(|pin| inside[self.pin_node(pin).node] = true);
        for node in self.nodes.ids().rev() {
            if inside[node] {
                self.fanin[node].iter().for_each(|edge| inside[edge.from.node] = true);
            }
        }
        inside
    }

    #[inline]
    pub fn pin_node(&self, pin: PinId) -> PinNode {
        self.pin_nodes[pin].expect("every pin is in the order")
    }
}

/// The pins where paths can start, or change their tag.
fn needs_node(inputs: &TimingInputs, query: Option<&PathSet>) -> IdVec<PinId, bool> {
    let (graph, constraints) = (&inputs.graph, &inputs.constraints);
    let paths = constraints.exceptions.iter().map(|exception| &exception.paths).chain(query);
    let throughs = paths.flat_map(|paths| &paths.through).flat_map(|points| &points.pins).copied();
    let registers = graph.launches().chain(graph.transparent()).map(|(output, _)| output);
    let ports = inputs.circuit.netlist.ports_of(Direction::Input).map(|port| port.pin);
    let delayed = constraints.input_delays.iter().map(|delay| delay.pin);
    let others = constraints.clock_sources().chain(constraints.internal_pins(|it| &it.from));
    let mut marks = IdVec::filled(false, graph.order.len());
    let pins = throughs.chain(registers).chain(ports).chain(delayed).chain(others);
    pins.for_each(|pin| marks[pin] = true);
    marks
}
