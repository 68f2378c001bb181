//! Accounts for every register input and output port: it is checked, cut, constant or not timed.
//!
//! The total comes from the circuit and the four counts from the analysis, so an endpoint that the
//! analysis loses for any reason is listed as not timed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ends::{End, EndKind};
use super::exceptions::Finish;
use super::pass::Probe;
use super::requirement::Status;
use super::starts::Origin;
use super::timing::Timing;
use super::{Timer, untimed};
use crate::constraints::{Mode, Untimed};
use crate::graph::{CheckKind, Direction, PinId};
use crate::id::IdVec;

#[derive(Default)]
pub struct Audit {
    pub total: usize,
    pub checked: usize,
    pub cut: Vec<PinId>,
    pub constant: usize,
    pub not_timed: usize,
    /// Those of `not_timed` that no other list explains, each with the pin where its signal begins.
    pub(super) unreached: Vec<(PinId, PinId)>,
}

#[inline]
pub(super) fn is_audited(end: &End) -> bool {
    end.kind.is_register_input() || end.kind == EndKind::Port
}

/// Why nothing arrives at a pin. Of several reasons, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Silence {
    Constant,
    /// By the constraint on this pin.
    Disabled(PinId),
    /// This pin may switch, at no known time.
    Unknown(PinId),
}

impl Timing<'_> {
    pub fn audit(&self) -> Audit {
        let (timer, mut audit) = (self.pass.timer, Audit::default());
        let (circuit, netlist) = (timer.circuit, &timer.circuit.netlist);
        let has_register = |kind| !matches!(kind, CheckKind::NoChange | CheckKind::DataToData);
        let inputs = circuit.checks.iter().filter(|it| has_register(it.kind)).map(|it| it.data);
        let mut open: IdVec<PinId, bool> = IdVec::filled(false, netlist.pins.len());
        let all = inputs.chain(netlist.ports_of(Direction::Output).map(|port| port.pin));
        let all: Vec<PinId> = all.filter(|&pin| !std::mem::replace(&mut open[pin], true)).collect();
        audit.total = all.len();

        let mut tracer = Tracer::new(self);
        let unclocked = std::cell::LazyCell::new(|| untimed::unclocked(timer));
        for &(pin, status) in &self.survey.coverage {
            open[pin] = false;
            match status {
                Some(Status::Timed) => audit.checked += 1,
                Some(Status::Cut) => audit.cut.push(pin),
                Some(Status::Unconstrained) if self.is_listed(pin, &unclocked) => {
                    audit.not_timed += 1
                }
                Some(Status::Unconstrained) => audit.constant += 1,
                None => match tracer.trace(pin) {
                    Silence::Constant => audit.constant += 1,
                    Silence::Disabled(_) => audit.cut.push(pin),
                    Silence::Unknown(source) => audit.unreached.push((pin, source)),
                },
            }
        }
        for pin in all.into_iter().filter(|&pin| open[pin]) {
            match clock_at(timer, pin) {
                Some(_) => audit.cut.push(pin),
                None => audit.unreached.push((pin, pin)),
            }
        }
        audit.not_timed += audit.unreached.len();
        audit
    }

    /// False if every unconstrained path to the pin starts or ends at a register that never
    /// switches, because its clock is tied off.
    fn is_listed(&self, pin: PinId, unclocked: &[PinId]) -> bool {
        let mut is_listed = false;
        for end in self.pass.ends_at(pin).iter().filter(|end| is_audited(end)) {
            if let (None, Some(clock_pin)) = (end.clock, end.clock_pin) {
                is_listed |= unclocked.binary_search(&clock_pin).is_ok();
                continue;
            }
            self.pass.probes(end, |Probe { launch, required, .. }| {
                let is_still = launch.origin == Origin::Register
                    && launch.clock.is_none()
                    && end.kind != EndKind::Port
                    && unclocked.is_empty();
                is_listed |= required.status == Status::Unconstrained && !is_still;
            });
        }
        is_listed
    }

    /// For each of [`Audit::cut`], a constraint that cuts it: its file and line, or its clock.
    pub fn cutting_constraints(&self, audit: &Audit) -> Vec<(PinId, String)> {
        let (timer, mut tracer) = (self.pass.timer, Tracer::new(self));
        let named = audit.cut.iter().map(|&pin| {
            let mut cut = None;
            for end in self.pass.ends_at(pin).iter().filter(|end| is_audited(end)) {
                self.pass.probes(end, |probe| {
                    let is_first = cut.is_none_or(|it: Probe| it.required.mode == Mode::Hold);
                    if is_first && probe.required.status == Status::Cut {
                        cut = Some(*probe);
                    }
                });
            }
            let constraint = match cut {
                Some(probe) => self.cutting_constraint(&probe),
                None => match tracer.trace(pin) {
                    Silence::Disabled(at) => timer.constraints.disabling_lines.get(&at).cloned(),
                    _ => clock_at(timer, pin).map(|name| format!("the definition of clock {name}")),
                },
            };
            (pin, constraint.unwrap_or_default())
        });
        named.collect()
    }

    fn cutting_constraint(&self, probe: &Probe) -> Option<String> {
        let (pass, timer) = (&self.pass, self.pass.timer);
        let clocks =
            probe.launch.clock.zip(probe.end.clock).map(|it| (it.0.clock, it.1.edge.clock));
        if let Some(Untimed::Cut(command)) =
            clocks.and_then(|clocks| timer.constraints.untimed_crossings.get(&clocks))
        {
            return Some(timer.constraints.clock_group_lines[*command].clone());
        }
        // Paths that different false paths cut share a tag, so one path is matched again.
        let exception = probe.required.exception.or_else(|| {
            let path = pass.worst_path(probe);
            let first = (path.start.pin, path.start.transition);
            let hops = path.hops.iter().map(|hop| (timer.circuit.arcs[hop.arc].to, hop.transition));
            let transition = pass.arrivals.get(probe.arrival).transition;
            let finish = Finish::new(probe.launch, &probe.end, transition);
            let (names, pins) = (path.start.names(timer), [first].into_iter().chain(hops));
            pass.matcher.rules_of_path(&names, pins, &finish).false_path[probe.required.mode]
        });
        Some(timer.constraints.exceptions[exception?].position())
    }
}

fn clock_at<'a>(timer: &Timer<'a>, pin: PinId) -> Option<&'a str> {
    let clock = timer.constraints.clocks.iter().find(|clock| clock.sources.contains(&pin))?;
    Some(&clock.name)
}

/// Walks back from a pin with no arrival, to where its signal would begin.
struct Tracer<'t, 'a> {
    timing: &'t Timing<'a>,
    known: FxHashMap<PinId, Silence>,
    /// Built when first needed.
    index: Option<Index>,
}

struct Index {
    /// The starts of the arcs that the graph leaves out, by their end.
    removed: FxHashMap<PinId, Vec<PinId>>,
    constants: FxHashSet<PinId>,
}

impl Index {
    fn new(timer: &Timer<'_>) -> Self {
        let (circuit, constraints) = (timer.circuit, timer.constraints);
        let mut removed: FxHashMap<PinId, Vec<PinId>> = FxHashMap::default();
        for (&arc, _) in constraints.arc_changes.iter().filter(|(_, change)| change.is_none()) {
            removed.entry(circuit.arcs[arc].to).or_default().push(circuit.arcs[arc].from);
        }
        let ties = circuit.functions.iter().filter(|it| it.inputs.is_empty()).map(|it| it.output);
        Self { removed, constants: ties.chain(circuit.constants.iter().copied()).collect() }
    }
}

impl<'t, 'a> Tracer<'t, 'a> {
    fn new(timing: &'t Timing<'a>) -> Self {
        Self { timing, known: FxHashMap::default(), index: None }
    }

    fn trace(&mut self, endpoint: PinId) -> Silence {
        let (pass, timer) = (&self.timing.pass, self.timing.pass.timer);
        let index = self.index.get_or_insert_with(|| Index::new(timer));
        let inputs = |pin: PinId| {
            let links =
                timer.graph.fanin[pin].iter().copied().chain(timer.graph.launches_into(pin));
            let removed = index.removed.get(&pin).into_iter().flatten().copied();
            links.map(|link| link.from).chain(removed)
        };
        let mut pending = vec![(endpoint, false)];
        while let Some((pin, is_expanded)) = pending.pop() {
            if is_expanded {
                let behind = inputs(pin).filter_map(|input| self.known.get(&input).copied()).max();
                self.known.insert(pin, behind.unwrap_or(Silence::Constant));
            } else if let std::collections::hash_map::Entry::Vacant(entry) = self.known.entry(pin) {
                let is_still = index.constants.contains(&pin)
                    || timer.constraints.constants.contains_key(&pin)
                    || !timer.circuit.netlist.pins[pin].role.drives();
                if timer.constraints.disabling_lines.contains_key(&pin) {
                    entry.insert(Silence::Disabled(pin));
                } else if inputs(pin).next().is_none() && !is_still {
                    entry.insert(Silence::Unknown(pin));
                } else {
                    entry.insert(Silence::Constant);
                    pending.push((pin, true));
                    // Behind a constant, only other constants can be the reason for it.
                    let constants = &timer.constraints.constants;
                    let is_reason = |input: &PinId| {
                        // What a max or min delay starts inside a path is no signal of its own.
                        let mut origins =
                            pass.arrivals.at(*input).map(|(_, it)| pass.tags.label(it.tag).origin);
                        let is_silent = origins.all(|origin| origin == Origin::Internal)
                            || timer.constraints.disabling_lines.contains_key(input);
                        is_silent
                            && (!constants.contains_key(&pin) || constants.contains_key(input))
                    };
                    pending.extend(inputs(pin).filter(is_reason).map(|input| (input, false)));
                }
            }
        }
        self.known[&endpoint]
    }
}
