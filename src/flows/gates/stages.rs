//! One stage of delay calculation: a driver's slews follow from its inputs' slews and its load, and
//! travel over its wires to the next inputs.

use std::hint::{black_box, select_unpredictable};

use rustc_hash::FxHashMap;

use super::calculation::{Calculation, EARLY, LATE, Values, bounded, each, view};
use super::capacitances::Capacitances;
use super::conditions::is_left_out;
use super::design::SlotId;
use super::loads::{Load, Wiring};
use super::lookups::Lookup;
use super::surroundings::{Surroundings, driving_timings};
use super::templates::{counts, passes, timing_kind, timings_between};
use crate::graph::{Arc, ArcId, ArcKind, Circuit, PinId, PinRole};
use crate::id::{Id, IdVec, Lists};
use crate::time::{Edge, RiseFall, Span, Time};

pub struct Pass<'a> {
    own: &'a Calculation,
    pub circuit: &'a mut Circuit,
    surroundings: Surroundings<'a>,
    capacitances: Capacitances<'a>,
    arcs_in: &'a Lists<PinId, ArcId>,
    lookups: FxHashMap<(SlotId, SlotId, ArcKind), Vec<Lookup<'a>>>,
    /// The slew at the end of each extracted wire.
    crossed: IdVec<ArcId, Option<Values>>,
    /// The pins that an ideal clock reaches.
    ideal: IdVec<PinId, bool>,
    /// Delays are added to the circuit's only once, when the slews are final.
    pub is_last_round: bool,
    pub slews: IdVec<PinId, Values>,
    /// The late load of each driver.
    pub loads: IdVec<PinId, Option<RiseFall<f32>>>,
}

impl<'a> Pass<'a> {
    pub fn new(
        own: &'a Calculation,
        circuit: &'a mut Circuit,
        surroundings: Surroundings<'a>,
        arcs_in: &'a Lists<PinId, ArcId>,
        capacitances: Capacitances<'a>,
        slews: IdVec<PinId, Values>,
    ) -> Self {
        let pins = circuit.netlist.pins.len();
        let wires =
            if matches!(own.wiring, Wiring::Extracted(..)) { circuit.arcs.len() } else { 0 };
        Self {
            capacitances,
            own,
            circuit,
            surroundings,
            arcs_in,
            lookups: FxHashMap::default(),
            crossed: IdVec::filled(None, wires),
            ideal: IdVec::filled(false, pins),
            is_last_round: false,
            slews,
            loads: IdVec::filled(None, pins),
        }
    }

    /// Reads what the pins will need, in loops whose cache misses overlap.
    pub fn fetch_ahead(&self, pins: &[PinId]) {
        let (circuit, design) = (&*self.circuit, &self.own.design);
        let mut arcs = Vec::with_capacity(4 * pins.len());
        for &pin in pins {
            black_box((circuit.netlist.pins[pin].role, design.pins[pin].slot));
            black_box((self.slews[pin].rise[EARLY], self.arcs_in[pin].len()));
        }
        pins.iter().for_each(|&pin| arcs.extend_from_slice(&self.arcs_in[pin]));
        for &arc in &arcs {
            black_box((circuit.arcs[arc].from, design.settled_arcs[arc.index()]));
            circuit.arcs.fetch_ahead(arc);
        }
        for &arc in &arcs {
            black_box(self.slews[circuit.arcs[arc].from].rise[EARLY]);
        }
    }

    /// Once the pins before it have been visited.
    pub fn visit(&mut self, pin: PinId) {
        self.ideal[pin] = self.has_ideal_clock(pin);
        match self.circuit.netlist.pins[pin].role {
            PinRole::ClockLoad if self.ideal[pin] => {}
            PinRole::Load | PinRole::ClockLoad => self.slews[pin] = self.arriving(pin),
            PinRole::Driver | PinRole::ClockDriver => self.drive(pin),
        }
    }

    #[inline]
    fn has_ideal_clock(&self, pin: PinId) -> bool {
        let sources = &self.surroundings.clock_sources;
        let mut arcs = self.arcs_in[pin].iter().map(|&arc| self.circuit.arcs[arc]);
        let brings = |arc: Arc| {
            matches!(arc.kind, ArcKind::Wire | ArcKind::Logic(_)) && self.ideal[arc.from]
        };
        !sources.is_empty() && sources.get(&pin).copied().unwrap_or_else(|| arcs.any(brings))
    }

    #[inline]
    pub fn arriving(&self, sink: PinId) -> Values {
        let (wires, blocked) = (&self.arcs_in[sink], &self.surroundings.blocked_arcs);
        // Of the drivers of a bus, one that is off shapes no slew.
        let slews =
            wires.iter().filter(|wire| wires.len() == 1 || !blocked.contains(wire)).map(|&wire| {
                let crossed = self.crossed.get(wire.index()).copied().flatten();
                crossed.unwrap_or_else(|| self.slews[self.circuit.arcs[wire].from])
            });
        let worst = slews
            .reduce(|a, b| each(|edge, corner| worse(a[edge][corner], b[edge][corner], corner)));
        worst.unwrap_or_default()
    }

    fn drive(&mut self, driver: PinId) {
        let (own, pin) = (self.own, self.circuit.netlist.pins[driver]);
        let loads = self.loads_of(driver);
        self.loads[driver] = Some(RiseFall::from_fn(|edge| loads[edge][LATE].capacitance as f32));
        let (lag, slews) = match pin.cell {
            Some(_) => (Values::default(), self.cross_cell(driver, &loads)),
            None => self.enter_port(driver, &loads),
        };
        self.slews[driver] = slews;
        let network = own.wiring.network(driver);
        let Some(net) = pin.net.filter(|_| network.is_some() || lag != Values::default()) else {
            return;
        };
        for &sink in &own.nets.loads[net] {
            let mut wires = self.arcs_in[sink].iter();
            let Some(&wire) = wires.find(|&&wire| self.circuit.arcs[wire].from == driver) else {
                continue;
            };
            let node = network.and_then(|(_, network)| network.node_of(sink)).unwrap_or(0);
            let crossed = each(|edge, corner| loads[edge][corner].cross(node, slews[edge][corner]));
            self.add_delay(wire, each(|edge, corner| crossed[edge][corner].0 + lag[edge][corner]));
            if network.is_some() {
                self.crossed[wire] = Some(each(|edge, corner| crossed[edge][corner].1));
            }
        }
    }

    #[inline]
    fn add_delay(&mut self, arc: ArcId, delay: Values) {
        if self.is_last_round {
            let settled = self.own.design.settled_arcs[arc.index()];
            let total = RiseFall::from_fn(|edge| {
                let time = |corner: usize| {
                    if settled[edge] { Time::ZERO } else { bounded(delay[edge][corner]) }
                };
                self.circuit.arcs.delay(arc, edge) + Span::new(time(EARLY), time(LATE))
            });
            self.circuit.arcs.set_delay(arc, total);
        }
    }

    fn loads_of(&self, driver: PinId) -> Values<Load> {
        let (own, net) = (self.own, self.circuit.netlist.pins[driver].net);
        if let (Some((model, network)), Some(net), Some(library)) =
            (own.wiring.network(driver), net, own.libraries.first())
        {
            let pins = own.nets.drivers[net].iter().chain(&own.nets.loads[net]);
            let pins: Vec<_> = pins
                .map(|&pin| (network.node_of(pin).unwrap_or(0), self.capacitances.of_pin(pin)))
                .collect();
            return each(|edge, corner| {
                if self.capacitances.is_stated(net, edge, corner) {
                    return Load::lumped(self.capacitances.of_net(net)[edge][corner]);
                }
                let mut tree = network.tree(corner);
                pins.iter().for_each(|(node, own)| tree.add_capacitance(*node, own[edge][corner]));
                Load::of_tree(&tree, model, library.thresholds)
            });
        }
        let total = net
            .map_or_else(|| self.capacitances.of_pin(driver), |net| self.capacitances.of_net(net));
        each(|edge, corner| Load::lumped(total[edge][corner]))
    }

    /// Sets the delays of the arcs to a cell's output, and returns its slews.
    fn cross_cell(&mut self, driver: PinId, loads: &Values<Load>) -> Values {
        let (own, mut slews) = (self.own, Worst::NONE);
        let Some((model, to)) = own.model_of(self.circuit, driver) else {
            return Values::default();
        };
        let Surroundings { constants, conditions, .. } = self.surroundings;
        let known = own.constants_beside(self.circuit, driver, constants);
        for &id in &self.arcs_in[driver] {
            let (arc, mut delays) = (self.circuit.arcs[id], Worst::NONE);
            let (inputs, switches) = (self.slews[arc.from], self.can_switch(arc.from, driver));
            let key = (own.design.pins[arc.from].slot, own.design.pins[driver].slot, arc.kind);
            let lookups = self.lookups.entry(key).or_insert_with(|| {
                let from = to + key.0.index() - key.1.index();
                let kind = timing_kind(arc.kind);
                let mut all = Lookup::all(model, |cell| {
                    timings_between(cell, from, to).filter(move |it| it.kind == kind)
                });
                all.retain(|lookup| passes(arc.kind, lookup.input, lookup.output));
                all
            });
            let (given, mut left_out) = (conditions.partly_given((arc.from, driver)), Worst::NONE);
            for lookup in &*lookups {
                if lookup.has_rivals && !constants.is_empty() {
                    let all =
                        timings_between(view(model, lookup.corner), lookup.timing.related, to);
                    if !counts(lookup.timing, lookup.output, all, known) {
                        continue;
                    }
                }
                let (delay, slew) = loads[lookup.output][lookup.corner]
                    .drive(lookup, inputs[lookup.input][lookup.corner]);
                delays.keep(lookup, delay);
                if given.is_some_and(|given| is_left_out(lookup.timing, given)) {
                    left_out.keep(lookup, delay);
                }
                if switches {
                    slews.keep(lookup, slew);
                }
            }
            self.add_delay(id, delays.filled());
            if given.is_some() {
                self.widen_delay(id, &left_out);
            }
        }
        slews.filled()
    }

    /// Makes an SDF's delay cover the timing groups that its conditions leave out.
    fn widen_delay(&mut self, arc: ArcId, tables: &Worst) {
        let widened = RiseFall::from_fn(|edge| {
            let (own, [early, late]) = (self.circuit.arcs.delay(arc, edge), tables.0[edge]);
            let is_given = self.is_last_round && self.own.design.settled_arcs[arc.index()][edge];
            if is_given { own.union(Span::new(bounded(early), bounded(late))) } else { own }
        });
        self.circuit.arcs.set_delay(arc, widened);
    }

    /// A path that a constant only makes unate still shapes both slews, as other timers have it.
    #[inline]
    fn can_switch(&self, from: PinId, to: PinId) -> bool {
        let blocked = &self.surroundings.blocked_arcs;
        let mut arcs = self.arcs_in[to].iter().filter(|&&arc| self.circuit.arcs[arc].from == from);
        blocked.is_empty() || arcs.any(|arc| !blocked.contains(arc))
    }

    /// A driving cell delays the port by what the load adds to that cell's delay.
    fn enter_port(&self, port: PinId, loads: &Values<Load>) -> (Values, Values) {
        let Some((driver, model, pin)) = self.surroundings.driving_cells.get(&port) else {
            return (
                Values::default(),
                self.surroundings.input_slews.get(&port).copied().unwrap_or_default(),
            );
        };
        let (mut lags, mut slews) = (Worst::NONE, Worst::NONE);
        for lookup in &Lookup::all(model, |cell| driving_timings(driver, cell, *pin)) {
            let input = driver.input_slew[lookup.input].ns();
            let (delay, slew) = loads[lookup.output][lookup.corner].drive(lookup, input);
            lags.keep(lookup, delay - lookup.at(input, 0.0).0);
            slews.keep(lookup, slew);
        }
        (lags.filled(), slews.filled())
    }
}

/// The smaller in the early corner and the larger in the late one.
#[inline(always)]
fn worse(known: f64, value: f64, corner: usize) -> f64 {
    // As bits, since a choice between floats compiles to a branch, and this one is a coin toss.
    let is_worse = (value < known) == (corner == EARLY);
    f64::from_bits(select_unpredictable(is_worse, value.to_bits(), known.to_bits()))
}

/// The worst of some look-ups; infinite where there was none.
struct Worst(Values);

impl Worst {
    const NONE: Self = Self(RiseFall::both([f64::INFINITY, f64::NEG_INFINITY]));

    #[inline(always)]
    fn keep(&mut self, lookup: &Lookup, value: f64) {
        let known = &mut self.0[lookup.output][lookup.corner];
        *known = worse(*known, value, lookup.corner);
    }

    /// What has no table takes the other corner's value, or else the other transition's.
    #[inline]
    fn filled(&self) -> Values {
        let known = |edge: Edge, corner: usize| {
            [corner, 1 - corner].into_iter().map(|it| self.0[edge][it]).find(|it| it.is_finite())
        };
        each(|edge, corner| {
            known(edge, corner).or_else(|| known(edge.opposite(), corner)).unwrap_or(0.0)
        })
    }
}
