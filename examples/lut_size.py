"""Sweeps the shipped fabrics, and plots delay against LUT size. It needs the Python package and matplotlib.

python3 examples/lut_size.py lut_size.png
"""

import sys
from pathlib import Path

import fmax
from matplotlib.figure import Figure


def main(picture: str) -> None:
    fabrics = fmax.sweep(Path(__file__).resolve().parents[1] / "benchmarks", table="fabrics")
    delays = fabrics.pivot_table(index="lut_size", columns="luts_per_clb", values="critical_path_ns")
    print(delays.round(3))

    figure = Figure()
    axes = figure.subplots()
    for size in delays.columns:
        axes.plot(delays.index, delays[size], marker="o", label=f"{size:.0f} LUTs to a CLB")
    axes.set(xlabel="LUT inputs", ylabel="Critical path (ns, geometric mean)", xticks=list(delays.index))
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main(sys.argv[1])
