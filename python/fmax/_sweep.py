"""Sweeps as pandas frames."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from . import _native

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    runs: str | os.PathLike[str],
    *,
    table: Literal["runs", "fabrics"] = "runs",
    scale: Mapping[str, Sequence[float]] | None = None,
    placement_only: bool = False,
    store: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Times a folder of runs or a sweep file, and gives the rows of `fmax sweep --format csv`.

    A run that cannot be timed is a row whose `status` is `failed`. The table `fabrics` has the means of each fabric
    instead. `scale` maps an element to its factors. With a `store` folder, finished runs are kept there and reused.
    """
    import pandas as pd

    args = ["--no-store"] if store is None else [f"--store={os.fspath(store)}"]
    args += [f"--scale={element}={','.join(map(str, factors))}" for element, factors in (scale or {}).items()]
    args += ["--placement-only"] * placement_only
    rows = io.BytesIO(_native.sweep_csv([*args, f"--table={table}", "--", os.fspath(runs)]))
    # A circuit may be called `1` or `NA`.
    names = {"architecture": str, "circuit": str, "variant": str}
    return pd.read_csv(rows, dtype=names, keep_default_na=False, na_values=[""])
