"""One pass through a cohort's results, keeping only what its figures need."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from operator import itemgetter
from typing import Any

from django.db import connection
from django.db.models import F, FloatField, QuerySet
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast

from clinic.cohorts.filters import TOGETHER, CohortForm
from clinic.cohorts.models import BEFORE_BRACING

STAGE_STARTS = [BEFORE_BRACING, 0, 3, 6, 12, 18, 24, 36]

Row = tuple[Any, ...]
"""A result. At 100,000 of them, building anything richer than a tuple takes longer than the query."""
PATIENT, VALUE, ID, MONTHS, SECONDS, BAND, SOURCE, SINCE_PREVIOUS, SINCE_FIRST = range(9)


@dataclass(frozen=True)
class Stage:
    """Each patient's latest result in a span of months, and the id of its observation."""

    values: dict[int, float] = field(default_factory=dict)
    ids: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    latest: list[Row]
    """Each patient's latest result, the lowest first."""
    stages: dict[int, Stage]
    seconds: list[int]


def read(filters: CohortForm) -> Reading:
    domain, suffix = filters.chosen_domain, "" if filters.wording_rule == TOGETHER else "_alike"
    shown = Cast(KeyTextTransform(domain.id, "domains"), FloatField()) if domain else F("score")
    columns = [
        "id",
        "months_braced",
        "seconds",
        "band",
        "source",
        f"since_previous{suffix}",
        f"since_first{suffix}",
    ]
    rows = (
        filters.selected().order_by("patient_id", "date", "visit_id").values_list("patient", shown, *columns)
    )

    latest, seconds, stages = {}, [], {start: Stage() for start in STAGE_STARTS}
    stage_of = {
        months: stages[start] for start, end in pairwise(STAGE_STARTS) for months in range(start, end)
    }
    longest = stages[STAGE_STARTS[-1]]
    for row in _streamed(rows):
        patient, value, pk, months, taken, _band, _source, _previous, _first = row
        if value is None:
            continue
        latest[patient] = row
        if taken:
            seconds.append(taken)
        if months is not None:
            stage = stage_of.get(months, longest)
            stage.values[patient], stage.ids[patient] = value, pk
    return Reading(sorted(latest.values(), key=itemgetter(VALUE)), stages, seconds)


def _streamed(rows: QuerySet[Any, Row]) -> Iterator[Row]:
    """As `iterator()` does, without its server-side cursor, which takes PostgreSQL 70% longer."""
    with connection.cursor() as cursor:
        cursor.execute(*rows.query.sql_with_params())
        while chunk := cursor.fetchmany(1000):
            yield from chunk
