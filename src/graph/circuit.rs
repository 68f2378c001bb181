//! A design's arcs and checks, as a flow hands them over. A register is a launch arc plus checks,
//! not a kind of cell, which covers RAMs, DSPs and latches alike.

use super::{ConditionalArc, Function, Netlist, PinId, ThreeState};
use crate::id::{Id, IdVec, define_id};
use crate::time::{Edge, RiseFall, Span, Time};

define_id!(ArcId);

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub netlist: Netlist,
    pub arcs: Arcs,
    /// At most one for each data pin, clock pin, clock edge and kind. One whose condition the
    /// constants rule out has no limits.
    pub checks: Vec<Check>,
    pub pulse_checks: Vec<PulseCheck>,
    pub functions: Vec<Function>,
    pub three_states: Vec<ThreeState>,
    pub conditional_arcs: Vec<ConditionalArc>,
    /// Drivers that hold one value. That no path starts there is not a gap. A register among them
    /// keeps its launch arc, for its first clock edge, but is in no pair.
    pub constants: Vec<PinId>,
    pub managed_clocks: Vec<ManagedClock>,
    pub gaps: Vec<Gap>,
    /// One entry for each kind of file that states timing.
    pub statements: Vec<StatementCounts>,
    /// The width and height of the die in tiles, if the design is placed.
    pub die: Option<(u16, u16)>,
    pub conventions: Conventions,
}

/// Where the tools that users compare with disagree.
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
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            vpr_dialect: false,
            sdc_time_unit: 1.0,
            sdc_capacitance_unit: 1.0,
            ties_block_arcs: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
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

/// Arcs and their delays. Two pins may be joined by several arcs.
#[derive(Clone, Debug, Default)]
pub struct Arcs {
    arcs: IdVec<ArcId, Arc>,
    rise: Vec<Span>,
    /// Empty while every arc falls as it rises.
    fall: Vec<Span>,
}

impl Arcs {
    pub fn reserve(&mut self, more: usize) {
        self.arcs.reserve(more);
        self.rise.reserve(more);
    }

    /// Adds an arc whose output rises and falls alike.
    #[inline]
    pub fn add(&mut self, from: PinId, to: PinId, kind: ArcKind, delay: Span) -> ArcId {
        self.rise.push(delay);
        if !self.fall.is_empty() {
            self.fall.push(delay);
        }
        self.arcs.push(Arc { from, to, kind })
    }

    pub(super) fn set_start(&mut self, arc: ArcId, from: PinId) {
        self.arcs[arc].from = from;
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.arcs.truncate(len);
        self.rise.truncate(len);
        self.fall.truncate(len);
    }

    /// Sets the delays by the transition at the arc's end.
    pub fn set_delay(&mut self, arc: ArcId, delay: RiseFall<Span>) {
        if self.fall.is_empty() && delay.rise != delay.fall {
            self.fall.reserve(self.rise.capacity());
            self.fall.extend_from_slice(&self.rise);
        }
        self.rise[arc.index()] = delay.rise;
        if let Some(fall) = self.fall.get_mut(arc.index()) {
            *fall = delay.fall;
        }
    }

    /// The delay to an `output` transition at the arc's end.
    #[inline]
    pub fn delay(&self, arc: ArcId, output: Edge) -> Span {
        match output {
            Edge::Fall if !self.fall.is_empty() => self.fall[arc.index()],
            _ => self.rise[arc.index()],
        }
    }

    /// Brings an arc's delays into the cache.
    #[inline]
    pub fn fetch_ahead(&self, arc: ArcId) {
        std::hint::black_box(Edge::BOTH.map(|edge| self.delay(arc, edge).late));
    }

    /// The first arc with a delay of more than `limit` either way.
    pub fn first_beyond(&self, limit: Time) -> Option<&Arc> {
        let beyond = |delay: &Span| delay.early.abs().max(delay.late.abs()) > limit;
        let found = self.rise.iter().position(beyond).or_else(|| self.fall.iter().position(beyond));
        found.map(|index| &self.arcs[ArcId::new(index)])
    }

    pub fn fall_as_they_rise(&self) -> bool {
        self.fall.is_empty()
    }
}

impl std::ops::Deref for Arcs {
    type Target = IdVec<ArcId, Arc>;

    fn deref(&self) -> &Self::Target {
        &self.arcs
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
    /// Setup and hold uncertainty of the output.
    pub jitter: Time,
    /// From the input pin to the output pin, for a manager with no arc between them.
    pub insertion_delay: Time,
}

/// Something in the input that could not be timed. Any gap makes the result incomplete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub kind: GapKind,
    /// The pin's name, or the entry with its file and line.
    pub what: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum GapKind {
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
