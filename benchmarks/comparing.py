"""How often simulated groups that differ only in age are called different, and planted differences are found.

python -m benchmarks.comparing
"""

import numpy as np

from normative import compare
from tests.cohort.comparing.studies import children, dogs, with_electrodes

STUDIES, MAPPED_STUDIES = 1000, 200
DEFICIT = ("C3", "T3", "P3")


def report(what: str, happened: list[bool]) -> None:
    share = np.mean(happened)
    print(
        f"{what}: {share:.1%} of {len(happened)} (Monte Carlo error {np.sqrt(share * (1 - share) / len(happened)):.1%})"
    )


def main() -> None:
    random = np.random.default_rng(1)
    null = [compare(children(random), "group").comparisons[0] for _ in range(STUDIES)]
    report("Children of other ages, called different", [own.p < 0.05 for own in null])
    null = [compare(dogs(random), "group", species="dog").comparisons[0] for _ in range(STUDIES)]
    report("Dogs of other ages, called different", [own.p < 0.05 for own in null])
    shifted = [compare(children(random, shift=-0.5), "group").comparisons[0] for _ in range(STUDIES)]
    print(f"A planted z of -0.5 is found as {np.mean([own.difference for own in shifted]):.2f}")
    report("Its interval holds it", [own.interval[0] < -0.5 < own.interval[1] for own in shifted])
    for deficit in ((), DEFICIT):
        studies = (with_electrodes(random, children(random), deficit) for _ in range(MAPPED_STUDIES))
        found = [[c for c in compare(own, "group").maps[0].clusters if c.p < 0.05] for own in studies]
        hits = [any(set(deficit) <= set(cluster.electrodes) for cluster in own) for own in found]
        report(f"A cluster with {', '.join(deficit)}" if deficit else "A cluster without a deficit", hits)


if __name__ == "__main__":
    main()
