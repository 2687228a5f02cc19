"""What a review of some detections, in their random order, says of all of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from normative.results.animal import AnimalValue, Sample

FEWEST_SAMPLED = 20
"""Of a kind on a channel."""
_FEWEST_ACCEPTED = 10
_FEATURES = (("frequency", "frequency_hz", "Hz", 1.0), ("power", "power_uv2", "10⁴ µV²", 1e-4))


def sample_of(judged: pd.DataFrame) -> Sample | None:
    """The sample ends at the first detection without a decision, so that spindles picked by eye cannot bias it."""
    detected = judged[judged["decision"] != "add"]
    if "review_order" not in detected or not (waiting := detected["decision"] == "").any():
        return None
    sampled = detected[detected["review_order"] < detected.loc[waiting, "review_order"].min()]
    if len(sampled) < FEWEST_SAMPLED:
        return None
    values: list[AnimalValue] = []
    for (channel, kind), own in detected.groupby(["channel", "kind"]):
        values += _estimates(channel, kind, own, own[own.index.isin(sampled.index)])
    share, interval = _accepted(sampled)
    return Sample(size=len(sampled), accepted_share=share, interval=interval, values=values)


def _accepted(sampled: pd.DataFrame) -> tuple[float, tuple[float, float]]:
    """With Clopper and Pearson's interval."""
    import scipy.stats

    found = scipy.stats.binomtest(int((sampled["decision"] == "accept").sum()), len(sampled))
    low, high = found.proportion_ci()
    return float(found.statistic), (float(low), float(high))


def _estimates(
    channel: str, kind: str, detected: pd.DataFrame, sampled: pd.DataFrame
) -> Iterator[AnimalValue]:
    import scipy.stats

    if len(sampled) < FEWEST_SAMPLED:
        return
    (share, (low, high)), accepted = _accepted(sampled), sampled[sampled["decision"] == "accept"]
    seen = len(accepted)
    yield AnimalValue(
        measure="count",
        kind=kind,
        channel=channel,
        value=share * len(detected),
        unit="",
        count=len(sampled),
        interval=(low * len(detected), high * len(detected)),
    )
    for measure, column, unit, factor in _FEATURES if seen >= _FEWEST_ACCEPTED and kind == "slow" else ():
        found = factor * accepted[column].to_numpy(float)
        least, most = scipy.stats.quantile_test(found).confidence_interval()
        median, interval = float(np.median(found)), (float(least), float(most))
        yield AnimalValue(
            measure=measure,
            kind=kind,
            channel=channel,
            value=median,
            unit=unit,
            count=seen,
            interval=interval,
        )
