//! The timing graph: the circuit's arcs, cut at registers and loops, with its pins in topological order.
//!
//! Pins keep their ids and only fan-in is stored: every pass pulls from a pin's inputs, and the
//! depth-first order keeps those close.

use rustc_hash::FxHashMap;

use super::{ArcId, ArcKind, Circuit, PinId, Sense, TimingArc, loops};
use crate::id::{Id, IdVec, Lists};

/// An arc in the fan-in of a pin.
#[derive(Clone, Copy, Debug)]
pub struct FaninArc {
    pub from: PinId,
    pub arc: ArcId,
    pub kind: ArcKind,
}

impl FaninArc {
    /// Which transitions the arc joins. A launch arc joins its clock edge to both.
    #[inline]
    pub fn sense(&self) -> Sense {
        match self.kind {
            ArcKind::Wire => Sense::Positive,
            ArcKind::Logic(sense) | ArcKind::Transparent(sense) => sense,
            ArcKind::Launch(edge) => Sense::Only { input: edge, output: None },
        }
    }
}

/// Pins that all reach each other through logic, and the arcs cut to put them in order.
#[derive(Clone, Debug)]
pub struct Loop {
    pub pins: Vec<PinId>,
    pub cuts: Vec<ArcId>,
}

pub struct TimingGraph {
    /// Wire and logic arcs, less those cut or disabled.
    pub fanin: Lists<PinId, FaninArc>,
    /// Every pin, each after all of its fan-in.
    pub order: Vec<PinId>,
    /// Launch and transparent arcs, sorted by the pin where they end.
    register_arcs: Vec<(PinId, FaninArc)>,
    pub loops: Vec<Loop>,
}

impl TimingGraph {
    /// `changes` removes arcs (`None`) or makes them logic of the given sense, before loops are
    /// looked for.
    pub fn new(
        pins: usize,
        arcs: &IdVec<ArcId, TimingArc>,
        changes: &FxHashMap<ArcId, Option<Sense>>,
    ) -> Self {
        let kinds = &if changes.is_empty() { Vec::new() } else { changed_kinds(arcs, changes) };
        let fanin_arcs = arcs.iter_ids().filter_map(move |(id, arc)| {
            let kind = kinds.get(id.index()).copied().unwrap_or(Some(arc.kind))?;
            Some((arc.to, FaninArc { from: arc.from, arc: id, kind }))
        });
        let is_logic =
            |fanin_arc: &FaninArc| matches!(fanin_arc.kind, ArcKind::Wire | ArcKind::Logic(_));
        let logic = fanin_arcs.clone().filter(|(_, fanin_arc)| is_logic(fanin_arc));
        let mut register_arcs: Vec<_> =
            fanin_arcs.filter(|(_, fanin_arc)| !is_logic(fanin_arc)).collect();
        register_arcs.sort_by_key(|&(to, _)| to);

        let fanin = Lists::group(pins, logic.clone());
        if let Some(order) = topological_order(&fanin, pins) {
            return Self { fanin, order, register_arcs, loops: Vec::new() };
        }
        let loops = loops::find(pins, logic.clone());
        let mut is_cut = IdVec::filled(false, arcs.len());
        loops.iter().flat_map(|found| &found.cuts).for_each(|&arc| is_cut[arc] = true);
        let fanin = Lists::group(pins, logic.filter(|(_, fanin_arc)| !is_cut[fanin_arc.arc]));
        let order = topological_order(&fanin, pins).expect("every loop was cut");
        Self { fanin, order, register_arcs, loops }
    }

    /// A loop through an input that a LUT ignores is no loop, so that arc is removed. Outside loops, such
    /// arcs stay. `changes` are those that the graph was made with.
    pub fn without_false_loops(
        self,
        circuit: &Circuit,
        changes: &FxHashMap<ArcId, Option<Sense>>,
    ) -> Self {
        if self.loops.is_empty() {
            return self;
        }
        let ignored = loops::ignored_arcs(&self.loops, circuit);
        if ignored.is_empty() {
            return self;
        }
        let mut changes = changes.clone();
        changes.extend(ignored.into_iter().map(|arc| (arc, None)));
        Self::new(self.order.len(), &circuit.arcs, &changes)
    }

    /// Every launch arc, with the register output where it ends.
    pub fn launches(&self) -> impl Iterator<Item = (PinId, FaninArc)> {
        self.register_arcs.iter().copied().filter(|(_, fanin_arc)| is_launch(fanin_arc))
    }

    pub fn launches_into(&self, pin: PinId) -> impl Iterator<Item = FaninArc> {
        let first = self.register_arcs.partition_point(|&(to, _)| to < pin);
        let here = self.register_arcs[first..].iter().take_while(move |&&(to, _)| to == pin);
        here.map(|&(_, fanin_arc)| fanin_arc).filter(is_launch)
    }

    /// Every latch's data-to-output arc, with that output.
    pub fn transparent(&self) -> impl Iterator<Item = (PinId, FaninArc)> {
        self.register_arcs.iter().copied().filter(|(_, fanin_arc)| !is_launch(fanin_arc))
    }

    /// For each pin, whether it is one of `targets` or leads to one.
    pub fn cone_of(&self, targets: impl IntoIterator<Item = PinId>) -> IdVec<PinId, bool> {
        let mut inside = IdVec::filled(false, self.order.len());
        targets.into_iter().for_each(|pin| inside[pin] = true);
        for &pin in self.order.iter().rev() {
            if inside[pin] {
                self.fanin[pin].iter().for_each(|fanin_arc| inside[fanin_arc.from] = true);
            }
        }
        inside
    }
}

/// Each arc's kind, or `None` where it is removed.
fn changed_kinds(
    arcs: &IdVec<ArcId, TimingArc>,
    changes: &FxHashMap<ArcId, Option<Sense>>,
) -> Vec<Option<ArcKind>> {
    let mut kinds: Vec<_> = arcs.iter().map(|arc| Some(arc.kind)).collect();
    for (&arc, change) in changes {
        kinds[arc.index()] = change.map(|sense| match arcs[arc].kind {
            ArcKind::Logic(_) | ArcKind::Transparent(_) => ArcKind::Logic(sense),
            kind => kind,
        });
    }
    kinds
}

fn is_launch(fanin_arc: &FaninArc) -> bool {
    matches!(fanin_arc.kind, ArcKind::Launch(_))
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

/// Depth-first post-order over fan-in; `None` if there is a loop.
fn topological_order(fanin: &Lists<PinId, FaninArc>, pins: usize) -> Option<Vec<PinId>> {
    let mut visits: IdVec<PinId, Visit> = IdVec::filled(Visit::New, pins);
    let mut order = Vec::with_capacity(pins);
    let mut stack = Vec::new();
    for root in visits.ids() {
        if visits[root] != Visit::New {
            continue;
        }
        visits[root] = Visit::Open;
        let (mut pin, mut fanin_arcs) = (root, fanin[root].iter());
        loop {
            match fanin_arcs.find(|fanin_arc| visits[fanin_arc.from] != Visit::Done) {
                Some(fanin_arc) if visits[fanin_arc.from] == Visit::Open => return None,
                Some(fanin_arc) => {
                    visits[fanin_arc.from] = Visit::Open;
                    stack.push((pin, fanin_arcs));
                    (pin, fanin_arcs) = (fanin_arc.from, fanin[fanin_arc.from].iter());
                }
                None => {
                    visits[pin] = Visit::Done;
                    order.push(pin);
                    let Some(outer) = stack.pop() else { break };
                    (pin, fanin_arcs) = outer;
                }
            }
        }
    }
    Some(order)
}
