"""Array and callback types."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Progress: TypeAlias = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""


def no_progress(_share: float) -> None:
    """The `Progress` of a caller that shows none."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    """The `Progress` of one step that fills `start` to `stop` of the whole."""
    return lambda share: progress(start + share * (stop - start))


def finite(value: Any) -> float | None:
    """A plain float, or None for what could not be measured."""
    return float(value) if value is not None and np.isfinite(value) else None


def runs(flags: Array) -> Array:
    """Each run of true values as a row of (first index, index after the last)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
