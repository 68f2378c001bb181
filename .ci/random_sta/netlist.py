"""A hierarchical netlist, written as Verilog and SDF. A net has the same name in every module."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field

from .library import GATES, REGISTERS

Scope = tuple[str, ...]
TOP: Scope = ()
# No library cell: an `assign` from A to Y, which takes a net through a module.
ASSIGN = "assign"


@dataclass(frozen=True)
class Cell:
    kind: str
    name: str
    scope: Scope
    inputs: dict[str, str]
    output: str

    @property
    def path(self) -> str:
        return "/".join((*self.scope, self.name))

    @property
    def output_name(self) -> str:
        return "Q" if self.kind in REGISTERS else "Y"

    @property
    def output_pin(self) -> str:
        return f"{self.path}/{self.output_name}"


@dataclass
class Netlist:
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)

    def leaves(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.kind != ASSIGN]

    def module_ports(self) -> dict[Scope, dict[str, str]]:
        """The direction of each net that crosses the boundary of each module."""
        scopes = {cell.scope[: depth + 1] for cell in self.cells for depth in range(len(cell.scope))}
        ports: dict[Scope, dict[str, str]] = {scope: {} for scope in sorted(scopes)}
        homes = dict.fromkeys(self.inputs, TOP) | {cell.output: cell.scope for cell in self.cells}
        uses = [(net, cell.scope) for cell in self.cells for net in cell.inputs.values()]
        for net, user in uses + [(net, TOP) for net in self.outputs]:
            for scope, own in ports.items():
                drives, loads = homes[net][: len(scope)] == scope, user[: len(scope)] == scope
                if drives != loads:
                    own[net] = "output" if drives else "input"
        return ports

    def verilog(self) -> str:
        modules = self.module_ports()
        modules[TOP] = dict.fromkeys(self.inputs, "input") | dict.fromkeys(self.outputs, "output")
        deepest_first = sorted(modules, key=len, reverse=True)
        return "".join(f"{line}\n" for scope in deepest_first for line in self._module(scope, modules))

    def _module(self, scope: Scope, modules: dict[Scope, dict[str, str]]) -> Iterator[str]:
        ports = modules[scope]
        cells = [cell for cell in self.cells if cell.scope == scope]
        children = [child for child in modules if child and child[:-1] == scope]
        nets = {cell.output for cell in cells} | {net for child in children for net in modules[child]}
        yield f"module {_module_name(scope)} ({', '.join(ports)});"
        yield from (f"  {direction} {net};" for net, direction in ports.items())
        yield from (f"  wire {net};" for net in sorted(nets - ports.keys()))
        for cell in cells:
            if cell.kind == ASSIGN:
                yield f"  assign {cell.output} = {cell.inputs['A']};"
            else:
                yield _instance(cell.kind, cell.name, cell.inputs | {cell.output_name: cell.output})
        for child in children:
            yield _instance(_module_name(child), child[-1], {net: net for net in modules[child]})
        yield "endmodule"

    def driver(self, net: str) -> str:
        cell = next((cell for cell in self.cells if cell.output == net), None)
        if cell is None:
            return net
        return self.driver(cell.inputs["A"]) if cell.kind == ASSIGN else cell.output_pin

    def sdf(self, seed: int, early_late: bool) -> str:
        loads = [(net, f"{cell.path}/{pin}") for cell in self.leaves() for pin, net in cell.inputs.items()]
        loads += [(net, net) for net in self.outputs]
        wires = [
            f"(INTERCONNECT {self.driver(net)} {pin} {_Values(seed, pin, early_late).rise_fall(0.3)})"
            for net, pin in loads
        ]
        blocks = [_sdf_cell("top", "", wires, [])]
        for cell in self.leaves():
            blocks.append(_sdf_cell(cell.kind, cell.path, *_entries(cell, _Values(seed, cell.path, early_late))))
        return f'(DELAYFILE (SDFVERSION "3.0") (DESIGN "top") (DIVIDER /) (TIMESCALE 1ns)\n{"".join(blocks)})\n'


def _module_name(scope: Scope) -> str:
    return "_".join(("top", *scope))


def _instance(kind: str, name: str, connections: dict[str, str]) -> str:
    return f"  {kind} {name} ({', '.join(f'.{pin}({net})' for pin, net in connections.items())});"


class _Values:
    """Seeded by what they belong to, so that a shrunk design keeps its delays."""

    def __init__(self, seed: int, owner: str, early_late: bool) -> None:
        self.rng, self.early_late = random.Random(f"{seed} {owner}"), early_late

    def delay(self, most: float) -> str:
        late = self.rng.uniform(most / 10, most)
        early = late * self.rng.uniform(0.6, 0.95) if self.early_late else late
        return f"({early:.3f}:{late:.3f}:{late:.3f})"

    def rise_fall(self, most: float) -> str:
        return f"{self.delay(most)} {self.delay(most)}"

    def limit(self) -> str:
        return f"({self.rng.uniform(0.02, 0.4):.3f})"


def _entries(cell: Cell, values: _Values) -> tuple[list[str], list[str]]:
    if cell.kind in GATES:
        return [f"(IOPATH {pin} Y {values.rise_fall(1.5)})" for pin in cell.inputs], []
    register = REGISTERS[cell.kind]
    launch = "negedge" if register.falling else "posedge"
    capture = "negedge" if register.captures_on_fall else "posedge"
    paths = [f"(IOPATH ({launch} CK) Q {values.rise_fall(1)})"]
    checks = [
        f"({kind} ({edge} D) ({capture} CK) {values.limit()})"
        for kind in ("SETUP", "HOLD")
        for edge in ("posedge", "negedge")
    ]
    if register.latch:
        paths.append(f"(IOPATH D Q {values.rise_fall(1)})")
    if register.reset:
        paths.append(f"(IOPATH RN Q () {values.delay(1)})")
        checks += [f"({kind} (posedge RN) (posedge CK) {values.limit()})" for kind in ("RECOVERY", "REMOVAL")]
    return paths, checks


def _sdf_cell(kind: str, path: str, delays: list[str], checks: list[str]) -> str:
    def lines(entries: list[str]) -> str:
        return "".join(f"\n      {entry}" for entry in entries)

    limits = f"\n    (TIMINGCHECK{lines(checks)})" if checks else ""
    return f'  (CELL (CELLTYPE "{kind}") (INSTANCE {path})\n    (DELAY (ABSOLUTE{lines(delays)})){limits})\n'
