"""A patient's results over time, and the changes between them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict

import scoring
from clinic.reports.models import Change
from clinic.visits.models import Score, Visit
from questionnaires.catalog import all_instruments
from questionnaires.models import Wording


def scores_by_instrument(visits: Iterable[Visit]) -> dict[str, list[Score]]:
    """The scores that count at these visits, oldest first, for each instrument that has any."""
    by_id = {visit.pk: visit for visit in visits}
    scores = Score.objects.counting().filter(response__visit__in=by_id).select_related("response")
    found = defaultdict(list)
    for score in scores.order_by("response__visit__date", "response__visit"):
        score.response.visit = by_id[score.response.visit_id]
        found[score.response.instrument_id].append(score)
    return {instrument.id: found[instrument.id] for instrument in all_instruments() if instrument.id in found}


def scored_only(scores: Iterable[Score]) -> list[Score]:
    return [score for score in scores if score.score is not None]


def change_of(earlier: Score, later: Score) -> scoring.Change:
    return scoring.compare(later.response.instrument, earlier.result, later.result)


def change_between(earlier: Score, later: Score, against: str = Change.Against.PREVIOUS) -> Change:
    """An unsaved row."""
    change = change_of(earlier, later)
    read = Wording.objects.filter(answers__response__in=[earlier.response, later.response])
    return Change(
        visit=later.response.visit,
        instrument_id=later.response.instrument_id,
        against=against,
        earlier_visit=earlier.response.visit,
        wording_origins=sorted(read.values_list("origin", flat=True).distinct()),
        **asdict(change) | {"verdict": change.verdict or "", "measure_verdict": change.measure_verdict or ""},
    )


def changes_at(visit: Visit) -> list[Change]:
    """Unsaved rows: each of the visit's results against the previous scored visit, and against the first."""
    changes = []
    for scores in scores_by_instrument(visit.patient.visits.up_to(visit)).values():
        scored = scored_only(scores)
        if len(scored) > 1 and scored[-1].response.visit_id == visit.pk:
            changes.append(change_between(scored[-2], scored[-1], Change.Against.PREVIOUS))
            changes.append(change_between(scored[0], scored[-1], Change.Against.FIRST))
    return changes
