"""Simulated sleep of an animal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from normative.simulation.signal import Planted, Simulated, onsets, simulate


@dataclass(frozen=True, kw_only=True)
class Recipe:
    per_minute: float
    reach: float
    """Each event's chance to show at a channel."""
    frequencies_hz: tuple[float, float]
    fast_share: float = 0.5
    amplitude_uv: float
    background_uv: float
    regional: bool = False
    """Whether an event stays mostly at the frontal or at the posterior electrodes."""

    def simulate(self, electrodes: Sequence[str], seconds: float, seed: int) -> Simulated:
        planted = self._spindles(electrodes, seconds, np.random.default_rng(seed))
        return simulate(electrodes, seconds, planted, sfreq=250, rms_uv=self.background_uv, seed=seed)

    def _spindles(
        self, electrodes: Sequence[str], seconds: float, random: np.random.Generator
    ) -> Iterator[Planted]:
        slow_hz, fast_hz = self.frequencies_hz
        for onset_s in onsets(self.per_minute, 3, seconds, random):
            hz = (fast_hz if random.random() < self.fast_share else slow_hz) + random.normal(0, 0.25)
            length_s = random.uniform(0.9, 1.6)
            region = "FP"[random.integers(2)]
            for name in electrodes:
                elsewhere = self.regional and not name.startswith(region)
                if random.random() < (self.reach / 6 if elsewhere else self.reach):
                    own_hz, own_uv = hz + random.normal(0, 0.15), self.amplitude_uv * random.uniform(0.9, 1.1)
                    yield Planted(name, onset_s, length_s, own_hz, own_uv, random.uniform(0, 2 * np.pi))
