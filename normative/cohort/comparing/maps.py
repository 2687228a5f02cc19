"""Where on the scalp two groups differ: a two-sided cluster-permutation test."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse
import scipy.stats
from scipy.sparse.csgraph import connected_components

from normative.base.arrays import Array
from normative.base.electrodes import are_neighbours
from normative.references.fitting.clusters import PERMUTATIONS
from normative.references.model import Cluster
from normative.results.groups import ALPHA

_AT_ONCE = 500


def between_groups(
    values: Array, later: Array, covariates: Array, electrodes: Sequence[str]
) -> tuple[Array, list[Cluster]]:
    """From subjects x electrodes. What the covariates leave is shuffled, after Freedman and Lane.

    `covariates` has a column of ones. A missing value takes what they predict, which favours neither group.
    """
    residuals = np.zeros(values.shape)
    for column, own in enumerate(values.T):
        present = np.isfinite(own)
        fitted = covariates[present] @ np.linalg.lstsq(covariates[present], own[present])[0]
        residuals[present, column] = own[present] - fitted
    random = np.random.default_rng(0)
    orders = [np.arange(len(values)), *(random.permutation(len(values)) for _ in range(PERMUTATIONS))]
    basis = np.linalg.qr(np.column_stack([covariates, later]))[0]
    basis[:, -1] *= np.sign(basis[:, -1] @ later)
    t = np.concatenate(
        [_t(basis, residuals[own]) for own in np.array_split(np.array(orders), len(orders) // _AT_ONCE)]
    )
    differences = [
        np.linalg.lstsq(np.column_stack([covariates, later])[np.isfinite(own)], own[np.isfinite(own)])[0][-1]
        for own in values.T
    ]
    return np.array(differences), _clusters(t, len(values) - basis.shape[1], electrodes)


def within_subjects(changes: Array, electrodes: Sequence[str]) -> tuple[Array, list[Cluster]]:
    """From each subject's change at each electrode, whose signs are flipped."""
    count = len(changes)
    signs = np.vstack([np.ones(count), np.random.default_rng(0).choice([-1, 1], (PERMUTATIONS, count))])
    basis, present = np.full((count, 1), count**-0.5), np.nan_to_num(changes)
    t = np.concatenate(
        [_t(basis, own[:, :, None] * present) for own in np.array_split(signs, len(signs) // _AT_ONCE)]
    )
    return np.nanmean(changes, axis=0), _clusters(t, count - 1, electrodes)


def _t(basis: Array, samples: Array) -> Array:
    """Of the last of the orthonormal columns, for shuffles x subjects x electrodes."""
    explained = basis.T @ samples
    left = ((samples**2).sum(axis=1) - (explained**2).sum(axis=1)) / (len(basis) - basis.shape[1])
    return explained[:, -1] / np.sqrt(np.maximum(left, 1e-18))


def _clusters(t: Array, degrees: int, electrodes: Sequence[str]) -> list[Cluster]:
    """Row 0 of `t` is the study itself. All shuffles are clustered at once, as one graph."""
    signs = np.sign(t) * (np.abs(t) > scipy.stats.t.ppf(1 - ALPHA / 2, degrees))
    first, second = np.nonzero(np.triu([[are_neighbours(a, b) for b in electrodes] for a in electrodes]))
    rows, pairs = np.nonzero(signs[:, first] * signs[:, second] > 0)
    ends = (rows * len(electrodes) + first[pairs], rows * len(electrodes) + second[pairs])
    graph = scipy.sparse.coo_array((np.ones(len(rows)), ends), shape=(t.size, t.size))
    labels = connected_components(graph, directed=False)[1].reshape(t.shape)
    masses = np.bincount(labels.ravel(), (t * np.abs(signs)).ravel())
    largest = np.abs(masses[labels]).max(axis=1)
    found = [
        Cluster(
            electrodes=[electrodes[index] for index in np.flatnonzero(labels[0] == label).tolist()],
            statistic=round(float(masses[label]), 3),
            p=float(np.mean(largest >= abs(masses[label]) - 1e-9)),
        )
        for label in np.unique(labels[0, signs[0] != 0])
    ]
    return sorted(found, key=lambda cluster: cluster.p)
