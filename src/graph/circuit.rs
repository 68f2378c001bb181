//! A design's arcs and checks, as a flow hands them over. A register is a launch arc plus checks,
//! not a kind of cell, which covers RAMs, DSPs and latches alike.

use std::path::PathBuf;
use std::sync::Arc;

use super::{ArcId, ConditionalArc, DelayTable, Function, Netlist, PinId, ThreeState};
use crate::formats::liberty::Library;
use crate::formats::project::Preference;
use crate::id::IdVec;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub netlist: Netlist,
    /// Two pins may be joined by several arcs.
    pub arcs: IdVec<ArcId, TimingArc>,
    /// The delays that the input files give. A study times the same circuit with other tables.
    pub delays: DelayTable,
    /// At most one for each data pin, clock pin, clock edge and kind. One whose condition the
    /// constants rule out has no limits.
    pub checks: Vec<Check>,
    pub pulse_checks: Vec<PulseCheck>,
    pub functions: Vec<Function>,
    pub three_states: Vec<ThreeState>,
    pub conditional_arcs: Vec<ConditionalArc>,
    /// Drivers that hold one value. They start no path, and lack no timing. A register among them
    /// keeps its launch arc, for its first clock edge, but is in no pair.
    pub constants: Vec<PinId>,
    pub managed_clocks: Vec<ManagedClock>,
    /// Of two for one clock, the later counts.
    pub rates: Vec<StatedRate>,
    /// The timing statements of other files than the SDC, which the SDC reader applies.
    pub preferences: Vec<(PathBuf, Preference)>,
    /// The Liberty libraries, for the SDC's queries.
    pub libraries: Vec<Arc<Library>>,
    pub missing_timing: Vec<MissingTiming>,
    /// One entry for each kind of file that states timing.
    pub statements: Vec<StatementCounts>,
    /// The width and height of the die in tiles, if the design is placed.
    pub die: Option<(u16, u16)>,
    pub conventions: Conventions,
}

impl Circuit {
    pub fn reserve_arcs(&mut self, more: usize) {
        self.arcs.reserve(more);
        self.delays.reserve(more);
    }

    /// Adds an arc whose output rises and falls with the same delay.
    #[inline]
    pub fn add_arc(&mut self, from: PinId, to: PinId, kind: ArcKind, delay: EarlyLate) -> ArcId {
        self.delays.push(delay);
        self.arcs.push(TimingArc { from, to, kind })
    }
}

/// Conventions that differ between the tools that users compare with. The engine does not look at them.
#[derive(Clone, Copy, Debug)]
pub struct Conventions {
    /// SDC is read as VPR reads it, and a clock that reaches a data pin starts no path.
    pub vpr_dialect: bool,
    /// What a time of 1 in the SDC means, in ns.
    pub sdc_time_unit: f64,
    /// What a capacitance of 1 in the SDC means, in pF.
    pub sdc_capacitance_unit: f64,
    /// Tied constants block arcs as case analysis does. Otherwise every arc is timed.
    pub ties_block_arcs: bool,
    /// Whether a pattern that matches no cell or net is tried on the RTL's names.
    pub sdc_takes_rtl_names: bool,
    /// The line that gives a clock its rate, where that is not SDC. It has `{name}` and `{mhz}`.
    pub rate_line: Option<&'static str>,
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            vpr_dialect: false,
            sdc_time_unit: 1.0,
            sdc_capacitance_unit: 1.0,
            ties_block_arcs: false,
            sdc_takes_rtl_names: false,
            rate_line: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimingArc {
    pub from: PinId,
    pub to: PinId,
    pub kind: ArcKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArcKind {
    /// From a driver to a load.
    Wire,
    /// Through a cell.
    Logic(Sense),
    /// From a register's clock pin, on this edge there, to its output.
    Launch(Edge),
    /// From a latch's data input to its output. The latch also has a launch arc to that output,
    /// on the opening edge, and a check of that input, on the closing edge.
    Transparent(Sense),
}

/// How an arc's output follows its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sense {
    Positive,
    Negative,
    /// Either input transition can cause either output transition.
    Both,
    /// Not stated. Data takes it as `Both`. A clock takes it from the output's [`Function`], or
    /// failing that as `Positive`.
    Unknown,
    /// Only this input transition, to the given output transition, or to either.
    Only {
        input: Edge,
        output: Option<Edge>,
    },
}

impl Sense {
    /// Whether `input` at the arc's start can cause `output` at its end.
    #[inline]
    pub fn passes(self, input: Edge, output: Edge) -> bool {
        match self {
            Self::Positive => input == output,
            Self::Negative => input != output,
            Self::Both | Self::Unknown => true,
            Self::Only { input: from, output: to } => {
                from == input && to.is_none_or(|to| to == output)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Check {
    pub data: PinId,
    pub clock: PinId,
    /// The capturing transition at the clock pin.
    pub edge: Edge,
    pub kind: CheckKind,
    /// By the data's transition; `None` where that transition is not checked.
    pub setup: RiseFall<Option<Time>>,
    pub hold: RiseFall<Option<Time>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CheckKind {
    SetupHold,
    RecoveryRemoval,
    /// The setup and hold check of an integrated clock gate's enable, both against `edge`.
    IntegratedGate,
    /// The data must not change during the pulse that `edge` starts: setup is against that edge,
    /// and hold against the one that ends the pulse. This is the check of a plain clock gate.
    NoChange,
    /// A non-sequential check: `clock` is another data pin, and both come from the same cycle.
    DataToData,
}

/// A lower limit on the clock waveform at a pin. Of several for one pin and kind, the largest holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PulseCheck {
    pub pin: PinId,
    pub kind: PulseKind,
    pub limit: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PulseKind {
    /// The width of the pulse that this transition starts.
    Width(Edge),
    Period,
}

/// What became of the timing statements in one kind of file. Each is counted once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StatementCounts {
    /// `sdf`, `liberty` or `sdc`.
    pub format: &'static str,
    /// Counted as they are read, apart from the other three, which must add up to it.
    pub total: usize,
    pub used: usize,
    /// Known to have no bearing on any slack.
    pub harmless: usize,
    /// Named in the report, as not timed or in a warning.
    pub listed: usize,
}

/// An output of a PLL or clock manager whose settings are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ManagedClock {
    pub input: PinId,
    pub output: PinId,
    /// The output's frequency is the input's times `multiply / divide`.
    pub multiply: u32,
    pub divide: u32,
    /// The output's delay, in degrees of its own period.
    pub phase: f64,
    /// The share of its period for which the output is high.
    pub duty: f64,
    /// Setup and hold uncertainty of the output.
    pub jitter: Time,
    /// From the input pin to the output pin, for a manager with no arc between them.
    pub insertion_delay: Time,
    /// False if the files give no delay, and so no phase between the input and the output.
    pub has_known_delay: bool,
}

/// A clock's rate, as a file other than the SDC states it.
#[derive(Clone, Debug, PartialEq)]
pub struct StatedRate {
    pub target: RateTarget,
    pub period: Time,
    /// Such as `top.pcf:3`.
    pub source: String,
    /// Whether it also outranks a clock of a PDC, which is read with the SDC.
    pub is_final: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RateTarget {
    Pin(PinId),
    /// A net or a port.
    Name(String),
    /// Every clock that has no other rate.
    Others,
}

/// Something in the input that could not be timed. It makes the result incomplete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingTiming {
    pub kind: MissingTimingKind,
    /// The pin's name, or the entry with its file and line.
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MissingTimingKind {
    /// An SDF or SPEF entry that matches nothing in the netlist.
    UnmatchedEntry,
    /// A connected pin with no arc and no check.
    PinWithoutTiming,
    /// A connection or arc that was given no delay, and so counts as zero.
    MissingDelay,
    /// A path that the device has and the input has no arc or check for.
    MissingPath,
    /// A timing statement that was read and matches the design, but is not applied.
    UnusedStatement,
}
