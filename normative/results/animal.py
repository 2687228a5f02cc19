"""An animal's measures, as they are stored."""

import msgspec

from normative.references.placement import Placement

ANIMAL_MEASURES = {
    "density": "Density",
    "count": "Count",
    "duration": "Duration",
    "frequency": "Frequency",
    "amplitude": "Amplitude",
    "power": "Power",
    "slow_wave": "Slow-wave amplitude",
    "share": "Share of simultaneous spindles",
    "cooccurrence": "Co-occurrence",
    "plv": "Phase-locking value",
    "ssr1": "State-space ratio 1",
    "ssr2": "State-space ratio 2",
}
PAIR = "+"


class AnimalValue(msgspec.Struct, frozen=True, kw_only=True):
    measure: str
    kind: str = "all"
    """Which spindles: all, slow, fast, local, simultaneous, paired or global. "epochs" is the background."""
    channel: str = ""
    """An electrode, two joined by `PAIR`, or "" for all."""
    state: str = ""
    """A scored vigilance state, or "" for the selected sleep."""
    hour: int | None = None
    value: float | None
    unit: str
    count: int
    """The spindles, or epochs, behind the value."""

    def __post_init__(self) -> None:
        if self.measure not in ANIMAL_MEASURES:
            raise ValueError("an animal's measure is unknown")


class AnimalSummary(msgspec.Struct, frozen=True, kw_only=True):
    values: list[AnimalValue]
    length_h: float
    """From the first sleep to the last."""
    mean_power: dict[str, float] = {}
    """Each sheep channel's mean 5-16 Hz power in µV², by which this night can serve as another's baseline."""


class Comparison(msgspec.Struct, frozen=True):
    title: str
    kind: str
    channel: str
    placement: Placement


def describe(measure: str, kind: str, channel: str) -> str:
    """As in "Density of fast spindles at Fz"."""
    place = f" at {channel}" if channel else ""
    if PAIR in channel:
        place = f" between {channel.replace(PAIR, ' and ')}"
    relation = "with" if measure == "slow_wave" else "of"
    return ANIMAL_MEASURES[measure] + ("" if kind == "all" else f" {relation} {kind} spindles") + place
