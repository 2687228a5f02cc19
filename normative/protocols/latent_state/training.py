"""Fit the latent-state detector's parameters to marked spindles (Kwon et al., section 2.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from normative.base import spans
from normative.base.arrays import Array
from normative.base.errors import InputError
from normative.base.spans import Spans
from normative.protocols.latent_state.detector import BLOCK_WINDOWS, clean_windows, window_times
from normative.protocols.latent_state.features import (
    MARGIN,
    SFREQ,
    STEP,
    WINDOW,
    count_windows,
    log_features,
    samples_for,
)
from normative.protocols.latent_state.parameters import Parameters, State
from normative.signals.blocks import Signals

_FEWEST_WINDOWS = 30


@dataclass(frozen=True)
class Stretch:
    """One channel's unbroken clean time: its windows' features and times, and its marks."""

    features: Array
    time_s: Array
    span: tuple[float, float]
    marks: Spans

    @property
    def in_spindle(self) -> Array:
        """True for the windows that lie wholly inside a mark."""
        starts_s, ends_s = np.reshape([*self.marks, (np.inf, -np.inf)], (-1, 2)).T
        first_s = self.time_s - 1 / SFREQ
        return first_s + WINDOW / SFREQ <= ends_s[np.searchsorted(starts_s, first_s + 1e-6) - 1] + 1e-6


def marked_stretches(signals: Signals, marks: Mapping[str, Spans]) -> list[Stretch]:
    rows = [row for row, name in enumerate(signals.names) if name in marks]
    stretches = []
    for piece in signals.pieces:
        count = count_windows(piece.length)
        features = np.empty((len(signals.names), count, 3))
        for first in range(0, count, BLOCK_WINDOWS):
            size = min(BLOCK_WINDOWS, count - first)
            block = piece.read(first * STEP - MARGIN, first * STEP + samples_for(size) + MARGIN)
            for row in rows:
                features[row, first : first + size] = log_features(np.ascontiguousarray(block[row]), size)
        for row in rows:
            for first, last in clean_windows(signals, piece, row):
                time_s = window_times(piece, signals.sfreq, np.arange(first, last))
                span = (float(time_s[0]) - 1 / SFREQ, float(time_s[-1]) + WINDOW / SFREQ)
                own = spans.intersect(marks[signals.names[row]], [span])
                stretches.append(Stretch(features[row, first:last].copy(), time_s, span, own))
    return stretches


def train(stretches: Sequence[Stretch], *, name: str, source: str) -> Parameters:
    labels = [stretch.in_spindle for stretch in stretches]
    features = np.concatenate([np.empty((0, 3)), *(stretch.features for stretch in stretches)])
    in_spindle = np.concatenate([np.empty(0, bool), *labels])
    states = []
    for state in (True, False):
        own = np.ma.masked_invalid(features[in_spindle == state])
        if own.count(axis=0).min() < _FEWEST_WINDOWS:
            raise InputError(
                f"Training needs {_FEWEST_WINDOWS} half-second windows {'inside' if state else 'outside'} the marks, "
                f"and there are {own.count(axis=0).min()}. Check that the marks lie in the sleep, or add more."
            )
        following = np.concatenate([own_labels[1:][own_labels[:-1] == state] for own_labels in labels])
        sigma, theta, fano = zip(
            own.mean(axis=0).round(10).tolist(), own.std(axis=0, ddof=1).round(10).tolist(), strict=True
        )
        to_spindle = round(float(following.mean()), 10)
        states.append(State(sigma, theta, fano, (to_spindle, round(1 - to_spindle, 10))))
    return Parameters(name=name, source=source, spindle=states[0], other=states[1])
