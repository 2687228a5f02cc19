import numpy as np
import pytest

import normative
from normative.simulation.signal import Planted, simulate
from tests.protocols.animals.support import raw_of


@pytest.mark.parametrize(
    "labels",
    [
        ("W", "D", "NREM", "REM"),
        ("Wake", "Drowsiness", "non-REM", "R"),
        ("1", "2", "3", "4"),
        ("0", "1", "2", "3"),
    ],
)
def test_drowsiness_is_not_sleep(tmp_path, labels):
    """Forty spindles, all in the ten minutes of non-REM."""
    planted = [Planted("Fz", at, 1.2, 10 + at % 7 / 10, 45) for at in np.arange(725, 1320, 15)]
    (tmp_path / "s.txt").write_text("\n".join(np.repeat(labels, [6, 30, 30, 6])))
    result = normative.analyze(
        raw_of(simulate(["Fz"], 1440, planted)), species="dog", stages=tmp_path / "s.txt"
    )
    assert result.recording.sleep == [(720, 1320)] and result.recording.stages["D"] == [(120, 720)]
    assert result.channels["Fz"].rate == pytest.approx(4, abs=0.2)
