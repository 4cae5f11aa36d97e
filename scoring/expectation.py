"""Answers that are much worse than a person's own measure predicts."""

from collections.abc import Mapping
from dataclasses import dataclass

from scoring.definition import Instrument, Respondent
from scoring.rasch import category_probabilities
from scoring.tables import table_for

RARE = 0.05


@dataclass(frozen=True)
class Surprise:
    item: int
    points: int
    likeliest_points: int
    probability: float
    """Of an answer as bad as this one, or worse, from someone with the same measure."""


def unexpectedly_bad(
    instrument: Instrument, points: Mapping[int, int], respondent: Respondent, logit: float
) -> list[Surprise]:
    """For a Rasch-scored response with this logit. The least likely answer comes first."""
    found = []
    for item, thresholds in table_for(instrument, respondent).thresholds.items():
        if item not in points:
            continue
        chances, given = category_probabilities(logit, thresholds), points[item]
        tail = sum(chances[: given + 1] if instrument.more_points_are_better else chances[given:])
        if tail < RARE:
            found.append(Surprise(item, given, chances.index(max(chances)), tail))
    return sorted(found, key=lambda each: each.probability)
