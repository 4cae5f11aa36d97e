"""Where everything in a trend chart goes. `reports/_trend.svg` draws it, on screen and in the PDF."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby, pairwise

from django.template.defaultfilters import floatformat
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from clinic.reports.figures import plain, points
from clinic.reports.history import change_of, scored_only
from clinic.visits.models import Score, Visit
from scoring import Instrument, Verdict
from scoring.results import Z_95

LEFT, RIGHT, TOP, BOTTOM = 34, 414, 28, 168
BAND_LABELS_WIDTH = 84
INSET = 26
"""Keeps the first and last points, and their labels, off the edges."""
VALUE_WIDTH, DATE_WIDTH, ANGLE_WIDTH = 30, 56, 28
BRACE_MARGIN = 14


@dataclass(frozen=True)
class Label:
    at: float
    text: str


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    date: date
    value: str
    whisker: tuple[float, float] | None
    worrying: bool
    label_y: float | None
    verdict: str = ""
    """`improved` or `worsened`, where the change from the point before is reliable."""
    rose: bool = False


@dataclass(frozen=True)
class Period:
    x: float
    width: float


@dataclass(frozen=True)
class Trend:
    points: list[Point]
    brace_periods: list[Period]
    dates: list[Label]
    levels: list[Label]
    cut_offs: list[float]
    bands: list[Label]
    right: float
    higher_is_better: bool
    angles: list[Label] = field(default_factory=list)


@dataclass(frozen=True)
class Axes:
    first: date
    last: date
    low: float
    high: float
    right: float

    def x(self, day: date) -> float:
        span = (self.last - self.first).days
        share = (day - self.first).days / span if span else 0.5
        return round(LEFT + INSET + share * (self.right - LEFT - 2 * INSET), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - (value - self.low) / (self.high - self.low) * (BOTTOM - TOP), 1)


def interval_of(instrument: Instrument, score: Score) -> tuple[float, float] | None:
    """The 95% interval, cut off at the ends of the scale."""
    error = score.se or score.sem
    if score.score is None or error is None:
        return None
    total = instrument.total
    return max(score.score - Z_95 * error, total.low), min(score.score + Z_95 * error, total.high)


def trend(instrument: Instrument, scores: Sequence[Score], visits: Sequence[Visit]) -> Trend | None:
    scored = [(score, score.score) for score in scores if score.score is not None]
    if not scored:
        return None
    days = [score.response.visit.date for score, _value in scored]
    total = instrument.total
    axes = Axes(days[0], days[-1], total.low, total.high, RIGHT - BAND_LABELS_WIDTH * bool(instrument.bands))
    xs = [axes.x(day) for day in days]
    with_value, with_date = _spaced(xs, VALUE_WIDTH), _spaced(xs, DATE_WIDTH)
    levels = [total.low + step * (total.high - total.low) / 4 for step in range(5)]
    drawn = [_point(instrument, axes, *each, labelled=at in with_value) for at, each in enumerate(scored)]
    for at, (earlier, later) in enumerate(pairwise(scored_only(scores)), start=1):
        if (change := change_of(earlier, later)).verdict in {Verdict.IMPROVED, Verdict.WORSENED}:
            drawn[at] = replace(drawn[at], verdict=str(change.verdict), rose=change.difference > 0)
    return Trend(
        points=drawn,
        angles=_angles(axes, visits),
        brace_periods=_brace_periods(axes, visits),
        dates=[Label(xs[at], date_format(days[at], "YEAR_MONTH_FORMAT")) for at in sorted(with_date)],
        levels=[Label(axes.y(level), plain(level)) for level in levels],
        cut_offs=[axes.y(band.low - 0.5 * 10**-instrument.band_decimals) for band in instrument.bands[1:]],
        bands=[Label(axes.y((band.low + band.high) / 2), _(band.label)) for band in instrument.bands],
        right=axes.right,
        higher_is_better=total.better == "higher",
    )


def _point(instrument: Instrument, axes: Axes, score: Score, value: float, *, labelled: bool) -> Point:
    interval = interval_of(instrument, score)
    whisker = (axes.y(interval[1]), axes.y(interval[0])) if interval else None
    y = axes.y(value)
    return Point(
        x=axes.x(score.response.visit.date),
        y=y,
        date=score.response.visit.date,
        value=points(instrument, value),
        whisker=whisker,
        worrying=bool(score.band) and instrument.band(score.band).worrying,
        label_y=round(min(whisker[0] - 4 if whisker else y, y - 12), 1) if labelled else None,
    )


def _angles(axes: Axes, visits: Sequence[Visit]) -> list[Label]:
    labels = [
        Label(axes.x(visit.date), f"{floatformat(visit.cobb_angle)}°")
        for visit in visits
        if visit.cobb_angle is not None and axes.first <= visit.date <= axes.last
    ]
    return [labels[at] for at in sorted(_spaced([each.at for each in labels], ANGLE_WIDTH))] if labels else []


def _spaced(xs: list[float], width: float) -> set[int]:
    """The places whose labels do not collide. The latest always has one."""
    kept = [len(xs) - 1]
    for at in reversed(range(len(xs) - 1)):
        if xs[kept[-1]] - xs[at] >= width:
            kept.append(at)
    return set(kept)


def _brace_periods(axes: Axes, visits: Sequence[Visit]) -> list[Period]:
    """From the first to the last visit of each braced run. When it went on or off in between is not known."""
    shown = [visit for visit in visits if axes.first <= visit.date <= axes.last]
    xs = [axes.x(visit.date) for visit in shown]
    periods = []
    for braced, run in groupby(range(len(shown)), lambda at: shown[at].braced):
        if braced:
            places = list(run)
            first, last = places[0], places[-1]
            start = xs[first] - min(BRACE_MARGIN, (xs[first] - xs[first - 1]) / 2) if first else LEFT
            end = (
                xs[last] + min(BRACE_MARGIN, (xs[last + 1] - xs[last]) / 2) if xs[last + 1 :] else axes.right
            )
            periods.append(Period(round(start, 1), round(end - start, 1)))
    return periods
