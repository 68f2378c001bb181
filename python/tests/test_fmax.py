import csv
import html
import io
import json
import math
import pickle
import re
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import fmax

ROOT = Path(__file__).resolve().parents[2]
FIRST = ROOT / "examples/first"
CPU = [ROOT / "arch/lut4_n8.xml", ROOT / "benchmarks/exact/lut4_n8/cpu/seed1"]


def command(*args):
    return subprocess.run([Path(sys.executable).with_name("fmax"), *args], capture_output=True, text=True, check=False)


def test_the_command_is_installed_with_its_exit_status():
    assert [command("analyze", *inputs).returncode for inputs in (CPU, [FIRST], ["nowhere.v"])] == [0, 1, 2]
    assert command("--version").stdout == f"fmax {fmax.__version__}\n"


def test_a_report_has_the_fields_of_the_json():
    def holds(value, wanted):
        if isinstance(wanted, dict) and not isinstance(value, dict):
            return all(holds(getattr(value, "from_" if key == "from" else key), it) for key, it in wanted.items())
        if isinstance(wanted, list):
            return len(value) == len(wanted) and all(map(holds, value, wanted))
        return value == wanted

    report = fmax.Design.load(CPU, period_ns=4).analyze()
    assert holds(report, json.loads(command("analyze", *CPU, "--period=4", "--format=json", "--endpoints").stdout))
    assert report.has_violation() and report.tool is None
    assert pickle.loads(pickle.dumps(report)) == report


def test_the_results_module_follows_the_schema():
    module = runpy.run_path(ROOT / "python/write_results.py")["module"]
    assert module(json.loads(command("schema").stdout)) == Path(fmax.results.__file__).read_text()


def test_an_error_has_its_file_and_line(tmp_path):
    (tmp_path / "bad.sdc").write_text("\ncreate_clock -period x clk\n")
    with pytest.raises(fmax.Error) as caught:
        fmax.Design.load([FIRST, tmp_path / "bad.sdc"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.kind) == (tmp_path / "bad.sdc", 2, "syntax")
    assert "bad.sdc:2" in str(error)


def test_edits_are_timed_and_undone():
    timer = fmax.Design.load(FIRST).timer()
    start = timer.checkpoint()
    timer.set_delay("x/O", "y/I0", 1.0)
    assert (timer.worst_slack_ns("setup"), timer.total_negative_slack_ns(), timer.critical_path_ns()) == (-0.5, -0.5, 3)
    assert timer.pin_times("y/O").required_ns == 3.35
    assert timer.worst_paths()[0].pins[0] == "a/Q" and timer.report().setup.worst_slack_ns == -0.5
    timer.set_period("clk", 4)
    assert timer.worst_slack_ns() == 1
    timer.undo(start)
    assert (timer.worst_slack_ns(), timer.delay_ns("x/O", "y/I0")) == (-0.2, 0.7)


def test_bulk_data_goes_in_and_out_as_arrays():
    timer = fmax.Design.load(FIRST).timer()
    loads = np.array(timer.pin_names())[timer.connections()[:, 1]]
    assert set(loads[timer.criticalities() == 1]) == {"x/I0", "y/I0", "b/D"}
    timer.set_connection_delays(np.where(loads == "y/I0", 0.2, timer.connection_delays_ns()))
    assert timer.connection_slacks_ns()[loads == "b/D"] == [0.3]
    assert timer.connection_slacks_ns()[loads == "q"] == [math.inf]
    timer.set_connection_delays([0] * len(loads))
    assert timer.critical_path_ns() == 1.2


def test_a_bad_edit_raises_and_changes_nothing():
    timer = fmax.Design.load(FIRST).timer()
    count = len(timer.connections())
    for edit in (
        lambda: timer.set_delay("x/O", "y/I0", math.nan),
        lambda: timer.set_delay("x/O", "nowhere", 1),
        lambda: timer.set_connection_delay(count, 1),
        lambda: timer.set_connection_delays(np.full(count, np.nan)),
        lambda: timer.swap_blocks(0, 1),
    ):
        with pytest.raises(fmax.Error):
            edit()
    with pytest.raises(ValueError, match="setup, hold"):
        timer.worst_slack_ns("both")
    assert timer.worst_slack_ns() == -0.2


def test_blocks_move_and_their_placement_is_read_back(tmp_path):
    timer = fmax.Design.load(CPU).timer()
    pad = next(index for index, block in enumerate(timer.blocks()) if block.block_type == "io")
    free = next(site for site in timer.sites("io") if timer.block_at(site) is None)
    timer.move_block(pad, free)
    timer.write_placement(tmp_path / "cpu.place")
    again = fmax.Design.load([CPU[0], CPU[1] / "cpu.net.gz", tmp_path / "cpu.place"]).timer()
    assert again.blocks()[pad].site == free


def test_a_design_is_built_in_memory():
    builder = fmax.DesignBuilder("toggle")
    builder.input("clk")
    builder.wire("clk", "r/CK", 0)
    builder.launch("r/CK", "r/Q", 0.3)
    builder.wire("r/Q", "g/A", 0.4)
    builder.logic("g/A", "g/Y", 0.2, "negative")
    builder.wire("g/Y", "r/D", 0.5)
    builder.check("r/D", "r/CK", 0.1, 0.05)
    builder.sdc("create_clock -period 2 clk")
    assert builder.build().analyze().setup.worst_slack_ns == 0.5


def test_endpoints_pairs_and_sweeps_are_frames():
    design = fmax.Design.load(CPU, period_ns=4)
    report, pairs = design.analyze(), design.pairs()
    assert report.endpoints_frame()["setup_slack_ns"].min() == report.setup.worst_slack_ns
    rows = csv.DictReader(io.StringIO(command("pairs", *CPU, "--format=csv").stdout))
    wanted = [(row["from"], row["to"], float(row["worst_ns"])) for row in rows]
    assert list(zip(pairs["from"], pairs["to"], pairs["worst_ns"], strict=True)) == wanted
    runs = fmax.sweep(ROOT / "benchmarks/exact.toml").set_index(["architecture", "circuit"])
    assert runs.loc[("lut4_n8", "cpu"), "critical_path_ns"] == pytest.approx(report.critical_path_ns)
    with pytest.raises(fmax.Error, match="cannot read"):
        fmax.sweep("nowhere")


def test_corners_are_listed_and_picked():
    design = fmax.Design.load(FIRST, triples="corners")
    assert list(design.pairs()["corner"]) == design.corner_names == ["max", "typ", "min"]
    assert design.in_corner("min").timer().worst_slack_ns() == 0


def test_a_notebook_gets_the_page_in_a_frame():
    design = fmax.Design.load(FIRST)
    page = re.fullmatch(r'<iframe [^<]* srcdoc="([^"<]*)"></iframe>', design.analyze()._repr_html_())
    assert html.unescape(page[1]) == design.html() and "Timing of first" in design.html()


def test_the_gil_is_free_during_work(tmp_path):
    # The load waits for this pipe, which only Python code in this thread writes.
    pipe = tmp_path / "design.sdc"
    subprocess.run(["mkfifo", pipe], check=True)
    loaded = []
    inputs = [FIRST / "design.v", FIRST / "design.sdf", pipe]
    thread = threading.Thread(target=lambda: loaded.append(fmax.Design.load(inputs)))
    thread.start()
    pipe.write_text("create_clock -period 3 clk\n")
    thread.join()
    assert loaded[0].analyze().setup.worst_slack_ns == 0.3


def test_the_readme_s_lines_work():
    program = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    printed = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert printed.stdout.split()[0] == "225.0"
