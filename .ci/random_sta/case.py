"""One random design with its constraints: made from a seed, compared, and shrunk."""

import random
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .circuit import Circuit
from .constraints import Constraints
from .features import APART
from .library import liberty
from .netlist import Netlist
from .timers import Refused, Timers, differences

FEATURES_PER_DESIGN = 14
# The input port that shrinking connects pins to.
SPARE = "spare"


@dataclass(frozen=True)
class Outcome:
    compared: int
    problems: list[str]
    refused: bool = False


@dataclass(frozen=True)
class Case:
    seed: int
    features: frozenset[str]
    netlist: Netlist
    sdc: list[str]

    @classmethod
    def generate(cls, seed: int, allowed: frozenset[str]) -> "Case":
        rng = random.Random(seed)
        chance = min(0.8, FEATURES_PER_DESIGN / max(1, len(allowed)))
        features = frozenset(name for name in sorted(allowed) if rng.random() < chance)
        for pair in APART:
            if features.issuperset(pair):
                features -= {rng.choice(pair)}
        if "derates" in features:
            # OpenSTA gives no CRPR credit for a wire whose early and late delay differ only by a derate.
            features |= {"early_late"}
        circuit = Circuit(rng, features)
        return cls(seed, features, circuit.netlist, Constraints(rng, features, circuit).lines())

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "cells.lib").write_text(liberty())
        (folder / "design.v").write_text(self.netlist.verilog())
        (folder / "design.sdc").write_text("".join(f"{line}\n" for line in self.sdc))
        if "tables" in self.features:
            (folder / "design.sdf").unlink(missing_ok=True)
        else:
            (folder / "design.sdf").write_text(self.netlist.sdf(self.seed, "early_late" in self.features))

    def compare(self, timers: Timers, folder: Path | None = None) -> Outcome:
        """The files are left in `folder`, if there is one."""
        if folder is None:
            with tempfile.TemporaryDirectory() as scratch:
                return self.compare(timers, Path(scratch))
        self.write(folder)
        try:
            theirs = timers.theirs(folder)
            return Outcome(len(theirs), differences(timers.ours(folder), theirs))
        except Refused as error:
            return Outcome(0, [str(error)], refused=True)

    def shrunk(self, timers: Timers) -> "Case":
        """Drops SDC lines, cells and connections for as long as the first problem stays."""

        def subjects(case: Case) -> list[str]:
            outcome = case.compare(timers)
            return [re.sub(r"\d+", "", it) if outcome.refused else it.split(":")[0] for it in outcome.problems]

        wanted, best = subjects(self)[0], self
        tried: set[str] = set()
        while step := next(((part, case) for part, case in best._smaller() if part not in tried), None):
            tried.add(step[0])
            if wanted in subjects(step[1]):
                best = step[1]
        return best

    def _smaller(self) -> Iterator[tuple[str, "Case"]]:
        """Each part that nothing else needs, with the case that lacks it."""
        netlist = self.netlist
        for line in reversed(self.sdc):
            rest = [other for other in self.sdc if other != line]
            name = re.match(r"create_\w+ -name (\w+)", line)
            is_named = name is not None and any(name[1] in re.findall(r"\w+", other) for other in rest)
            # With no clock, fmax would infer some.
            if not is_named and any(other.startswith("create_clock") for other in rest):
                yield line, replace(self, sdc=rest)
        needed = set(re.findall(r"\w+", " ".join(self.sdc)))
        loaded = {net for cell in netlist.cells for net in cell.inputs.values()}
        for cell in netlist.cells:
            if cell.output not in loaded and not needed & {cell.name, cell.output}:
                cells = [other for other in netlist.cells if other is not cell]
                outputs = [net for net in netlist.outputs if net != cell.output]
                yield cell.output, replace(self, netlist=replace(netlist, cells=cells, outputs=outputs))
        inputs = list(dict.fromkeys([*netlist.inputs, SPARE]))
        for cell in reversed(netlist.leaves()):
            for pin in (pin for pin, net in cell.inputs.items() if net not in inputs and pin != "CK"):
                cut = replace(cell, inputs=cell.inputs | {pin: SPARE})
                cells = [cut if other is cell else other for other in netlist.cells]
                yield f"{cell.path}/{pin}", replace(self, netlist=replace(netlist, cells=cells, inputs=inputs))
