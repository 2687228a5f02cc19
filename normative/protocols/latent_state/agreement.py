"""Detections against marks: by sample, as the paper scores them, and by event."""

from collections.abc import Iterable, Mapping, Sequence

import msgspec
import numpy as np

from normative.base import spans
from normative.base.arrays import Array
from normative.base.errors import InputError
from normative.base.spans import Spans
from normative.protocols.latent_state.detector import THRESHOLD, forward, spindle_steps
from normative.protocols.latent_state.features import SFREQ, STEP
from normative.protocols.latent_state.parameters import Parameters
from normative.protocols.latent_state.training import Stretch, train

THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, THRESHOLD, 0.97, 0.99)
_MATCHING_OVERLAP = 0.2


class Score(msgspec.Struct, frozen=True):
    sensitivity: float
    ppv: float
    f1: float


class Scores(msgspec.Struct, frozen=True):
    by_sample: Score
    by_event: Score


class Validation(msgspec.Struct, frozen=True):
    """Each list has one entry for each of `thresholds`."""

    method: str
    thresholds: list[float]
    mean: list[Scores]
    subjects: dict[str, list[Scores]]


def _score(hit: float, marked: float, detected: float) -> Score:
    return Score(hit / (marked or 1), hit / (detected or 1), 2 * hit / (marked + detected or 1))


def _matches(marks: Spans, detections: Spans) -> int:
    """Pairs that share a fifth of their union, each event in one pair at most."""
    count = first = 0
    for start, end in marks:
        while first < len(detections) and detections[first][1] <= start:
            first += 1
        for index in range(first, len(detections)):
            low, high = detections[index]
            if low >= end:
                break
            if min(end, high) - max(start, low) >= _MATCHING_OVERLAP * (max(end, high) - min(start, low)):
                count, first = count + 1, index + 1
                break
    return count


def score(pairs: Iterable[tuple[Spans, Spans]]) -> Scores:
    """Pooled over pairs of (marks, detections), one pair for each channel or stretch."""
    totals = np.zeros((2, 3))
    for marks, detections in pairs:
        totals[0] += list(map(spans.total_s, (spans.intersect(marks, detections), marks, detections)))
        totals[1] += _matches(marks, detections), len(marks), len(detections)
    return Scores(_score(*totals[0].tolist()), _score(*totals[1].tolist()))


def mean_scores(scores: Sequence[Scores]) -> Scores:
    by_sample, by_event = np.mean(
        [[msgspec.structs.astuple(s) for s in (own.by_sample, own.by_event)] for own in scores], axis=0
    ).tolist()
    return Scores(Score(*by_sample), Score(*by_event))


def _by_threshold(stretches: Sequence[Stretch], parameters: Parameters) -> list[Scores]:
    found = [(s, forward(s.features, parameters, np.full(2, 0.5)).astype(np.float32)) for s in stretches]

    def detections(stretch: Stretch, steps: Array) -> Spans:
        return spans.union((stretch.time_s[0] + steps * STEP / SFREQ).tolist())

    return [
        score((s.marks, detections(s, spindle_steps(p, threshold))) for s, p in found)
        for threshold in THRESHOLDS
    ]


def validate(subjects: Mapping[str, Sequence[Stretch]], parameters: Parameters | None = None) -> Validation:
    """Score fixed parameters, or else for each subject those trained on all the others."""
    if parameters is None and len(subjects) < 2:
        raise InputError("Leaving one subject out needs two or more. Add a subject, or give --parameters.")
    scores = {}
    for subject, own in subjects.items():
        others = [stretch for other, theirs in subjects.items() if other != subject for stretch in theirs]
        scores[subject] = _by_threshold(own, parameters or train(others, name="", source=""))
    mean = [mean_scores(at_threshold) for at_threshold in zip(*scores.values(), strict=True)]
    return Validation(
        parameters.name if parameters else "leave-one-subject-out", list(THRESHOLDS), mean, scores
    )
