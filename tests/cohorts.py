"""Simulated cohorts with a known truth."""

import numpy as np

from normative.base.electrodes import TEN_TWENTY
from normative.base.tables import to_csv


def true_centre(ages):
    """An N on the asinh scale: up to 5 months, down to the toddler years, up again."""
    return 0.6 + 1.0 * (1 - np.exp(-ages / 0.2)) * np.exp(-ages / 1.2) + 1.9 * (1 - np.exp(-ages / 8))


def true_spread(ages):
    return 0.15 + 0.17 * np.exp(-(((ages - 4) / 4) ** 2))


def children(count, seed):
    """Ages and rates. As in a hospital's archive, about a third are under two."""
    random = np.random.default_rng(seed)
    ages = 19 * random.random(count) ** 2.2
    return ages, np.sinh(random.normal(true_centre(ages), true_spread(ages))).clip(0)


def values_table(count=781, seed=0, *, electrodes=False):
    random = np.random.default_rng(seed + 1)
    ages, rates = children(count, seed)
    columns = {
        "subject": [f"child-{n}" for n in range(count)],
        "age_years": ages,
        "sex": random.choice(["F", "M"], count),
        "rate": rates,
    }
    columns |= {"duration": random.normal(1.2, 0.1, count), "frequency": random.normal(12, 0.5, count)}
    columns |= {
        "percentage": rates * columns["duration"] / 0.6,
        "isi": np.exp(random.normal(1 - 0.05 * ages, 0.3)),
    }
    columns["lag"] = np.sinh(random.normal(1.6 - 0.05 * ages, 0.15))
    for name in TEN_TWENTY if electrodes else ():
        for measure in ("rate", "duration", "percentage", "frequency"):
            central = 1.4 if name in ("C3", "Cz", "C4") and measure != "frequency" else 1
            columns[f"{measure}_{name}"] = (
                columns[measure]
                * central
                * random.lognormal(0, 0.03 if measure == "frequency" else 0.1, count)
            )
    return to_csv(
        list(columns), zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    )
