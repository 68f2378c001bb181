//! Accounts for every register input and output port: it is checked, cut, constant or not timed.
//!
//! The total comes from the circuit and the four counts from the analysis, so an endpoint that the
//! analysis loses for any reason is listed as not timed.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::checks::{EndpointKind, Pass, PathEnd, Status};
use crate::analysis::propagate::StartpointKind;
use crate::analysis::timer::Timer;
use crate::constraints::{MinMax, UntimedCrossing};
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
    pub unreached: Vec<(PinId, PinId)>,
}

/// Why nothing arrives at a pin. Of several reasons, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum NoArrival {
    Constant,
    /// By the constraint on this pin.
    Disabled(PinId),
    /// This pin may switch, at no known time.
    Unknown(PinId),
}

impl Timer {
    pub fn audit(&self) -> Audit {
        let (pass, mut audit) = (&self.pass, Audit::default());
        let (circuit, netlist) = (pass.circuit(), &pass.circuit().netlist);
        let has_register = |kind| !matches!(kind, CheckKind::NoChange | CheckKind::DataToData);
        let inputs = circuit.checks.iter().filter(|it| has_register(it.kind)).map(|it| it.data);
        let mut open: IdVec<PinId, bool> = IdVec::filled(false, netlist.pins.len());
        let all = inputs.chain(netlist.ports_of(Direction::Output).map(|port| port.pin));
        let all: Vec<PinId> = all.filter(|&pin| !std::mem::replace(&mut open[pin], true)).collect();
        audit.total = all.len();

        let mut finder = SourceFinder::new(&self.pass);
        let unclocked = std::cell::LazyCell::new(|| unclocked(pass));
        for &(pin, status) in &self.slacks.coverage {
            open[pin] = false;
            match status {
                Some(Status::Timed) => audit.checked += 1,
                Some(Status::Cut) => audit.cut.push(pin),
                Some(Status::Unconstrained) if self.is_listed(pin, &unclocked) => {
                    audit.not_timed += 1
                }
                Some(Status::Unconstrained) => audit.constant += 1,
                None => match finder.trace(pin) {
                    NoArrival::Constant => audit.constant += 1,
                    NoArrival::Disabled(_) => audit.cut.push(pin),
                    NoArrival::Unknown(source) => audit.unreached.push((pin, source)),
                },
            }
        }
        for pin in all.into_iter().filter(|&pin| open[pin]) {
            match clock_at(pass, pin) {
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
        for end in self.pass.endpoints_at(pin).iter().filter(|end| end.is_audited()) {
            if let (None, Some(clock_pin)) = (end.clock, end.clock_pin) {
                is_listed |= unclocked.binary_search(&clock_pin).is_ok();
                continue;
            }
            self.pass.path_ends(&MinMax::BOTH, end, |PathEnd { launch, required, .. }| {
                let is_still = launch.kind == StartpointKind::Register
                    && launch.clock.is_none()
                    && end.kind != EndpointKind::Port
                    && unclocked.is_empty();
                is_listed |= required.status == Status::Unconstrained && !is_still;
            });
        }
        is_listed
    }

    /// For each of [`Audit::cut`], a constraint that cuts it: its file and line, or its clock.
    pub fn cutting_constraints(&self, audit: &Audit) -> Vec<(PinId, String)> {
        let (pass, mut finder) = (&self.pass, SourceFinder::new(&self.pass));
        let named = audit.cut.iter().map(|&pin| {
            let mut cut = None;
            for end in self.pass.endpoints_at(pin).iter().filter(|end| end.is_audited()) {
                self.pass.path_ends(&MinMax::BOTH, end, |path_end| {
                    let is_first =
                        cut.is_none_or(|it: PathEnd| it.required.min_max == MinMax::Hold);
                    if is_first && path_end.required.status == Status::Cut {
                        cut = Some(*path_end);
                    }
                });
            }
            let constraint = match cut {
                Some(path_end) => self.cutting_constraint(&path_end),
                None => match finder.trace(pin) {
                    NoArrival::Disabled(at) => pass.constraints().disabling_lines.get(&at).cloned(),
                    _ => clock_at(pass, pin).map(|name| format!("the definition of clock {name}")),
                },
            };
            (pin, constraint.unwrap_or_default())
        });
        named.collect()
    }

    fn cutting_constraint(&self, path_end: &PathEnd) -> Option<String> {
        let pass = &self.pass;
        let clocks =
            path_end.launch.clock.zip(path_end.end.clock).map(|it| (it.0.clock, it.1.edge.clock));
        if let Some(UntimedCrossing::Cut(command)) =
            clocks.and_then(|clocks| pass.constraints().untimed_crossings.get(&clocks))
        {
            return Some(pass.constraints().clock_group_lines[*command].clone());
        }
        // Paths that different false paths cut share a tag, so one path is matched again.
        let exception = path_end.required.exception.or_else(|| {
            let path = pass.worst_path(path_end);
            let first = (path.start.pin, path.start.transition);
            let steps =
                path.steps.iter().map(|step| (pass.circuit().arcs[step.arc].to, step.transition));
            let transition = pass.arrivals.get(path_end.arrival).transition;
            let terminals = path_end.end.terminals(path_end.launch, transition);
            let (names, pins) =
                (path.start.names(&pass.inputs, &pass.clocks), [first].into_iter().chain(steps));
            pass.arrivals.matcher.applied_to_path(&names, pins, &terminals).false_path
                [path_end.required.min_max]
        });
        Some(pass.constraints().exceptions[exception?].position())
    }
}

fn clock_at(pass: &Pass, pin: PinId) -> Option<&str> {
    let clock = pass.constraints().clocks.iter().find(|clock| clock.sources.contains(&pin))?;
    Some(&clock.name)
}

/// Walks back from a pin with no arrival, to where its signal would begin.
struct SourceFinder<'t> {
    pass: &'t Pass,
    known: FxHashMap<PinId, NoArrival>,
    /// Built when first needed.
    index: Option<Index>,
}

struct Index {
    /// The starts of the arcs that the graph leaves out, by their end.
    removed: FxHashMap<PinId, Vec<PinId>>,
    constants: FxHashSet<PinId>,
}

impl Index {
    fn new(pass: &Pass) -> Self {
        let (circuit, constraints) = (pass.circuit(), pass.constraints());
        let mut removed: FxHashMap<PinId, Vec<PinId>> = FxHashMap::default();
        for (&arc, _) in constraints.arc_changes.iter().filter(|(_, change)| change.is_none()) {
            removed.entry(circuit.arcs[arc].to).or_default().push(circuit.arcs[arc].from);
        }
        let ties = circuit.functions.iter().filter(|it| it.inputs.is_empty()).map(|it| it.output);
        Self { removed, constants: ties.chain(circuit.constants.iter().copied()).collect() }
    }
}

impl<'t> SourceFinder<'t> {
    fn new(pass: &'t Pass) -> Self {
        Self { pass, known: FxHashMap::default(), index: None }
    }

    fn trace(&mut self, endpoint: PinId) -> NoArrival {
        let pass = self.pass;
        let index = self.index.get_or_insert_with(|| Index::new(pass));
        let inputs = |pin: PinId| {
            let arcs =
                pass.graph().fanin[pin].iter().copied().chain(pass.graph().launches_into(pin));
            let removed = index.removed.get(&pin).into_iter().flatten().copied();
            arcs.map(|arc| arc.from).chain(removed)
        };
        let mut pending = vec![(endpoint, false)];
        while let Some((pin, is_expanded)) = pending.pop() {
            if is_expanded {
                let behind = inputs(pin).filter_map(|input| self.known.get(&input).copied()).max();
                self.known.insert(pin, behind.unwrap_or(NoArrival::Constant));
            } else if let std::collections::hash_map::Entry::Vacant(entry) = self.known.entry(pin) {
                let is_still = index.constants.contains(&pin)
                    || pass.constraints().constants.contains_key(&pin)
                    || !pass.circuit().netlist.pins[pin].role.drives();
                if pass.constraints().disabling_lines.contains_key(&pin) {
                    entry.insert(NoArrival::Disabled(pin));
                } else if inputs(pin).next().is_none() && !is_still {
                    entry.insert(NoArrival::Unknown(pin));
                } else {
                    entry.insert(NoArrival::Constant);
                    pending.push((pin, true));
                    // Only other constants can explain why a pin is constant.
                    let constants = &pass.constraints().constants;
                    let is_reason = |input: &PinId| {
                        // An arrival that only a max or min delay starts does not count.
                        let is_silent = pass
                            .arrivals
                            .launches_at(*input)
                            .all(|it| it.kind == StartpointKind::Internal)
                            || pass.constraints().disabling_lines.contains_key(input);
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

/// The clock pins that no clock reaches, but for those that are tied off or left open.
pub fn unclocked(pass: &Pass) -> Vec<PinId> {
    let checks = pass
        .checks
        .endpoints
        .iter()
        .filter(|end| end.clock.is_none())
        .filter_map(|end| end.clock_pin);
    let launches = pass.graph().launches().map(|(_, arc)| arc.from);
    let mut pins: Vec<PinId> = checks.chain(launches).collect();
    pins.retain(|&pin| {
        pass.circuit().netlist.pins[pin].net.is_some() && pass.clocks.arrivals_at(pin).is_empty()
    });
    if pins.is_empty() {
        return pins;
    }
    let circuit = pass.circuit();
    let ties = circuit.functions.iter().filter(|function| function.inputs.is_empty());
    let mut constants: FxHashSet<PinId> = ties.map(|function| function.output).collect();
    constants.extend(circuit.constants.iter().chain(pass.constraints().constants.keys()));
    for &pin in &pass.graph().order {
        let fanin = &pass.graph().fanin[pin];
        if !fanin.is_empty() && fanin.iter().all(|into| constants.contains(&into.from)) {
            constants.insert(pin);
        }
    }
    pins.retain(|pin| !constants.contains(pin));
    pins.sort_unstable();
    pins.dedup();
    pins
}
