//! The circuit while its arcs and checks are being added.

use rustc_hash::FxHashMap;

use crate::flows::gates::elaborate::{FlatNetlist, TypePinId};
use crate::flows::gates::sdf::annotation::AnnotatedDelay;
use crate::graph::{
    ArcKind, Check, CheckKind, Circuit, MissingTiming, MissingTimingKind, PinId, PinRole, Sense,
};
use crate::id::IdVec;
use crate::time::{EarlyLate, RiseFall};

#[derive(Default)]
pub struct CircuitBuilder {
    pub flat: FlatNetlist,
    /// Its netlist stays in `flat` until all arcs have been added.
    pub circuit: Circuit,
    /// Whether each pin has an arc or a check, or is known to need none.
    pub timed: IdVec<PinId, bool>,
    pub fixed: FixedValues,
    /// Paths that the device has and the SDF lacks.
    pub missing_paths: Vec<MissingPath>,
    /// The inputs of LUTs whose delay is part of a register's setup time.
    pub folded_lut_inputs: Vec<PinId>,
    pub warnings: Vec<String>,
    input_senses: FxHashMap<TypePinId, Sense>,
}

/// Which delays and limits are final, by transition. Delay calculation gives the others.
#[derive(Default)]
pub struct FixedValues {
    pub arcs: Vec<RiseFall<bool>>,
    /// For each check's setup limit, then its hold limit.
    pub checks: Vec<[RiseFall<bool>; 2]>,
}

pub struct MissingPath {
    pub from: PinId,
    pub to: PinId,
    pub what: &'static str,
    /// Whether the output can switch although the input is constant.
    pub is_clocked: bool,
}

/// The SDF entries that give no delay or limit, by the reason.
#[derive(Default)]
pub struct DroppedEntries {
    /// Entries that name a pin, a path or a wire that the netlist or the library does not have.
    pub unmatched: Vec<u32>,
    /// Entries for an edge on which the library's cell does nothing.
    pub unused: Vec<u32>,
    /// Paths from a clear or a preset, which timers leave to the recovery and removal checks.
    pub harmless: Vec<u32>,
}

impl CircuitBuilder {
    pub fn new(flat: FlatNetlist) -> Self {
        let mut input_senses = FxHashMap::default();
        for (cell_type, group) in flat.cell_types.iter().filter_map(|it| Some((it, it.group?))) {
            let senses = cell_type.pin_named.iter().map(|it| (*it.1, group.sense_from(it.0)));
            input_senses.extend(senses.filter_map(|(pin, sense)| Some((pin, sense?))));
        }
        let mut circuit = Circuit { die: flat.die, ..Circuit::default() };
        // About one arc to each load and one from it. Growing the arrays instead would copy them.
        circuit.reserve_arcs(2 * flat.pins.len());
        let timed = IdVec::filled(false, flat.pins.len());
        Self { flat, circuit, timed, input_senses, ..Self::default() }
    }

    /// The sense of the arcs from a pin, where the cell type's name tells it.
    pub fn sense_from(&self, pin: PinId) -> Option<Sense> {
        self.input_senses.get(&self.flat.pins[pin].type_pin).copied()
    }

    pub fn add_check(&mut self, check: Check, fixed: [RiseFall<bool>; 2]) {
        if is_clocked(check.kind) {
            self.mark_clock_load(check.clock);
        }
        self.circuit.checks.push(check);
        self.fixed.checks.push(fixed);
    }

    pub fn mark_clock_load(&mut self, pin: PinId) {
        let role = &mut self.flat.netlist.pins[pin].role;
        if *role == PinRole::Load {
            *role = PinRole::ClockLoad;
        }
    }

    /// Adds an arc. One through a cell ends at the driver side of a bidirectional pin.
    #[inline]
    pub fn add_arc(
        &mut self,
        (from, to): (PinId, PinId),
        kind: ArcKind,
        delay: RiseFall<EarlyLate>,
        fixed: RiseFall<bool>,
    ) {
        let to = if kind == ArcKind::Wire { to } else { self.flat.driver_side(to) };
        let kind = match kind {
            ArcKind::Logic(Sense::Unknown) => self.sense_from(from).map_or(kind, ArcKind::Logic),
            _ => kind,
        };
        let arc = self.circuit.add_arc(from, to, kind, delay.rise);
        if delay.rise != delay.fall {
            self.circuit.delays.set(arc, delay);
        }
        self.fixed.arcs.push(fixed);
        if kind != ArcKind::Wire {
            self.timed[from] = true;
            self.timed[to] = true;
        }
        if let ArcKind::Launch(_) = kind {
            self.mark_clock_load(from);
        }
    }

    /// Adds an arc with the SDF's delays. Delay calculation adds to those that are not absolute.
    #[inline]
    pub fn add_annotated_arc(
        &mut self,
        pins: (PinId, PinId),
        kind: ArcKind,
        annotated: RiseFall<Option<AnnotatedDelay>>,
    ) {
        let delay =
            RiseFall::from_fn(|edge| annotated[edge].map_or(EarlyLate::ZERO, |it| it.delay));
        let fixed = RiseFall::from_fn(|edge| annotated[edge].is_some_and(|it| it.absolute));
        self.add_arc(pins, kind, delay, fixed);
    }

    pub fn missing_delay(&mut self, from: PinId, to: PinId) {
        let netlist = &self.flat.netlist;
        let what = format!("{} -> {}", netlist.pin_name(from), netlist.pin_name(to));
        self.circuit
            .missing_timing
            .push(MissingTiming { kind: MissingTimingKind::MissingDelay, what });
    }
}

/// Whether the check's second pin is sure to be a clock pin.
pub fn is_clocked(kind: CheckKind) -> bool {
    !matches!(kind, CheckKind::NoChange | CheckKind::DataToData)
}
