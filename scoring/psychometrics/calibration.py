"""Finds the thresholds that maximise either likelihood."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from scoring.psychometrics.arrays import Array
from scoring.psychometrics.conditional import ConditionalLikelihood
from scoring.psychometrics.joint import JointLikelihood
from scoring.psychometrics.likelihood import Evaluation, Likelihood
from scoring.psychometrics.model import locations_of, mean_and_variance, measures, probabilities
from scoring.psychometrics.responses import Responses

Method = Literal["cml", "jml"]
Anchors = Mapping[str, Sequence[float]]

MOST_STEPS, LONGEST_STEP = 100, 2.0
SETTLED = 1e-10
"""How much more log-likelihood another step may promise."""
RUNAWAY_STEP = 0.01
"""A threshold that would still move this far when the likelihood has settled is heading for infinity."""


@dataclass(frozen=True)
class Calibration:
    responses: Responses
    method: Method
    thresholds: Array
    """Item by step, in logits, padded with infinity. Without anchors, the mean location is 0."""
    is_free: Array
    loglik: float
    converged: bool
    _likelihood: Likelihood

    @property
    def locations(self) -> Array:
        return locations_of(self.thresholds)

    def thresholds_of(self, place: int) -> Array:
        return self.thresholds[place, : self.responses.tops[place]]

    @cached_property
    def covariance(self) -> Array:
        """Of the thresholds, item after item. Anchored ones have none."""
        real = np.isfinite(self.thresholds)
        _slope, information = _derivatives(
            self._likelihood, self._likelihood(self.thresholds, with_information=True), real
        )
        free, covariance = self.is_free[real], np.zeros((real.sum(), real.sum()))
        covariance[np.ix_(free, free)] = _inverse(information, free)
        if not free.all():
            return covariance
        centring = np.eye(len(free)) - self._averaging.mean(axis=0)
        return np.asarray(centring @ covariance @ centring.T)

    @cached_property
    def location_covariance(self) -> Array:
        return np.asarray(self._averaging @ self.covariance @ self._averaging.T)

    @cached_property
    def location_errors(self) -> Array:
        """Under JML, with the measures taken as known, as Winsteps gives them."""
        if self.method == "cml":
            return np.sqrt(self.location_covariance.diagonal())
        cells, (logits, _errors) = self.responses.cells, self.cell_measures
        usable = ~cells.is_extreme
        _mean, variance = mean_and_variance(probabilities(logits[usable, None], self.thresholds))
        return np.asarray((cells.counts[usable] @ (variance * cells.patterns[cells.pattern[usable]])) ** -0.5)

    def threshold_errors(self, *, andrich: bool = False) -> list[Array]:
        """Item by item. An Andrich threshold is measured from its item's location."""
        contrast = np.eye(len(self.covariance)) - andrich * np.repeat(
            self._averaging, self.responses.tops, axis=0
        )
        variances = np.einsum("ij,ij->i", contrast @ self.covariance, contrast)
        return np.split(np.sqrt(np.maximum(variances, 0)), self.responses.tops.cumsum()[:-1])

    @cached_property
    def cell_measures(self) -> tuple[Array, Array]:
        cells = self.responses.cells
        return measures(cells.raw, cells.patterns[cells.pattern], self.thresholds)

    @property
    def person_measures(self) -> tuple[Array, Array]:
        """Each person's logit and SE. Extreme scores are moved inward by 0.3."""
        logits, errors = self.cell_measures
        return logits[self.responses.cells.of_person], errors[self.responses.cells.of_person]

    @cached_property
    def _averaging(self) -> Array:
        tops = self.responses.tops
        return np.asarray(np.repeat(np.eye(len(tops)), tops, axis=1) / tops[:, None])


def calibrate(
    responses: Responses,
    method: Method = "cml",
    *,
    anchors: Anchors | None = None,
    start: Array | None = None,
) -> Calibration:
    """`anchors` holds named items at their thresholds. Check `converged` before using the result."""
    likelihoods: dict[str, Callable[[Responses], Likelihood]] = {
        "cml": ConditionalLikelihood,
        "jml": JointLikelihood,
    }
    if method not in likelihoods:
        raise ValueError(f"The method is cml or jml, not “{method}”.")
    likelihood = likelihoods[method](responses)
    real = np.arange(responses.tops.max()) < responses.tops[:, None]
    rough = -np.diff(np.log(likelihood.observed + 0.5), axis=1)
    thresholds, is_free = (
        np.where(real, rough if start is None else start[:, : real.shape[1]], np.inf),
        real.copy(),
    )
    for item, values in (anchors or {}).items():
        place = responses.items.index(item)
        if len(values) != responses.tops[place]:
            raise ValueError(f"Item {item} needs {responses.tops[place]} thresholds to be anchored.")
        thresholds[place, : len(values)], is_free[place] = values, False
    if not anchors:
        thresholds -= locations_of(thresholds).mean()
    thresholds, loglik, converged = _climb(likelihood, thresholds, is_free)
    if not anchors:
        thresholds -= locations_of(thresholds).mean()
    return Calibration(responses, method, thresholds, is_free, loglik, converged, likelihood)


def _climb(likelihood: Likelihood, thresholds: Array, is_free: Array) -> tuple[Array, float, bool]:
    """Newton's method. The second derivatives cost the most, so they are reused for as long as they serve."""
    real = np.isfinite(thresholds)
    free, here = is_free[real], likelihood(thresholds, with_information=True)
    inverse, promised = np.zeros((0, 0)), np.inf
    for _step in range(MOST_STEPS):
        slope, information = _derivatives(likelihood, here, real)
        if information is not None:
            inverse = _inverse(information, free)
        step = inverse @ slope[free]
        promised, before = abs(float(step @ slope[free])), promised
        if promised < SETTLED:
            return thresholds, here.loglik, bool(np.ptp([0, *step]) < RUNAWAY_STEP)
        step *= min(LONGEST_STEP / abs(step).max(), 1)
        for _halving in range(30):
            moved = thresholds.copy()
            moved[is_free] += step
            there = likelihood(moved, with_information=promised > before / 20 or abs(step).max() > 0.3)
            if there.loglik >= here.loglik - 1e-12 * abs(here.loglik):
                break
            step /= 2
        else:
            break
        thresholds, here = moved, there
    return thresholds, here.loglik, False


def _derivatives(likelihood: Likelihood, at: Evaluation, real: Array) -> tuple[Array, Array | None]:
    """By threshold. An answer passes every threshold up to its category."""

    def passing(counts: Array, axis: int) -> Array:
        return np.flip(np.flip(counts, axis).cumsum(axis=axis), axis)

    slope = passing(at.expected - likelihood.observed[:, 1:], 1)[real]
    return slope, None if at.information is None else passing(passing(at.information, 1), 3)[real][:, real]


def _inverse(information: Array | None, free: Array) -> Array:
    assert information is not None
    own = information[np.ix_(free, free)]
    # With no anchor, moving every threshold together changes nothing. Penalising it picks one solution.
    penalty = own.trace() / len(own) ** 2 if free.all() else 0
    return np.linalg.inv(own + penalty + 1e-13 * (1 + own.trace()) * np.eye(len(own)))
