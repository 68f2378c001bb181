//! Reads SDC. Scripts and a circuit go in; [`Constraints`] come out.
//!
//! 1. The Tcl interpreter runs each script, and hands every SDC command to a [`Reader`].
//! 2. [`arguments`] sorts the command's words, and [`lookup`] finds the objects that they name.
//! 3. One of [`commands`] records what it says, or one of [`queries`] answers it.
//! 4. [`finish`] settles what depends on the whole script, such as generated clocks and
//!    their [`relations`]. An LPF's [`preferences`] are applied there.

mod arguments;
mod commands;
mod finish;
mod lookup;
mod preferences;
mod queries;
mod relations;
mod units;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::clocks::ClockSet;
use super::names::{MissingPins, Objects};
use super::{ClockId, ConstraintOptions, Constraints, DataCheck, PortDelay};
use crate::error::{Error, Result};
use crate::formats::tcl::{Host, Interpreter, Position, Value};
use crate::graph::{Circuit, Conventions, Corners, PinId};
use crate::time::Edge;
#[cfg(test)]
pub use commands::{COMMANDS, listed_names};
use commands::{boundary, derates, exceptions, ideal_networks, jitter, overrides};

/// Runs scripts, each a file and its text, on a circuit. Those of `options.pdc` come first.
pub fn read(
    circuit: &Circuit,
    scripts: &[(&Path, String)],
    options: &ConstraintOptions,
    missing: &MissingPins,
) -> Result<Constraints> {
    let mut stated = Reader::new(circuit, options, missing);
    let outcome = stated.run(scripts);
    if stated.creates_clocks {
        return outcome.and_then(|()| stated.finish());
    }
    // Only now is it known that the clocks are inferred. The scripts may name them, so run again.
    let mut inferred = Reader::new(circuit, options, missing);
    inferred.clocks.infer()?;
    let second_outcome = inferred.run(scripts);
    if inferred.creates_clocks {
        outcome?;
        return Err(inferred.position.locate(Error::new("a clock is used before it is created")));
    }
    second_outcome.and_then(|()| inferred.finish())
}

struct Reader<'a> {
    circuit: &'a Circuit,
    options: &'a ConstraintOptions,
    conventions: Conventions,
    units: units::Units,
    scope: lookup::NameScope,
    properties: queries::Properties,
    library: OnceCell<queries::LibraryObjects>,
    registers: OnceCell<queries::Registers>,
    objects: Objects<'a>,
    clocks: ClockSet<'a>,
    /// Until `finish`, its clock ids index `clocks.drafts`.
    result: Constraints,
    /// The file and line of the current command.
    position: Position,
    has_constraints: bool,
    creates_clocks: bool,
    /// Whether the current script is a PDC, whose clocks add to the inferred ones.
    is_in_pdc: bool,
    /// The roots that VPR would find, with their names.
    vpr_roots: OnceCell<Vec<(PinId, Vec<String>)>>,
    /// On input pins and on output pins.
    port_delays: [BTreeMap<PinId, Vec<PortDelay>>; 2],
    /// The groups of each `set_clock_groups`.
    clock_groups: Vec<Vec<Vec<ClockId>>>,
    /// Clocks with a network latency, which a propagated clock has no use for.
    network_latencies: BTreeMap<ClockId, Position>,
    terminals: OnceCell<exceptions::Terminals>,
    overrides: overrides::Overrides,
    /// By the constrained pin, the related pin, its transition and its clock.
    data_checks: BTreeMap<(PinId, PinId, Edge, Option<ClockId>), DataCheck>,
    /// How many warnings there have been, repeats included.
    complaints: usize,
    case_values: Vec<(PinId, bool)>,
    disabled_pins: FxHashSet<PinId>,
    loads: boundary::Loads,
    derates: Vec<derates::Setting>,
    ideal_networks: ideal_networks::Settings,
    jitter: jitter::Jitter,
    /// The reference pins of port delays, each with its clock and its command's position.
    reference_pins: BTreeMap<(PinId, ClockId), Position>,
    /// Every warning and unmatched pattern so far, so that a loop repeats none.
    said: FxHashSet<String>,
    /// How many unmatched patterns and unapplied commands there were after the last statement.
    settled_notes: [usize; 2],
    /// How many names have been searched for the nearest ones.
    names_compared: usize,
}

impl<'a> Reader<'a> {
    fn new(circuit: &'a Circuit, options: &'a ConstraintOptions, missing: &'a MissingPins) -> Self {
        Self {
            circuit,
            options,
            conventions: circuit.conventions,
            units: units::Units::of(circuit),
            scope: Default::default(),
            properties: Default::default(),
            library: OnceCell::new(),
            registers: OnceCell::new(),
            derates: Vec::new(),
            ideal_networks: Default::default(),
            jitter: Default::default(),
            reference_pins: BTreeMap::new(),
            objects: Objects::new(circuit).with_modules(missing),
            clocks: ClockSet::new(circuit, options),
            result: Constraints::default(),
            position: Position { file: Path::new("").into(), line: 1 },
            has_constraints: false,
            creates_clocks: false,
            is_in_pdc: false,
            vpr_roots: OnceCell::new(),
            port_delays: Default::default(),
            clock_groups: Vec::new(),
            network_latencies: BTreeMap::new(),
            terminals: OnceCell::new(),
            overrides: Default::default(),
            data_checks: BTreeMap::new(),
            complaints: 0,
            case_values: Vec::new(),
            disabled_pins: FxHashSet::default(),
            loads: boundary::Loads::default(),
            said: FxHashSet::default(),
            settled_notes: [0; 2],
            names_compared: 0,
        }
    }

    fn run(&mut self, scripts: &[(&Path, String)]) -> Result<()> {
        let (pdc, sdc) = scripts.split_at(self.options.pdc.len());
        for (scripts, is_in_pdc) in [(pdc, true), (sdc, false)] {
            self.is_in_pdc = is_in_pdc;
            let mut tcl = Interpreter::new(self);
            scripts.iter().try_for_each(|(file, text)| tcl.run(text, file).map(drop))?;
        }
        Ok(())
    }

    fn warn(&mut self, text: &str) {
        self.note(text, &self.position.clone());
    }

    /// Lists a command that bears on timing and is not carried out. The result is then incomplete.
    fn not_applied(&mut self, text: &str) {
        let entry = format!("{}: {text}", self.position);
        self.complaints += 1;
        if self.said.insert(entry.clone()) {
            self.result.unapplied.push(entry);
        }
    }
}

impl Host for Reader<'_> {
    fn call(&mut self, name: &str, words: &[Value], at: &Position) -> Option<Result<Value>> {
        const STEPS_PER_COMMAND: usize = 40;
        let command = commands::find(name)?;
        self.position = at.clone();
        self.objects.spend(STEPS_PER_COMMAND);
        let outcome = command.run(self, name, words);
        Some(outcome.map_err(|error| error.reworded(|cause| format!("{name}: {cause}"))))
    }

    fn has_command(&self, name: &str) -> bool {
        commands::find(name).is_some()
    }

    fn take_steps(&mut self) -> usize {
        // A script may search a large design as often as a small one.
        const PINS_PER_SHARE: usize = 20_000;
        let shares = (self.circuit.netlist.pins.len() / PINS_PER_SHARE).max(1);
        self.objects.steps.take().saturating_add(self.clocks.tracer.steps.take()).div_ceil(shares)
    }

    fn note(&mut self, text: &str, at: &Position) {
        let warning = format!("{at}: {text}");
        self.complaints += 1;
        if self.said.insert(warning.clone()) {
            self.result.warnings.push(warning);
        }
    }
}

/// Overwrites the corners of `old` that `new` gives, with `merge` of the two values.
fn overlay<T: Copy>(
    old: &mut Corners<T>,
    new: &Corners<T>,
    merge: impl Fn(Option<T>, T, bool) -> Option<T>,
) {
    for edge in crate::time::Edge::BOTH {
        let slots = [(&mut old.early, new.early, false), (&mut old.late, new.late, true)];
        for (old, new, is_late) in slots {
            if let Some(value) = new[edge] {
                old[edge] = merge(old[edge], value, is_late);
            }
        }
    }
}
