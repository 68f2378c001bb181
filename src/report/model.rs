//! The result of an analysis. Times are in ns, and `None` where there is no value.
//!
//! These types are the JSON report. Fields are added to them, but never renamed or removed.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The version of the JSON report.
pub const SCHEMA_VERSION: u32 = 1;

/// A field that an older report lacks reads as its default.
macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(default)]
        #[non_exhaustive]
        $item
    )*};
}

macro_rules! choices {
    ($($item:item)*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        $item
    )*};
}

records! {
    /// The timing of a design.
    pub struct Report {
        /// The version of this format.
        pub schema_version: u32,
        /// The design's name.
        pub design: String,
        /// The files of a nextpnr design that were found in a folder, or by the netlist's settings.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub picked_files: Vec<String>,
        /// The tool that wrote the SDF, if it is known.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub tool: Option<Tool>,
        /// Each corner's figures, if there are several. The other fields then have the worst of all.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub corners: Vec<Corner>,
        /// The largest of the clocks' minimum periods and the paths at ports.
        pub critical_path_ns: Option<f64>,
        /// For a design that is only placed: the least and the most that routing gives, in nine runs
        /// of ten.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub critical_path_range_ns: Option<[f64; 2]>,
        /// The path that sets `critical_path_ns`, unless a pulse-width or period limit does.
        pub critical_path: Option<Path>,
        /// False if timing was missing or unused, a loop was cut, or a clock is absent or unknown.
        pub complete: bool,
        /// Where wire delays come from.
        pub wire_delay: WireDelay,
        /// Delay factors that were applied to a layout which was not re-optimized for them.
        pub scaled: Vec<Scaled>,
        /// Every clock.
        pub clocks: Vec<Clock>,
        /// Setup and recovery checks.
        pub setup: Totals,
        /// Hold and removal checks.
        pub hold: Totals,
        /// Pulse-width and minimum-period checks, counted by pin.
        pub pulse: Totals,
        /// Those that fail, or else the worst; with `endpoints`, all. Worst first.
        pub pulse_checks: Vec<PulseCheck>,
        /// The parts of `setup` and `hold` that are of a special kind.
        pub check_groups: Vec<CheckGroup>,
        /// What became of each endpoint and each timing statement.
        pub audit: Audit,
        /// The longest path of each kind at ports.
        pub port_paths: Vec<PortPath>,
        /// Each pair of clocks that a path joins.
        pub crossings: Vec<Crossing>,
        /// What was left out.
        pub not_timed: Vec<NotTimed>,
        /// The failing endpoints by bus and by module: the worst ten groups of each kind.
        pub failing_groups: Vec<FailingGroup>,
        /// Each port against its clocks, on request.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub datasheet: Vec<PortTiming>,
        /// Every endpoint that violates hold, worst first.
        pub hold_violations: Vec<HoldViolation>,
        /// Every latch that lends time, most first.
        pub borrowing: Vec<Borrowing>,
        /// Doubts about the input and the constraints.
        pub warnings: Vec<String>,
        /// Every endpoint with a slack, on request.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub endpoints: Option<Vec<Endpoint>>,
        /// The pins that were asked for.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub pins: Vec<Pin>,
        /// The elements of the critical path, on request.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub elements: Vec<Element>,
        /// The figures without the paths that logic proves false, on request.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub false_paths: Option<FalsePaths>,
        /// The worst paths: setup first, then hold.
        pub paths: Vec<Path>,
        /// The steps of all paths. Paths share most of theirs, so each is listed once.
        pub steps: Vec<Step>,
        /// The RTL's name for each pin that the tables above have, where it differs from the cell's.
        pub names: BTreeMap<String, String>,
        /// The text of the paths' and groups' source lines, where the file was found.
        pub source_lines: BTreeMap<String, String>,
    }

    /// The tool that wrote an SDF.
    pub struct Tool {
        /// Such as `Vivado`.
        pub name: String,
        /// What its own analysis counts and its SDF has not.
        pub sdf_lacks: Option<String>,
    }

    /// The figures of one corner.
    pub struct Corner {
        /// Its name.
        pub name: String,
        /// The largest of the clocks' minimum periods and the paths at ports.
        pub critical_path_ns: Option<f64>,
        /// By clock.
        pub min_period_ns: BTreeMap<String, f64>,
        /// Setup and recovery checks.
        pub setup: Totals,
        /// Hold and removal checks.
        pub hold: Totals,
        /// Pulse-width and minimum-period checks.
        pub pulse: Totals,
    }

    /// Endpoints that fail one check and belong together.
    pub struct FailingGroup {
        /// What they have in common.
        pub by: GroupedBy,
        /// The check that they fail.
        pub check: Check,
        /// The bus or the module. Registers with no name are grouped by their source line.
        pub name: String,
        /// How many there are.
        pub endpoints: usize,
        /// The least slack.
        pub worst_slack_ns: f64,
        /// The sum of their slacks.
        pub total_negative_slack_ns: f64,
        /// The endpoint with the least slack. The rest of the fields describe its worst path.
        pub pin: String,
        /// Its file and line in the RTL.
        pub source: Option<String>,
        /// The capturing clock.
        pub clock: Option<String>,
        /// Where the time goes, the largest part first.
        pub causes: Vec<Cause>,
        /// The clock's Fmax if these endpoints did not limit it. Not known for a design with latches.
        pub fmax_if_fixed_mhz: Option<f64>,
        /// The same if the worse groups did not limit it either.
        pub fmax_with_worse_fixed_mhz: Option<f64>,
    }

    /// A part of a failing path's time.
    pub struct Cause {
        /// What takes it.
        pub kind: CauseKind,
        /// How long.
        pub delay_ns: f64,
        /// That as a share of all parts, from 0 to 1.
        pub share: f64,
        /// Its size in words, such as `6 LUTs` or `312 loads on reset`. May be empty.
        pub extent: String,
    }

    /// A port's times against an edge at the source of a clock.
    pub struct PortTiming {
        /// The port.
        pub port: String,
        /// The clock.
        pub clock: String,
        /// Whether the edge falls.
        pub falls: bool,
        /// How long before the edge an input must be stable.
        pub setup_ns: Option<f64>,
        /// How long after it.
        pub hold_ns: Option<f64>,
        /// When an output starts to change, at the earliest.
        pub min_clock_to_output_ns: Option<f64>,
        /// When it is stable, at the latest.
        pub max_clock_to_output_ns: Option<f64>,
    }

    /// How the two clocks reach a path's ends.
    pub struct ClockPaths {
        /// From the launching clock's source on. The first delay is the latency up to there.
        pub launch: Vec<Step>,
        /// The same for the capturing clock.
        pub capture: Vec<Step>,
        /// The last pin that both pass. Early and late delay up to it give the CRPR credit.
        pub common_point: Option<String>,
    }

    /// Where wire delays come from.
    pub struct WireDelay {
        /// One word, such as `rr_graph`, `architecture`, `placement` or `sdf`.
        pub source: String,
        /// False for an estimate.
        pub exact: bool,
        /// The same in a sentence.
        pub description: String,
    }

    /// The figures that are left once logic has shown which paths cannot happen.
    pub struct FalsePaths {
        /// The proven critical path.
        pub critical_path_ns: Option<f64>,
        /// Every clock, in the report's order.
        pub clocks: Vec<ProvenClock>,
        /// The proven worst setup slack.
        pub worst_setup_slack_ns: Option<f64>,
        /// False if effort ran out. The figures are safe either way.
        pub finished: bool,
        /// How many paths went to the SAT solver.
        pub paths_tested: usize,

        /// How many of them are false.
        pub paths_false: usize,
        /// Whether the critical path is false, once arcs are dropped. Null if that was not decided.
        pub critical_path_is_false: Option<bool>,
        /// How many arcs a function ignores or a constant blocks.
        pub dropped_arcs: usize,
        /// Constraints that give these figures, a command each.
        pub sdc: Vec<String>,
    }

    /// How fast a clock can run, without its false paths.
    pub struct ProvenClock {
        /// The clock's name.
        pub name: String,
        /// The proven minimum period.
        pub min_period_ns: Option<f64>,
        /// The inverse of `min_period_ns`.
        pub fmax_mhz: Option<f64>,
    }

    /// A factor on an element's delay.
    pub struct Scaled {
        /// The element, as it was named.
        pub element: String,
        /// Below 1 is faster.
        pub factor: f64,
    }

    /// A clock, and how fast it can run.
    pub struct Clock {
        /// Its name in the SDC, or that of its net.
        pub name: String,
        /// The period that was asked for.
        pub period_ns: Option<f64>,
        /// What asked for it: a file and line, a flag, or a cell's parameters.
        pub period_source: Option<String>,
        /// For a clock with no period: a line that would give it its minimum period.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub constrain_with: Option<String>,
        /// The smallest period that meets every register-to-register setup check within the clock,
        /// and the pulse-width and period limits of its pins.
        pub min_period_ns: Option<f64>,
        /// The inverse of `min_period_ns`.
        pub fmax_mhz: Option<f64>,
        /// The corner that sets it, if there are several.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub corner: Option<String>,
        /// Where the path that sets `min_period_ns` starts.
        pub from: Option<String>,
        /// Where that path ends.
        pub to: Option<String>,
        /// The limit that sets `min_period_ns`, if no path does.
        pub limited_by: Option<PulseCheck>,
        /// The worst setup path of each kind that `min_period_ns` leaves out. They can still fail.
        pub outside_fmax: Vec<OutsideFmax>,
        /// The clock that this one is generated from.
        pub master: Option<String>,
        /// True for a clock with no source in the design.
        pub is_virtual: bool,
        /// False for a clock whose network takes no time.
        pub propagated: bool,
    }

    /// Paths of a clock that are checked, but do not count towards its Fmax.
    pub struct OutsideFmax {
        /// Why they do not.
        pub reason: OutsideReason,
        /// The worst setup slack.
        pub slack_ns: f64,
        /// Where that path starts; for `generated_clock`, this clock.
        pub from: String,
        /// Where it ends; for `generated_clock`, that clock.
        pub to: String,
    }

    /// One kind of check over all endpoints.
    pub struct Totals {
        /// The least slack.
        pub worst_slack_ns: Option<f64>,
        /// The corner that has it, if there are several.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub corner: Option<String>,
        /// The sum of the endpoints' negative slacks.
        pub total_negative_slack_ns: f64,
        /// The endpoints with a negative slack.
        pub violations: usize,
        /// The endpoints with any slack.
        pub checked: usize,
    }

    /// A lower limit on the clock waveform at a pin.
    pub struct PulseCheck {
        /// The pin.
        pub pin: String,
        /// The clock that reaches it.
        pub clock: String,
        /// What is limited.
        pub kind: PulseKind,
        /// The limit.
        pub required_ns: f64,
        /// The width or period at the pin, if the clock has a period.
        pub actual_ns: Option<f64>,
        /// `actual_ns` less `required_ns`.
        pub slack_ns: Option<f64>,
    }

    /// The setup and hold checks of one special kind.
    pub struct CheckGroup {
        /// The kind.
        pub kind: CheckGroupKind,
        /// Those that count as setup.
        pub setup: Totals,
        /// Those that count as hold.
        pub hold: Totals,
    }

    /// Counts that show that nothing was lost.
    pub struct Audit {
        /// The register inputs and output ports. The next four add up to this.
        pub endpoints: usize,
        /// Those that a timed path reaches.
        pub checked: usize,
        /// Those whose paths constraints all cut.
        pub cut: usize,
        /// Those that never switch, or whose register's clock is tied off.
        pub constant: usize,
        /// The others. `not_timed` in the report has the reasons.
        pub not_timed: usize,
        /// Each endpoint that is cut, on request.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub cut_endpoints: Vec<CutEndpoint>,
        /// The timing statements of each kind of file.
        pub statements: Vec<Statements>,
        /// The file and line of each exception that matches no path, or is wholly overridden.
        pub idle_exceptions: Vec<String>,
    }

    /// An endpoint that is left out on purpose.
    pub struct CutEndpoint {
        /// Its name.
        pub pin: String,
        /// The file and line of a constraint that cuts it.
        pub constraint: String,
    }

    /// What became of the timing statements in one kind of file.
    pub struct Statements {
        /// `sdf`, `liberty`, `sdc`, or the kind of a file of nextpnr's, such as `lpf`.
        pub format: String,
        /// How many were read. The next three add up to this.
        pub total: usize,
        /// Those that were applied.
        pub used: usize,
        /// Those that cannot change a slack.
        pub harmless: usize,
        /// Those that `not_timed` or a warning names.
        pub listed: usize,
    }

    /// The longest path of one kind at ports.
    pub struct PortPath {
        /// Which ends are ports.
        pub kind: PathKind,
        /// The time that it needs between the clock's edges, I/O delays included.
        pub delay_ns: f64,
        /// Its start.
        pub from: String,
        /// Its end.
        pub to: String,
    }

    /// The paths from one clock to another, or to itself.
    pub struct Crossing {
        /// The launching clock.
        pub from: String,
        /// The capturing clock.
        pub to: String,
        /// `timed` if any of the paths is, else `unconstrained` if any is, else `cut`.
        pub status: CrossingStatus,
        /// The endpoints of the paths with that status.
        pub endpoints: usize,
        /// The least setup slack.
        pub setup_slack_ns: Option<f64>,
        /// The least hold slack.
        pub hold_slack_ns: Option<f64>,
    }

    /// Things of one kind that were not timed.
    pub struct NotTimed {
        /// What they are.
        pub kind: NotTimedKind,
        /// How many there are.
        pub count: usize,
        /// Each of them.
        pub items: Vec<String>,
    }

    /// The worst hold path to an endpoint, and how to repair it.
    pub struct HoldViolation {
        /// The path's start.
        pub from: String,
        /// The endpoint.
        pub to: String,
        /// The delay that the path lacks.
        pub missing_ns: f64,
        /// The corner in which it lacks the most, if there are several.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub corner: Option<String>,
        /// A pin where adding that delay breaks no setup check, if there is one.
        pub fix_at: Option<String>,
    }

    /// A latch that takes its data after it opens.
    pub struct Borrowing {
        /// The latch's data pin.
        pub pin: String,
        /// How long after.
        pub borrowed_ns: f64,
    }

    /// A pin with a check, and its worst slacks over transitions and clock pairs.
    pub struct Endpoint {
        /// Its name.
        pub pin: String,
        /// The register, memory or port, as the RTL calls it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub name: Option<String>,
        /// Its file and line in the RTL.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub source: Option<String>,
        /// What it is.
        pub kind: EndKind,
        /// Setup or recovery.
        pub setup_slack_ns: Option<f64>,
        /// Hold or removal.
        pub hold_slack_ns: Option<f64>,
        /// The corner of the setup slack, if there are several.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub setup_corner: Option<String>,
        /// That of the hold slack.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub hold_corner: Option<String>,
    }

    /// The worst paths through a pin.
    pub struct Pin {
        /// Its name.
        pub pin: String,
        /// For the late arrival.
        pub setup: PinTimes,
        /// For the early arrival.
        pub hold: PinTimes,
    }

    /// Times on the worst path through a pin, since the launching edge.
    pub struct PinTimes {
        /// When the data is there.
        pub arrival_ns: Option<f64>,
        /// When it must be.
        pub required_ns: Option<f64>,
        /// The room between the two.
        pub slack_ns: Option<f64>,
    }

    /// An architecture element's part in the critical path.
    pub struct Element {
        /// Its name, as `--scale` takes it.
        pub element: String,
        /// Its delay on the critical path.
        pub delay_ns: f64,
        /// That as a share of the path's delay, from 0 to 1.
        pub share: f64,
        /// How much the critical path shrinks if the element is 10% faster everywhere.
        pub gain_ns: f64,
    }

    /// A path. `arrival_ns` is the sum of `launch_edge_ns`, `launch_latency_ns`, `start_delay_ns`
    /// and `delay_ns`, which is that of the steps. `required_ns` is the sum of `requirement`.
    pub struct Path {
        /// The check that it is worst for.
        pub check: Check,
        /// Its corner, if there are several.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub corner: Option<String>,
        /// What its ends are.
        pub kind: PathKind,
        /// Its start.
        pub from: String,
        /// Its end.
        pub to: String,
        /// Its start, as the RTL calls it.
        pub from_name: Option<String>,
        /// Its end, likewise.
        pub to_name: Option<String>,
        /// The file and line of its start in the RTL.
        pub from_source: Option<String>,
        /// Those of its end.
        pub to_source: Option<String>,
        /// What its start is.
        pub start_kind: StartKind,
        /// What its end is.
        pub end_kind: EndKind,
        /// The pin that a data check holds `to` against.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub related_pin: Option<String>,
        /// The launching clock.
        pub launch_clock: Option<String>,
        /// The capturing clock.
        pub capture_clock: Option<String>,
        /// Whether the launching edge falls.
        pub launch_falls: bool,
        /// Whether the capturing edge falls; for a latch with time to lend, the opening one.
        pub capture_falls: bool,
        /// Whether the capturing edge is the one that opens a latch.
        pub capture_opens: bool,
        /// What it is held to.
        pub status: PathStatus,
        /// Only for a path that is `checked`.
        pub slack_ns: Option<f64>,
        /// The launching edge's time in the waveform.
        pub launch_edge_ns: f64,
        /// The clock's way to the start.
        pub launch_latency_ns: f64,
        /// Between two registers: how much later the capturing clock arrives than the launching one,
        /// with the CRPR credit.
        pub skew_ns: Option<f64>,
        /// Both clocks' pins, on request.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub clock_paths: Option<ClockPaths>,
        /// An input delay, or the time that a latch lent to the path before.
        pub start_delay_ns: f64,
        /// The sum of the steps.
        pub delay_ns: f64,
        /// The part of `delay_ns` in cells.
        pub logic_ns: f64,
        /// The part in routing inside CLBs.
        pub local_routing_ns: f64,
        /// The part in routing between them.
        pub global_routing_ns: f64,
        /// The LUTs that it passes.
        pub lut_depth: usize,
        /// When the data is at the end.
        pub arrival_ns: f64,
        /// The terms of `required_ns`.
        pub requirement: Vec<Term>,
        /// When the data must be at the end, at the latest (setup) or the earliest (hold).
        pub required_ns: Option<f64>,
        /// The file and line of the exception that moved the check.
        pub exception: Option<String>,
        /// Indices into the report's `steps`.
        pub steps: Vec<u32>,
    }

    /// A term of a required time.
    pub struct Term {
        /// What it stands for.
        pub kind: TermKind,
        /// Its value, with its sign.
        pub time_ns: f64,
    }

    /// An arc on a path.
    pub struct Step {
        /// The pin where it ends.
        pub pin: String,
        /// The register, memory or net that it leads to, as the RTL calls it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub name: Option<String>,
        /// The file and line of that in the RTL.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub source: Option<String>,
        /// Whether it ends at the output of a cell of a carry chain.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub carry: bool,
        /// What it crosses.
        pub kind: StepKind,
        /// The cell's type, or for a wire the net's name.
        pub through: String,
        /// Whether the pin falls; `None` where rise equals fall.
        pub falls: Option<bool>,
        /// Its delay.
        pub delay_ns: f64,
        /// The tile of the pin's cell, as x and y.
        pub place: Option<[u16; 2]>,
        /// The loads that the pin drives.
        pub fanout: Option<usize>,
        /// The transition time at the pin, where delays are computed from it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub slew_ns: Option<f64>,
        /// The capacitance that the pin drives, likewise.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub load_pf: Option<f64>,
        /// Each switch, wire and multiplexer of the step, on request.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub parts: Vec<Part>,
    }

    /// A piece of a step.
    pub struct Part {
        /// The architecture element, as `--scale` takes it.
        pub element: String,
        /// This use of it.
        pub instance: String,
        /// Its delay.
        pub delay_ns: f64,
        /// The tiles where it starts and ends.
        pub extent: Option<[[u16; 2]; 2]>,
    }
}

choices! {
    /// A kind of check.
    pub enum Check {
        /// Setup or recovery: the data must not be late.
        #[default]
        Setup,
        /// Hold or removal: the data must not be early.
        Hold,
    }

    /// What the endpoints of a group have in common.
    pub enum GroupedBy {
        /// They are bits of one register or memory.
        #[default]
        Bus,
        /// They lie in one instance of a module.
        Module,
    }

    /// What takes time on a path.
    pub enum CauseKind {
        /// LUTs and other cells, with the short wires between them.
        #[default]
        LogicDepth,
        /// The cells of a carry chain, with the wires between them.
        CarryChain,
        /// Wires of nets that have many loads.
        FanOut,
        /// Other wires that go far across the die.
        Distance,
        /// A memory's clock-to-output.
        MemoryOutput,
        /// Clock skew, where it works against the check.
        Skew,
        /// A register's clock-to-output, its setup or hold time, and clock uncertainty.
        Registers,
        /// Input and output delays.
        PortDelay,
    }

    /// What a path starts and ends at.
    pub enum PathKind {
        /// Both ends are registers.
        #[default]
        RegisterToRegister,
        /// From an input port to a register.
        InputToRegister,
        /// From a register to an output port.
        RegisterToOutput,
        /// Both ends are ports.
        InputToOutput,
        /// A clock that is used as data.
        ClockAsData,
        /// To the enable of a clock gate.
        ClockGating,
        /// To the constrained pin of a data-to-data check.
        DataCheck,
        /// From or to a pin inside a path, which a max or min delay names.
        Segment,
    }

    /// Why a path does not count towards its clock's Fmax.
    pub enum OutsideReason {
        /// It ends at a clock that is divided or multiplied from this one.
        #[default]
        GeneratedClock,
        /// A max delay governs it, so no period changes its slack.
        MaxDelay,
        /// It fails only because a latch lent time to a path from another clock or a port.
        Borrowing,
    }

    /// What a path starts at.
    pub enum StartKind {
        /// A flip-flop's, a latch's or a memory's output.
        #[default]
        Register,
        /// An input port.
        Input,
        /// A clock that is used as data.
        Clock,
        /// A pin inside a path, which a max or min delay names.
        InternalPin,
    }

    /// What a path ends at.
    pub enum EndKind {
        /// A flip-flop's or a memory's input.
        #[default]
        Register,
        /// An asynchronous set or reset.
        Reset,
        /// A latch's data input.
        Latch,
        /// An output port.
        Output,
        /// The enable of a clock gate.
        ClockGate,
        /// The constrained pin of a data-to-data check.
        DataCheck,
        /// A pin inside a path, which a max or min delay names.
        InternalPin,
    }

    /// A special kind of setup and hold check.
    pub enum CheckGroupKind {
        /// At the enables of clock gates.
        #[default]
        ClockGating,
        /// Between two data pins.
        DataCheck,
        /// A max or min delay.
        PathDelay,
    }

    /// What a pulse check limits.
    pub enum PulseKind {
        /// The time for which the pin is high.
        #[default]
        HighWidth,
        /// The time for which it is low.
        LowWidth,
        /// The period.
        Period,
    }

    /// What a path is held to.
    pub enum PathStatus {
        /// A constraint, or a hold check.
        #[default]
        Checked,
        /// Its clock has no period, so it is shown at the least period that the design meets.
        AtMinPeriod,
        /// Nothing.
        Unconstrained,
    }

    /// How the paths between two clocks are treated.
    pub enum CrossingStatus {
        /// They are checked.
        #[default]
        Timed,
        /// Clock groups or false paths leave them out.
        Cut,
        /// Nothing says how the clocks relate.
        Unconstrained,
    }

    /// A kind of thing that was not timed.
    pub enum NotTimedKind {
        /// SDF or SPEF entries that match nothing in the netlist.
        #[default]
        UnmatchedEntries,
        /// Connected pins with no arc and no check.
        PinsWithoutTiming,
        /// Connections and arcs that were given no delay.
        MissingDelays,
        /// Combinational loops, which were cut.
        Loops,
        /// Clock pins that no clock reaches.
        UnclockedRegisters,
        /// Pairs of clocks with no stated relation.
        Crossings,
        /// Inputs with no input delay.
        Inputs,
        /// Outputs with no output delay.
        Outputs,
        /// Endpoints that a clock reaches as data.
        ClocksAsData,
        /// Paths that the device has and the input has no delay for.
        MissingPaths,
        /// Timing statements that were read but are not applied.
        UnusedStatements,
        /// Parts of a clock's way whose sense or latency is not known.
        ClockPaths,
        /// Data inputs of cells in a clock network that have no gating check.
        ClockGates,
        /// Endpoints of paths of which a max or min delay checks only a segment.
        SegmentedPaths,
        /// Endpoints whose data switches at no known time.
        Endpoints,
    }

    /// What a step crosses.
    pub enum StepKind {
        /// A net, from its driver to a load.
        #[default]
        Wire,
        /// A cell, from an input to an output.
        Logic,
        /// A register, from its clock to its output.
        Launch,
        /// An open latch, from its data input to its output.
        Transparent,
    }

    /// What a term of a required time stands for.
    pub enum TermKind {
        /// The capturing edge's time in the waveform; for a latch with time to lend, the opening one's.
        #[default]
        CaptureEdge,
        /// The launching edge's time plus a max or min delay.
        PathDelay,
        /// The clock's way to the end.
        CaptureLatency,
        /// Common clock pessimism, given back.
        Pessimism,
        /// The launching clock's latency, given back under `-ignore_clock_latency`.
        IgnoredLatency,
        /// Clock uncertainty.
        Uncertainty,
        /// The register's setup time.
        Setup,
        /// The register's hold time.
        Hold,
        /// The register's recovery time.
        Recovery,
        /// The register's removal time.
        Removal,
        /// The port's output delay.
        OutputDelay,
        /// The time that a latch lends.
        Borrowed,
        /// The way from the capturing edge to a data check's related pin.
        RelatedArrival,
    }
}

impl Report {
    /// The RTL's name for a pin of this report, or else the pin's own.
    pub(crate) fn name_of<'a>(&'a self, pin: &'a str) -> &'a str {
        self.names.get(pin).map_or(pin, String::as_str)
    }

    /// Such as `count[0] -> count[19]`.
    pub(crate) fn ends(&self, from: &str, to: &str) -> String {
        format!("{} -> {}", self.name_of(from), self.name_of(to))
    }

    /// Whether any check fails.
    pub fn has_violation(&self) -> bool {
        self.setup.violations + self.hold.violations + self.pulse.violations > 0
    }
}
