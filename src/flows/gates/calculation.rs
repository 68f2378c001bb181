//! Delays and check limits from a library's tables, stage by stage in graph order.

use rustc_hash::FxHashMap;

use super::annotation::clock_edges;
use super::capacitances::Capacitances;
use super::conditions::{SdfConditions, is_left_out};
use super::design::Design;
use super::libraries::{Libraries, Model};
use super::library_cells::model_index;
use super::loads::Wiring;
use super::pulses;
use super::stages::Pass;
use super::surroundings::Surroundings;
use super::templates::{check_of, counts, timings_between};
use super::wires::Nets;
use crate::error::Result;
use crate::formats::liberty::{Cell, Timing};
use crate::graph::{ArcId, Boundary, Check, Circuit, FETCHED_TOGETHER, PinId, PulseCheck, Signal};
use crate::id::{Id, IdVec, Lists};
use crate::time::{Edge, RiseFall, Span, Time};

pub const EARLY: usize = 0;
pub const LATE: usize = 1;
/// Slews around a loop depend on themselves, but so weakly that a few rounds settle them.
const ROUNDS_WITH_LOOPS: usize = 4;

/// By transition, then early and late.
pub type Values<T = f64> = RiseFall<[T; 2]>;

/// What cannot be settled until the constraints are known.
#[derive(Default)]
pub struct Pending {
    pub conditions: SdfConditions,
    /// The pulse checks whose limits come from tables.
    pub pulses: Vec<usize>,
}

pub struct Calculation {
    /// Without its circuit, which the caller has.
    pub design: Design,
    pub nets: Nets,
    pub libraries: Libraries,
    pub wiring: Wiring,
    slews: IdVec<PinId, Values>,
    /// The late load of each driver.
    loads: IdVec<PinId, Option<RiseFall<f32>>>,
}

impl Calculation {
    /// `None` if there is no library, or the SDF leaves nothing to it.
    pub fn where_needed(
        design: Design,
        nets: Nets,
        libraries: Libraries,
        wiring: Wiring,
        sdf_has_wires: bool,
        pending: &Pending,
    ) -> Option<Self> {
        libraries.first()?;
        let settled = design.settled_arcs.iter().chain(design.settled_checks.iter().flatten());
        let is_final = sdf_has_wires && pending.conditions.is_empty() && pending.pulses.is_empty();
        if is_final && settled.into_iter().all(|settled| settled.rise && settled.fall) {
            return None;
        }
        Some(Self {
            design,
            nets,
            libraries,
            wiring,
            slews: IdVec::default(),
            loads: IdVec::default(),
        })
    }

    pub fn signal(&self, pin: PinId, transition: Edge) -> Option<Signal> {
        let [early, late] = self.slews.get(pin.index())?[transition].map(Time::from_ns);
        Some(Signal {
            slew: Span::new(early, late),
            load: self.loads[pin].map(|load| load[transition].into()),
        })
    }

    pub fn run(
        &mut self,
        circuit: &mut Circuit,
        boundary: &Boundary,
        pending: &Pending,
    ) -> Result<()> {
        let mut surroundings = Surroundings::new(boundary, &self.libraries, &pending.conditions)?;
        let (pins, added) = (circuit.netlist.pins.len(), std::mem::take(&mut surroundings.loads));
        let ordered = || {
            let arcs_in = Lists::group(pins, circuit.arcs.iter_ids().map(|(id, it)| (it.to, id)));
            (pins_in_order(circuit, &arcs_in), arcs_in)
        };
        // Touching this much fresh memory takes as long as ordering the pins.
        let tables = || {
            let slews = IdVec::filled(Values::default(), pins);
            (Capacitances::new(self, &circuit.netlist, added, &boundary.net_loads), slews)
        };
        let (((order, has_loop), arcs_in), (capacitances, slews)) = rayon::join(ordered, tables);
        let mut pass = Pass::new(self, circuit, surroundings, &arcs_in, capacitances, slews);
        for rounds_left in (0..if has_loop { ROUNDS_WITH_LOOPS } else { 1 }).rev() {
            pass.is_last_round = rounds_left == 0;
            for block in order.chunks(FETCHED_TOGETHER) {
                pass.fetch_ahead(block);
                block.iter().for_each(|&pin| pass.visit(pin));
            }
        }
        let at_pins =
            pending.pulses.iter().map(|&index| pass.arriving(pass.circuit.pulse_checks[index].pin));
        let real_slews: Vec<_> = at_pins.collect();
        let Pass { slews, loads, .. } = pass;
        (self.slews, self.loads) = (slews, loads);
        for (index, settled) in self.design.settled_checks.iter().enumerate() {
            circuit.checks[index] = self.with_limits(
                circuit,
                circuit.checks[index],
                settled,
                boundary,
                &pending.conditions,
            );
        }
        for (&index, slews) in pending.pulses.iter().zip(&real_slews) {
            let limit = self.pulse_limit(circuit, circuit.pulse_checks[index], slews, boundary);
            circuit.pulse_checks[index].limit = limit.unwrap_or(Time::ZERO);
        }
        Ok(())
    }

    /// A pin's library cell, and its place there.
    #[inline]
    pub fn model_of(&self, circuit: &Circuit, pin: PinId) -> Option<(&Model, usize)> {
        let cell = circuit.netlist.pins[pin].cell?;
        Some((self.design.kind_of(cell).model.as_ref()?, model_index(&self.design, cell, pin)))
    }

    /// The constant at each pin of the library cell that `pin` is on.
    #[inline]
    pub fn constants_beside<'a>(
        &self,
        circuit: &Circuit,
        pin: PinId,
        constants: &'a FxHashMap<PinId, bool>,
    ) -> impl Fn(usize) -> Option<bool> + Copy + use<'a> {
        let first = circuit.netlist.pins[pin].cell.map(|cell| self.design.model_pin(cell, 0));
        move |index| constants.get(&PinId::new(first?.index() + index)).copied()
    }

    /// Setup takes the late data slew and the early clock slew, and hold the other two.
    fn with_limits(
        &self,
        circuit: &Circuit,
        mut check: Check,
        settled: &[RiseFall<bool>; 2],
        boundary: &Boundary,
        conditions: &SdfConditions,
    ) -> Check {
        let (Some((model, data)), Some((_, clock))) =
            (self.model_of(circuit, check.data), self.model_of(circuit, check.clock))
        else {
            return check;
        };
        let (own, clock_edges) = ((check.kind, check.edge), clock_edges(check.kind, check.edge));
        let known = self.constants_beside(circuit, check.data, &boundary.constants);
        let given = conditions.partly_given((check.clock, check.data));
        for (side, limits, corner) in [(0, &mut check.setup, LATE), (1, &mut check.hold, EARLY)] {
            for edge in
                Edge::BOTH.into_iter().filter(|&edge| !settled[side][edge] || given.is_some())
            {
                let slews = (
                    self.slews[check.data][edge][corner],
                    self.slews[check.clock][clock_edges[side]][1 - corner],
                );
                let given = given.filter(|_| settled[side][edge]);
                // `None` if the cell has no such table, and no limit if the constants rule all out.
                let worst = |cell: &Cell| {
                    let all = timings_between(cell, clock, data)
                        .filter(|it| check_of(it) == Some((own.0, own.1, side)));
                    let limit = |it: &Timing| {
                        let limit = bounded(it.value[edge].as_ref()?.at(slews.0, slews.1));
                        let is_open = given.is_none_or(|given| is_left_out(it, given));
                        Some((is_open && counts(it, edge, all.clone(), known)).then_some(limit))
                    };
                    all.clone().filter_map(limit).max()
                };
                let found = worst(view(model, corner)).or_else(|| worst(view(model, 1 - corner)));
                limits[edge] = match given {
                    Some(_) => limits[edge].max(found.flatten()),
                    None => found.unwrap_or(limits[edge]),
                };
            }
        }
        check
    }

    /// As a setup limit of the edge that ends the pulse against the one that starts it. Only the
    /// latter counts as a clock, which has no slew if it is ideal.
    fn pulse_limit(
        &self,
        circuit: &Circuit,
        check: PulseCheck,
        real_slews: &Values,
        boundary: &Boundary,
    ) -> Option<Time> {
        let (model, pin) = self.model_of(circuit, check.pin)?;
        let known = self.constants_beside(circuit, check.pin, &boundary.constants);
        let worst = |cell: &Cell| {
            let all = &cell.pins[pin].pulse_limits;
            let tables = all
                .iter()
                .flat_map(|it| pulses::starts(check.kind, it).map(move |edge| (it, edge)));
            let limit = |(timing, edge): (&Timing, Edge)| {
                let slews = (real_slews[edge.opposite()][LATE], self.slews[check.pin][edge][EARLY]);
                let limit = bounded(timing.value[edge].as_ref()?.at(slews.0, slews.1));
                counts(timing, edge, all.iter(), known).then_some(limit)
            };
            tables.filter_map(limit).max()
        };
        worst(&model.late).or_else(|| worst(&model.early))
    }
}

pub fn view(model: &Model, corner: usize) -> &Cell {
    if corner == EARLY { &model.early } else { &model.late }
}

#[inline(always)]
pub fn each<T>(value: impl Fn(Edge, usize) -> T) -> Values<T> {
    let corners = |edge| [value(edge, EARLY), value(edge, LATE)];
    RiseFall { rise: corners(Edge::Rise), fall: corners(Edge::Fall) }
}

#[inline]
pub fn bounded(ns: f64) -> Time {
    Time::from_ns(ns).clamp(-Time::ARC_LIMIT, Time::ARC_LIMIT)
}

/// Each pin after those that it depends on, but for one arc of each loop.
fn pins_in_order(circuit: &Circuit, arcs_in: &Lists<PinId, ArcId>) -> (Vec<PinId>, bool) {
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
