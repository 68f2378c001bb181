"""Makes a random netlist: a clock network, then registers, then the logic between them."""

import random
from collections.abc import Iterable
from dataclasses import dataclass

from .library import GATES
from .netlist import ASSIGN, TOP, Cell, Netlist, Scope

# Named like the registers and gates, so that a wildcard that crossed a level would show.
SCOPES: list[Scope] = [("r_box",), ("g_box",), ("r_box", "r_core"), ("g_box", "r_core")]


@dataclass(frozen=True)
class Generated:
    """A clock that the constraints must define on the output of `cell`."""

    cell: Cell
    master: str


class Circuit:
    def __init__(self, rng: random.Random, features: frozenset[str]) -> None:
        self.rng, self.features = rng, features
        self.clock_ports = [f"clk{n}" for n in range(rng.randint(2, 3) if "several_clocks" in features else 1)]
        self.data_ports = [f"in{n}" for n in range(rng.randint(1, 3))]
        self.netlist = Netlist(inputs=self.clock_ports + self.data_ports)
        self.dividers: list[Generated] = []
        self.forwarded: list[Generated] = []
        self.clock_gates: list[Cell] = []
        self.logic: list[Cell] = []
        self.data_outputs: list[str] = []
        # Each clock net, with its clock port if exactly that clock reaches it, uninverted.
        self._clocks: dict[str, str | None] = {port: port for port in self.clock_ports}
        self._signals = list(self.data_ports)
        # The enables of clock gates and the selects of clock muxes, which are driven last.
        self._controls: list[str] = []
        self._add_clock_network()
        self._add_data_paths()

    def _add(self, kind: str, prefix: str, inputs: dict[str, str], output: str = "") -> Cell:
        number = len(self.netlist.cells)
        is_inside = "hierarchy" in self.features and self.rng.random() < 0.6
        scope = self.rng.choice(SCOPES) if is_inside else TOP
        cell = Cell(kind, f"{prefix}{number}", scope, inputs, output or f"n{number}")
        self.netlist.cells.append(cell)
        return cell

    def _clock(self) -> str:
        return self.rng.choice(list(self._clocks))

    def _signal(self) -> str:
        if "clock_as_data" in self.features and self.rng.random() < 0.08:
            return self._clock()
        return self.rng.choice(self._signals[-6:] if self.rng.random() < 0.5 else self._signals)

    def _control(self) -> str:
        self._controls.append(f"control{len(self._controls)}")
        return self._controls[-1]

    def _plain_clock(self) -> tuple[str, str]:
        return self.rng.choice([(net, port) for net, port in self._clocks.items() if port])

    def _add_clock_network(self) -> None:
        kinds = ["clock_buffers", "clock_inverters", "clock_gates", "low_pulse_gates"]
        kinds += ["clock_muxes"] * (len(self.clock_ports) > 1) + ["reconvergence", "dividers"]
        kinds = [kind for kind in kinds if kind in self.features]
        for _ in range(self.rng.randint(2, 6) if kinds else 0):
            kind, source, port = self.rng.choice(kinds), self._clock(), None
            if kind == "clock_buffers":
                cell, port = self._add("BUF", "cb", {"A": source}), self._clocks[source]
            elif kind == "clock_inverters":
                cell = self._add("INV", "ci", {"A": source})
            elif kind in ("clock_gates", "low_pulse_gates"):
                gate, source = ("AND2", self._plain_clock()[0]) if kind == "clock_gates" else ("OR2", source)
                cell = self._add(gate, "cg", {"A": source, "B": self._control()})
                self.clock_gates.append(cell)
            elif kind in ("clock_muxes", "reconvergence"):
                source, master = self._plain_clock()
                is_apart = kind == "clock_muxes"
                others = [net for net, port in self._clocks.items() if port and (port != master) == is_apart]
                cell = self._add("MUX2", "cm", {"A": source, "B": self.rng.choice(others), "S": self._control()})
            else:
                cell = self._add_divider()
            self._clocks[cell.output] = port

    def _add_divider(self) -> Cell:
        (source, master), back = self._plain_clock(), f"back{len(self.dividers)}"
        cell = self._add("DFF", "div", {"CK": source, "D": back})
        self._add("INV", "di", {"A": cell.output}, back)
        self.dividers.append(Generated(cell, master))
        return cell

    def _add_data_paths(self) -> None:
        rng = self.rng
        states = [f"q{n}" for n in range(rng.randint(3, 7))]
        self._signals += states
        for _ in range(rng.randint(5, 16)):
            self._signals.append(self._add_logic().output)
        kinds = ["DFF", "DFF"] + ["DFFN"] * ("falling_edges" in self.features) + ["DFFR"] * ("resets" in self.features)
        for state in states:
            kind = rng.choice(kinds)
            reset = {"RN": self._signal()} if kind == "DFFR" else {}
            self._add(kind, "r", {"CK": self._clock(), "D": self._signal()} | reset, state)
        for control in self._controls:
            register = self._add("DFF", "r", {"CK": rng.choice(self.clock_ports), "D": self._signal()})
            self._add("BUF", "en", {"A": rng.choice([register.output, register.output, *self.data_ports])}, control)
        # Nothing is left without a load: under a max or min delay, OpenSTA ends a path at such a pin.
        for clock in self._unloaded(self._clocks):
            self._signals.append(self._add("DFF", "r", {"CK": clock, "D": self._signal()}).output)
        for number, net in enumerate(self._unloaded(cell.output for cell in self.netlist.cells) or [self._signal()]):
            self.data_outputs.append(self._add("BUF", "ob", {"A": net}, f"out{number}").output)
        if "forwarded_clocks" in self.features:
            source, master = self._plain_clock()
            self.forwarded.append(Generated(self._add("BUF", "fb", {"A": source}, "clk_out"), master))
        self.netlist.outputs = self.data_outputs + [clock.cell.output for clock in self.forwarded]

    def _unloaded(self, nets: Iterable[str]) -> list[str]:
        loaded = {net for cell in self.netlist.cells for net in cell.inputs.values()}
        return [net for net in nets if net not in loaded]

    def _add_logic(self) -> Cell:
        if "latches" in self.features and self.rng.random() < 0.25:
            return self._add(self.rng.choice(["LATCH", "LATCHN"]), "l", {"CK": self._clock(), "D": self._signal()})
        if "feedthroughs" in self.features and self.rng.random() < 0.2:
            # In a module of its own, so that the net comes back to no module that it has left.
            number = len(self.netlist.cells)
            self.netlist.cells.append(Cell(ASSIGN, "", (f"pass{number}",), {"A": self._signal()}, f"n{number}"))
            return self.netlist.cells[-1]
        kind = self.rng.choice(list(GATES))
        self.logic.append(self._add(kind, "g", {pin: self._signal() for pin in GATES[kind].senses}))
        return self.logic[-1]
