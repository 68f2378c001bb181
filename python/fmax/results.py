"""The fields of the JSON report. Times are in ns, and None where there is no value.

A field whose name is a keyword has an underscore after it, as `from_` has. `write_results.py` wrote this file.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

CauseKind = Literal[
    "logic_depth",
    "carry_chain",
    "fan_out",
    "distance",
    "memory_output",
    "skew",
    "registers",
    "port_delay",
]

Check = Literal[
    "setup",
    "hold",
]

CheckGroupKind = Literal[
    "clock_gating",
    "data_check",
    "path_delay",
]

CrossingStatus = Literal[
    "timed",
    "cut",
    "unconstrained",
]

EndKind = Literal[
    "register",
    "reset",
    "latch",
    "output",
    "clock_gate",
    "data_check",
    "internal_pin",
]

GroupedBy = Literal[
    "bus",
    "module",
]

NotTimedKind = Literal[
    "unmatched_entries",
    "pins_without_timing",
    "missing_delays",
    "loops",
    "unclocked_registers",
    "crossings",
    "inputs",
    "outputs",
    "clocks_as_data",
    "missing_paths",
    "unused_statements",
    "clock_paths",
    "clock_gates",
    "segmented_paths",
    "endpoints",
]

OutsideReason = Literal[
    "generated_clock",
    "max_delay",
    "borrowing",
]

PathKind = Literal[
    "register_to_register",
    "input_to_register",
    "register_to_output",
    "input_to_output",
    "clock_as_data",
    "clock_gating",
    "data_check",
    "segment",
]

PathStatus = Literal[
    "checked",
    "at_min_period",
    "unconstrained",
]

PulseKind = Literal[
    "high_width",
    "low_width",
    "period",
]

StartKind = Literal[
    "register",
    "input",
    "clock",
    "internal_pin",
]

StepKind = Literal[
    "wire",
    "logic",
    "launch",
    "transparent",
]

TermKind = Literal[
    "capture_edge",
    "path_delay",
    "capture_latency",
    "pessimism",
    "ignored_latency",
    "uncertainty",
    "setup",
    "hold",
    "recovery",
    "removal",
    "output_delay",
    "borrowed",
    "related_arrival",
]


@dataclass(kw_only=True)
class Audit:
    """Counts that show that nothing was lost."""

    checked: int = 0
    """Those that a timed path reaches."""
    constant: int = 0
    """Those that never switch, or whose register's clock is tied off."""
    cut: int = 0
    """Those whose paths constraints all cut."""
    cut_endpoints: list[CutEndpoint] = field(default_factory=list)
    """Each endpoint that is cut, on request."""
    endpoints: int = 0
    """The register inputs and output ports. The next four add up to this."""
    idle_exceptions: list[str] = field(default_factory=list)
    """The file and line of each exception that matches no path, or is wholly overridden."""
    not_timed: int = 0
    """The others. `not_timed` in the report has the reasons."""
    statements: list[Statements] = field(default_factory=list)
    """The timing statements of each kind of file."""


@dataclass(kw_only=True)
class Borrowing:
    """A latch that takes its data after it opens."""

    borrowed_ns: float = 0.0
    """How long after."""
    pin: str = ""
    """The latch's data pin."""


@dataclass(kw_only=True)
class Cause:
    """A part of a failing path's time."""

    delay_ns: float = 0.0
    """How long."""
    extent: str = ""
    """Its size in words, such as `6 LUTs` or `312 loads on reset`. May be empty."""
    kind: CauseKind = "logic_depth"
    """What takes it."""
    share: float = 0.0
    """That as a share of all parts, from 0 to 1."""


@dataclass(kw_only=True)
class CheckGroup:
    """The setup and hold checks of one special kind."""

    hold: Totals = field(default_factory=lambda: Totals())
    """Those that count as hold."""
    kind: CheckGroupKind = "clock_gating"
    """The kind."""
    setup: Totals = field(default_factory=lambda: Totals())
    """Those that count as setup."""


@dataclass(kw_only=True)
class Clock:
    """A clock, and how fast it can run."""

    constrain_with: str | None = None
    """For a clock with no period: a line that would give it its minimum period."""
    corner: str | None = None
    """The corner that sets it, if there are several."""
    fmax_mhz: float | None = None
    """The inverse of `min_period_ns`."""
    from_: str | None = field(default=None, metadata={"json": "from"})
    """Where the path that sets `min_period_ns` starts."""
    is_virtual: bool = False
    """True for a clock with no source in the design."""
    limited_by: PulseCheck | None = None
    """The limit that sets `min_period_ns`, if no path does."""
    master: str | None = None
    """The clock that this one is generated from."""
    min_period_ns: float | None = None
    """The smallest period that meets every register-to-register setup check within the clock, and the pulse-width and
    period limits of its pins."""
    name: str = ""
    """Its name in the SDC, or that of its net."""
    outside_fmax: list[OutsideFmax] = field(default_factory=list)
    """The worst setup path of each kind that `min_period_ns` leaves out. They can still fail."""
    period_ns: float | None = None
    """The period that was asked for."""
    period_source: str | None = None
    """What asked for it: a file and line, a flag, or a cell's parameters."""
    propagated: bool = False
    """False for a clock whose network takes no time."""
    to: str | None = None
    """Where that path ends."""


@dataclass(kw_only=True)
class ClockPaths:
    """How the two clocks reach a path's ends."""

    capture: list[Step] = field(default_factory=list)
    """The same for the capturing clock."""
    common_point: str | None = None
    """The last pin that both pass. Early and late delay up to it give the CRPR credit."""
    launch: list[Step] = field(default_factory=list)
    """From the launching clock's source on. The first delay is the latency up to there."""


@dataclass(kw_only=True)
class Corner:
    """The figures of one corner."""

    critical_path_ns: float | None = None
    """The largest of the clocks' minimum periods and the paths at ports."""
    hold: Totals = field(default_factory=lambda: Totals())
    """Hold and removal checks."""
    min_period_ns: dict[str, float] = field(default_factory=dict)
    """By clock."""
    name: str = ""
    """Its name."""
    pulse: Totals = field(default_factory=lambda: Totals())
    """Pulse-width and minimum-period checks."""
    setup: Totals = field(default_factory=lambda: Totals())
    """Setup and recovery checks."""


@dataclass(kw_only=True)
class Crossing:
    """The paths from one clock to another, or to itself."""

    endpoints: int = 0
    """The endpoints of the paths with that status."""
    from_: str = field(default="", metadata={"json": "from"})
    """The launching clock."""
    hold_slack_ns: float | None = None
    """The least hold slack."""
    setup_slack_ns: float | None = None
    """The least setup slack."""
    status: CrossingStatus = "timed"
    """`timed` if any of the paths is, else `unconstrained` if any is, else `cut`."""
    to: str = ""
    """The capturing clock."""


@dataclass(kw_only=True)
class CutEndpoint:
    """An endpoint that is left out on purpose."""

    constraint: str = ""
    """The file and line of a constraint that cuts it."""
    pin: str = ""
    """Its name."""


@dataclass(kw_only=True)
class Element:
    """An architecture element's part in the critical path."""

    delay_ns: float = 0.0
    """Its delay on the critical path."""
    element: str = ""
    """Its name, as `--scale` takes it."""
    gain_ns: float = 0.0
    """How much the critical path shrinks if the element is 10% faster everywhere."""
    share: float = 0.0
    """That as a share of the path's delay, from 0 to 1."""


@dataclass(kw_only=True)
class Endpoint:
    """A pin with a check, and its worst slacks over transitions and clock pairs."""

    hold_corner: str | None = None
    """That of the hold slack."""
    hold_slack_ns: float | None = None
    """Hold or removal."""
    kind: EndKind = "register"
    """What it is."""
    name: str | None = None
    """The register, memory or port, as the RTL calls it."""
    pin: str = ""
    """Its name."""
    setup_corner: str | None = None
    """The corner of the setup slack, if there are several."""
    setup_slack_ns: float | None = None
    """Setup or recovery."""
    source: str | None = None
    """Its file and line in the RTL."""


@dataclass(kw_only=True)
class FailingGroup:
    """Endpoints that fail one check and belong together."""

    by: GroupedBy = "bus"
    """What they have in common."""
    causes: list[Cause] = field(default_factory=list)
    """Where the time goes, the largest part first."""
    check: Check = "setup"
    """The check that they fail."""
    clock: str | None = None
    """The capturing clock."""
    endpoints: int = 0
    """How many there are."""
    fmax_if_fixed_mhz: float | None = None
    """The clock's Fmax if these endpoints did not limit it. Not known for a design with latches."""
    fmax_with_worse_fixed_mhz: float | None = None
    """The same if the worse groups did not limit it either."""
    name: str = ""
    """The bus or the module. Registers with no name are grouped by their source line."""
    pin: str = ""
    """The endpoint with the least slack. The rest of the fields describe its worst path."""
    source: str | None = None
    """Its file and line in the RTL."""
    total_negative_slack_ns: float = 0.0
    """The sum of their slacks."""
    worst_slack_ns: float = 0.0
    """The least slack."""


@dataclass(kw_only=True)
class FalsePaths:
    """The figures that are left once logic has shown which paths cannot happen."""

    clocks: list[ProvenClock] = field(default_factory=list)
    """Every clock, in the report's order."""
    critical_path_is_false: bool | None = None
    """Whether the critical path is false, once arcs are dropped. Null if that was not decided."""
    critical_path_ns: float | None = None
    """The proven critical path."""
    dropped_arcs: int = 0
    """How many arcs a function ignores or a constant blocks."""
    finished: bool = False
    """False if effort ran out. The figures are safe either way."""
    paths_false: int = 0
    """How many of them are false."""
    paths_tested: int = 0
    """How many paths went to the SAT solver."""
    sdc: list[str] = field(default_factory=list)
    """Constraints that give these figures, a command each."""
    worst_setup_slack_ns: float | None = None
    """The proven worst setup slack."""


@dataclass(kw_only=True)
class HoldViolation:
    """The worst hold path to an endpoint, and how to repair it."""

    corner: str | None = None
    """The corner in which it lacks the most, if there are several."""
    fix_at: str | None = None
    """A pin where adding that delay breaks no setup check, if there is one."""
    from_: str = field(default="", metadata={"json": "from"})
    """The path's start."""
    missing_ns: float = 0.0
    """The delay that the path lacks."""
    to: str = ""
    """The endpoint."""


@dataclass(kw_only=True)
class NotTimed:
    """Things of one kind that were not timed."""

    count: int = 0
    """How many there are."""
    items: list[str] = field(default_factory=list)
    """Each of them."""
    kind: NotTimedKind = "unmatched_entries"
    """What they are."""


@dataclass(kw_only=True)
class OutsideFmax:
    """Paths of a clock that are checked, but do not count towards its Fmax."""

    from_: str = field(default="", metadata={"json": "from"})
    """Where that path starts; for `generated_clock`, this clock."""
    reason: OutsideReason = "generated_clock"
    """Why they do not."""
    slack_ns: float = 0.0
    """The worst setup slack."""
    to: str = ""
    """Where it ends; for `generated_clock`, that clock."""


@dataclass(kw_only=True)
class Part:
    """A piece of a step."""

    delay_ns: float = 0.0
    """Its delay."""
    element: str = ""
    """The architecture element, as `--scale` takes it."""
    extent: list[list[int]] | None = None
    """The tiles where it starts and ends."""
    instance: str = ""
    """This use of it."""


@dataclass(kw_only=True)
class Path:
    """A path. `arrival_ns` is the sum of `launch_edge_ns`, `launch_latency_ns`, `start_delay_ns` and `delay_ns`, which
    is that of the steps. `required_ns` is the sum of `requirement`."""

    arrival_ns: float = 0.0
    """When the data is at the end."""
    capture_clock: str | None = None
    """The capturing clock."""
    capture_falls: bool = False
    """Whether the capturing edge falls; for a latch with time to lend, the opening one."""
    capture_opens: bool = False
    """Whether the capturing edge is the one that opens a latch."""
    check: Check = "setup"
    """The check that it is worst for."""
    clock_paths: ClockPaths | None = None
    """Both clocks' pins, on request."""
    corner: str | None = None
    """Its corner, if there are several."""
    delay_ns: float = 0.0
    """The sum of the steps."""
    end_kind: EndKind = "register"
    """What its end is."""
    exception: str | None = None
    """The file and line of the exception that moved the check."""
    from_: str = field(default="", metadata={"json": "from"})
    """Its start."""
    from_name: str | None = None
    """Its start, as the RTL calls it."""
    from_source: str | None = None
    """The file and line of its start in the RTL."""
    global_routing_ns: float = 0.0
    """The part in routing between them."""
    kind: PathKind = "register_to_register"
    """What its ends are."""
    launch_clock: str | None = None
    """The launching clock."""
    launch_edge_ns: float = 0.0
    """The launching edge's time in the waveform."""
    launch_falls: bool = False
    """Whether the launching edge falls."""
    launch_latency_ns: float = 0.0
    """The clock's way to the start."""
    local_routing_ns: float = 0.0
    """The part in routing inside CLBs."""
    logic_ns: float = 0.0
    """The part of `delay_ns` in cells."""
    lut_depth: int = 0
    """The LUTs that it passes."""
    related_pin: str | None = None
    """The pin that a data check holds `to` against."""
    required_ns: float | None = None
    """When the data must be at the end, at the latest (setup) or the earliest (hold)."""
    requirement: list[Term] = field(default_factory=list)
    """The terms of `required_ns`."""
    skew_ns: float | None = None
    """Between two registers: how much later the capturing clock arrives than the launching one, with the CRPR
    credit."""
    slack_ns: float | None = None
    """Only for a path that is `checked`."""
    start_delay_ns: float = 0.0
    """An input delay, or the time that a latch lent to the path before."""
    start_kind: StartKind = "register"
    """What its start is."""
    status: PathStatus = "checked"
    """What it is held to."""
    steps: list[int] = field(default_factory=list)
    """Indices into the report's `steps`."""
    to: str = ""
    """Its end."""
    to_name: str | None = None
    """Its end, likewise."""
    to_source: str | None = None
    """Those of its end."""


@dataclass(kw_only=True)
class Pin:
    """The worst paths through a pin."""

    hold: PinTimes = field(default_factory=lambda: PinTimes())
    """For the early arrival."""
    pin: str = ""
    """Its name."""
    setup: PinTimes = field(default_factory=lambda: PinTimes())
    """For the late arrival."""


@dataclass(kw_only=True)
class PinTimes:
    """Times on the worst path through a pin, since the launching edge."""

    arrival_ns: float | None = None
    """When the data is there."""
    required_ns: float | None = None
    """When it must be."""
    slack_ns: float | None = None
    """The room between the two."""


@dataclass(kw_only=True)
class PortPath:
    """The longest path of one kind at ports."""

    delay_ns: float = 0.0
    """The time that it needs between the clock's edges, I/O delays included."""
    from_: str = field(default="", metadata={"json": "from"})
    """Its start."""
    kind: PathKind = "register_to_register"
    """Which ends are ports."""
    to: str = ""
    """Its end."""


@dataclass(kw_only=True)
class PortTiming:
    """A port's times against an edge at the source of a clock."""

    clock: str = ""
    """The clock."""
    falls: bool = False
    """Whether the edge falls."""
    hold_ns: float | None = None
    """How long after it."""
    max_clock_to_output_ns: float | None = None
    """When it is stable, at the latest."""
    min_clock_to_output_ns: float | None = None
    """When an output starts to change, at the earliest."""
    port: str = ""
    """The port."""
    setup_ns: float | None = None
    """How long before the edge an input must be stable."""


@dataclass(kw_only=True)
class ProvenClock:
    """How fast a clock can run, without its false paths."""

    fmax_mhz: float | None = None
    """The inverse of `min_period_ns`."""
    min_period_ns: float | None = None
    """The proven minimum period."""
    name: str = ""
    """The clock's name."""


@dataclass(kw_only=True)
class PulseCheck:
    """A lower limit on the clock waveform at a pin."""

    actual_ns: float | None = None
    """The width or period at the pin, if the clock has a period."""
    clock: str = ""
    """The clock that reaches it."""
    kind: PulseKind = "high_width"
    """What is limited."""
    pin: str = ""
    """The pin."""
    required_ns: float = 0.0
    """The limit."""
    slack_ns: float | None = None
    """`actual_ns` less `required_ns`."""


@dataclass(kw_only=True)
class Scaled:
    """A factor on an element's delay."""

    element: str = ""
    """The element, as it was named."""
    factor: float = 0.0
    """Below 1 is faster."""


@dataclass(kw_only=True)
class Statements:
    """What became of the timing statements in one kind of file."""

    format: str = ""
    """`sdf`, `liberty`, `sdc`, or the kind of a file of nextpnr's, such as `lpf`."""
    harmless: int = 0
    """Those that cannot change a slack."""
    listed: int = 0
    """Those that `not_timed` or a warning names."""
    total: int = 0
    """How many were read. The next three add up to this."""
    used: int = 0
    """Those that were applied."""


@dataclass(kw_only=True)
class Step:
    """An arc on a path."""

    carry: bool = False
    """Whether it ends at the output of a cell of a carry chain."""
    delay_ns: float = 0.0
    """Its delay."""
    falls: bool | None = None
    """Whether the pin falls; `None` where rise equals fall."""
    fanout: int | None = None
    """The loads that the pin drives."""
    kind: StepKind = "wire"
    """What it crosses."""
    load_pf: float | None = None
    """The capacitance that the pin drives, likewise."""
    name: str | None = None
    """The register, memory or net that it leads to, as the RTL calls it."""
    parts: list[Part] = field(default_factory=list)
    """Each switch, wire and multiplexer of the step, on request."""
    pin: str = ""
    """The pin where it ends."""
    place: list[int] | None = None
    """The tile of the pin's cell, as x and y."""
    slew_ns: float | None = None
    """The transition time at the pin, where delays are computed from it."""
    source: str | None = None
    """The file and line of that in the RTL."""
    through: str = ""
    """The cell's type, or for a wire the net's name."""


@dataclass(kw_only=True)
class Term:
    """A term of a required time."""

    kind: TermKind = "capture_edge"
    """What it stands for."""
    time_ns: float = 0.0
    """Its value, with its sign."""


@dataclass(kw_only=True)
class Tool:
    """The tool that wrote an SDF."""

    name: str = ""
    """Such as `Vivado`."""
    sdf_lacks: str | None = None
    """What its own analysis counts and its SDF has not."""


@dataclass(kw_only=True)
class Totals:
    """One kind of check over all endpoints."""

    checked: int = 0
    """The endpoints with any slack."""
    corner: str | None = None
    """The corner that has it, if there are several."""
    total_negative_slack_ns: float = 0.0
    """The sum of the endpoints' negative slacks."""
    violations: int = 0
    """The endpoints with a negative slack."""
    worst_slack_ns: float | None = None
    """The least slack."""


@dataclass(kw_only=True)
class WireDelay:
    """Where wire delays come from."""

    description: str = ""
    """The same in a sentence."""
    exact: bool = False
    """False for an estimate."""
    source: str = ""
    """One word, such as `rr_graph`, `architecture`, `placement` or `sdf`."""


@dataclass(kw_only=True)
class Report:
    """The timing of a design."""

    audit: Audit = field(default_factory=lambda: Audit())
    """What became of each endpoint and each timing statement."""
    borrowing: list[Borrowing] = field(default_factory=list)
    """Every latch that lends time, most first."""
    check_groups: list[CheckGroup] = field(default_factory=list)
    """The parts of `setup` and `hold` that are of a special kind."""
    clocks: list[Clock] = field(default_factory=list)
    """Every clock."""
    complete: bool = False
    """False if timing was missing or unused, a loop was cut, or a clock is absent or unknown."""
    corners: list[Corner] = field(default_factory=list)
    """Each corner's figures, if there are several. The other fields then have the worst of all."""
    critical_path: Path | None = None
    """The path that sets `critical_path_ns`, unless a pulse-width or period limit does."""
    critical_path_ns: float | None = None
    """The largest of the clocks' minimum periods and the paths at ports."""
    critical_path_range_ns: list[float] | None = None
    """For a design that is only placed: the least and the most that routing gives, in nine runs of ten."""
    crossings: list[Crossing] = field(default_factory=list)
    """Each pair of clocks that a path joins."""
    datasheet: list[PortTiming] = field(default_factory=list)
    """Each port against its clocks, on request."""
    design: str = ""
    """The design's name."""
    elements: list[Element] = field(default_factory=list)
    """The elements of the critical path, on request."""
    endpoints: list[Endpoint] | None = None
    """Every endpoint with a slack, on request."""
    failing_groups: list[FailingGroup] = field(default_factory=list)
    """The failing endpoints by bus and by module: the worst ten groups of each kind."""
    false_paths: FalsePaths | None = None
    """The figures without the paths that logic proves false, on request."""
    hold: Totals = field(default_factory=lambda: Totals())
    """Hold and removal checks."""
    hold_violations: list[HoldViolation] = field(default_factory=list)
    """Every endpoint that violates hold, worst first."""
    names: dict[str, str] = field(default_factory=dict)
    """The RTL's name for each pin that the tables above have, where it differs from the cell's."""
    not_timed: list[NotTimed] = field(default_factory=list)
    """What was left out."""
    paths: list[Path] = field(default_factory=list)
    """The worst paths: setup first, then hold."""
    picked_files: list[str] = field(default_factory=list)
    """The files of a nextpnr design that were found in a folder, or by the netlist's settings."""
    pins: list[Pin] = field(default_factory=list)
    """The pins that were asked for."""
    port_paths: list[PortPath] = field(default_factory=list)
    """The longest path of each kind at ports."""
    pulse: Totals = field(default_factory=lambda: Totals())
    """Pulse-width and minimum-period checks, counted by pin."""
    pulse_checks: list[PulseCheck] = field(default_factory=list)
    """Those that fail, or else the worst; with `endpoints`, all. Worst first."""
    scaled: list[Scaled] = field(default_factory=list)
    """Delay factors that were applied to a layout which was not re-optimized for them."""
    schema_version: int = 0
    """The version of this format."""
    setup: Totals = field(default_factory=lambda: Totals())
    """Setup and recovery checks."""
    source_lines: dict[str, str] = field(default_factory=dict)
    """The text of the paths' and groups' source lines, where the file was found."""
    steps: list[Step] = field(default_factory=list)
    """The steps of all paths. Paths share most of theirs, so each is listed once."""
    tool: Tool | None = None
    """The tool that wrote the SDF, if it is known."""
    warnings: list[str] = field(default_factory=list)
    """Doubts about the input and the constraints."""
    wire_delay: WireDelay = field(default_factory=lambda: WireDelay())
    """Where wire delays come from."""
