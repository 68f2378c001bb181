"""Makes a random SDC for a circuit, one command a line."""

import random
import re
from collections.abc import Callable, Container, Iterator, Sequence

from .circuit import Circuit
from .library import REGISTERS
from .netlist import ASSIGN

PERIODS = [4, 6, 8, 12]


def pins(name: str) -> str:
    return f"[get_pins {name}]"


def ports(name: str) -> str:
    return f"[get_ports {name}]"


def clocks(name: str) -> str:
    return f"[get_clocks {name}]"


class Constraints:
    def __init__(self, rng: random.Random, features: frozenset[str], circuit: Circuit) -> None:
        self.rng, self.features, self.circuit = rng, features, circuit
        self.registers = [cell for cell in circuit.netlist.cells if cell.kind in REGISTERS]
        # OpenSTA ignores a constraint on a module that a net only passes through.
        passed = {cell.scope for cell in circuit.netlist.cells if cell.kind == ASSIGN}
        modules = circuit.netlist.module_ports() if "module_pins" in features else {}
        self.modules = {scope: nets for scope, nets in modules.items() if scope not in passed}
        self.clock_names: list[str] = []
        # The -from, -through and -to of the exceptions so far.
        self.earlier: list[list[str]] = []
        self.module_pin_value = len(circuit.netlist.cells) % 2

    def lines(self) -> list[str]:
        lines = [*self._clocks(), *self._port_delays()]
        makers: dict[str, Callable[[], str]] = {
            "uncertainty": self._uncertainty,
            "derates": self._derate,
            "groups": self._groups,
            "false_paths": self._false_path,
            "multicycles": self._multicycle,
            "path_delays": self._path_delay,
            "inner_delays": self._inner_delay,
            "case_analysis": self._case_analysis,
            "disables": self._disable,
            "gating_checks": self._gating_check,
            "data_checks": self._data_check,
            "pulse_widths": self._pulse_width,
        }
        chosen = [make for name, make in makers.items() if name in self.features for _ in range(self.rng.randint(1, 3))]
        self.rng.shuffle(chosen)
        lines += [make() for make in chosen]
        return list(dict.fromkeys(" ".join(line.split()) for line in lines if line))

    def _sometimes(self, feature: str, chance: float) -> bool:
        return feature in self.features and self.rng.random() < chance

    def _any(self, *choices: str) -> str:
        return self.rng.choice(choices)

    def _time(self, least: float, most: float) -> str:
        return f"{self.rng.uniform(least, most):.3f}"

    def _clock(self) -> str:
        return clocks(self.rng.choice(self.clock_names))

    def _clocks(self) -> Iterator[str]:
        for port in self.circuit.clock_ports:
            period = self.rng.choice(PERIODS)
            rise, high = self.rng.choice([0, 0.5, 1]), period * self.rng.choice([0.25, 0.5, 0.625])
            waveform = f"-waveform {{{rise} {rise + high}}}" if self._sometimes("waveforms", 0.7) else ""
            yield f"create_clock -name {port} -period {period} {waveform} {ports(port)}"
            yield from self._network(port, port)
        targets = [(it, pins(it.cell.output_pin), 2) for it in self.circuit.dividers]
        targets += [(it, ports(it.cell.output), 1) for it in self.circuit.forwarded]
        for clock, target, ratio in targets:
            name = f"gen_{clock.cell.name}"
            yield f"create_generated_clock -name {name} -source {ports(clock.master)} -divide_by {ratio} {target}"
            yield from self._network(name, None)
        if "virtual_clocks" in self.features:
            self.clock_names.append("virtual")
            yield f"create_clock -name virtual -period {self.rng.choice(PERIODS)}"
            if self._sometimes("latency", 0.5):
                yield f"set_clock_latency {self._any('', '-source')} {self._time(0, 1)} {clocks('virtual')}"

    def _network(self, name: str, port: str | None) -> Iterator[str]:
        self.clock_names.append(name)
        if not (is_ideal := self._sometimes("ideal_clocks", 0.6)):
            yield f"set_propagated_clock {clocks(name)}"
        elif self._sometimes("latency", 0.7):
            yield f"set_clock_latency {self._time(0, 1.5)} {clocks(name)}"
        # OpenSTA gives CRPR credit for a propagated generated clock's path even if a latency replaces it.
        if (port or is_ideal) and self._sometimes("latency", 0.6 if port else 0.2):
            yield f"set_clock_latency -source {self._time(0, 0.5)} {clocks(name)}"
            if "late_latency" in self.features:
                yield f"set_clock_latency -source -late {self._time(0.5, 1)} {clocks(name)}"

    def _port_delays(self) -> Iterator[str]:
        if not self.features & {"io_delays", "partial_io", "forwarded_clocks"}:
            return
        sent = [f"gen_{clock.cell.name}" for clock in self.circuit.forwarded]
        own = [name for name in self.clock_names if name not in sent]
        receivers = own + sent * 3
        if self.features & {"path_delays", "inner_delays"}:
            # Under a max or min delay, OpenSTA leaves out the latency of an output's clock.
            receivers = ["board"]
            yield f"create_clock -name board -period {self.rng.choice(PERIODS)}"
        for way, names, references in [
            ("input", self.circuit.data_ports, own),
            ("output", self.circuit.data_outputs, receivers),
        ]:
            least = int(way == "input" and "bare_inputs" not in self.features)
            for port in names:
                for again in range(self.rng.choice([least, 1, 1, 1, 2])):
                    clock = f"-clock {self.rng.choice(references)} {self._any('', '', '', '-clock_fall')}"
                    part = self._any("-max", "-min", "-rise", "-fall", "-max -rise", "-min -fall")
                    part *= self._sometimes("partial_io", 0.6)
                    # Without -add_delay, OpenSTA drops other clocks' delays for every corner and transition.
                    options = f"{part} {('-add_delay' if part else self._any('', '-add_delay')) * again}"
                    yield f"set_{way}_delay {clock} {options} {self._time(-0.3, 2)} {ports(port)}"

    def _uncertainty(self) -> str:
        where = self._any(self._clock(), f"-from {self._clock()} -to {self._clock()}")
        return f"set_clock_uncertainty {self._any('', '-setup', '-hold')} {self._time(0, 0.4)} {where}"

    def _derate(self) -> str:
        factor = self._any(f"-early {self._time(0.85, 1)}", f"-late {self._time(1, 1.15)}")
        paths = self._any("-clock", "-data") * self._sometimes("split_derates", 0.7)
        return f"set_timing_derate {paths} {self._any('', '-cell_delay', '-net_delay')} {factor}"

    def _groups(self) -> str:
        names = self.rng.sample(self.clock_names, min(len(self.clock_names), self.rng.randint(1, 2)))
        kind = self._any("-asynchronous", "-logically_exclusive", "-physically_exclusive")
        return f"set_clock_groups {kind} {' '.join(f'-group {name}' for name in names)}"

    def _register(self, pin: str) -> str:
        cell = self.rng.choice(self.registers)
        if not self._sometimes("wildcards", 0.5):
            return self._any(pins(f"{cell.path}/{pin}"), f"[get_cells {cell.path}]")
        level = "/".join((*(self._any(name, f"{name[0]}*") for name in cell.scope), f"{cell.name[0]}*"))
        return self._any(pins(f"{level}/{pin}"), pins(f"-hierarchical {cell.name[:-1]}?/{pin}"))

    def _inner_pin(self) -> str:
        cell = self.rng.choice(self.circuit.logic or self.registers)
        names = [*cell.inputs, cell.output_name] if self.circuit.logic else ["Q"]
        return pins(f"{cell.path}/{self.rng.choice(names)}")

    def _module_pin(self, avoided: Container[str] = ()) -> tuple[str, str] | None:
        """Now and then, a module and one of its pins."""
        crossings = [("/".join(scope), net) for scope, nets in self.modules.items() for net in nets]
        crossings = [(module, net) for module, net in crossings if net not in avoided]
        return self.rng.choice(crossings) if crossings and self.rng.random() < 0.6 else None

    def _point(self, option: str, objects: Sequence[str]) -> str:
        edge = self._any("rise_", "fall_") if self._sometimes("edge_exceptions", 0.3) else ""
        return f"-{edge}{option} {self.rng.choice(objects)}"

    def _from(self) -> str:
        port = ports(self.rng.choice(self.circuit.data_ports))
        return self._point("from", [self._register("CK"), self._register("CK"), self._clock(), port])

    def _through(self) -> str:
        if not (crossing := self._module_pin()):
            return self._point("through", [self._inner_pin()])
        pin = "/".join(crossing)
        instances = [f"[get_cells {crossing[0]}]"] * ("module_instances" in self.features)
        return self._point("through", [pins(pin), pins(pin), f"[get_nets {pin}]", *instances])

    def _to(self) -> str:
        port = ports(self.rng.choice(self.circuit.data_outputs))
        return self._point("to", [self._register("D"), self._register("D"), self._clock(), port])

    def _paths(self) -> str:
        fresh = [self._from(), self._through(), self._through(), self._to()]
        parts = [part if self.rng.random() < chance else "" for part, chance in zip(fresh, [0.5, 0.4, 0.1, 0.5])]
        if self.earlier and self._sometimes("overrides", 0.7):
            parts = [self._any(old, old, old, new) for old, new in zip(self.rng.choice(self.earlier), parts)]
        # OpenSTA crashes on a net that follows another point.
        if not any(parts) or any("get_nets" in part for part in list(filter(None, parts))[1:]):
            return self._paths()
        # OpenSTA lets one pin match two -through options.
        if parts[1] and parts[1].split(" ", 1)[1:] == parts[2].split(" ", 1)[1:]:
            return self._paths()
        self.earlier.append(parts)
        return " ".join(parts)

    def _false_path(self) -> str:
        return f"set_false_path {self._any('', '', '-setup', '-hold')} {self._paths()}"

    def _multicycle(self) -> str:
        count = self._any(f"{self.rng.randint(1, 3)} {self._any('', '-setup')}", f"{self.rng.randint(0, 2)} -hold")
        return f"set_multicycle_path {count} {self._any('', '', '-start', '-end')} {self._paths()}"

    def _limit(self) -> str:
        return self._any(f"set_max_delay {self._time(1, 8)}", f"set_min_delay {self._time(0, 3)}")

    def _path_delay(self) -> str:
        if not self._sometimes("ignore_latency", 0.5):
            paths = self._paths()
            # With no -to, OpenSTA also ends paths at pins that are blocked or drive nothing.
            has_dead_ends = self.features & {"case_analysis", "disables", "forwarded_clocks", "data_checks"}
            is_open = has_dead_ends and not re.search(r"[-_]to ", paths)
            return f"{self._limit()} {paths} {self._to() if is_open else ''}"
        # Of several startpoints, OpenSTA checks only the one that is worst with its latency.
        start = pins(f"{self.rng.choice(self.registers).path}/CK")
        return f"{self._limit()} -ignore_clock_latency -from {start} {self._to()}"

    def _inner_delay(self) -> str:
        start = f"-from {self._any(self._inner_pin(), pins(self.rng.choice(self.registers).output_pin))}"
        end = f"-to {self._inner_pin()}"
        paths = self._any(start, end, f"{start} {end}", f"{start} {self._to()}", f"{self._from()} {end}")
        return f"{self._limit()} {paths}"

    def _case_analysis(self) -> str:
        port = ports(self.rng.choice(self.circuit.data_ports))
        controls = [pins(cell.output_pin) for cell in self.circuit.netlist.cells if cell.output.startswith("control")]
        # OpenSTA puts a module pin's value on the cells of one side of that module. That leaves out
        # ports, is wrong for a net that passes through, and settles two values for a net by chance.
        netlist = self.circuit.netlist
        passing = {net for cell in netlist.cells if cell.kind == ASSIGN for net in (cell.output, cell.inputs["A"])}
        if crossing := self._module_pin(avoided=passing | {*netlist.outputs}):
            return f"set_case_analysis {self.module_pin_value} {pins('/'.join(crossing))}"
        return f"set_case_analysis {self._any('0', '1')} {self._any(port, self._inner_pin(), *controls[:2])}"

    def _disable(self) -> str:
        if crossing := self._module_pin():
            return f"set_disable_timing {pins('/'.join(crossing))}"
        choices = [self._inner_pin()]
        for cell in self.rng.sample(self.circuit.logic, min(1, len(self.circuit.logic))):
            arc = f"-from {self.rng.choice(list(cell.inputs))} -to Y"
            choices.append(f"{self._any('', arc)} [get_cells {cell.path}]")
        return f"set_disable_timing {self._any(*choices)}"

    def _gating_check(self) -> str:
        if not self.circuit.clock_gates:
            return ""
        gate = self.rng.choice(self.circuit.clock_gates).path
        where = self._any(f"[get_cells {gate}]", pins(f"{gate}/B"))
        margins = f"-setup {self._time(0, 0.5)} -hold {self._time(0, 0.5)}"
        return f"set_clock_gating_check {margins} {self._any('', self._clock(), where)}"

    def _data_check(self) -> str:
        cells = [cell for cell in self.circuit.logic if "B" in cell.inputs]
        if not cells:
            return ""
        cell = self.rng.choice(cells).path
        related = f"{self._any('-from', '-rise_from', '-fall_from')} {pins(f'{cell}/A')}"
        return f"set_data_check {related} -to {pins(f'{cell}/B')} {self._any('', '-setup', '-hold')} {self._time(0, 0.5)}"

    def _pulse_width(self) -> str:
        where = self._any(self._clock(), pins(f"{self.rng.choice(self.registers).path}/CK"))
        return f"set_min_pulse_width {self._any('', '-high', '-low')} {self._time(0.5, 3)} {where}"
