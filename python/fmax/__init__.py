"""A static timing analyzer for LUT-based FPGAs.

design = fmax.Design.load(["arch.xml", "run/"], period_ns=4.2)
report = design.analyze()
timer = design.timer()

Times are in ns. Before trusting a figure, look at `report.complete` and `report.not_timed`.
"""

from . import results
from ._build import Block, Report, TimedPath
from ._error import Error
from ._native import Checkpoint, Design, DesignBuilder, Timer, __version__
from ._sweep import sweep

__all__ = [
    "Block",
    "Checkpoint",
    "Design",
    "DesignBuilder",
    "Error",
    "Report",
    "TimedPath",
    "Timer",
    "__version__",
    "results",
    "sweep",
]
