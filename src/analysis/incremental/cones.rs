//! Pushes edits forward through their fan-out cones. Nodes are in topological order, so a bit set of
//! the waiting ones serves as the queue.

use super::totals::Totals;
use crate::analysis::checks::Pass;
use crate::analysis::propagate::NodeId;
use crate::constraints::MinMax;
use crate::graph::{ArcId, PinId};
use crate::id::{Id, IdVec, Lists};

pub struct Cones {
    fanout: Lists<NodeId, NodeId>,
    /// The nodes that each load's wire is folded into.
    after_load: Lists<PinId, NodeId>,
    /// The endpoints whose arrivals each node stores.
    endpoints: Lists<NodeId, PinId>,
    carries_clock: IdVec<PinId, bool>,
    /// The nodes before endpoints whose CRPR credit depends on the startpoint. A path that is not the
    /// latest there can still be the worst, so an edit goes on even where it changes no arrival.
    hides_worse_paths: Option<IdVec<NodeId, bool>>,
    waiting: Vec<u64>,
}

impl Cones {
    pub fn new(pass: &Pass) -> Self {
        let (schedule, pins) = (&*pass.arrivals.schedule, pass.graph().order.len());
        let nodes = schedule.nodes.len();
        let edges =
            schedule.nodes.ids().flat_map(|to| schedule.fanin[to].iter().map(move |it| (it, to)));
        let from_loads = edges.clone().filter(|(edge, _)| edge.from.wire.is_some());
        let mut ends: Vec<_> = pass.endpoints().iter().map(|end| end.pin).collect();
        ends.dedup();
        let mut carries_clock = IdVec::filled(false, pins);
        pass.clocks
            .arrivals
            .iter()
            .filter_map(|it| it.pin)
            .for_each(|pin| carries_clock[pin] = true);
        Self {
            fanout: Lists::group(nodes, edges.map(|(edge, to)| (edge.from.node, to))),
            after_load: Lists::group(pins, from_loads.map(|(edge, to)| (edge.arc.from, to))),
            endpoints: Lists::group(
                nodes,
                ends.iter().map(|&pin| (schedule.pin_node(pin).node, pin)),
            ),
            carries_clock,
            hides_worse_paths: None,
            waiting: vec![0; nodes.div_ceil(64)],
        }
    }

    pub fn carries_clock(&self, pin: PinId) -> bool {
        self.carries_clock[pin]
    }

    pub fn forget_credits(&mut self) {
        self.hides_worse_paths = None;
    }

    pub fn update(&mut self, pass: &mut Pass, edited: &[ArcId], totals: &mut Totals) {
        let hides_worse_paths =
            &*self.hides_worse_paths.get_or_insert_with(|| before_varied_credits(pass));
        let (waiting, mut word) = (&mut self.waiting, usize::MAX);
        let wait = |waiting: &mut [u64], node: NodeId| {
            waiting[node.index() / 64] |= 1 << (node.index() % 64)
        };
        for &arc in edited {
            let pin = pass.circuit().arcs[arc].to;
            let here = pass.arrivals.schedule.pin_node(pin);
            totals.mark(pin);
            for &node in if here.wire.is_some() {
                &self.after_load[pin]
            } else {
                std::slice::from_ref(&here.node)
            } {
                pass.arrivals.read_delays(node);
                wait(waiting, node);
                word = word.min(node.index() / 64);
            }
        }
        pass.arrivals.update(|last| {
            if let Some((node, _)) =
                last.filter(|&(node, changed)| changed || hides_worse_paths[node])
            {
                self.fanout[node].iter().for_each(|&next| wait(waiting, next));
                self.endpoints[node].iter().for_each(|&pin| totals.mark(pin));
            }
            word += waiting.get(word..)?.iter().position(|&bits| bits != 0)?;
            let bit = waiting[word].trailing_zeros() as usize;
            waiting[word] &= waiting[word] - 1;
            Some(NodeId::new(64 * word + bit))
        });
    }
}

fn before_varied_credits(pass: &Pass) -> IdVec<NodeId, bool> {
    let varied = pass.endpoints().iter().filter(|end| {
        let mut varies = false;
        pass.path_ends(&MinMax::BOTH, end, |path_end| {
            let (least, most) = pass.crpr_range(path_end);
            varies |= least != most;
        });
        varies
    });
    pass.arrivals.schedule.cone_of(varied.map(|end| end.pin))
}
