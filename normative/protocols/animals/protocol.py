"""What the three animal protocols have in common: a published baseline, and no growth chart."""

from collections.abc import Sequence

from msgspec.structs import replace

from normative.base.errors import warning
from normative.protocols.animals import baselines
from normative.protocols.animals.example import Recipe
from normative.protocols.animals.studies import UNCHECKED
from normative.protocols.contract import Protocol
from normative.references.model import Reference
from normative.results.result import Result
from normative.simulation.signal import Simulated

NON_REM = frozenset({"NREM", "N1", "N2", "N3"})


DROWSINESS = dict.fromkeys(("d", "dr", "drow", "drowsy", "drowsiness"), "D")
"""In an animal it is a stage of its own, and not sleep."""


def rodent_coding(codes: set[int]) -> str:
    return "rodent-from-0" if 0 in codes else "rodent"


class AnimalProtocol(Protocol):
    recipe: Recipe
    cautions: Sequence[str] = ()
    longest_added_s = 4  # what the spectra of single events have room for

    def compare(self, result: Result, reference: Reference | None) -> Result:
        comparisons = baselines.compare_animal(
            self.species, result.animal, result.method, result.analysed_minutes
        )
        summary = (
            baselines.summary(self.species, comparisons)
            if result.channels
            else result.measures["rate"].reason
        )
        return replace(
            result,
            measures=baselines.headline_measures(self.species, result.measures, comparisons),
            comparisons=comparisons,
            summary=summary or "",
            findings=[*map(warning, (UNCHECKED, *self.cautions)), *result.findings],
        )

    def example(self, age_years: float | None, seconds: float, seed: int) -> Simulated:
        return self.recipe.simulate(self.montage.electrodes, seconds, seed)
