//! Reads SDC. Scripts and a circuit go in; [`Constraints`] come out.
//!
//! 1. The Tcl interpreter runs each script, and hands every SDC command to a [`Reader`].
//! 2. [`arguments`] sorts the command's words, and [`lookup`] finds the objects that they name.
//! 3. One of [`commands`] records what it says.
//! 4. [`finish`] settles what depends on the whole script, such as generated clocks and
//!    their [`relations`].

mod arguments;
mod commands;
mod finish;
mod lookup;
mod relations;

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
use crate::time::{Edge, Time};
use arguments::number;
#[cfg(test)]
pub use commands::COMMANDS;
use commands::{boundary, exceptions, overrides};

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
    /// With the units as `set_units` leaves them.
    conventions: Conventions,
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
    /// Every warning and unmatched pattern so far, so that a loop repeats none.
    said: FxHashSet<String>,
    /// How many names have been searched for the nearest ones.
    names_compared: usize,
}

impl<'a> Reader<'a> {
    fn new(circuit: &'a Circuit, options: &'a ConstraintOptions, missing: &'a MissingPins) -> Self {
        Self {
            circuit,
            options,
            conventions: circuit.conventions,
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

    fn time(&self, value: &Value) -> Result<Time> {
        let ns = number(value)? * self.conventions.sdc_time_unit;
        if ns.abs() > Time::LIMIT.ns() {
            return Err(Error::new(format!("the time {} is over one second", value.text().trim())));
        }
        Ok(Time::from_ns(ns))
    }

    fn duration(&self, value: &Value) -> Result<Time> {
        let time = Some(self.time(value)?).filter(|&time| time >= Time::ZERO);
        time.ok_or_else(|| Error::new(format!("the time {} is negative", value.text().trim())))
    }
}

impl Host for Reader<'_> {
    fn call(&mut self, name: &str, words: &[Value], at: &Position) -> Option<Result<Value>> {
        const STEPS_PER_COMMAND: usize = 40;
        let command = commands::find(name)?;
        self.position = at.clone();
        self.objects.spend(STEPS_PER_COMMAND);
        let outcome = command.run(self, words);
        Some(outcome.map_err(|error| error.reworded(|cause| format!("{name}: {cause}"))))
    }

    fn take_steps(&mut self) -> usize {
        self.objects.steps.take().saturating_add(self.clocks.tracer.steps.take())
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
