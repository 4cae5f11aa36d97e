"""From a person's points to their result."""

from collections.abc import Collection, Mapping
from functools import lru_cache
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
    if not instrument.possible_answers.issuperset(points.items()):
        for number, given in points.items():
            instrument.check_points(number, given)

    asked = instrument.numbers_for(respondent)
    counted = points if points.keys() <= asked else {n: value for n, value in points.items() if n in asked}
    domains = _domains(instrument, asked, counted)
    total, country, version = instrument.total, respondent.country, table_version(instrument)
    too_few = not asked or len(counted) < instrument.form_for(respondent).min_answered
    if too_few or None in map(domains.get, total.needs):
        return Result(
            instrument=instrument.id,
            status=Status.NOT_SCORED,
            reason=Reason.TOO_FEW_ANSWERS if asked else Reason.NOT_APPLICABLE,
            country=country,
            form=len(asked),
            answered=len(counted),
            table_version=version,
            domains=domains,
        )

    raw = sum(counted.values())
    value: float
    se: float | None
    logit = logit_se = measure = measure_se = None
    if total.method == "rasch":
        converted = table_for(instrument, respondent).with_local(calibration).convert(raw, counted, table)
        value, se, source = converted.measure, converted.se, converted.source
        logit, logit_se, sem = converted.logit, converted.logit_se, None
        if source == Source.INSTALLED:
            version = table_version(instrument, table)
    else:
        (value, se), source = _overall(instrument, asked, counted), Source.STANDARD
        sem = None if se else sem or total.sem
        if calibration:
            measure, measure_se = calibration.measure(instrument, counted)
    return Result(
        instrument=instrument.id,
        status=Status.COMPLETE if len(counted) == len(asked) else Status.PARTIAL,
        country=country,
        form=len(asked),
        answered=len(counted),
        raw=raw,
        score=value,
        se=se,
        sem=sem,
        logit=logit,
        logit_se=logit_se,
        source=source,
        table_version=version,
        band=_band(instrument, value),
        calibration=calibration.version if calibration else "",
        measure=measure,
        measure_se=measure_se,
        domains=domains,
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
    if len(points) == len(asked):
        return float(sum(points.values()))
    (low, high), (least, most) = instrument.sum_range(asked), instrument.sum_range(points)
    return low + (sum(points.values()) - least) * (high - low) / ((most - least) or 1)


def _domains(
    instrument: Instrument, asked: frozenset[int], points: Mapping[int, int]
) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for name, items, least, needs, is_sum in instrument.domain_rules:
        total = count = 0
        for number in items:
            if number in points:
                total += points[number]
                count += 1
        if count < least or (needs and None in map(found.get, needs)):
            found[name] = None
        elif is_sum:
            answered = {number: points[number] for number in items if number in points}
            found[name] = _prorated_sum(instrument, asked.intersection(items), answered)
        else:
            found[name] = total / count
    return found


@lru_cache(4096)
def _band(instrument: Instrument, value: float) -> str:
    if not instrument.bands:
        return ""
    shown = float(rounded(value, instrument.band_decimals))
    return next((band.id for band in instrument.bands if band.low <= shown <= band.high), "")
