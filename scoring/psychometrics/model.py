"""The partial credit model, for many people at once.

Thresholds are an array of item by step. An item with fewer steps than the longest is padded with infinity.
"""

from collections.abc import Sequence

import numpy as np

from scoring.psychometrics.arrays import Array

EXTREME_ADJUSTMENT = 0.3
PRECISION, LONGEST_STEP, MOST_ROUNDS = 1e-9, 1.0, 200


def padded(thresholds: Sequence[Sequence[float]]) -> Array:
    longest = max(map(len, thresholds))
    return np.array([[*each, *[np.inf] * (longest - len(each))] for each in thresholds])


def locations_of(thresholds: Array) -> Array:
    return np.asarray(thresholds.mean(axis=1, where=np.isfinite(thresholds)))


def log_probabilities(logits: Array, thresholds: Array) -> Array:
    """Category by (the logits' own axes) by item. The logits' last axis is for items, and may be 1 long."""
    passed = np.vstack([np.zeros(len(thresholds)), thresholds.cumsum(axis=1).T])
    exponents = np.stack([category * logits - sums for category, sums in enumerate(passed)])
    exponents -= exponents.max(axis=0)
    return np.asarray(exponents - np.log(np.exp(exponents).sum(axis=0)))


def probabilities(logits: Array, thresholds: Array) -> Array:
    return np.exp(log_probabilities(logits, thresholds))


def mean_and_variance(chances: Array) -> tuple[Array, Array]:
    categories = np.arange(len(chances))
    mean = np.tensordot(categories, chances, 1)
    return mean, np.maximum(np.tensordot(categories**2, chances, 1) - mean**2, 1e-12)


def measures(raw: Array, answered: Array, thresholds: Array) -> tuple[Array, Array]:
    """The maximum-likelihood logit and its SE for each raw score over its row of answered items.

    An extreme score has none, and is moved inward. With no item answered, both are NaN.
    """
    tops = answered @ np.isfinite(thresholds).sum(axis=1)
    logits, errors, some = np.full(len(raw), np.nan), np.full(len(raw), np.nan), tops > 0
    answered, tops = answered[some], tops[some]
    target = np.clip(raw[some], EXTREME_ADJUSTMENT, tops - EXTREME_ADJUSTMENT)
    logit = answered @ locations_of(thresholds) / answered.sum(axis=1) + np.log(target / (tops - target))
    low, high = np.full(len(logit), -np.inf), np.full(len(logit), np.inf)
    for _round in range(MOST_ROUNDS):
        mean, variance = mean_and_variance(probabilities(logit[:, None], thresholds))
        information = (variance * answered).sum(axis=1)
        step = np.clip((target - (mean * answered).sum(axis=1)) / information, -LONGEST_STEP, LONGEST_STEP)
        if (moves := abs(step) > PRECISION).sum() == 0:
            break
        low, high = np.where(step > 0, logit, low), np.where(step < 0, logit, high)
        logit = logit + step * moves
        # Newton's method, with bisection wherever it overshoots.
        overshoots = moves & ((logit <= low) | (logit >= high))
        logit[overshoots] = (low[overshoots] + high[overshoots]) / 2
    logits[some], errors[some] = logit, information**-0.5
    return logits, errors
