"""The tests, by statsmodels. Each takes one number for each subject."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.stats
import statsmodels.api as sm
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

from normative.base.arrays import Array
from normative.cohort.comparing.design import Design, Effect, Y
from normative.results.groups import ALPHA

_SPARE_SUBJECTS = 3


class Untestable(Exception):
    """Its message is a clause that says why."""


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float]
    p: float


def _require_scatter(*samples: Array) -> None:
    if min(map(len, samples)) < 2:
        raise Untestable("it needs the values of two subjects in each group")
    if all(np.ptp(own) < 1e-12 for own in samples):
        raise Untestable("the subjects do not differ at all")


def from_zero(numbers: Array) -> Estimate:
    _require_scatter(numbers)
    described = DescrStatsW(numbers)
    low, high = described.tconfint_mean()
    return Estimate(float(described.mean), (float(low), float(high)), float(described.ttest_mean()[1]))


def welch(later: Array, first: Array) -> Estimate:
    _require_scatter(later, first)
    means = CompareMeans.from_data(later, first)
    (low, high), p = means.tconfint_diff(usevar="unequal"), means.ttest_ind(usevar="unequal")[1]
    return Estimate(float(later.mean() - first.mean()), (float(low), float(high)), float(p))


def agreement(later: Array, first: Array) -> float:
    """McGraw and Wong's ICC(A,1), for two sessions."""
    count, change = len(later), later - first
    subjects, error = np.var(later + first, ddof=1) / 2, np.var(change, ddof=1) / 2
    sessions = count * change.mean() ** 2 / 2
    return float((subjects - error) / (subjects + error + 2 * (sessions - error) / count))


def holm(p_values: Sequence[float]) -> list[float]:
    """statsmodels' own collects garbage at each call, which takes longer than all the tests."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)].tolist()


class Model:
    """A linear model with errors that are robust to unequal scatter (HC3).

    With `skewed`, and if its residuals are not normal, it gives way to that family on a log link.
    """

    def __init__(self, design: Design, skewed: str | None) -> None:
        self._design, self.name = design, "linear"
        matrix, y = design.matrix(), design.frame[Y].to_numpy(float)
        if len(y) < matrix.shape[1] + _SPARE_SUBJECTS:
            raise Untestable("there are too few subjects for the covariates")
        if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            raise Untestable("the groups and covariates cannot be told apart")
        plain = sm.OLS(y, matrix).fit()
        if plain.get_influence().hat_matrix_diag.max() > 1 - 1e-9:
            raise Untestable("a group, or a level of a covariate, has only one subject")
        _require_scatter(plain.resid / max(1, np.abs(y).max()))
        fits_a_log = y.min() > 0 if skewed == "gamma" else y.min() >= 0
        weights = np.ones(len(y))
        if skewed and fits_a_log and lilliefors(plain.resid)[1] < ALPHA:
            self.name = skewed
            y, weights = _working_response(y, matrix, skewed)
        self._fit = sm.WLS(y, matrix, weights).fit(cov_type="HC3", use_t=True)

    def difference(self, group: str, first: str) -> Estimate:
        """In the measure's own unit, averaged over the subjects' covariates."""
        means, slopes = [], []
        for matrix in map(self._design.matrix, (group, first)):
            linear = matrix @ self._fit.params
            expected = linear if self.name == "linear" else np.exp(linear)
            means.append(expected.mean())
            slopes.append(matrix.mean(axis=0) if self.name == "linear" else expected @ matrix / len(matrix))
        value, slope = float(means[0] - means[1]), slopes[0] - slopes[1]
        error, t = float(np.sqrt(slope @ self._fit.cov_params() @ slope)), scipy.stats.t(self._fit.df_resid)
        margin = float(t.ppf(0.975)) * error
        return Estimate(value, (value - margin, value + margin), float(2 * t.sf(abs(value) / error)))

    def terms(self) -> Iterator[tuple[Effect, dict[str, float], float]]:
        """Each effect's coefficients, and Wald's test of them together."""
        first, rows = 1, np.eye(len(self._fit.params))
        for effect, block in self._design.blocks(self._design.frame).items():
            own = slice(first, first + len(block))
            first = own.stop
            if block:
                coefficients = dict(zip(block, self._fit.params[own].tolist(), strict=True))
                yield effect, coefficients, float(self._fit.f_test(rows[own]).pvalue)


def _working_response(y: Array, matrix: Array, family: str) -> tuple[Array, Array]:
    """The last weighted least squares of the fit, which has its coefficients and for which there is an HC3."""
    link = sm.families.links.Log()
    kind = sm.families.Gamma(link) if family == "gamma" else sm.families.Tweedie(link, var_power=1.5)
    with warnings.catch_warnings(action="ignore"):
        fit = sm.GLM(y, matrix, kind).fit()
    if not fit.converged or fit.mu.min() < 1e-6 * y.mean():
        raise Untestable(f"its {family} model does not converge, as when a group has only zeros")
    return np.log(fit.mu) + (y - fit.mu) / fit.mu, kind.weights(fit.mu)
