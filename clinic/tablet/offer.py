"""Which languages a visit can be answered in."""

from datetime import datetime

from django.utils import timezone

from clinic.visits.models import Visit
from questionnaires.models import TABLET, Wording
from questionnaires.texts import SOURCE_LANGUAGE


def first_of(tags: list[str], wordings: dict[str, Wording]) -> Wording:
    """The wording in the first of these languages that has one. `fr` serves for `fr-CA`."""
    wanted = [each for tag in tags for each in (tag, tag.partition("-")[0])]
    return next(wordings[tag] for tag in [*wanted, SOURCE_LANGUAGE, *wordings] if tag in wordings)


def preferred_languages(visit: Visit) -> list[str]:
    return [visit.patient.language_id, visit.site.language_id]


def offered_wordings(visit: Visit, opened_at: datetime | None = None) -> dict[str, dict[str, Wording]]:
    """By subject and language. Only languages that have everything are there, so no screen mixes two."""
    allowed = Wording.objects.all()
    if visit.site.forbids_starter_wording:
        allowed = allowed.exclude(origin=Wording.Origin.STARTER)
    began = dict(visit.responses.values_list("instrument_id", "started_at"))
    found = {TABLET: Wording.objects.in_use(TABLET)}
    for instrument in visit.outstanding():
        # A response keeps the wordings that it began with, whatever is published meanwhile.
        moment = began.get(instrument.id) or opened_at or timezone.now()
        found[instrument.id] = allowed.in_use(instrument.id) | allowed.in_use(instrument.id, at=moment)
    tags = sorted(set.intersection(*map(set, found.values())))
    return {subject: {tag: by_tag[tag] for tag in tags} for subject, by_tag in found.items()}
