"""How the flags answer conditions planted in real infants, for docs/validation.md. Needs the public recordings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

import normative
from benchmarks.conditions import Infant, Key, analyse_infants
from normative.base.measures import MAPPED, MEASURES
from normative.protocols.children.flags import flagged
from normative.protocols.children.presence import highest_peak_db
from normative.report.layout import table
from normative.results.result import Result
from tests import planting

Test = Callable[[Result, Key], bool]


def _held_out(infants: Sequence[Infant]) -> list[Infant]:
    """Flagged again, with healthy limits for the sides that come from the other infants alone."""
    judged = []
    for infant in infants:
        others = [own.result for own in infants if own.sleeper and own.subject != infant.subject]
        peers = [{name: channel.rate for name, channel in other.channels.items()} for other in others]
        results = {
            key: flagged(
                replace(result, flags=[f for f in result.flags if f.code.startswith("looks")]), peers
            )
            for key, result in (
                infant.planted | {("healthy" if infant.sleeper else "no peak",): infant.result}
            ).items()
        }
        judged.append(Infant(infant.subject, infant.sets_limits, infant.sleeper, infant.result, results))
    return judged


def _names_the_side(result: Result, key: Key) -> bool:
    central = planting.CENTRAL[key[-1]]
    named = [name for flag in result.flags if flag.code == f"fewer-{key[-1]}" for name in flag.electrodes]
    return any(central in name for name in named) if key[1] == "central" else bool(named)


def _is_plain_deficit(result: Result, _key: Key) -> bool:
    low = any(result.measures[name].side == -1 for name in MAPPED) and not result.has_flag("masked")
    return low or result.has_flag("fewer-left", "fewer-right", "no-clear-spindles")


def _has(*codes: str) -> Test:
    return lambda result, _: result.has_flag(*codes)


def _other_flag(result: Result, _key: Key) -> bool:
    return any(flag.code not in ("uneven-sleep", "cannot-show-low") for flag in result.flags)


def _hedges(result: Result, _key: Key) -> bool:
    return any(
        words in result.summary for words in ("not settled", "too few to tell", "too much", "could not")
    )


def _tests(key: Key) -> dict[str, Test]:
    if "healthy" in key:
        return {
            "a flag but uneven-sleep or cannot-show-low": _other_flag,
            "uneven-sleep": _has("uneven-sleep"),
            "a hedge": _hedges,
        }
    if "no peak" in key:
        return {"no-clear-spindles": _has("no-clear-spindles")}
    if key[:2] == ("loss", "everywhere"):
        return {"no-clear-spindles": _has("no-clear-spindles"), "masked": _has("masked")}
    if key[0] in ("loss", "both", "study", "bipolar"):
        return {"side named": _names_the_side, "masked": _has("masked")}
    if key[0] in ("slowing", "spikes"):
        return {"plain deficit": _is_plain_deficit, "masked": _has("masked")}
    return {"looks-filtered": _has("looks-filtered")} if key[0] == "filter" else {}


def _share(found: Sequence[bool]) -> str:
    return f"{sum(found)}/{len(found)}"


def conditions(infants: Sequence[Infant]) -> Iterator[list[str]]:
    found: dict[tuple[str, str], dict[bool, list[bool]]] = defaultdict(lambda: {True: [], False: []})
    for infant in infants:
        for key, result in infant.planted.items():
            name = " ".join(str(part) for part in key if part not in planting.HEMISPHERES)
            for outcome, test in _tests(key).items():
                found[name, outcome][infant.sets_limits].append(test(result, key))
    yield ["Condition", "Outcome", "Setting infants", "Others"]
    for names, own in found.items():
        yield [*names, _share(own[True]), _share(own[False])]


def halves(sleepers: Sequence[Infant]) -> Iterator[list[str]]:
    yield ["Interleaved halves agree", "Setting infants", "Others"]
    for name, measure in MEASURES.items():
        agree: dict[bool, list[bool]] = {True: [], False: []}
        for infant in sleepers:
            both = [infant.planted["half", half] for half in (0, 1)]
            values = [result.measures[name].value for result in both]
            if None not in values:
                error = np.hypot(both[0].errors[name], both[1].errors[name])
                agree[infant.sets_limits].append(np.ptp(measure.to_scale(np.array(values))) <= 1.96 * error)
        yield [name, _share(agree[True]), _share(agree[False])]


def shifts(sleepers: Sequence[Infant]) -> Iterator[list[str]]:
    """Where a percentile is still given."""
    yield ["Median shift of the percentile", *MAPPED, "Rate's range holds the unchanged"]
    for key in (key for key in sleepers[0].planted if key[0] in ("gain", "filter", "missing")):
        pairs = [(own.planted[key].measures, own.planted["unchanged",].measures) for own in sleepers]
        pairs = [
            (new, old) for new, old in pairs if new["duration"].percentile and old["duration"].percentile
        ]
        moved = [[(new[m].percentile or 0) - (old[m].percentile or 0) for m in MAPPED] for new, old in pairs]
        ranges = [(new["rate"].percentile_range or (0, 0), old["rate"].percentile or 0) for new, old in pairs]
        if pairs:
            held = [low <= before <= high for (low, high), before in ranges]
            yield [
                " ".join(map(str, key)),
                *(f"{shift:+.0f}" for shift in np.median(moved, axis=0)),
                _share(held),
            ]


def margins(infants: Sequence[Infant]) -> Iterator[list[str]]:
    """What the setting infants show, beside which the limits were put."""

    def extent(values: Sequence[float | None]) -> str:
        return "{:.2f} to {:.2f}".format(*np.nanquantile(np.array(values, float), [0, 1]))

    yield [
        "Setting infants",
        "Highest peak (dB)",
        "Slowing (dB), 80th centile of channels",
        "Greatest sharpness",
    ]
    for key in (("healthy",), ("no peak",), ("study", "healthy"), ("study", "no peak")):
        results = [own.planted[key] for own in infants if own.sets_limits and key in own.planted]
        rhythms = [[own.rhythm for own in result.channels.values() if own.rhythm] for result in results]
        yield [
            " ".join(key),
            extent([highest_peak_db(result, list(result.channels)) for result in results]),
            extent([np.quantile([rhythm.slowing_db for rhythm in own], 0.8) for own in rhythms]),
            extent([max(rhythm.sharpness for rhythm in own) for own in rhythms]),
        ]


def noise() -> Iterator[list[str]]:
    yield ["Noise, 1/f to the power", "Rate (/min)", "no-clear-spindles"]
    for exponent in (0, 1, 1.5, 2, 3):
        sources = [planting.as_raw(planting.coloured_noise(exponent, 4, seed)) for seed in range(10)]
        results = [normative.analyze(source, "6m", assume_sleep=True) for source in sources]
        rate = np.mean([result.measures["rate"].value or 0 for result in results])
        yield [
            f"{exponent:g}",
            f"{rate:.2f}",
            _share([result.has_flag("no-clear-spindles") for result in results]),
        ]


def older_infants(sleepers: Sequence[Infant]) -> Iterator[list[str]]:
    yield ["Months", "Rate", "Paper's centre", "Percentile"]
    for result in sorted((own.result for own in sleepers), key=lambda result: result.age_years or 0):
        rate, months = result.measures["rate"], 12 * (result.age_years or 0)
        if months >= 9:
            yield [f"{months:.1f}", f"{rate.value:.2f}", f"{rate.centre:.2f}", f"{rate.percentile:.0f}"]


def report(analysed: Sequence[Infant]) -> None:
    infants = _held_out(analysed)
    sleepers = [infant for infant in infants if infant.sleeper]
    tables = (
        margins(infants),
        conditions(infants),
        noise(),
        halves(sleepers),
        shifts(sleepers),
        older_infants(sleepers),
    )
    print("\n\n".join(table(list(rows)) for rows in tables))


if __name__ == "__main__":
    report(analyse_infants())
