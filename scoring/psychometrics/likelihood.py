"""What an estimator gives the optimiser."""

from dataclasses import dataclass
from typing import Protocol

from scoring.psychometrics.arrays import Array


@dataclass(frozen=True)
class Evaluation:
    loglik: float
    expected: Array
    """Counts of item by category, from category 1 up."""
    information: Array | None
    """The covariance of those counts, with an axis for each of item, category, item and category."""


class Likelihood(Protocol):
    observed: Array
    """Counts of item by category, from category 0 up, among people with no extreme score."""

    def __call__(self, thresholds: Array, *, with_information: bool) -> Evaluation: ...
