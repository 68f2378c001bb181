//! Finds combinational loops and chooses where to cut them.

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::{ArcId, ArcKind, Circuit, FaninArc, Function, Loop, PinId};
use crate::id::Id;

/// Each loop is walked forwards from where signals enter it, and the arcs that lead back are cut.
/// So every pin that a signal reached before is still reached, and the cut depends on the design
/// alone.
pub fn find(pins: usize, fanin_arcs: impl Iterator<Item = (PinId, FaninArc)>) -> Vec<Loop> {
    let mut graph = DiGraph::<(), ArcId>::with_capacity(pins, 0);
    for _ in 0..pins {
        graph.add_node(());
    }
    for (to, fanin_arc) in fanin_arcs {
        graph.add_edge(
            NodeIndex::new(fanin_arc.from.index()),
            NodeIndex::new(to.index()),
            fanin_arc.arc,
        );
    }
    let mut components = kosaraju_scc(&graph);
    components.retain(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    components.iter_mut().for_each(|nodes| nodes.sort());
    components.sort();
    components.iter().map(|nodes| cut(&graph, nodes)).collect()
}

/// The arcs within the loops that start at an input which their cell's function ignores.
pub fn ignored_arcs(loops: &[Loop], circuit: &Circuit) -> Vec<ArcId> {
    let pins =
        loops.iter().enumerate().flat_map(|(at, it)| it.pins.iter().map(move |&pin| (pin, at)));
    let loop_of: FxHashMap<PinId, usize> = pins.collect();
    let functions = circuit.functions.iter().filter(|it| loop_of.contains_key(&it.output));
    let functions: FxHashMap<PinId, &Function> = functions.map(|it| (it.output, it)).collect();
    let ignored = circuit.arcs.iter_ids().filter(|(_, arc)| {
        matches!(arc.kind, ArcKind::Logic(_))
            && functions.get(&arc.to).is_some_and(|function| ignores(function, arc.from))
            && loop_of.get(&arc.from) == loop_of.get(&arc.to)
    });
    ignored.map(|(id, _)| id).collect()
}

/// A pin that is no input of the function, such as an output enable, is not ignored.
fn ignores(function: &Function, pin: PinId) -> bool {
    let places = function.inputs.iter().enumerate().filter(|&(_, &input)| input == pin);
    let bits: usize = places.map(|(place, _)| 1 << place).sum();
    bits != 0
        && (0..function.rows()).all(|row| function.value(row & !bits) == function.value(row | bits))
}

fn cut(graph: &DiGraph<(), ArcId>, nodes: &[NodeIndex]) -> Loop {
    let local = |node: NodeIndex| nodes.binary_search(&node).ok();
    let is_entry = |&node: &NodeIndex| {
        graph.neighbors_directed(node, Incoming).any(|from| local(from).is_none())
    };
    let entry = nodes.iter().position(is_entry).unwrap_or(0);

    let mut found = Loop { pins: vec![PinId::new(nodes[entry].index())], cuts: Vec::new() };
    let (mut seen, mut open) = (vec![false; nodes.len()], vec![false; nodes.len()]);
    (seen[entry], open[entry]) = (true, true);
    let mut stack = vec![(entry, graph.edges(nodes[entry]))];
    while let Some((at, edges)) = stack.last_mut() {
        let Some(edge) = edges.next() else {
            open[*at] = false;
            stack.pop();
            continue;
        };
        match local(edge.target()) {
            Some(next) if open[next] => found.cuts.push(*edge.weight()),
            Some(next) if !seen[next] => {
                (seen[next], open[next]) = (true, true);
                found.pins.push(PinId::new(edge.target().index()));
                stack.push((next, graph.edges(edge.target())));
            }
            _ => {}
        }
    }
    found
}
