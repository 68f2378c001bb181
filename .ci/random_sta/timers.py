"""Runs each timer on the files of a folder, and reads every endpoint's slacks."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

# In ns, by pin and by "setup" or "hold".
Slacks = dict[tuple[str, str], float]

# OpenSTA computes in single precision.
TOLERANCE_NS = 0.001
TIMEOUT_S = 120

# Every path group lists an endpoint once, so a pin may come several times.
SCRIPT = """read_liberty cells.lib
read_verilog design.v
link_design top
set_operating_conditions -analysis_type on_chip_variation
if {[file exists design.sdf]} { read_sdf %(sdf_options)s design.sdf }
source design.sdc
foreach {check corner} {setup max hold min} {
  foreach end [find_timing_paths -path_delay $corner %(count_option)s 100000] {
    puts "slack [get_full_name [[$end vertex] pin]] $check [expr {[$end slack] * 1e9}]"
  }
}
puts finished
"""


class Refused(Exception):
    """A timer gave no answer, or did not take all of its input."""


def _run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=TIMEOUT_S, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise Refused(f"{command[0]} took over {TIMEOUT_S} s") from error


def major_version(sta: str) -> int:
    return int(_run([sta, "-version"], Path.cwd()).stdout.split(".")[0])


@dataclass(frozen=True)
class Timers:
    fmax: str
    sta: str
    sta_version: int

    def ours(self, folder: Path) -> Slacks:
        files = [name for name in ("cells.lib", "design.v", "design.sdf", "design.sdc") if (folder / name).exists()]
        flags = ["--ideal-clocks", "--endpoints", "--paths", "0", "--threads", "1", "--format", "json"]
        run = _run([self.fmax, "analyze", *files, *flags], folder)
        if run.returncode not in (0, 1):
            raise Refused(f"fmax: {run.stderr.strip()}")
        ends = json.loads(run.stdout)["endpoints"]
        slacks = {(end["pin"], check): end[f"{check}_slack_ns"] for end in ends for check in ("setup", "hold")}
        return {key: slack for key, slack in slacks.items() if slack is not None}

    def theirs(self, folder: Path) -> Slacks:
        is_old = self.sta_version < 3
        options = {
            "sdf_options": "-analysis_type on_chip_variation" if is_old else "",
            "count_option": "-group_count" if is_old else "-group_path_count",
        }
        (folder / "opensta.tcl").write_text(SCRIPT % options)
        run = _run([self.sta, "-no_init", "-no_splash", "-exit", "opensta.tcl"], folder)
        lines = (run.stdout + run.stderr).splitlines()
        complaints = [line for line in lines if line.startswith("Error") or "not found" in line]
        if complaints or "finished" not in lines:
            raise Refused(f"OpenSTA: {complaints[0] if complaints else f'exit status {run.returncode}'}")
        slacks: Slacks = {}
        for _, pin, check, text in (line.split() for line in lines if line.startswith("slack ")):
            slacks[pin, check] = min(float(text), slacks.get((pin, check), float("inf")))
        return slacks


def differences(ours: Slacks, theirs: Slacks) -> list[str]:
    def shown(slack: float | None) -> str:
        return "not timed" if slack is None else f"{slack:.4f}"

    pairs = [(key, ours.get(key), theirs.get(key)) for key in sorted(ours.keys() | theirs.keys())]
    return [
        f"{pin} {check}: fmax {shown(one)}, OpenSTA {shown(other)}"
        for (pin, check), one, other in pairs
        if one is None or other is None or abs(one - other) > TOLERANCE_NS
    ]
