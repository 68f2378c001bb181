//! Seeded random designs with their SDC. Times are multiples of a quarter of a nanosecond, so that
//! ties are common.

mod circuit;
mod exceptions;
mod sdc;

use std::fmt;

use fastrand::Rng;

use super::bench::Bench;
use super::oracle::Oracle;
use crate::constraints::{self, ClockId, ConstraintOptions, Constraints, Rule};
use crate::graph::PinId;
use crate::time::Edge;

#[derive(Default)]
pub struct Design {
    pub bench: Bench,
    pub commands: Vec<Command>,
    /// The first this many commands create one clock each. Clock `n` is called `cn`.
    pub clocks: usize,
    pub ideal_clocks: bool,
}

pub struct Command {
    pub text: String,
    pub meaning: Option<Meaning>,
}

/// What the oracle works out for itself.
#[derive(Clone)]
pub enum Meaning {
    Constant(PinId, bool),
    DisabledPin(PinId),
    DisabledArc(PinId, PinId),
    Exception {
        rule: Rule,
        datapath_only: bool,
        from: Option<List>,
        through: Vec<List>,
        to: Option<List>,
    },
}

#[derive(Clone)]
pub struct List {
    pub objects: Vec<Object>,
    pub edge: Option<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Object {
    Pin(PinId),
    Clock(ClockId),
}

impl Design {
    pub fn new(seed: u64) -> Self {
        let design = Self::make(seed, !seed.is_multiple_of(3));
        // The engine takes one CRPR credit for all data at a latch. That is exact only where one edge
        // decides, or where rise equals fall.
        let is_inexact = Oracle::new(&design, &design.constraints()).needs_both_latch_credits();
        if is_inexact { Self::make(seed, false) } else { design }
    }

    fn make(seed: u64, uneven: bool) -> Self {
        let mut maker = Maker { rng: Rng::with_seed(seed), uneven, ..Maker::default() };
        maker.circuit();
        maker.sdc();
        maker.exceptions();
        maker.design
    }

    pub fn meanings(&self) -> impl Iterator<Item = &Meaning> {
        self.commands.iter().filter_map(|command| command.meaning.as_ref())
    }

    fn sdc(&self) -> String {
        self.commands.iter().flat_map(|command| [&command.text, "\n"]).collect()
    }

    pub fn constraints(&self) -> Constraints {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, self.sdc()).unwrap();
        let options =
            ConstraintOptions { pdc: Vec::new(), ideal_clocks: self.ideal_clocks, period: None };
        let built =
            constraints::build(&mut self.bench.circuit.clone(), &[file.path().into()], &options);
        let constraints = built.unwrap_or_else(|error| panic!("{error}\n{self}"));
        assert_eq!(constraints.unmatched, [""; 0]);
        constraints
    }
}

impl fmt::Display for Design {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let circuit = &self.bench.circuit;
        let name = |pin| format!("{} {pin:?}", circuit.netlist.pin_name(pin));
        for (id, arc) in circuit.arcs.iter_ids() {
            let delays = Edge::BOTH.map(|edge| circuit.delays.get(id, edge));
            let delays = delays.map(|delay| (delay.early.ns(), delay.late.ns()));
            writeln!(out, "{} -> {} {:?} {delays:?}", name(arc.from), name(arc.to), arc.kind)?;
        }
        circuit.functions.iter().try_for_each(|function| writeln!(out, "{function:?}"))?;
        circuit.checks.iter().try_for_each(|check| writeln!(out, "{check:?}"))?;
        write!(out, "ideal clocks: {}\n{}", self.ideal_clocks, self.sdc())
    }
}

#[derive(Default)]
struct Maker {
    rng: Rng,
    design: Design,
    /// Whether rise and fall may differ; the engine takes a short cut where they do not.
    uneven: bool,
    /// The names of pins where paths start, of drivers that they pass, and of pins where they end.
    starts: Vec<String>,
    drivers: Vec<String>,
    ends: Vec<String>,
    /// The data inputs of cells in the clock network.
    enables: Vec<String>,
    clock_pins: Vec<String>,
    latches: Vec<String>,
}

impl Maker {
    fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn quarters(&mut self, most: u32) -> f64 {
        f64::from(self.rng.u32(0..=most)) / 4.0
    }

    fn say(&mut self, text: String) {
        self.design.commands.push(Command { text, meaning: None });
    }
}

/// The SDC for a pin or a port.
fn get(pin: &str) -> String {
    format!("[get_{} {pin}]", if pin.contains('/') { "pins" } else { "ports" })
}
