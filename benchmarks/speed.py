#!/usr/bin/env python3
"""The speed and memory of fmax. docs/performance.md has the results.

Commands that are compared run in turn, and each figure is the median of its runs. Build first:

    cargo build --release --bins --examples
"""

import argparse
import gzip
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

RELEASE = Path(__file__).resolve().parents[1] / "target/release"
SIZES = [100_000, 250_000, 500_000, 1_000_000]
SHAPES = ["mesh", "chain", "fanout", "loops"]
Command = list[str | Path]
OPENSTA: Command = ["sta", "-no_splash", "-threads", "max", "run.tcl"]


@dataclass
class Cost:
    seconds: float
    mib: float
    stdout: str
    stderr: str


def run(command: Command, folder: Path) -> Cost:
    """Fails unless the command exits with 0, or as fmax does for a violation."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=out, stderr=err, cwd=folder)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        # A child's peak starts at that of this process, so large output stays on disk.
        stdout, stderr = (os.pread(it.fileno(), 1 << 18, 0).decode(errors="replace") for it in (out, err))
    if child.returncode not in ([0, 1] if Path(command[0]).name == "fmax" else [0]):
        sys.exit(f"{command[0]} ended with {child.returncode}:\n{stdout[-1000:]}{stderr}")
    return Cost(seconds, usage.ru_maxrss / 1024, stdout, stderr)


def in_turn(commands: dict[str, Command], folder: Path, rounds: int) -> dict[str, list[Cost]]:
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(run(command, folder))
    return costs


def seconds(costs: list[Cost]) -> float:
    return statistics.median(cost.seconds for cost in costs)


def pass_seconds(costs: list[Cost]) -> float:
    return statistics.median(float(re.findall(r"profile: pass (\S+)", cost.stderr)[0]) for cost in costs) / 1000


def mib(costs: list[Cost]) -> float:
    return max(cost.mib for cost in costs)


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] + ["---:"] * (len(header) - 1), *rows]:
        print("| " + " | ".join(row) + " |")


def generate(args: argparse.Namespace, folder: Path, *words: str) -> list[Path]:
    shutil.rmtree(folder)
    subprocess.run([args.generate, words[0], folder, *words[1:]], check=True)
    # Writing the files back to disk would take a core from what is measured.
    os.sync()
    return sorted(folder.iterdir())


def unpack(path: Path, folder: Path) -> Path:
    plain = folder / path.name.removesuffix(".gz")
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as source, plain.open("wb") as copy:
        shutil.copyfileobj(source, copy)
    return plain


def vpr_command(args: argparse.Namespace, files: list[Path]) -> Command:
    by_ending = {file.suffix: file for file in files}
    flags = {"--net_file": ".net", "--place_file": ".place", "--route_file": ".route", "--sdc_file": ".sdc"}
    given = [word for flag, ending in flags.items() if ending in by_ending for word in (flag, by_ending[ending])]
    width = ["--route_chan_width", str(args.channel_width)]
    return [args.vpr, by_ending[".xml"], by_ending[".blif"], "--analysis", "--verify_file_digests", "off", *width, *given]


def design(args: argparse.Namespace, folder: Path) -> None:
    """One routed design, unpacked, against md5sum of its files, and against VPR."""
    files = [unpack(path, folder) for path in args.files]
    os.sync()
    analyze = [args.fmax, "analyze", *files]
    commands: dict[str, Command] = {
        "`md5sum`": ["md5sum", *files],
        "`analyze`": [*analyze, "--profile"],
        "`analyze`, one thread": [*analyze, "--threads", "1"],
        "`pairs`, as CSV": [args.fmax, "pairs", *files, "--format", "csv"],
        "The 10,000 worst paths, as JSON": [*analyze, "--paths", "10000", "--check", "setup", "--format", "json"],
    }
    costs = in_turn(commands, folder, args.rounds)
    if args.vpr:
        costs |= in_turn({"`vpr --analysis`": vpr_command(args, files)}, folder, 1)
    units = [seconds(costs["`md5sum`"]), seconds(costs["`analyze`"])]
    figures = [(name, seconds(runs), f"{mib(runs):.0f}") for name, runs in costs.items()]
    figures.insert(2, ("Its setup and hold pass", pass_seconds(costs["`analyze`"]), ""))
    figures[0] = (*figures[0][:2], "")
    rows = [[name, f"{taken:.3f}", *(f"{taken / unit:.3f}" for unit in units), peak] for name, taken, peak in figures]
    table(["", "Seconds", "Times `md5sum`", "Times `analyze`", "Peak, MiB"], rows)


def rr_graph(args: argparse.Namespace, folder: Path) -> None:
    """One generated design, with more and more edges in its routing graph."""
    rows = []
    for spare in [4, 12, 32]:
        *others, graph = generate(args, folder, "vpr", "--luts", "50000", "--rr-graph", str(spare))
        analyze: Command = [args.fmax, "analyze", *others]
        commands: dict[str, Command] = {"md5sum": ["md5sum", graph], "without": analyze, "with": [*analyze, graph]}
        costs = in_turn(commands, folder, args.rounds)
        md5sum, without, whole = map(seconds, costs.values())
        figures = [f"{figure:.2f}" for figure in (md5sum, whole, whole - without, (whole - without) / md5sum)]
        rows.append([f"{graph.stat().st_size / 1e6:,.0f}", *figures, f"{mib(costs['with']):.0f}"])
    table(["Graph, MB", "`md5sum` of it, s", "`analyze`, s", "Added by the graph, s", "Added / `md5sum`", "Peak, MiB"], rows)


def opensta_script(sdf: list[str]) -> list[str]:
    script = ["read_liberty cells.lib", "read_verilog design.v", "link_design top"]
    script += ["set_operating_conditions -analysis_type on_chip_variation"]
    script += [f"read_sdf {file}" for file in sdf]
    return [*script, "read_sdc design.sdc", "set_propagated_clock [all_clocks]"]


def gates(args: argparse.Namespace, folder: Path) -> None:
    """100,000 generated cells, against OpenSTA. Both must find the same worst slack."""
    generate(args, folder, "gates", "--luts", "90910")
    rows = []
    for name, sdf in [("Verilog and SDF", ["design.sdf"]), ("Verilog and Liberty", [])]:
        script = opensta_script(sdf)
        script += [f"report_checks -path_delay {check} -digits 3" for check in ("max", "min")]
        (folder / "run.tcl").write_text("\n".join([*script, "exit", ""]))
        commands: dict[str, Command] = {
            "sta": OPENSTA,
            "fmax": [args.fmax, "analyze", "design.v", "cells.lib", "design.sdc", *sdf],
        }
        costs = in_turn(commands, folder, args.rounds)
        slacks = re.findall(r"(\S+)\s+slack", costs["sta"][0].stdout), re.findall(r"worst slack (\S+)", costs["fmax"][0].stdout)
        if len(slacks[0]) != 2 or any(abs(float(one) - float(other)) > 0.0015 for one, other in zip(*slacks)):
            sys.exit(f"{name}: OpenSTA and fmax disagree on the slacks: {slacks}")
        figures = [f"{seconds(runs):.2f} s, {mib(runs):.0f} MiB" for runs in costs.values()]
        rows.append([name, *figures, f"{seconds(costs['sta']) / seconds(costs['fmax']):.1f}"])
    table(["Input", "OpenSTA", "`fmax`", "Times faster"], rows)


def time_edits(args: argparse.Namespace, folder: Path, files: list[Path], *flags: str) -> dict[str, float]:
    """The median seconds of each kind of edit, and of a full pass in the same rounds."""
    commands: dict[str, Command] = {
        "pass": [args.fmax, "analyze", *files, "--profile"],
        "edits": [RELEASE / "examples/time_edits", *flags, *files],
    }
    costs = in_turn(commands, folder, args.rounds)
    rounds = [dict(line.split() for line in cost.stdout.splitlines()) for cost in costs["edits"]]
    medians = {name: statistics.median(float(each[name]) for each in rounds) for name in rounds[0]}
    return {"pass": pass_seconds(costs["pass"]), **medians}


def incremental(args: argparse.Namespace, folder: Path) -> None:
    """Edits of one VPR design against a full pass, and of 100,000 generated cells against OpenSTA."""
    names = {"pass": "A full pass", "connection": "One connection", "block": "One block moved", "all": "Every connection"}
    taken = time_edits(args, folder, [unpack(path, folder) for path in args.files])
    rows = [[name, f"{taken[key] * 1e6:,.1f}", f"{taken[key] / taken['pass']:.4f}"] for key, name in names.items()]
    table(["Edit, then WNS", "Microseconds", "Times a full pass"], rows)

    generate(args, folder, "gates", "--luts", "90910")
    files = [folder / name for name in ("design.v", "cells.lib", "design.sdf", "design.sdc")]
    ours = time_edits(args, folder, files, "--log", "edits.txt")["connection"]
    edits = [line.split() for line in (folder / "edits.txt").read_text().splitlines()]
    script = [*opensta_script(["design.sdf"]), "sta::worst_slack_cmd max"]
    for start, end, ns, _ in edits:
        edit = f"set_assigned_delay -net -from $a -to $b {ns}; set slack [sta::worst_slack -max]"
        script += [f"set a [sta::get_port_pin_error a {{{start}}}]; set b [sta::get_port_pin_error b {{{end}}}]"]
        script += [f'puts "edit [lindex [time {{{edit}}}] 0] $slack"']
    (folder / "run.tcl").write_text("\n".join([*script, "exit", ""]))
    theirs = re.findall(r"edit (\S+) (\S+)", run(OPENSTA, folder).stdout)
    if len(theirs) != len(edits) or any(abs(float(a[1]) - float(b[3])) > 0.0015 for a, b in zip(theirs, edits)):
        sys.exit("OpenSTA and fmax disagree on the slack after an edit")
    median = statistics.median(float(it[0]) for it in theirs)
    print()
    table(["OpenSTA, microseconds", "`fmax`", "Times faster"], [[f"{median:.0f}", f"{ours * 1e6:.1f}", f"{median / ours / 1e6:.1f}"]])


def both_formats(args: argparse.Namespace, folder: Path, *words: str) -> list[str]:
    figures = []
    for format_name in ["vpr", "gates"]:
        generate(args, folder, format_name, *words)
        runs = in_turn({"fmax": [args.fmax, "analyze", folder]}, folder, args.rounds)["fmax"]
        figures += [f"{seconds(runs):.2f}", f"{mib(runs):,.0f}"]
    return figures


BOTH_FORMATS = ["VPR files, s", "VPR files, MiB", "SDF, s", "SDF, MiB"]


def scale(args: argparse.Namespace, folder: Path) -> None:
    """Generated designs of 100,000 to 1,000,000 LUTs."""
    rows = [[f"{luts:,}", *both_formats(args, folder, "--luts", str(luts))] for luts in SIZES]
    table(["LUTs", *BOTH_FORMATS], rows)


def shapes(args: argparse.Namespace, folder: Path) -> None:
    """Generated designs of 100,000 LUTs in awkward shapes."""
    rows = [[f"`{shape}`", *both_formats(args, folder, "--shape", shape)] for shape in SHAPES]
    table(["Shape", *BOTH_FORMATS], rows)


def corners(args: argparse.Namespace, folder: Path) -> None:
    """100,000 generated cells with three SDF files, against the same with one."""
    generate(args, folder, "gates", "--luts", "90910")
    one: Command = [args.fmax, "analyze", "design.v", "design.sdc", "design.sdf"]
    more = [shutil.copy(folder / "design.sdf", folder / f"{name}.sdf") for name in ("slow", "fast")]
    compare("Corners", in_turn({"One": one, "Three": [*one, *more]}, folder, args.rounds))


def compare(heading: str, costs: dict[str, list[Cost]]) -> None:
    unit = seconds(next(iter(costs.values())))
    rows = [[name, f"{seconds(it):.2f}", f"{seconds(it) / unit:.1f}", f"{mib(it):.0f}"] for name, it in costs.items()]
    table([heading, "Seconds", "Times the first", "Peak, MiB"], rows)


def latches(args: argparse.Namespace, folder: Path) -> None:
    """A pipeline of 20,000 latches that borrow, against the same with flip-flops."""
    compare_shapes(args, folder, ["pipeline", "latches"], 20_000)


def tags(args: argparse.Namespace, folder: Path) -> None:
    """10,000 exceptions, and 64 clocks, against the plain mesh."""
    compare_shapes(args, folder, ["mesh", "exceptions", "clocks"], 100_000)


def compare_shapes(args: argparse.Namespace, folder: Path, names: list[str], luts: int) -> None:
    commands: dict[str, Command] = {}
    for shape in names:
        (folder / shape).mkdir()
        generate(args, folder / shape, "gates", "--luts", str(luts), "--shape", shape)
        commands[f"`{shape}`"] = [args.fmax, "analyze", folder / shape]
    compare("Shape", in_turn(commands, folder, args.rounds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fmax", type=os.path.abspath, default=RELEASE / "fmax")
    parser.add_argument("--generate", type=os.path.abspath, default=RELEASE / "examples/generate")
    parser.add_argument("--rounds", type=int, default=5)
    benchmarks = parser.add_subparsers(required=True)
    for benchmark in [design, incremental, rr_graph, gates, scale, shapes, tags, latches, corners]:
        own = benchmarks.add_parser(benchmark.__name__.replace("_", "-"), help=benchmark.__doc__)
        own.set_defaults(benchmark=benchmark)
        if benchmark in (design, incremental):
            own.add_argument("files", nargs="+", type=Path, help="architecture, BLIF, .net, .place, .route and SDC")
        if benchmark is design:
            own.add_argument("--vpr", default=shutil.which("vpr"), help="VPR's binary [default: from PATH]")
            own.add_argument("--channel-width", type=int, help="the one that VPR routed with")
    args = parser.parse_args()
    if getattr(args, "vpr", None) and not args.channel_width:
        print("VPR is left out: it needs --channel-width", file=sys.stderr)
        args.vpr = None
    with tempfile.TemporaryDirectory() as folder:
        args.benchmark(args, Path(folder))


if __name__ == "__main__":
    main()
