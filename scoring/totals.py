"""From a person's points to their result."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import sqrt

from scoring.definition import Instrument, Respondent
from scoring.local import LocalCalibration
from scoring.results import Reason, Result, Source, Status
from scoring.rounding import rounded
from scoring.tables import OwnTable, table_for


def score(
    instrument: Instrument,
    points: Mapping[int, int],
    respondent: Respondent,
    *,
    sem: float | None = None,
    table: OwnTable | None = None,
    calibration: LocalCalibration | None = None,
) -> Result:
    """Score one response, given as points by item number with missing items left out.

    Items that do not apply to the respondent are never counted. `sem` and `table` replace the built-in ones.
    So does `calibration` for a Rasch measure; beside any other score it adds one.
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
        domains=_domains(instrument, {item.number for item in items}, counted),
    )
    if not items or len(counted) < instrument.form_for(respondent).min_answered:
        return unscored
    if any(unscored.domains[name] is None for name in instrument.total.needs):
        return unscored

    raw = sum(counted.values())
    status = Status.COMPLETE if len(counted) == len(items) else Status.PARTIAL
    scored = replace(unscored, status=status, reason=None, raw=raw)
    scored = replace(scored, calibration=calibration.version) if calibration else scored

    total = instrument.total
    if total.method == "rasch":
        converted = table_for(instrument, respondent).with_local(calibration).convert(raw, counted, table)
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

    overall, se = _overall(instrument, [item.number for item in items], counted)
    measure, measure_se = calibration.measure(instrument, counted) if calibration else (None, None)
    return replace(
        scored,
        measure=measure,
        measure_se=measure_se,
        score=overall,
        se=se,
        sem=None if se else sem or total.sem,
        source=Source.STANDARD,
        band=_band(instrument, overall),
    )


def table_version(instrument: Instrument, table: OwnTable | None = None) -> str:
    return f"{instrument.id}@{instrument.revision}" + (f"+{table.version}" if table else "")


def _overall(
    instrument: Instrument, asked: Collection[int], points: Mapping[int, int]
) -> tuple[float, float | None]:
    """The score and, where a table gives one, its standard error."""
    total = instrument.total
    if total.method == "mean":
        return sum(points.values()) * total.multiplier / len(points), None
    whole = _prorated_sum(instrument, asked, points)
    if total.method == "sum":
        return whole * total.multiplier, None
    low, high = instrument.sum_range(asked)
    if total.method == "rescaled":
        return total.low + (whole - low) * (total.high - total.low) / (high - low), None
    rows = next(table.rows for table in total.tables if table.items == len(asked))
    _sum, value, *error = rows[int(rounded(whole, 0)) - low]
    return value, error[0] * sqrt(len(asked) / len(points)) if error else None


def _prorated_sum(instrument: Instrument, asked: Collection[int], points: Mapping[int, int]) -> float:
    """The share of the whole range that the answers have of theirs. With one scale, mean × items."""
    (low, high), (least, most) = instrument.sum_range(asked), instrument.sum_range(points)
    return low + (sum(points.values()) - least) * (high - low) / ((most - least) or 1)


def _domains(instrument: Instrument, asked: set[int], points: Mapping[int, int]) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for domain in instrument.domains:
        answered = {number: points[number] for number in domain.items if number in points}
        if len(answered) < domain.min_answered or any(found[name] is None for name in domain.needs):
            found[domain.id] = None
        elif domain.method == "sum":
            found[domain.id] = _prorated_sum(instrument, asked.intersection(domain.items), answered)
        else:
            found[domain.id] = sum(answered.values()) / len(answered)
    return found


def _band(instrument: Instrument, value: float) -> str:
    if not instrument.bands:
        return ""
    shown = float(rounded(value, instrument.band_decimals))
    return next((band.id for band in instrument.bands if band.low <= shown <= band.high), "")
