"""Makes the package's own classes and frames from what the native module gives.

NumPy and pandas are imported where they are used, so that the `fmax` command starts without them.
"""

from __future__ import annotations

import dataclasses
import functools
import html
import json
import types
import typing
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from . import results

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from ._native import Design


@dataclasses.dataclass(frozen=True)
class TimedPath:
    """A path's slack, its pins, and when the data is at each of them."""

    slack_ns: float
    pins: list[str]
    arrivals_ns: list[float]


@dataclasses.dataclass(frozen=True)
class Block:
    """A block of a VPR design. Its place decides the delay of `connections`, and the `linked` blocks move with it."""

    name: str
    block_type: str
    site: tuple[int, int, int, int]
    connections: list[int]
    linked: list[int]


class Report(results.Report):
    """The timing of a design, with the fields of the JSON report. A notebook shows it as its page."""

    _design: Design | None = None

    def has_violation(self) -> bool:
        """Whether any check fails."""
        return self.setup.violations + self.hold.violations + self.pulse.violations > 0

    def endpoints_frame(self) -> pd.DataFrame:
        """A row for each endpoint. A slack is NaN where there is none."""
        import pandas as pd

        columns = [field.name for field in dataclasses.fields(results.Endpoint)]
        frame = pd.DataFrame([vars(end) for end in self.endpoints or []], columns=columns)
        return frame.astype({"setup_slack_ns": float, "hold_slack_ns": float})

    def __repr__(self) -> str:
        slacks = f"setup={self.setup.worst_slack_ns}, hold={self.hold.worst_slack_ns}"
        return f"Report({self.design!r}, critical_path_ns={self.critical_path_ns}, {slacks}, complete={self.complete})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_design": None}

    def _repr_html_(self) -> str | None:
        # The frame keeps the page's styles and scripts apart from the notebook's.
        if self._design is None:
            return None
        page = html.escape(self._design.html())
        return f'<iframe sandbox="allow-scripts" style="width:100%;height:48em;border:0" srcdoc="{page}"></iframe>'


@functools.cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """The function that turns a JSON value, other than null, into this type."""
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        fields = {name: _reader(hint) for name, hint in typing.get_type_hints(kind).items()}
        names = {field.metadata.get("json", field.name): field.name for field in dataclasses.fields(kind)}
        return lambda record: kind(
            **{names[key]: value if value is None else fields[names[key]](value) for key, value in record.items()}
        )
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return _reader(inner[0])
    if origin is list:
        item = _reader(inner[0])
        return lambda items: [item(value) for value in items]
    return lambda value: value


def report(text: str, design: Design | None = None) -> Report:
    made = Report(**vars(_reader(results.Report)(json.loads(text))))
    made._design = design
    return made


def pin_times(arrival_ns: float | None, required_ns: float | None, slack_ns: float | None) -> results.PinTimes:
    return results.PinTimes(arrival_ns=arrival_ns, required_ns=required_ns, slack_ns=slack_ns)


def pairs(pins: list[str], ends: Sequence[NDArray[np.uintp]], times: Sequence[NDArray[np.float64]]) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    names = np.array(pins, dtype=object)
    columns = ["from", "to", "worst_ns", "best_ns", "setup_slack_ns", "hold_slack_ns"]
    return pd.DataFrame(dict(zip(columns, [*(names[end] for end in ends), *times], strict=True)))


def by_corner(frames: list[pd.DataFrame], corners: list[str]) -> pd.DataFrame:
    import pandas as pd

    named = [frame.assign(corner=corner) for frame, corner in zip(frames, corners, strict=True)]
    return pd.concat(named, ignore_index=True)
