"""From a person's points to their result."""

from collections.abc import Mapping
from dataclasses import replace
from math import floor

from scoring.definition import Domain, Instrument, Respondent
from scoring.results import Reason, Result, Source, Status
from scoring.tables import OwnTable, table_for


def score(
    instrument: Instrument,
    points: Mapping[int, int],
    respondent: Respondent,
    *,
    sem: float | None = None,
    table: OwnTable | None = None,
) -> Result:
    """Score one response, given as points by item number with missing items left out.

    Items that do not apply to the respondent are never counted. `sem` and `table` replace the built-in ones.
    Impossible points raise `ScoringError`; too few answers give a result that is not scored.
    """
    for number, value in points.items():
        instrument.check_points(number, value)

    items = instrument.items_for(respondent)
    counted = {item.number: points[item.number] for item in items if item.number in points}
    unscored = Result(
        instrument=instrument.id,
        status=Status.NOT_SCORED,
        reason=Reason.TOO_FEW_ANSWERS if items else Reason.NOT_APPLICABLE,
        country=respondent.country,
        form=len(items),
        answered=len(counted),
        table_version=table_version(instrument),
        domains={domain.id: _domain_mean(domain, counted) for domain in instrument.domains},
    )
    if not items or len(counted) < instrument.form_for(respondent).min_answered:
        return unscored

    raw = sum(counted.values())
    status = Status.COMPLETE if len(counted) == len(items) else Status.PARTIAL
    scored = replace(unscored, status=status, reason=None, raw=raw)

    total = instrument.total
    if total.method == "rasch":
        converted = table_for(instrument, respondent).convert(raw, counted, table)
        return replace(
            scored,
            score=converted.measure,
            se=converted.se,
            logit=converted.logit,
            logit_se=converted.logit_se,
            source=converted.source,
            table_version=table_version(instrument, table if converted.source == Source.INSTALLED else None),
            band=_band(instrument, converted.measure),
        )

    overall = raw * total.multiplier * (len(items) if total.method == "sum" else 1) / len(counted)
    return replace(
        scored, score=overall, sem=sem or total.sem, source=Source.STANDARD, band=_band(instrument, overall)
    )


def table_version(instrument: Instrument, table: OwnTable | None = None) -> str:
    return f"{instrument.id}@{instrument.revision}" + (f"+{table.version}" if table else "")


def _domain_mean(domain: Domain, points: Mapping[int, int]) -> float | None:
    answered = [points[number] for number in domain.items if number in points]
    return sum(answered) / len(answered) if len(answered) >= domain.min_answered else None


def _band(instrument: Instrument, value: float) -> str:
    rounded = floor(value + 0.5)
    return next((band.id for band in instrument.bands if band.low <= rounded <= band.high), "")
