"""The two passes that the animal detectors share: a trace over all time, then a look at each event."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from normative.base.arrays import Array, Progress
from normative.base.compute import on_threads
from normative.protocols.detection import Detection
from normative.signals.blocks import Signals

BLOCK = 120_000
MARGIN = 2500
"""Samples on either side of a block: long enough for the slowest filter to settle and the longest event to end."""


@dataclass(frozen=True)
class Trace:
    """`values` is channels x steps x features, NaN outside clean time."""

    time_s: Array
    values: Array
    stretches: list[list[slice]]
    """Each channel's unbroken clean stretches."""

    def detection(self, table: pd.DataFrame, shown: Array, name: str, threshold: float) -> Detection:
        return Detection(table, self.time_s, np.clip(shown, -1e4, 1e4).astype(np.float16), name, threshold)


def scan(
    signals: Signals, describe: Callable[[Array], Array], *, step: int, reach: int, progress: Progress
) -> Trace:
    """`describe` turns one channel, with `MARGIN` on either side, into a row for every `step`th sample inside.

    A step counts as clean if `reach` samples on either side of it are.
    """
    parts, times, done = [], [], 0
    for piece, start, stop in signals.blocks(BLOCK):
        parts.append(np.array(on_threads(describe, piece.read(start - MARGIN, stop + MARGIN)), np.float32))
        times.append(piece.start_s + np.arange(start, stop, step) / signals.sfreq)
        done += stop - start
        progress(done / signals.length)
    values = np.concatenate(parts, axis=1)
    stretches: list[list[slice]] = []
    for channel, own in enumerate(values):
        stretches.append([])
        offset, clean = 0, np.zeros(len(own), bool)
        for piece in signals.pieces:
            for start, stop in signals.clean_samples(piece, channel):
                if stop - start > 2 * reach + step:
                    stretches[-1].append(
                        slice(offset - (-(start + reach) // step), offset + (stop - reach - 1) // step + 1)
                    )
                    clean[stretches[-1][-1]] = True
            offset += -(-piece.length // step)
        own[~clean] = np.nan
    return Trace(np.concatenate(times), values, stretches)


def mean_and_sd(values: Array) -> tuple[float, float]:
    present = values[np.isfinite(values)]
    return (
        (float(present.mean(dtype=float)), float(present.std(dtype=float)))
        if len(present)
        else (np.nan, np.nan)
    )


def stacked(rows: Sequence[Array], width: int = 2) -> Array:
    return np.concatenate([np.empty((0, width)), *rows])


def blocks_with_events(
    signals: Signals, table: pd.DataFrame, progress: Progress
) -> Iterator[tuple[Array, Array, Array]]:
    """Each block in which events start, with their positions in the table and their (start, stop) in the block."""
    times_s, done = table[["start_s", "end_s"]].to_numpy(), 0
    for piece, start, stop in signals.blocks(BLOCK):
        samples = np.round((times_s - piece.start_s) * signals.sfreq).astype(np.int64)
        chosen = np.flatnonzero((samples[:, 0] >= start) & (samples[:, 0] < stop))
        if len(chosen):
            yield piece.read(start - MARGIN, stop + MARGIN), chosen, samples[chosen] - start + MARGIN
        done += stop - start
        progress(done / signals.length)


def with_features(
    signals: Signals,
    table: pd.DataFrame,
    describe: Callable[[Array, Array], Array],
    columns: Sequence[str],
    progress: Progress,
) -> pd.DataFrame:
    """`describe` turns one channel's block and its events' (start, stop) into a row of `columns` for each."""
    features = np.full((len(table), len(columns)), np.nan)
    channels = pd.Index(signals.names).get_indexer(table["channel"])

    def fill(block: Array, chosen: Array, samples: Array, channel: int) -> None:
        own = channels[chosen] == channel
        features[chosen[own]] = describe(block[channel], samples[own])

    for block, chosen, samples in blocks_with_events(signals, table, progress):
        on_threads(partial(fill, block, chosen, samples), np.unique(channels[chosen]))
    return table.assign(**dict(zip(columns, features.T, strict=True)))
