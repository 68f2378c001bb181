"""The package's exception."""

from pathlib import Path
from typing import Literal

Kind = Literal["unreadable", "syntax", "mismatch", "usage", "other"]


class Error(Exception):
    """Bad input, or a call that cannot be done. `file` and `line` are None where the fault has no place."""

    __module__ = "fmax"

    def __init__(
        self, message: str, kind: Kind = "other", cause: str = "", file: Path | None = None, line: int | None = None
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.cause = cause
        self.file = file
        self.line = line
