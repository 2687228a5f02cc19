"""What people see of a reference. Its identifier is for options, addresses, JSON and CSV."""

_TITLES = {
    "kwon2022": "Kwon et al. 2022",
    "infants": "Harmony et al. (infants)",
    "sun2023": "Sun et al. 2023",
    "donnelly2022": "Donnelly et al. 2022",
}
_ANIMAL_TITLES = {"dog": "Iotchev et al.", "sheep": "Schneider et al. 2020", "rat": "Los Andes stress study"}
_ANIMALS = {"dog": "dogs", "sheep": "sheep", "rat": "rats"}


def title_of(name: str | None) -> str:
    """A user's own reference goes by the name that they gave it."""
    return _TITLES.get(name or "", name or "")


def norms_of(name: str) -> str:
    """As the subject of a sentence."""
    return f"the norms of {title_of(name)}"


def basis(name: str | None, evidence: str, n: int | None) -> str:
    """The name and what the band rests on. A paper's n must not pass for the n of a band that was estimated."""
    if evidence != "published":
        return f"{title_of(name)}, n = {n}"
    title, subjects = _ANIMAL_TITLES.get(name or "", title_of(name)), _ANIMALS.get(name or "", "children")
    return f"{title}, band estimated from a paper on {n} {subjects}"
