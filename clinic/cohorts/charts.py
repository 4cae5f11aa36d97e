"""Where things go in the cohort page's charts."""

from dataclasses import dataclass

from clinic.cohorts.cohort import Cohort
from clinic.cohorts.groups import Group, Spread
from clinic.reports.charts import BOTTOM, LEFT, RIGHT, TOP, Label
from clinic.reports.figures import figure, plain


@dataclass(frozen=True)
class Column:
    group: Group
    start: str
    top: float
    """How far down the bar starts, in percent of the chart's height."""


@dataclass(frozen=True)
class Stage:
    x: float
    label: str
    median: str = ""
    ys: tuple[float, ...] = ()
    """Of the lower quartile, the median and the upper quartile."""


@dataclass(frozen=True)
class Course:
    stages: list[Stage]
    levels: list[Label]


def histogram(cohort: Cohort) -> list[Column]:
    tallest = max(group.n for group in cohort.distribution) or 1
    pairs = zip(cohort.distribution, cohort.bin_starts, strict=True)
    return [Column(group, plain(start), 99 - 87 * group.n / tallest) for group, start in pairs]


def course(cohort: Cohort) -> Course | None:
    if not any(group.n for group in cohort.course):
        return None
    span, step = cohort.high - cohort.low, (RIGHT - LEFT) / len(cohort.course)

    def y(value: float) -> float:
        return round(BOTTOM - (value - cohort.low) / span * (BOTTOM - TOP), 1)

    def stage(x: float, label: str, spread: Spread | None) -> Stage:
        if spread is None:
            return Stage(x, label)
        quartiles = spread.lower_quartile, spread.median, spread.upper_quartile
        return Stage(x, label, figure(spread.median, cohort.decimals), tuple(map(y, quartiles)))

    return Course(
        [
            stage(round(LEFT + (at + 0.5) * step, 1), each.label, each.spread)
            for at, each in enumerate(cohort.course)
        ],
        [Label(y(level), plain(level)) for level in (cohort.low + span * at / 4 for at in range(5))],
    )
