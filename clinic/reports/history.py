"""A patient's results over time, and the changes between them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict

from clinic.reports.models import Change
from clinic.visits.models import Score, Visit
from questionnaires.models import Wording
from scoring import all_instruments, compare, get_instrument


def scores_by_instrument(visits: Iterable[Visit]) -> dict[str, list[Score]]:
    """The scores that count at these visits, oldest first, for each instrument that has any."""
    by_id = {visit.pk: visit for visit in visits}
    scores = Score.objects.counting().filter(response__visit__in=by_id).select_related("response")
    found = defaultdict(list)
    for score in scores.order_by("response__visit__date", "response__visit"):
        score.response.visit = by_id[score.response.visit_id]
        found[score.response.instrument_id].append(score)
    return {instrument.id: found[instrument.id] for instrument in all_instruments() if instrument.id in found}


def changes_at(visit: Visit) -> list[Change]:
    """Unsaved rows: each of the visit's results against the previous scored visit, and against the first."""
    changes = []
    for instrument_id, scores in scores_by_instrument(visit.patient.visits.up_to(visit)).items():
        scored = [score for score in scores if score.score is not None]
        if len(scored) < 2 or scored[-1].response.visit_id != visit.pk:
            continue
        for against, earlier in ((Change.Against.PREVIOUS, scored[-2]), (Change.Against.FIRST, scored[0])):
            change = compare(get_instrument(instrument_id), earlier.result, scored[-1].result)
            read = Wording.objects.filter(answers__response__in=[earlier.response, scored[-1].response])
            changes.append(
                Change(
                    visit=visit,
                    instrument_id=instrument_id,
                    against=against,
                    earlier_visit=earlier.response.visit,
                    wording_origins=sorted(read.values_list("origin", flat=True).distinct()),
                    **asdict(change) | {"verdict": change.verdict or ""},
                )
            )
    return changes
