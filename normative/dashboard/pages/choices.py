"""Options that several pages offer."""

from normative.base.measures import MEASURES
from normative.dashboard.services import uploaded_references
from normative.protocols.registry import all_species
from normative.references.library import SHIPPED

MEASURE_OPTIONS = {name: measure.title for name, measure in MEASURES.items()}
SPECIES_OPTIONS = {species: species.capitalize() for species in all_species()}


def reference_options(names: tuple[str, ...] = SHIPPED, *, default: str = "") -> dict[str, str]:
    return ({"": default} if default else {}) | {name: name for name in names} | uploaded_references()
