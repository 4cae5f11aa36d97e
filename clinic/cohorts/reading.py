"""One pass through a cohort's results, keeping only what its figures need."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from django.db.models import F, FloatField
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
    stages: dict[int, Stage]
    seconds: list[int]


def read(filters: CohortForm) -> Reading:
    domain, suffix = filters.chosen_domain, "" if filters.wording_rule == TOGETHER else "_alike"
    value = Cast(KeyTextTransform(domain.id, "domains"), FloatField()) if domain else F("score")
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
        filters.selected().order_by("patient_id", "date", "visit_id").values_list("patient", value, *columns)
    )

    latest, seconds, stages = {}, [], {start: Stage() for start in STAGE_STARTS}
    stage_of = {
        months: stages[start] for start, end in pairwise(STAGE_STARTS) for months in range(start, end)
    }
    longest = stages[STAGE_STARTS[-1]]
    for row in rows.iterator():
        if row[VALUE] is None:
            continue
        latest[patient := row[PATIENT]] = row
        if row[SECONDS]:
            seconds.append(row[SECONDS])
        if row[MONTHS] is not None:
            stage = stage_of.get(row[MONTHS], longest)
            stage.values[patient], stage.ids[patient] = row[VALUE], row[ID]
    return Reading(list(latest.values()), stages, seconds)
