//! A piece of the timing graph for Graphviz: a node a pin, and an edge an arc.

use std::collections::BinaryHeap;
use std::io::{self, Write};

use petgraph::dot::{Config, Dot};
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::output::printable;
use super::table::{counted, ns};
use crate::analysis::{Path, PinSlacks, Timer};
use crate::constraints::MinMax;
use crate::graph::{ArcId, ArcKind, FaninArc, PinId};
use crate::time::{Edge, Time};

/// Graphviz takes minutes over more, and nobody could read the picture.
const MOST_PINS: usize = 500;

pub struct Drawing<'p> {
    timer: &'p Timer,
    slacks: PinSlacks<'p>,
    graph: DiGraph<Item, Item>,
    nodes: FxHashMap<PinId, NodeIndex>,
    arcs: FxHashSet<ArcId>,
    /// The pins that did not fit.
    refused: FxHashSet<PinId>,
}

struct Item {
    label: String,
    /// Whether it lies on a path that the drawing is about.
    marked: bool,
    is_wire: bool,
}

impl std::fmt::Display for Item {
    /// petgraph escapes quotes and backslashes. Graphviz also expands entities in any label.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.label.replace('&', "&amp;"))
    }
}

impl<'p> Drawing<'p> {
    fn new(timer: &'p Timer) -> Self {
        Self {
            timer,
            slacks: timer.pin_slacks(),
            graph: DiGraph::new(),
            nodes: FxHashMap::default(),
            arcs: FxHashSet::default(),
            refused: FxHashSet::default(),
        }
    }

    /// All that leads to `pins`, back to registers and ports. The slowest ways are taken first,
    /// so they are what remains of a cone that is too large.
    pub fn of_cone(timer: &'p Timer, pins: &[PinId]) -> Self {
        let mut drawing = Self::new(timer);
        let arrival = |pin| timer.arrival(pin, MinMax::Setup).unwrap_or_default();
        let latest = |fanin_arc: &FaninArc| {
            arrival(fanin_arc.from) + delay(timer, fanin_arc.arc, MinMax::Setup)
        };
        let graph = &timer.graph();
        for &pin in pins {
            drawing.node(pin, MinMax::Setup, true);
            let mut at = pin;
            while let Some(fanin_arc) =
                graph.fanin[at].iter().max_by_key(|fanin_arc| latest(fanin_arc))
            {
                drawing.arc(fanin_arc.arc, MinMax::Setup, true);
                at = fanin_arc.from;
            }
            graph
                .launches_into(at)
                .for_each(|fanin_arc| drawing.arc(fanin_arc.arc, MinMax::Setup, true));
        }
        // By the longest path through the pin; then comes the delay from there on.
        let mut waiting: BinaryHeap<_> =
            pins.iter().map(|&pin| (arrival(pin), Time::ZERO, pin)).collect();
        let mut seen = FxHashSet::default();
        while let Some((_, onward, pin)) = waiting.pop() {
            if !seen.insert(pin) {
                continue;
            }
            drawing.node(pin, MinMax::Setup, false);
            for fanin_arc in &graph.fanin[pin] {
                let further = onward + delay(timer, fanin_arc.arc, MinMax::Setup);
                waiting.push((onward + latest(fanin_arc), further, fanin_arc.from));
            }
            graph
                .launches_into(pin)
                .for_each(|fanin_arc| drawing.arc(fanin_arc.arc, MinMax::Setup, false));
        }
        let mut drawn: Vec<PinId> = drawing.nodes.keys().copied().collect();
        drawn.sort();
        for fanin_arc in drawn.iter().flat_map(|&pin| &graph.fanin[pin]) {
            drawing.arc(fanin_arc.arc, MinMax::Setup, false);
        }
        drawing.with_caption(&format!(
            "The fan-in cone of {}, latest path in red.",
            counted(pins.len(), "pin")
        ))
    }

    /// The paths, and the other inputs of the cells on them.
    pub fn of_paths(timer: &'p Timer, paths: &[Path]) -> Self {
        let mut drawing = Self::new(timer);
        let steps = || {
            paths.iter().flat_map(|path| path.all_steps().map(|step| (step, path.required.min_max)))
        };
        steps().for_each(|(step, min_max)| drawing.arc(step.arc, min_max, true));
        for (step, min_max) in steps() {
            let pin = timer.circuit().arcs[step.arc].to;
            timer.graph().fanin[pin]
                .iter()
                .for_each(|fanin_arc| drawing.arc(fanin_arc.arc, min_max, false));
        }
        drawing.with_caption(&format!("{} in red, with side inputs.", counted(paths.len(), "path")))
    }

    fn with_caption(mut self, subject: &str) -> Self {
        let design = printable(&self.timer.circuit().netlist.name);
        let mut label =
            format!("{design}\n{subject}\nTimes are in ns, since the launching edge.\n");
        if self.timer.constraints().clocks.iter().any(|clock| !clock.has_period) {
            label += "A clock that was given no period runs at its minimum.\n";
        }
        if let Some(warning) = self.left_out() {
            label += &format!("Incomplete: {warning}.\n");
        }
        self.graph.add_node(Item { label, marked: false, is_wire: false });
        self
    }

    /// What the limit on its size kept out of the drawing.
    pub fn left_out(&self) -> Option<String> {
        let more = self.refused.len();
        (more > 0)
            .then(|| format!("the graph has the first {MOST_PINS} pins and leaves out {more}"))
    }

    fn node(&mut self, pin: PinId, min_max: MinMax, marked: bool) -> Option<NodeIndex> {
        if let Some(&known) = self.nodes.get(&pin) {
            return Some(known);
        }
        if self.nodes.len() == MOST_PINS {
            self.refused.insert(pin);
            return None;
        }
        let (when, check) =
            if min_max == MinMax::Setup { ("late", "setup") } else { ("early", "hold") };
        let arrival =
            self.timer.arrival(pin, min_max).map(|time| format!("{when} {}", ns(time.ns())));
        let slack =
            self.slacks.slack(pin, min_max).map(|time| format!("{check} slack {}", ns(time.ns())));
        let times: Vec<String> = arrival.into_iter().chain(slack).collect();
        let name = self.timer.circuit().netlist.pin_name(pin);
        let label =
            format!("{}\n{}", printable(&name), times.join(", ")).trim_end().to_owned() + "\n";
        let node = self.graph.add_node(Item { label, marked, is_wire: false });
        self.nodes.insert(pin, node);
        Some(node)
    }

    fn arc(&mut self, id: ArcId, min_max: MinMax, marked: bool) {
        let arc = self.timer.circuit().arcs[id];
        let [Some(from), Some(to)] = [arc.from, arc.to].map(|pin| self.node(pin, min_max, marked))
        else {
            return;
        };
        if self.arcs.insert(id) {
            let label = ns(delay(self.timer, id, min_max).ns());
            self.graph.add_edge(
                from,
                to,
                Item { label, marked, is_wire: arc.kind == ArcKind::Wire },
            );
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let colour = |item: &Item| if item.marked { "color=red3 penwidth=2 " } else { "" };
        let edge = |_, edge: EdgeReference<'_, Item>| {
            let style = if edge.weight().is_wire { "style=dashed " } else { "" };
            format!("{}{style}", colour(edge.weight()))
        };
        let caption = NodeIndex::new(self.graph.node_count() - 1);
        let node = |_, (index, item): (NodeIndex, &Item)| {
            if index == caption { "shape=note " } else { colour(item) }.to_owned()
        };
        writeln!(out, "digraph timing {{")?;
        writeln!(out, "    node [shape=box color=gray50 fontname=Helvetica fontsize=10]")?;
        writeln!(out, "    edge [color=gray50 fontname=Helvetica fontsize=9]")?;
        let content =
            Dot::with_attr_getters(&self.graph, &[Config::GraphContentOnly], &edge, &node);
        writeln!(out, "{content}}}")
    }
}

/// The worse of an arc's transitions.
fn delay(timer: &Timer, arc: ArcId, min_max: MinMax) -> Time {
    let [rise, fall] = Edge::BOTH.map(|edge| timer.delay(arc, edge));
    min_max.corner(rise.union(fall))
}
