//! What can only be settled once the last command has run.

use std::collections::BTreeMap;
use std::mem::take;

use rustc_hash::FxHashMap;

use super::Reader;
use super::commands::clock_settings::NO_NETWORK_LATENCY;
use super::exceptions::EMPTY_LIST;
use super::relations::{Lineage, lineages};
use crate::constraints::constants::{Constants, tied_pins};
use crate::constraints::names::{Kind, Pattern, Side};
use crate::constraints::{ClockEdge, ClockId, Constraints, MinMax, Points, PortDelay};
use crate::constraints::{Scope, UntimedCrossing};
use crate::error::Result;
use crate::formats::tcl::{Host, Position};
use crate::graph::{ArcKind, PinId};
use crate::id::IdVec;

/// The final id of each clock that is left.
type NewIds = IdVec<ClockId, Option<ClockId>>;

impl Reader<'_> {
    pub fn finish(mut self) -> Result<Constraints> {
        self.block_arcs();
        self.clocks.tracer.arc_changes = take(&mut self.result.arc_changes);
        self.apply_rates()?;
        self.apply_preferences();
        self.clocks.derive_all()?;
        self.result.unapplied.extend(self.clocks.ambiguous_masters());
        self.check_reference_pins();
        self.check_pulse_trains();
        self.result.arc_changes = take(&mut self.clocks.tracer.arc_changes);

        let new_ids = self.keep_living_clocks();
        self.resolve_conventions();
        self.relate_clocks(&new_ids);
        self.keep_uncertainties(&new_ids);
        super::jitter::finish(&mut self, &new_ids)?;
        self.keep_clock_pins(&new_ids);
        self.keep_exceptions(&new_ids);
        self.keep_checks(&new_ids);
        self.result.statements.format = "sdc";
        let [inputs, outputs] = take(&mut self.port_delays).map(|it| it.into_values().flatten());
        let inputs: Vec<_> = inputs.filter(|delay| !self.is_on_its_clock(delay)).collect();
        self.result.input_delays = self.renumbered(inputs, &new_ids);
        self.result.output_delays = self.renumbered(outputs.collect(), &new_ids);
        super::boundary::finish(&mut self);
        super::derates::finish(&mut self);
        super::ideal_networks::finish(&mut self);
        self.note_what_shapes_slews();
        self.limit_borrowing_by_clock_pins();
        Ok(self.result)
    }

    fn apply_rates(&mut self) -> Result<()> {
        let (objects, pins) = (&self.objects, &self.circuit.netlist.pins);
        let driver = |name: &str| {
            let pattern = Pattern::new(&Pattern::escape(name));
            let found =
                [Kind::Port, Kind::Net].into_iter().flat_map(|it| objects.find(it, &pattern));
            found
                .flat_map(|it| objects.flat_pins(it, Side::From))
                .find(|&pin| pins[pin].role.drives())
        };
        // A vector of one bit is a scalar to nextpnr.
        let pin_of = |name: &str| driver(name).or_else(|| driver(name.strip_suffix("[0]")?));
        let lost = self.clocks.apply_rates(pin_of, !self.creates_clocks)?;
        self.result.lost_rates.extend(lost);
        Ok(())
    }

    fn block_arcs(&mut self) {
        let circuit = self.circuit;
        let mut seeds = Vec::new();
        if self.conventions.ties_block_arcs {
            seeds.extend(tied_pins(circuit));
        }
        seeds.append(&mut self.case_values);
        let mut open_latches = Vec::new();
        if circuit.arcs.iter().any(|arc| matches!(arc.kind, ArcKind::Transparent(_))) {
            let seeds = tied_pins(circuit).chain(seeds.iter().copied());
            open_latches = Constants::propagate(circuit, seeds).open_latches();
        }
        if !seeds.is_empty() {
            let constants = Constants::propagate(circuit, seeds.into_iter());
            self.result.constants = constants.values().collect();
            let disabled =
                std::mem::replace(&mut self.result.arc_changes, constants.arc_changes(false));
            self.result.arc_changes.extend(disabled);
        }
        for (arc, sense) in open_latches {
            self.result.arc_changes.entry(arc).or_insert(Some(sense));
        }
        if !self.disabled_pins.is_empty() {
            let is_disabled = |pin: PinId| self.disabled_pins.contains(&pin);
            let arcs = circuit
                .arcs
                .iter_ids()
                .filter(|(_, it)| is_disabled(it.from) || is_disabled(it.to));
            self.result.arc_changes.extend(arcs.map(|(id, _)| (id, None)));
        }
    }

    /// A delay whose clock does not reach its reference pin times nothing.
    fn check_reference_pins(&mut self) {
        for ((pin, clock), at) in take(&mut self.reference_pins) {
            if self.clocks.reaching(pin, None).iter().all(|it| it.0 != clock) {
                let (name, pin) =
                    (&self.clocks.drafts[clock].clock.name, self.circuit.netlist.pin_name(pin));
                self.result
                    .unapplied
                    .push(format!("{at}: clock `{name}` does not reach the reference pin `{pin}`"));
            }
        }
    }

    /// Generated clocks and latches see only the first pulse of a clock's period.
    fn check_pulse_trains(&mut self) {
        let circuit = self.circuit;
        for (id, clock) in self.clocks.living().filter(|(_, it)| !it.more_pulses.is_empty()) {
            let is_master =
                self.clocks.living().any(|it| self.clocks.ancestors(it.0).next() == Some(id));
            let latches =
                circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Transparent(_)));
            let into = latches.flat_map(|arc| self.clocks.tracer.arcs_into(arc.to));
            let mut enables =
                into.map(|it| circuit.arcs[it]).filter(|it| matches!(it.kind, ArcKind::Launch(_)));
            if is_master
                || enables
                    .any(|arc| self.clocks.reaching(arc.from, None).iter().any(|it| it.0 == id))
            {
                self.result.unapplied.push(format!(
                    "clock `{}` has several pulses in a period, and its latches and generated clocks are timed by the first",
                    clock.name
                ));
            }
        }
    }

    fn keep_clock_pins(&mut self, new_ids: &NewIds) {
        type Key = (PinId, Option<ClockId>);
        fn renumbered<T>(settings: FxHashMap<Key, T>, new_ids: &NewIds) -> FxHashMap<Key, T> {
            let key = |(pin, clock): Key| {
                Some((pin, clock.map_or(Some(None), |id| new_ids[id].map(Some))?))
            };
            settings.into_iter().filter_map(|(old, value)| Some((key(old)?, value))).collect()
        }
        let pins = &mut self.result.clock_pins;
        pins.senses = renumbered(take(&mut self.clocks.senses), new_ids);
        pins.latencies = renumbered(take(&mut pins.latencies), new_ids);
    }

    fn keep_living_clocks(&mut self) -> NewIds {
        let mut new_ids = IdVec::filled(None, self.clocks.drafts.len());
        for (id, clock) in self.clocks.living() {
            new_ids[id] = Some(self.result.clocks.push(clock.clone()));
        }
        for generated in self.result.clocks.iter_mut().filter_map(|it| it.generated.as_mut()) {
            generated.master = new_ids[generated.master].expect("a master is alive");
        }
        for (id, at) in take(&mut self.network_latencies) {
            if new_ids[id].is_some_and(|id| self.result.clocks[id].propagated) {
                self.note(NO_NETWORK_LATENCY, &at);
            }
        }
        new_ids
    }

    /// States what follows from the SDC's dialect, or from having no SDC, so that the engine need
    /// know neither.
    fn resolve_conventions(&mut self) {
        self.result.counts_unconstrained_ports = !self.has_constraints;
        self.result.time_unit = self.circuit.conventions.sdc_time_unit;
        for clock in self.result.clocks.iter_mut() {
            clock.checked_as_data = !self.conventions.vpr_dialect;
            clock.replaces_data = self.has_constraints;
            // A clock manager's feedback, or an output that nobody uses, is no mistake in the SDC.
            let is_managed = clock.generated.is_some_and(|it| it.manager.is_some());
            clock.must_be_used = self.has_constraints && !is_managed;
        }
    }

    fn relate_clocks(&mut self, new_ids: &NewIds) {
        let (clocks, crossings) = (&self.result.clocks, &mut self.result.untimed_crossings);
        let lineages = lineages(&self.clocks, &self.port_delays);
        if lineages.iter().any(Lineage::may_be_unrelated) {
            for (launch, from) in clocks.ids().zip(&lineages) {
                let unrelated =
                    clocks.ids().zip(&lineages).filter(|(_, to)| !from.is_related_to(to));
                crossings
                    .extend(unrelated.map(|it| ((launch, it.0), UntimedCrossing::Unconstrained)));
            }
        }
        for (command, groups) in self.clock_groups.iter().enumerate() {
            let living =
                |group: &Vec<ClockId>| group.iter().filter_map(|&id| new_ids[id]).collect();
            let mut groups: Vec<Vec<ClockId>> = groups.iter().map(living).collect();
            // One group alone is set apart from every other clock, later ones included.
            if let [only] = &groups[..] {
                groups.push(clocks.ids().filter(|id| only.binary_search(id).is_err()).collect());
            }
            for (place, group) in groups.iter().enumerate() {
                for &other in groups[..place].iter().flatten() {
                    let pairs = group.iter().flat_map(|&own| [(own, other), (other, own)]);
                    crossings.extend(pairs.map(|pair| (pair, UntimedCrossing::Cut(command))));
                }
            }
        }
    }

    fn keep_uncertainties(&mut self, new_ids: &NewIds) {
        let renumber = |it: ClockEdge| Some(ClockEdge { clock: new_ids[it.clock]?, ..it });
        for ((launch, capture), mut values) in take(&mut self.result.crossing_uncertainty) {
            for min_max in [MinMax::Setup, MinMax::Hold] {
                values[min_max] =
                    values[min_max].map(|time| time + self.clocks.jitter(capture.clock));
            }
            let edges = renumber(launch).zip(renumber(capture));
            self.result.crossing_uncertainty.extend(edges.map(|edges| (edges, values)));
        }
    }

    /// Drops the exceptions that later commands have emptied, and names the commands that lose all.
    fn keep_exceptions(&mut self, new_ids: &NewIds) {
        let mut emptied = BTreeMap::new();
        for mut exception in take(&mut self.result.exceptions) {
            let is_overridden = exception.paths.lists().any(Points::is_empty);
            for points in exception.paths.lists_mut() {
                points.clocks = points.clocks.iter().filter_map(|&id| new_ids[id]).collect();
            }
            if exception.paths.lists().any(Points::is_empty) {
                let at = Position { file: exception.file.into(), line: exception.line };
                emptied.insert(exception.command, (at, is_overridden));
            } else {
                self.result.exceptions.push(exception);
            }
        }
        for kept in self.result.exceptions.iter().filter(|it| !it.rule.is_implied()) {
            emptied.remove(&kept.command);
        }
        for (at, is_overridden) in emptied.into_values() {
            let overridden = "this exception affects no path: later ones override all of it";
            self.note(if is_overridden { overridden } else { EMPTY_LIST }, &at);
            self.result.statements.move_to_listed(1);
        }
    }

    fn keep_checks(&mut self, new_ids: &NewIds) {
        fn renumber<T>(settings: &mut FxHashMap<Scope, T>, new_ids: &NewIds) {
            let renumbered = take(settings).into_iter().filter_map(|(scope, value)| match scope {
                Scope::Clock(id) => Some((Scope::Clock(new_ids[id]?), value)),
                _ => Some((scope, value)),
            });
            settings.extend(renumbered);
        }
        renumber(&mut self.result.clock_gating, new_ids);
        renumber(&mut self.result.min_pulse_widths, new_ids);
        // A check whose clock was replaced holds for any clock, so that it is not lost.
        for mut check in take(&mut self.data_checks).into_values() {
            check.clock = check.clock.and_then(|id| new_ids[id]);
            self.result.data_checks.push(check);
        }
    }

    /// A clock's port carries no data timed by that clock. For VPR it carries none at all.
    fn is_on_its_clock(&self, delay: &PortDelay) -> bool {
        let is_own = |&id: &ClockId| delay.clock.is_some_and(|edge| edge.clock == id);
        let mut clocks = self.clocks.starting_at(delay.pin).iter();
        clocks.any(|id| self.conventions.vpr_dialect || is_own(id))
    }

    fn renumbered(&mut self, mut delays: Vec<PortDelay>, new_ids: &NewIds) -> Vec<PortDelay> {
        delays.retain_mut(|delay| {
            let Some(edge) = &mut delay.clock else { return true };
            let Some(id) = new_ids[edge.clock] else {
                let name = &self.clocks.drafts[edge.clock].clock.name;
                let warning =
                    format!("clock `{name}` was replaced, so its port delays are dropped");
                self.result.warnings.extend(self.said.insert(warning.clone()).then_some(warning));
                return false;
            };
            edge.clock = id;
            true
        });
        delays
    }

    fn note_what_shapes_slews(&mut self) {
        let Constraints { boundary, arc_changes, clocks, .. } = &mut self.result;
        boundary
            .blocked_arcs
            .extend(arc_changes.iter().filter(|it| it.1.is_none()).map(|it| *it.0));
        for clock in clocks.iter() {
            boundary.clock_sources.extend(
                clock
                    .sources
                    .iter()
                    .map(|&pin| (pin, (!clock.propagated).then_some(clock.transition))),
            );
        }
    }

    /// A limit on a latch's clock pin holds for its data pins, unless they have their own.
    fn limit_borrowing_by_clock_pins(&mut self) {
        let given = take(&mut self.result.max_borrow);
        let checks = self.circuit.checks.iter().filter(|_| !given.is_empty());
        let limits =
            checks.filter_map(|it| Some((it.data, *given.get(&it.data).or(given.get(&it.clock))?)));
        self.result.max_borrow = limits.collect::<FxHashMap<_, _>>();
    }
}
