"""The spindle table that every detector returns."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from normative.base.arrays import Array


@dataclass(frozen=True)
class Detection:
    """The spindles, and the detector's evidence over time (channels x `time_s`) for the viewer."""

    spindles: pd.DataFrame
    time_s: Array
    trace: Array
    trace_name: str
    threshold: float


def spindle_table(names: Sequence[str], spans_s: Sequence[Array], **columns: Sequence[Array]) -> pd.DataFrame:
    """From each channel's rows of (start, end), with any further columns also given by channel."""
    times = np.concatenate([np.empty((0, 2)), *spans_s]).round(4)
    extra: Mapping[str, Array] = {
        name: np.concatenate([np.empty(0), *parts]) for name, parts in columns.items()
    }
    return pd.DataFrame(
        {
            "channel": pd.Series(
                np.repeat(list(names), np.array([len(spans) for spans in spans_s], int)), dtype="str"
            ),
            "start_s": times[:, 0],
            "end_s": times[:, 1],
            "duration_s": (times[:, 1] - times[:, 0]).round(4),
            **extra,
        }
    )


def joined(rows: Array, *, closer_than: float) -> Array:
    """Sorted rows of (start, end), with those less than `closer_than` apart made one."""
    if not len(rows):
        return rows
    apart = rows[1:, 0] - rows[:-1, 1] >= closer_than
    return np.column_stack([rows[np.r_[True, apart], 0], rows[np.r_[apart, True], 1]])


def random_ranks(spindles: pd.DataFrame) -> Array:
    """A shuffle, from 1, that depends on the spindles alone, so that nobody can choose what comes first."""
    keys = [
        hashlib.sha256(f"{channel} {start_s:.3f}".encode()).hexdigest()
        for channel, start_s in zip(spindles["channel"], spindles["start_s"], strict=True)
    ]
    return np.argsort(np.argsort(keys)) + 1
