"""The protocols that there are. The first of a species is its usual one."""

from normative.base.errors import InputError, quoted, require_choice
from normative.protocols.contract import Protocol, SecondOpinion
from normative.protocols.dog.protocol import Dog
from normative.protocols.latent_state.protocol import LatentState
from normative.protocols.rat.protocol import Rat
from normative.protocols.sheep.protocol import Sheep
from normative.protocols.wavelet.protocol import Wavelet
from normative.results.result import Result

DEFAULT_SPECIES = LatentState.species
PROTOCOLS: list[Protocol] = [LatentState(), Wavelet(), Dog(), Sheep(), Rat()]


def all_species() -> list[str]:
    return list(dict.fromkeys(protocol.species for protocol in PROTOCOLS))


def usual_protocol(species: str) -> Protocol:
    require_choice("species", species, all_species())
    return next(protocol for protocol in PROTOCOLS if protocol.species == species)


def second_opinion(protocol: Protocol) -> SecondOpinion | None:
    others = (own for own in PROTOCOLS if own.species == protocol.species and own is not protocol)
    return next((own for own in others if isinstance(own, SecondOpinion)), None)


def chosen_protocol(species: str, name: str | None) -> Protocol:
    usual = usual_protocol(species)
    require_choice(
        f"protocol for a {species}",
        name or usual.name,
        [own.name for own in PROTOCOLS if own.species == species],
    )
    return protocol_named(name or usual.name)


def protocol_named(name: str) -> Protocol:
    require_choice("protocol", name, [protocol.name for protocol in PROTOCOLS])
    return next(protocol for protocol in PROTOCOLS if protocol.name == name)


def protocol_of(result: Result) -> Protocol:
    try:
        return protocol_named(result.method.detector)
    except InputError:
        raise InputError(
            f"This result is of the detector {quoted(result.method.detector)}, which this release does not have. "
            "Upgrade Spindle Norms to open it."
        ) from None
