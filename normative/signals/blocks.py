"""Signals at the detector's rate, handed out in blocks so that a night needs no more memory than a nap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
import scipy.signal

from normative.base.arrays import Array
from normative.base.compute import on_threads
from normative.base.spans import Spans

Read = Callable[[int, int], Array]
"""Samples `start` to `stop` of one piece, as channels x samples."""


@dataclass(frozen=True)
class Piece:
    """A stretch without a join."""

    start_s: float
    length: int
    read_inside: Read

    def read(self, start: int, stop: int) -> Array:
        return extended(self.read_inside, self.length, start, stop)


@dataclass(frozen=True)
class Signals:
    names: Sequence[str]
    sfreq: float
    """The exact rate, which for an odd amplifier differs from the detector's by less than 0.05%."""
    pieces: Sequence[Piece]
    clean: Sequence[Spans]

    @property
    def length(self) -> int:
        return sum(piece.length for piece in self.pieces)

    def clean_samples(self, piece: Piece, channel: int) -> Array:
        """The channel's clean spans within the piece, as rows of (start, stop) samples."""
        samples = np.round((np.reshape(self.clean[channel], (-1, 2)) - piece.start_s) * self.sfreq)
        samples = np.clip(samples, 0, piece.length).astype(np.int64)
        return samples[samples[:, 1] - samples[:, 0] > 2]

    def blocks(self, size: int) -> Iterator[tuple[Piece, int, int]]:
        for piece in self.pieces:
            for start in range(0, piece.length, size):
                yield piece, start, min(start + size, piece.length)


def extended(read: Read, length: int, start: int, stop: int) -> Array:
    """Read past the ends by odd reflection, as a forward-backward filter pads."""
    inside = read(max(start, 0), min(stop, length))
    if start >= 0 and stop <= length:
        return inside
    return np.pad(inside, ((0, 0), (max(0, -start), max(0, stop - length))), "reflect", reflect_type="odd")


def rate_ratio(source_hz: float, target_hz: float) -> Fraction:
    return Fraction(target_hz / source_hz).limit_denominator(1000)


@cache
def _resampling_filter(ratio: Fraction) -> Array:
    # Upsampling needs a sharper edge: the detector reads up to 50 Hz, the limit of a 100 Hz recording.
    rate = max(ratio.numerator, ratio.denominator)
    half = rate * (10 if ratio < 1 else 40)
    return scipy.signal.firwin(2 * half + 1, 1 / rate, window=("kaiser", 9.0))


def resampled(read: Read, length: int, ratio: Fraction) -> Read:
    """A reader at `ratio` times the rate, whose samples do not depend on where a read starts."""
    if ratio == 1:
        return read
    up, down, taps = ratio.numerator, ratio.denominator, _resampling_filter(ratio)
    margin = len(taps) // 2 // (up * down) + 1

    def read_resampled(start: int, stop: int) -> Array:
        first, last = start // up - margin, -(-stop // up) + margin
        source = extended(read, length, first * down, last * down)
        rows = on_threads(lambda row: scipy.signal.resample_poly(row, up, down, window=taps), source)
        return np.array([row[start - first * up : stop - first * up] for row in rows])

    return read_resampled
