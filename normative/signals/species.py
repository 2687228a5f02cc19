"""What differs between species before any spindle is detected."""

from dataclasses import dataclass

from normative.base.electrodes import TEN_TWENTY
from normative.base.errors import require_choice


@dataclass(frozen=True)
class Species:
    name: str
    electrodes: tuple[str, ...]
    sfreq: float
    """The rate that its detector runs at."""
    sleep_stages: frozenset[str]
    sleep_name: str
    loudest_uv: float
    """The RMS above which a stretch cannot be EEG: higher under the skull than on the scalp."""
    searches_waking: bool = False


_NREM = frozenset({"NREM", "N1", "N2", "N3"})
SPECIES = {
    species.name: species
    for species in (
        Species("child", TEN_TWENTY, 200, frozenset({"N2", "QS"}), "N2 or quiet sleep", 500),
        Species("dog", ("Fz", "Cz"), 200, _NREM, "non-REM sleep", 500),
        Species(
            "sheep",
            ("A1-L", "A1-R", "A2-L", "A2-R", "C-L", "C-R", "P-L", "P-R"),
            250,
            _NREM | {"S1", "S2", "U1", "U2"},
            "non-REM sleep",
            2000,
            searches_waking=True,
        ),
        Species("rat", ("F1", "F2", "P1", "P2"), 200, _NREM | {"IS"}, "non-REM sleep", 2000),
    )
}


def species_named(name: str) -> Species:
    require_choice("species", name, SPECIES)
    return SPECIES[name]
