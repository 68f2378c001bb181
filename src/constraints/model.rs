//! Constraints with every name resolved: all that the analysis knows of SDC.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::graph::{
    ArcId, ArcKind, Boundary, CellId, Check, Corners, PinId, Sense, StatementCounts,
};
use crate::id::{IdVec, define_id};
use crate::time::{EarlyLate, Edge, RiseFall, Time};

define_id!(ClockId);

#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// Whether the critical path counts ports that have no I/O delay, as VPR does with no SDC.
    pub counts_unconstrained_ports: bool,
    /// What a time of 1 in the SDC means unless `set_units` changes it, in ns. For warnings.
    pub time_unit: f64,
    pub clocks: IdVec<ClockId, Clock>,
    /// At most one for each pin, clock edge and reference.
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    /// In the order given; of two with the same priority the analysis takes the tighter.
    pub exceptions: Vec<Exception>,
    /// By launching and capturing clock. A pair that is absent is timed.
    pub untimed_crossings: FxHashMap<(ClockId, ClockId), UntimedCrossing>,
    /// By launching and capturing edge. A value here replaces the capturing clock's own.
    pub crossing_uncertainty: FxHashMap<(ClockEdge, ClockEdge), SetupHold<Option<Time>>>,
    pub clock_pins: ClockPins,
    pub derates: Derates,
    /// Arcs that case analysis or `set_disable_timing` removes (`None`) or makes unate, and
    /// those through latches that are held open.
    pub arc_changes: FxHashMap<ArcId, Option<Sense>>,
    /// Pins that case analysis holds constant.
    pub constants: FxHashMap<PinId, bool>,
    /// `set_max_time_borrow`, by a latch's data pin. It overrides the clock's limit.
    pub max_borrow: FxHashMap<PinId, Time>,
    pub clock_gating: FxHashMap<Scope, ClockGating>,
    /// By the transition that starts the pulse. A value here replaces the library's.
    pub min_pulse_widths: FxHashMap<Scope, RiseFall<Option<Time>>>,
    pub data_checks: Vec<DataCheck>,
    /// The file and line of each `set_clock_groups`.
    pub clock_group_lines: Vec<String>,
    /// The file and line of the command that disables a pin, or an arc into it, or holds it constant.
    pub disabling_lines: FxHashMap<PinId, String>,
    pub boundary: Boundary,
    /// Exceptions count as used here. Only the analysis can tell which affect no path.
    pub statements: StatementCounts,
    /// Patterns that matched nothing, each with its file, line and the nearest names.
    pub unmatched: Vec<String>,
    /// Stated rates that match no net, each with its file and line.
    pub lost_rates: Vec<String>,
    /// Commands that bear on timing and cannot be applied, each with its file, line and reason.
    pub unapplied: Vec<String>,
    /// How many of those are an LPF's.
    pub unapplied_preferences: usize,
    pub warnings: Vec<String>,
}

impl Constraints {
    /// A generated clock's master, that one's master, and so on.
    pub fn masters(&self, clock: ClockId) -> impl Iterator<Item = ClockId> {
        let master = |&clock: &ClockId| self.clocks[clock].generated.map(|it| it.master);
        std::iter::successors(master(&clock), master).take(self.clocks.len())
    }

    pub fn clock_sources(&self) -> impl Iterator<Item = PinId> {
        self.clocks.iter().flat_map(|clock| &clock.sources).copied()
    }

    /// The network latency of an ideal clock at one of its sources.
    pub fn ideal_latency(&self, ClockEdge { clock, edge }: ClockEdge, source: PinId) -> EarlyLate {
        let own = self.clocks[clock].ideal_latency[edge];
        self.clock_pins.latency(source, clock).map_or(own, |stated| stated.or(edge, own))
    }

    /// The pins inside paths where max and min delays start, or else end.
    pub fn internal_pins(&self, end: fn(&PathSet) -> &Option<Points>) -> BTreeSet<PinId> {
        let named = self.exceptions.iter().filter_map(|it| end(&it.paths).as_ref());
        named.filter(|points| points.internal).flat_map(|it| &it.pins).copied().collect()
    }
}

#[derive(Clone, Debug)]
pub struct Clock {
    pub name: String,
    /// Empty for a virtual clock. From these pins on, the clock replaces any that arrives there.
    pub sources: Vec<PinId>,
    /// With the first pulse of the period.
    pub waveform: Waveform,
    /// The edges of any further pulses, since the first one's rise.
    pub more_pulses: Vec<RiseFall<Time>>,
    /// False if nobody gave a period. The waveform then only gives shape and ratios, and the
    /// clock has a minimum period and hold slacks but no setup slack.
    pub has_period: bool,
    /// What stated the period, such as `design.sdc:3`. `None` for a clock that follows another.
    pub period_source: Option<String>,
    pub propagated: bool,
    /// Whether its edges are timed at the data pins that it reaches.
    pub checked_as_data: bool,
    /// Whether its edges also start data paths at a source pin that logic or a register drives.
    pub replaces_data: bool,
    /// Whether it deserves a warning if it reaches no register.
    pub must_be_used: bool,
    pub generated: Option<Generated>,
    /// By the clock's own edge. Where given, it replaces a generated clock's path from its master.
    pub source_latency: Option<RiseFall<EarlyLate>>,
    /// The network latency of an ideal clock.
    pub ideal_latency: RiseFall<EarlyLate>,
    /// The slew of an ideal clock at registers.
    pub transition: Corners<Time>,
    pub uncertainty: SetupHold<Time>,
    pub max_borrow: Option<Time>,
}

impl Clock {
    /// A waveform for each pulse of the period. `first` is the clock's own, at any period.
    pub fn pulses(&self, first: Waveform) -> impl Iterator<Item = Waveform> + Clone {
        let factor = first.period.0 as f64 / self.waveform.period.0 as f64;
        let more = self.more_pulses.iter().map(move |pulse| Waveform {
            edges: RiseFall::from_fn(|edge| first.edges.rise + pulse[edge].scaled(factor)),
            ..first
        });
        std::iter::once(first).chain(more)
    }
}

/// What is set at pins of the clock network, for one clock or for all. It holds from that pin on.
#[derive(Clone, Debug, Default)]
pub struct ClockPins {
    pub senses: FxHashMap<(PinId, Option<ClockId>), ClockSense>,
    /// The network latency of ideal clocks, by the clock's own edge.
    pub latencies: FxHashMap<(PinId, Option<ClockId>), Corners<Time>>,
    pub uncertainties: FxHashMap<PinId, SetupHold<Option<Time>>>,
}

impl ClockPins {
    #[inline]
    pub fn sense(&self, pin: PinId, clock: ClockId) -> Option<ClockSense> {
        self.senses.get(&(pin, Some(clock))).or_else(|| self.senses.get(&(pin, None))).copied()
    }

    #[inline]
    pub fn latency(&self, pin: PinId, clock: ClockId) -> Option<Corners<Time>> {
        let [own, common] = [Some(clock), None].map(|it| self.latencies.get(&(pin, it)));
        let mut latency = *common.or(own)?;
        own.into_iter().for_each(|own| latency.update(own));
        Some(latency)
    }
}

/// Which versions of a clock leave a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockSense {
    /// The one that rises when the clock's source does.
    Positive,
    Negative,
    Stop,
}

#[derive(Clone, Copy, Debug)]
pub struct Generated {
    pub master: ClockId,
    /// The master's edge, at its own source, that causes each edge of this clock.
    pub master_edges: RiseFall<Edge>,
    /// For a clock manager: its input pin, and the delay from there to the clock's source.
    pub manager: Option<(PinId, Time)>,
}

/// `0 <= rise < fall < rise + period`, or all zero for VPR's "as fast as possible".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waveform {
    pub period: Time,
    pub edges: RiseFall<Time>,
}

impl Waveform {
    /// Stands in for VPR's period of zero, which has no shape to scale.
    pub const NOMINAL: Self = Self {
        period: Time(10_000_000),
        edges: RiseFall { rise: Time::ZERO, fall: Time(5_000_000) },
    };

    /// The same shape, scaled to `period`.
    pub fn with_period(self, period: Time) -> Self {
        let shape = if self.period == Time::ZERO { Self::NOMINAL } else { self };
        let factor = period.0 as f64 / shape.period.0 as f64;
        Self { period, edges: RiseFall::from_fn(|edge| shape.edges[edge].scaled(factor)) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockEdge {
    pub clock: ClockId,
    pub edge: Edge,
}

/// Why paths between two clocks are not timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UntimedCrossing {
    /// By this entry of [`Constraints::clock_group_lines`].
    Cut(usize),
    /// Nothing says how the clocks relate: they were inferred, or the files give no phase.
    Unconstrained,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortDelay {
    pub pin: PinId,
    /// `None` for a delay without `-clock`, which only a max or min delay can time.
    pub clock: Option<ClockEdge>,
    pub reference: Reference,
    pub delay: Corners<Time>,
}

/// The arrival of the clock that a port delay counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// The clock's edge, plus these parts of its latency. Only an ideal clock has the second.
    Clock { source_latency: bool, network_latency: bool },
    /// The clock at this pin. The delay's edge is then the transition there.
    Pin(PinId),
}

impl Reference {
    pub const DEFAULT: Self = Self::Clock { source_latency: true, network_latency: true };
}

/// Which check is meant: setup, of the latest data (SDC's `-max`), or hold, of the earliest (`-min`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MinMax {
    Setup,
    Hold,
}

impl MinMax {
    pub const BOTH: [Self; 2] = [Self::Setup, Self::Hold];

    /// The value of a data delay or arrival that this check looks at.
    #[inline]
    pub fn corner(self, time: EarlyLate) -> Time {
        if self == Self::Setup { time.late } else { time.early }
    }

    /// The late value for setup, and minus the early one for hold. More is worse for both, so one
    /// algorithm serves both checks.
    #[inline]
    pub fn lateness(self, time: EarlyLate) -> Time {
        if self == Self::Setup { time.late } else { -time.early }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SetupHold<T> {
    pub setup: T,
    pub hold: T,
}

impl<T> SetupHold<T> {
    pub fn from_fn(mut value: impl FnMut(MinMax) -> T) -> Self {
        Self { setup: value(MinMax::Setup), hold: value(MinMax::Hold) }
    }
}

impl<T> std::ops::Index<MinMax> for SetupHold<T> {
    type Output = T;

    fn index(&self, min_max: MinMax) -> &T {
        match min_max {
            MinMax::Setup => &self.setup,
            MinMax::Hold => &self.hold,
        }
    }
}

impl<T> std::ops::IndexMut<MinMax> for SetupHold<T> {
    fn index_mut(&mut self, min_max: MinMax) -> &mut T {
        match min_max {
            MinMax::Setup => &mut self.setup,
            MinMax::Hold => &mut self.hold,
        }
    }
}

/// What a setting applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Design,
    Clock(ClockId),
    Cell(CellId),
    Pin(PinId),
}

/// What `set_clock_gating_check` and `set_disable_clock_gating_check` say of inferred gates.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClockGating {
    /// By the enable's transition.
    pub margin: SetupHold<RiseFall<Option<Time>>>,
    /// The clock's transition that starts the gated pulse: rising for `-high`.
    pub opening: Option<Edge>,
    pub disabled: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct DataCheck {
    pub check: Check,
    /// If given, only data from this clock counts at the related pin.
    pub clock: Option<ClockId>,
}

/// One command may become several exceptions, each with one rule and one kind of `-from` and `-to`.
#[derive(Clone, Debug)]
pub struct Exception {
    pub rule: Rule,
    pub paths: PathSet,
    /// The number of its command, in the order of the SDC.
    pub command: usize,
    pub file: PathBuf,
    pub line: usize,
}

impl Exception {
    /// Such as `design.sdc:12`.
    pub fn position(&self) -> String {
        format!("{}:{}", self.file.display(), self.line)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// For one kind of check, or for both.
    FalsePath(Option<MinMax>),
    /// `set_max_delay` for setup, `set_min_delay` for hold. `with_latency` is false under
    /// `-ignore_clock_latency`.
    Delay { min_max: MinMax, limit: Time, with_latency: bool },
    /// `at_launch` counts periods of the launching clock (`-start`).
    Multicycle { min_max: MinMax, cycles: i64, at_launch: bool },
    /// The hold multiplier of 0 that a multicycle path with neither `-setup` nor `-hold` implies. It
    /// outranks a less specific `-hold`.
    DefaultHold,
    /// A max or min delay checks a segment of these paths, in place of their clocks.
    /// `skips_logic` is false if the segment leaves out no more than a register's clock-to-output.
    Segmented { min_max: MinMax, skips_logic: bool },
}

impl Rule {
    /// Of two rules of one kind and check, the greater is the harder to meet.
    pub fn tightness(self) -> i64 {
        match self {
            Self::Delay { min_max: MinMax::Setup, limit, .. } => -limit.0,
            Self::Delay { min_max: MinMax::Hold, limit, .. } => limit.0,
            Self::Multicycle { cycles, .. } => -cycles,
            Self::Segmented { skips_logic, .. } => -i64::from(skips_logic),
            Self::FalsePath(_) => 0,
            Self::DefaultHold => i64::MIN,
        }
    }

    /// Whether it only accompanies another rule of its command.
    pub fn is_implied(self) -> bool {
        matches!(self, Self::Segmented { .. } | Self::DefaultHold)
    }
}

/// The paths that an exception or a query names. `None` stands for any start or end.
#[derive(Clone, Debug, Default)]
pub struct PathSet {
    /// A register matches by its clock pin or its output, a latch also by its data pin.
    pub from: Option<Points>,
    /// In path order. These have no clocks.
    pub through: Vec<Points>,
    pub to: Option<Points>,
}

impl PathSet {
    /// The lists that are given, in path order.
    pub fn lists(&self) -> impl Iterator<Item = &Points> {
        self.from.iter().chain(&self.through).chain(&self.to)
    }

    pub fn lists_mut(&mut self) -> impl Iterator<Item = &mut Points> {
        self.from.iter_mut().chain(&mut self.through).chain(&mut self.to)
    }
}

/// Cells and nets are already replaced by their pins.
#[derive(Clone, Debug, Default)]
pub struct Points {
    pub pins: Vec<PinId>,
    pub clocks: Vec<ClockId>,
    /// From `-rise_from` and its kin: the transition at a pin, or the edge of a clock.
    pub edge: Option<Edge>,
    /// The pins lie inside paths, and a max or min delay makes them startpoints or endpoints.
    pub internal: bool,
}

impl Points {
    pub fn is_empty(&self) -> bool {
        self.pins.is_empty() && self.clocks.is_empty()
    }
}

/// Factors on delays, each for the early and the late corner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Derates {
    pub clock_cell: Derate,
    pub clock_wire: Derate,
    pub data_cell: Derate,
    pub data_wire: Derate,
    /// The arcs that those do not hold for.
    pub arcs: FxHashMap<ArcId, ArcDerates>,
    /// On the limits of checks, by the data's transition: late for setup, and early for hold.
    pub check: RiseFall<Derate>,
    /// The cells that `check` does not hold for.
    pub cell_checks: FxHashMap<CellId, RiseFall<Derate>>,
}

/// By the transition at the arc's end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ArcDerates {
    pub clock: RiseFall<Derate>,
    pub data: RiseFall<Derate>,
    /// In an ideal network the factors are zero, and the arc takes this long.
    pub ideal_latency: RiseFall<EarlyLate>,
}

impl Derates {
    /// The delay of an arc on a clock path or a data path, for an `output` transition at its end.
    #[inline]
    pub fn apply(
        &self,
        (arc, kind): (ArcId, ArcKind),
        is_clock: bool,
        output: Edge,
        delay: EarlyLate,
    ) -> EarlyLate {
        match (self.arcs.get(&arc), is_clock, kind == ArcKind::Wire) {
            (Some(own), true, _) => own.clock[output].apply(delay) + own.ideal_latency[output],
            (Some(own), false, _) => own.data[output].apply(delay) + own.ideal_latency[output],
            (None, true, true) => self.clock_wire.apply(delay),
            (None, true, false) => self.clock_cell.apply(delay),
            (None, false, true) => self.data_wire.apply(delay),
            (None, false, false) => self.data_cell.apply(delay),
        }
    }

    pub fn of_arc(&self, arc: ArcId, kind: ArcKind) -> ArcDerates {
        let [clock, data] = match kind {
            ArcKind::Wire => [self.clock_wire, self.data_wire],
            _ => [self.clock_cell, self.data_cell],
        }
        .map(RiseFall::both);
        self.arcs.get(&arc).copied().unwrap_or(ArcDerates { clock, data, ..Default::default() })
    }

    pub fn rise_equals_fall(&self) -> bool {
        let mut checks = self.cell_checks.values().chain([&self.check]);
        let is_even = |it: &ArcDerates| {
            it.data.rise == it.data.fall && it.ideal_latency.rise == it.ideal_latency.fall
        };
        checks.all(|it| it.rise == it.fall) && self.arcs.values().all(is_even)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Derate {
    pub early: f64,
    pub late: f64,
}

impl Derate {
    #[inline]
    pub fn apply(self, delay: EarlyLate) -> EarlyLate {
        EarlyLate::new(delay.early.scaled(self.early), delay.late.scaled(self.late))
    }
}

impl Default for Derate {
    fn default() -> Self {
        Self { early: 1.0, late: 1.0 }
    }
}

impl StatementCounts {
    /// For statements that turn out to have no effect, and are named in a warning.
    pub fn move_to_listed(&mut self, count: usize) {
        let count = count.min(self.used);
        (self.used, self.listed) = (self.used - count, self.listed + count);
    }
}
