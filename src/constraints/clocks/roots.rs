//! Finds where a design's clocks start, from the pins that expect one.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Tracer;
use crate::graph::{ArcKind, CellRole, Direction, PinId, PinRole};

/// Which logic a trace passes through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TraceRule {
    /// Logic of several inputs passes on the clocks known elsewhere, or else is a root itself.
    KnownClocks,
    /// As in VPR, every input of a LUT may be a clock.
    EveryLutInput,
}

type Inputs = SmallVec<[PinId; 2]>;

/// The pins behind the clock pins, each after its inputs unless a loop prevents it.
struct Cone<'t, 'a> {
    tracer: &'t Tracer<'a>,
    rule: TraceRule,
    input_ports: FxHashSet<PinId>,
    pins: Vec<(PinId, Inputs)>,
}

/// The pins where clocks start, in order.
pub fn find_roots(tracer: &Tracer, rule: TraceRule) -> Vec<PinId> {
    let circuit = tracer.circuit;
    let input_ports = circuit.netlist.ports_of(Direction::Input).map(|port| port.pin).collect();
    let mut cone = Cone { tracer, rule, input_ports, pins: Vec::new() };
    // Starting one wire back keeps the registers themselves out of the cone.
    let loads = tracer.clock_loads().chain(circuit.managed_clocks.iter().map(|it| it.input));
    let mut starts: Vec<_> = loads.flat_map(|load| cone.drivers(load)).collect();
    starts.dedup();
    starts.sort_unstable();
    starts.dedup();
    cone.fill(&starts);
    let heads = cone.heads();
    let mut roots = match rule {
        TraceRule::KnownClocks => cone.first_clocks(&starts, &heads),
        TraceRule::EveryLutInput => {
            let leaves = cone.pins.iter().filter(|(pin, it)| it.is_empty() && heads[pin].is_some());
            let pins = circuit.netlist.pins.iter_ids();
            let makers = pins.filter(|(_, it)| it.role == PinRole::ClockDriver && it.net.is_some());
            leaves.map(|&(pin, _)| pin).chain(makers.map(|(pin, _)| pin)).collect()
        }
    };
    roots.sort_unstable();
    roots.dedup();
    roots
}

impl Cone<'_, '_> {
    fn drivers(&self, load: PinId) -> Inputs {
        let arcs = self.tracer.arcs_into(load).map(|arc| &self.tracer.circuit.arcs[arc]);
        arcs.map(|arc| arc.from).collect()
    }

    /// The pins that a trace goes on to. None for a port, a clock driver or a register.
    fn inputs(&self, pin: PinId) -> Inputs {
        let circuit = self.tracer.circuit;
        let kinds = || self.tracer.arcs_into(pin).map(|arc| circuit.arcs[arc].kind);
        if self.input_ports.contains(&pin)
            || self.tracer.starts_clock(pin)
            || kinds().any(|kind| matches!(kind, ArcKind::Launch(_)))
        {
            return Inputs::new();
        }
        let mut inputs = self.drivers(pin);
        let role = |pin: PinId| circuit.netlist.pins[pin].role;
        inputs.retain(|input| role(*input).drives() || !self.drivers(*input).is_empty());
        let is_black_box = self.rule == TraceRule::EveryLutInput
            && kinds().any(|kind| kind != ArcKind::Wire)
            && circuit.netlist.cell_of(pin).is_some_and(|cell| cell.role == CellRole::Other);
        if is_black_box || inputs.iter().any(|&input| role(input) == PinRole::ClockLoad) {
            inputs.retain(|input| role(*input) == PinRole::ClockLoad);
        }
        inputs
    }

    fn fill(&mut self, starts: &[PinId]) {
        let mut seen = FxHashSet::default();
        // A pin is pushed to be opened, then again with its inputs, to be listed after them.
        let mut pending: Vec<_> = starts.iter().map(|&pin| (pin, None)).collect();
        while let Some((pin, inputs)) = pending.pop() {
            if let Some(inputs) = inputs {
                self.pins.push((pin, inputs));
            } else if seen.insert(pin) {
                let inputs = self.inputs(pin);
                pending.push((pin, Some(inputs.clone())));
                pending.extend(inputs.into_iter().map(|input| (input, None)));
            }
        }
    }

    /// Each pin's head: the furthest pin upstream that alone decides its value. `None` for a constant.
    fn heads(&self) -> FxHashMap<PinId, Option<PinId>> {
        let circuit = self.tracer.circuit;
        let tied = circuit.functions.iter().filter(|it| it.inputs.is_empty()).map(|it| it.output);
        let constants = circuit.constants.iter().copied().chain(tied);
        let mut heads: FxHashMap<_, _> = constants.map(|pin| (pin, None)).collect();
        for (pin, inputs) in &self.pins {
            // An input with no head yet closes a loop, which is a source of its own.
            let mut behind =
                inputs.iter().filter_map(|it| heads.get(it).copied().unwrap_or(Some(*it)));
            let head = match behind.next() {
                Some(first) if behind.all(|other| other == first) => Some(first),
                Some(_) => Some(*pin),
                None => {
                    (inputs.is_empty() && circuit.netlist.pins[*pin].role.drives()).then_some(*pin)
                }
            };
            heads.entry(*pin).or_insert(head);
        }
        heads
    }

    /// The heads of the clock pins, except those that have another clock upstream.
    fn first_clocks(
        &self,
        starts: &[PinId],
        heads: &FxHashMap<PinId, Option<PinId>>,
    ) -> Vec<PinId> {
        let wanted: FxHashSet<PinId> = starts.iter().filter_map(|start| heads[start]).collect();
        let (mut clocked, mut roots) = (FxHashSet::default(), Vec::new());
        for (pin, inputs) in &self.pins {
            if inputs.iter().any(|input| clocked.contains(input)) {
                clocked.insert(*pin);
            } else if wanted.contains(pin)
                || (self.tracer.starts_clock(*pin) && heads[pin].is_some())
            {
                clocked.insert(*pin);
                roots.push(*pin);
            }
        }
        roots
    }
}
