//! Propagates slews in topological order, and calculates each arc's delay on the way. A driver's
//! slews follow from its cell's input slews and its load, and then travel over its wires.

use std::hint::black_box;

use rustc_hash::FxHashMap;

use super::capacitances::Capacitances;
use super::corners::{EARLY, LATE, PerCorner, clamped_time, per_corner, worse, worst_of};
use super::drives_and_loads::{DrivesAndLoads, driving_timings};
use super::inputs::CalcInputs;
use super::lookups::Lookup;
use super::wire_models::{Load, WireSource};
use crate::flows::gates::elaborate::TypePinId;
use crate::flows::gates::liberty::templates::{
    applies, is_uncovered, passes, timing_kind, timings_between,
};
use crate::graph::{ArcId, ArcKind, Circuit, PinId, PinRole, TimingArc};
use crate::id::{Id, IdVec, Lists};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

pub struct SlewPropagation<'a> {
    inputs: &'a CalcInputs,
    pub circuit: &'a mut Circuit,
    drives: DrivesAndLoads<'a>,
    capacitances: Capacitances<'a>,
    arcs_in: &'a Lists<PinId, ArcId>,
    lookups: FxHashMap<(TypePinId, TypePinId, ArcKind), Vec<Lookup<'a>>>,
    /// The slew at the end of each extracted wire.
    wire_slews: IdVec<ArcId, Option<PerCorner>>,
    /// The pins that an ideal clock reaches.
    ideal: IdVec<PinId, bool>,
    /// Its slews there, unless they are zero.
    ideal_slews: FxHashMap<PinId, PerCorner>,
    /// Delays are added to the circuit's only once, when the slews are final.
    pub is_last_round: bool,
    pub slews: IdVec<PinId, PerCorner>,
    /// The late load of each driver.
    pub loads: IdVec<PinId, Option<RiseFall<f32>>>,
}

impl<'a> SlewPropagation<'a> {
    pub fn new(
        inputs: &'a CalcInputs,
        circuit: &'a mut Circuit,
        drives: DrivesAndLoads<'a>,
        arcs_in: &'a Lists<PinId, ArcId>,
        capacitances: Capacitances<'a>,
        slews: IdVec<PinId, PerCorner>,
    ) -> Self {
        let pins = circuit.netlist.pins.len();
        let is_extracted = matches!(inputs.wire_source, WireSource::Extracted(..));
        let wires = if is_extracted { circuit.arcs.len() } else { 0 };
        Self {
            capacitances,
            inputs,
            circuit,
            drives,
            arcs_in,
            lookups: FxHashMap::default(),
            wire_slews: IdVec::filled(None, wires),
            ideal: IdVec::filled(false, pins),
            ideal_slews: FxHashMap::default(),
            is_last_round: false,
            slews,
            loads: IdVec::filled(None, pins),
        }
    }

    /// Loads what these pins will need into the cache, with `visit` to follow.
    pub fn prefetch(&self, pins: &[PinId]) {
        let (circuit, inputs) = (&*self.circuit, self.inputs);
        let mut arcs = Vec::with_capacity(4 * pins.len());
        for &pin in pins {
            black_box((circuit.netlist.pins[pin].role, inputs.pins.type_pin(pin)));
            black_box((self.slews[pin].rise[EARLY], self.arcs_in[pin].len()));
        }
        pins.iter().for_each(|&pin| arcs.extend_from_slice(&self.arcs_in[pin]));
        for &arc in &arcs {
            black_box((circuit.arcs[arc].from, inputs.fixed.arcs[arc.index()]));
            black_box(Edge::BOTH.map(|edge| circuit.delays.get(arc, edge).late));
        }
        for &arc in &arcs {
            black_box(self.slews[circuit.arcs[arc].from].rise[EARLY]);
        }
    }

    /// Calculates a pin's slews and the delays of the arcs to it, after those of its fan-in.
    pub fn visit(&mut self, pin: PinId) {
        let has_ideal_clocks = !self.drives.clock_sources.is_empty();
        let ideal_slews = if has_ideal_clocks { self.follow_ideal_clock(pin) } else { None };
        match (self.circuit.netlist.pins[pin].role, ideal_slews) {
            (PinRole::ClockLoad, Some(slews)) => self.slews[pin] = slews,
            (PinRole::Load | PinRole::ClockLoad, _) => self.slews[pin] = self.arriving(pin),
            (PinRole::Driver | PinRole::ClockDriver, _) => self.drive(pin),
        }
        if let Some(&slews) = self.drives.ideal_pins.get(&pin).filter(|_| ideal_slews.is_none()) {
            self.slews[pin] = slews;
        }
    }

    /// Notes whether an ideal clock reaches the pin, and if so returns its slews.
    fn follow_ideal_clock(&mut self, pin: PinId) -> Option<PerCorner> {
        let arcs = self.arcs_in[pin].iter().map(|&arc| self.circuit.arcs[arc]);
        let brings = |arc: &TimingArc| {
            matches!(arc.kind, ArcKind::Wire | ArcKind::Logic(_)) && self.ideal[arc.from]
        };
        let of = |arc: TimingArc| self.ideal_slews.get(&arc.from).copied().unwrap_or_default();
        let own = self.drives.clock_sources.get(&pin).copied();
        let slews = own.unwrap_or_else(|| arcs.filter(brings).map(of).reduce(worst_of))?;
        self.ideal[pin] = true;
        if slews != PerCorner::default() {
            self.ideal_slews.insert(pin, slews);
        }
        Some(slews)
    }

    /// The worst slews that the wires bring to a load pin.
    #[inline]
    pub fn arriving(&self, sink: PinId) -> PerCorner {
        let (wires, blocked) = (&self.arcs_in[sink], &self.drives.blocked_arcs);
        // A three-state driver that is off does not affect the bus's slew.
        let slews =
            wires.iter().filter(|wire| wires.len() == 1 || !blocked.contains(wire)).map(|&wire| {
                let wire_slews = self.wire_slews.get(wire.index()).copied().flatten();
                wire_slews.unwrap_or_else(|| self.slews[self.circuit.arcs[wire].from])
            });
        slews.reduce(worst_of).unwrap_or_default()
    }

    fn drive(&mut self, driver: PinId) {
        let (inputs, pin) = (self.inputs, self.circuit.netlist.pins[driver]);
        let mut loads = self.loads_of(driver);
        let resistance = self.drives.wire_resistances.get(&driver).copied();
        if self.drives.ideal_pins.contains_key(&driver) {
            loads = per_corner(|_, _| Load::lumped(0.0));
        } else if resistance.is_some() {
            loads = per_corner(|edge, corner| Load::lumped(loads[edge][corner].capacitance));
        }
        self.loads[driver] = Some(RiseFall::from_fn(|edge| loads[edge][LATE].capacitance as f32));
        let (mut extra, slews) = match pin.cell {
            Some(_) => (PerCorner::default(), self.drive_cell_output(driver, &loads)),
            None => self.drive_port(driver, &loads),
        };
        self.slews[driver] = slews;
        if let Some(resistance) = resistance {
            extra = per_corner(|edge, corner| {
                extra[edge][corner] + resistance[edge][corner] * loads[edge][corner].capacitance
            });
        }
        let network = inputs.wire_source.network(driver);
        let has_delay = network.is_some() || extra != PerCorner::default();
        let Some(net) = pin.net.filter(|_| has_delay) else { return };
        for &sink in &inputs.nets.loads[net] {
            let mut wires = self.arcs_in[sink].iter();
            let Some(&wire) = wires.find(|&&wire| self.circuit.arcs[wire].from == driver) else {
                continue;
            };
            let node = network.and_then(|(_, network)| network.node_of(sink)).unwrap_or(0);
            let at_sink =
                per_corner(|edge, corner| loads[edge][corner].at_sink(node, slews[edge][corner]));
            let delay = per_corner(|edge, corner| at_sink[edge][corner].0 + extra[edge][corner]);
            self.add_delay(wire, delay);
            if network.is_some() {
                self.wire_slews[wire] = Some(per_corner(|edge, corner| at_sink[edge][corner].1));
            }
        }
    }

    #[inline]
    fn add_delay(&mut self, arc: ArcId, delay: PerCorner) {
        if self.is_last_round {
            let fixed = self.inputs.fixed.arcs[arc.index()];
            let total = RiseFall::from_fn(|edge| {
                let time = |corner: usize| {
                    if fixed[edge] { Time::ZERO } else { clamped_time(delay[edge][corner]) }
                };
                self.circuit.delays.get(arc, edge) + EarlyLate::new(time(EARLY), time(LATE))
            });
            self.circuit.delays.set(arc, total);
        }
    }

    fn loads_of(&self, driver: PinId) -> PerCorner<Load> {
        let (inputs, net) = (self.inputs, self.circuit.netlist.pins[driver].net);
        if let (Some((model, network)), Some(net), Some(library)) =
            (inputs.wire_source.network(driver), net, inputs.libraries.first())
        {
            let pins = inputs.nets.drivers[net].iter().chain(&inputs.nets.loads[net]);
            let pins: Vec<_> = pins
                .map(|&pin| (network.node_of(pin).unwrap_or(0), self.capacitances.of_pin(pin)))
                .collect();
            return per_corner(|edge, corner| {
                if self.capacitances.is_stated(net, edge, corner) {
                    return Load::lumped(self.capacitances.of_net(net)[edge][corner]);
                }
                let mut tree = network.tree(corner);
                pins.iter().for_each(|(node, pin)| tree.add_capacitance(*node, pin[edge][corner]));
                Load::of_tree(&tree, model, library.thresholds)
            });
        }
        let total = net
            .map_or_else(|| self.capacitances.of_pin(driver), |net| self.capacitances.of_net(net));
        per_corner(|edge, corner| Load::lumped(total[edge][corner]))
    }

    /// Sets the delays of the arcs to a cell's output, and returns its slews.
    fn drive_cell_output(&mut self, driver: PinId, loads: &PerCorner<Load>) -> PerCorner {
        let (inputs, mut slews) = (self.inputs, WorstCase::NONE);
        let Some((model, to)) = inputs.pins.model_of(self.circuit, driver) else {
            return PerCorner::default();
        };
        let DrivesAndLoads { constants, conditions, .. } = self.drives;
        let known = inputs.pins.cell_constants(self.circuit, driver, constants);
        for &id in &self.arcs_in[driver] {
            let (arc, mut delays) = (self.circuit.arcs[id], WorstCase::NONE);
            let (input_slews, switches) = (self.slews[arc.from], self.can_switch(arc.from, driver));
            let key = (inputs.pins.type_pin(arc.from), inputs.pins.type_pin(driver), arc.kind);
            let lookups = self.lookups.entry(key).or_insert_with(|| {
                let from = to + key.0.index() - key.1.index();
                let kind = timing_kind(arc.kind);
                let mut all = Lookup::all(model, &|cell| {
                    timings_between(cell, from, to).filter(|it| it.kind == kind).collect()
                });
                all.retain(|lookup| passes(arc.kind, lookup.input, lookup.output));
                all
            });
            let (sdf_conditions, mut uncovered) =
                (conditions.partly_annotated((arc.from, driver)), WorstCase::NONE);
            for lookup in &*lookups {
                if lookup.is_conditional && !constants.is_empty() {
                    let all = timings_between(model.at(lookup.corner), lookup.timing.related, to);
                    if !applies(lookup.timing, lookup.output, all, known) {
                        continue;
                    }
                }
                let (delay, slew) = loads[lookup.output][lookup.corner]
                    .drive(lookup, input_slews[lookup.input][lookup.corner]);
                delays.keep(lookup, delay);
                if sdf_conditions.is_some_and(|it| is_uncovered(lookup.timing, it)) {
                    uncovered.keep(lookup, delay);
                }
                if switches {
                    slews.keep(lookup, slew);
                }
            }
            self.add_delay(id, delays.filled());
            if sdf_conditions.is_some() {
                self.widen_delay(id, &uncovered);
            }
        }
        slews.filled()
    }

    /// Widens an SDF's delay to cover the timing groups that its conditions leave out.
    fn widen_delay(&mut self, arc: ArcId, tables: &WorstCase) {
        let widened = RiseFall::from_fn(|edge| {
            let (delay, [early, late]) = (self.circuit.delays.get(arc, edge), tables.0[edge]);
            let is_annotated = self.is_last_round && self.inputs.fixed.arcs[arc.index()][edge];
            let covering = || EarlyLate::new(clamped_time(early), clamped_time(late));
            if is_annotated { delay.union(covering()) } else { delay }
        });
        self.circuit.delays.set(arc, widened);
    }

    /// Whether any arc between the pins is unblocked. As in other timers, a path that a constant
    /// only makes unate still affects both slews.
    #[inline]
    fn can_switch(&self, from: PinId, to: PinId) -> bool {
        let blocked = &self.drives.blocked_arcs;
        let mut arcs = self.arcs_in[to].iter().filter(|&&arc| self.circuit.arcs[arc].from == from);
        blocked.is_empty() || arcs.any(|arc| !blocked.contains(arc))
    }

    /// An input port's extra delay, which is what the load adds to its driver's, and its slews. A
    /// driving cell outranks a drive resistance, and that an input transition.
    fn drive_port(&self, port: PinId, loads: &PerCorner<Load>) -> (PerCorner, PerCorner) {
        let of_port =
            |all: &FxHashMap<PinId, PerCorner>| all.get(&port).copied().unwrap_or_default();
        let (resistance, stated) =
            (of_port(&self.drives.drive_resistances), of_port(&self.drives.input_slews));
        let mut both = per_corner(|edge, corner| {
            let delay = resistance[edge][corner] * loads[edge][corner].capacitance;
            (delay, if resistance[edge][corner] > 0.0 { delay } else { stated[edge][corner] })
        });
        for (driver, model, pin) in self.drives.driving_cells.get(&port).into_iter().flatten() {
            let (mut extra, mut slews) = (WorstCase::NONE, WorstCase::NONE);
            for lookup in &Lookup::all(model, &|cell| driving_timings(driver, cell, *pin).collect())
            {
                let input = driver.input_slew[lookup.input].ns();
                let (delay, slew) = loads[lookup.output][lookup.corner].drive(lookup, input);
                extra.keep(lookup, delay - lookup.at(input, 0.0).0);
                slews.keep(lookup, slew);
            }
            let (extra, slews) = (extra.filled(), slews.filled());
            both = per_corner(|edge, corner| match driver.factor.at(edge, corner) {
                Some(factor) => (factor * extra[edge][corner], factor * slews[edge][corner]),
                None => both[edge][corner],
            });
        }
        (
            per_corner(|edge, corner| both[edge][corner].0),
            per_corner(|edge, corner| both[edge][corner].1),
        )
    }
}

/// The worst of several look-ups, for each transition and corner. Infinite until there is one.
struct WorstCase(PerCorner);

impl WorstCase {
    const NONE: Self = Self(RiseFall::both([f64::INFINITY, f64::NEG_INFINITY]));

    #[inline]
    fn keep(&mut self, lookup: &Lookup, value: f64) {
        let known = &mut self.0[lookup.output][lookup.corner];
        *known = worse(*known, value, lookup.corner);
    }

    /// The values. One that had no table takes the other corner's, or else the other transition's.
    #[inline]
    fn filled(&self) -> PerCorner {
        let known = |edge: Edge, corner: usize| {
            [corner, 1 - corner].into_iter().map(|it| self.0[edge][it]).find(|it| it.is_finite())
        };
        per_corner(|edge, corner| {
            known(edge, corner).or_else(|| known(edge.opposite(), corner)).unwrap_or(0.0)
        })
    }
}

/// The pins in topological order, ignoring one arc of each loop, and whether there is a loop.
pub fn pins_in_order(circuit: &Circuit, arcs_in: &Lists<PinId, ArcId>) -> (Vec<PinId>, bool) {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Open,
        Done,
    }
    let pins = &circuit.netlist.pins;
    let mut visits: IdVec<PinId, _> = IdVec::filled(Visit::New, pins.len());
    let (mut order, mut stack, mut has_loop) = (Vec::new(), Vec::new(), false);
    for start in pins.ids() {
        if visits[start] == Visit::New {
            visits[start] = Visit::Open;
            stack.push((start, arcs_in[start].iter()));
        }
        while let Some((pin, arcs)) = stack.last_mut() {
            match arcs.next().map(|&arc| circuit.arcs[arc].from) {
                Some(from) if visits[from] == Visit::New => {
                    visits[from] = Visit::Open;
                    stack.push((from, arcs_in[from].iter()));
                }
                Some(from) => has_loop |= visits[from] == Visit::Open,
                None => {
                    visits[*pin] = Visit::Done;
                    order.push(*pin);
                    stack.pop();
                }
            }
        }
    }
    (order, has_loop)
}
