"""An exception that we did not expect, told without the text of any record."""

import traceback
from pathlib import Path
from typing import NamedTuple

_OUR_ROOT = Path(__file__).parents[2]
_OUR_PACKAGES = (_OUR_ROOT / "harvester", _OUR_ROOT / "transforms")


class Bug(NamedTuple):
    """It leaves out the exception's message, which might quote a record."""

    name: str
    location: str
    """The innermost file and line of our own."""
    traceback: str

    @classmethod
    def of(cls, error: Exception) -> "Bug":
        name = type(error).__name__
        frames = traceback.extract_tb(error.__traceback__)
        lines = ["Traceback (most recent call last):\n", *frames.format(), name]
        return cls(name=name, location=_location(frames), traceback="".join(lines))

    def __str__(self) -> str:
        return f"{self.name} at {self.location}"


def _location(frames: traceback.StackSummary) -> str:
    for frame in reversed(frames):
        path = Path(frame.filename)
        if any(path.is_relative_to(package) for package in _OUR_PACKAGES):
            return f"{path.relative_to(_OUR_ROOT)}:{frame.lineno}"
    return "an unknown place"
