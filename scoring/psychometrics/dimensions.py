"""What the residuals have in common: dependent pairs of items, or a second dimension."""

from dataclasses import dataclass

import numpy as np

from scoring.psychometrics.arrays import Array
from scoring.psychometrics.persons import CHANCE_SHARE, Disagreement, disagreement, measures_on
from scoring.psychometrics.residuals import Residuals, ratio

DEPENDENT = 0.30
LARGE_EIGENVALUE = 2
FEWEST_PAIRS = 10


@dataclass(frozen=True)
class Pair:
    items: tuple[str, str]
    correlation: float


@dataclass(frozen=True)
class Dimensionality:
    eigenvalues: list[float]
    loadings: list[float]
    positive_items: list[str]
    negative_items: list[str]
    smith: Disagreement | None
    flagged: bool
    dependent_pairs: list[Pair]


def residual_correlations(residuals: Residuals) -> Array:
    """Each over the people who answered both items. With too few of those it is taken as 0."""
    values, answered = residuals.standardised, residuals.answered.astype(float)
    counts, sums = answered.T @ answered, values.T @ answered
    squares = (values**2).T @ answered - ratio(sums**2, counts)
    correlations = ratio(values.T @ values - ratio(sums * sums.T, counts), np.sqrt(abs(squares * squares.T)))
    correlations[(counts < FEWEST_PAIRS) | np.isnan(correlations)] = 0
    np.fill_diagonal(correlations, 1)
    return correlations


def dimensionality(residuals: Residuals) -> Dimensionality:
    calibration, correlations = residuals.calibration, residual_correlations(residuals)
    responses = calibration.responses
    values, vectors = np.linalg.eigh(correlations)
    loadings = vectors[:, -1] * np.sqrt(values[-1])
    loadings *= np.sign(loadings[abs(loadings).argmax()])
    sides = [np.flatnonzero(loadings > 0), np.flatnonzero(loadings <= 0)]
    smith = None
    if all(map(len, sides)):
        one, other = (measures_on(responses.answers[:, side], calibration.thresholds[side]) for side in sides)
        smith = disagreement(one, other, residuals.people)
    pairs = [
        Pair((responses.items[first], responses.items[second]), float(correlations[first, second]))
        for first, second in np.argwhere(np.triu(abs(correlations) > DEPENDENT, 1))
    ]
    positive, negative = ([responses.items[at] for at in side] for side in sides)
    return Dimensionality(
        eigenvalues=values[::-1][:5].tolist(),
        loadings=loadings.tolist(),
        positive_items=positive,
        negative_items=negative,
        smith=smith,
        flagged=bool(values[-1] >= LARGE_EIGENVALUE and smith and smith.share_interval[0] > CHANCE_SHARE),
        dependent_pairs=sorted(pairs, key=lambda pair: -abs(pair.correlation)),
    )
