"""What a reader has marked on an upload: epochs and decisions. Each is a history, so that undo is its last entry."""

import threading
from collections.abc import Sequence

from normative.analysis.decisions import standing
from normative.dashboard.store import Study
from normative.results.review import Decision
from normative.staging.hypnogram import Hypnogram
from normative.staging.scoring import Epoch, with_epochs

AUTOMATIC = "automatic"
_changing = threading.Lock()


def scored_epochs(study: Study) -> list[Epoch]:
    return study.load("epochs", list[Epoch]) or []


def score(study: Study, epoch: Epoch) -> None:
    with _changing:
        study.save("epochs", [*scored_epochs(study), epoch])


def undo_scoring(study: Study) -> Epoch | None:
    with _changing:
        epochs = scored_epochs(study)
        study.save("epochs", epochs[:-1])
    return epochs[-1] if epochs else None


def discard_scoring(study: Study) -> None:
    with _changing:
        study.remove("epochs")
        study.remove(AUTOMATIC)


def base_hypnogram(study: Study) -> Hypnogram | None:
    """What the reader's epochs lie over."""
    overview = study.overview
    return study.load(AUTOMATIC, Hypnogram) or (overview.hypnogram if overview else None)


def hypnogram_of(study: Study) -> Hypnogram | None:
    return with_epochs(base_hypnogram(study), scored_epochs(study))


def has_own_scoring(study: Study) -> bool:
    """True if the hypnogram is not simply the one that came with the upload."""
    return bool(scored_epochs(study) or study.load(AUTOMATIC, Hypnogram))


def _steps(study: Study) -> list[list[Decision]]:
    return study.load("decisions", list[list[Decision]]) or []


def decisions_of(study: Study) -> list[Decision]:
    return standing([own for step in _steps(study) for own in step])


def decide(study: Study, step: Sequence[Decision]) -> None:
    with _changing:
        study.save("decisions", [*_steps(study), step])


def undo_decision(study: Study) -> list[Decision]:
    with _changing:
        steps = _steps(study)
        study.save("decisions", steps[:-1])
    return steps[-1] if steps else []
