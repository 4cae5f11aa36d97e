"""Scoring with a calibration that a clinic has made from its own data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from scoring import rasch
from scoring.definition import Instrument

EXTREME_ADJUSTMENT = 0.3
LOW, HIGH = 0, 100


@dataclass(frozen=True)
class LocalItem:
    thresholds: rasch.Thresholds
    categories: Mapping[int, int]
    """The category that each number of points counts as. One that nobody used shares its neighbour's."""


@dataclass(frozen=True)
class LocalCalibration:
    version: str
    items: Mapping[int, LocalItem]

    def measure(self, instrument: Instrument, points: Mapping[int, int]) -> tuple[float, float]:
        """For an instrument with no Rasch model: a measure from 0 to 100, higher better, and its SE."""
        raw = sum(self.items[item].categories[value] for item, value in points.items())
        return self.convert(instrument, points, raw)

    def convert(self, instrument: Instrument, answered: Collection[int], raw: int) -> tuple[float, float]:
        """The scale is the whole instrument's, so measures from a shorter form can be compared with it."""
        top = sum(len(each.thresholds) for each in self.items.values())
        lowest, highest = (self._estimate(end, self.items).logit for end in (0, top))
        estimate, per_logit = self._estimate(raw, answered), (HIGH - LOW) / (highest - lowest)
        above = estimate.logit - lowest if instrument.more_points_are_better else highest - estimate.logit
        return round(min(max(LOW + above * per_logit, LOW), HIGH), 2), round(estimate.se * per_logit, 2)

    def _estimate(self, raw: int, items: Collection[int]) -> rasch.Estimate:
        return rasch.estimate(
            raw, tuple(self.items[item].thresholds for item in sorted(items)), EXTREME_ADJUSTMENT
        )
