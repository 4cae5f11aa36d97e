"""Which flags a result calls for."""

from collections.abc import Iterator, Sequence
from typing import Any

from clinic.flags.models import Threshold
from clinic.flags.parts import shown_value
from clinic.reports.history import change_of, scored_only
from clinic.visits.models import Score
from scoring import Verdict

Finding = tuple[str, dict[str, Any]]
"""A flag's rule and its facts."""


def findings(score: Score, earlier: Sequence[Score], thresholds: Sequence[Threshold]) -> Iterator[Finding]:
    """`earlier` is the same instrument's results before this one, oldest first."""
    if score.score is not None:
        yield from _worsenings(score, scored_only(earlier))
    if score.band and score.response.instrument.band(score.band).worrying:
        yield "band", {"value": score.score, "band": score.band}
    for threshold in thresholds:
        if facts := _crossing(score, threshold):
            yield rule_of(threshold), facts


def rule_of(threshold: Threshold) -> str:
    return f"threshold:{threshold.pk}"


def _worsenings(score: Score, earlier: Sequence[Score]) -> Iterator[Finding]:
    # With one earlier result, the previous is also the first, and one flag is enough.
    for rule, others in (("previous", earlier[-1:]), ("first", earlier[:-1][:1])):
        for other in others:
            if change_of(other, score).verdict == Verdict.WORSENED:
                since = other.response.visit.date.isoformat()
                yield rule, {"value": score.score, "earlier": other.score, "since": since}


def _crossing(score: Score, threshold: Threshold) -> dict[str, Any] | None:
    if threshold.instrument_id != score.response.instrument_id:
        return None
    value, limit = shown_value(score, threshold.part), float(threshold.limit)
    if value is None or (value > limit if threshold.side == Threshold.Side.AT_OR_BELOW else value < limit):
        return None
    return {"value": value, "part": threshold.part, "side": threshold.side, "limit": limit}
