from collections.abc import Collection
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from clinic.accounts.access import Actor, require
from clinic.accounts.models import Site, User
from clinic.accounts.roles import Agent, Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.flags.models import Acknowledgement, Flag, Threshold
from clinic.flags.parts import parts_of
from clinic.flags.rules import findings, rule_of
from clinic.patients.models import Patient
from clinic.patients.signals import Moment, announce_change
from clinic.reports.actions import remake_report
from clinic.reports.history import scores_by_instrument
from clinic.visits.models import Visit
from questionnaires.catalog import get_instrument

FlagKey = tuple[int, str, str]
"""A visit's id, an instrument's id and a rule."""


def review_flags(patient: Patient, since: Moment, **kwargs: Any) -> None:
    """Bring the flags into line with the results. It runs with the write itself, so no worker is needed."""
    visits = list(patient.visits.all())
    reviewed = {visit.pk: visit for visit in visits if (visit.date, visit.pk) >= since}
    stored = {
        (flag.visit_id, flag.instrument_id, flag.rule): flag
        for flag in Flag.objects.filter(visit__in=reviewed)
    }
    called_for = _called_for(patient, visits, reviewed, stored)

    for key, facts in called_for.items():
        flag = stored.get(key) or Flag(visit_id=key[0], instrument_id=key[1], rule=key[2], facts=None)
        if flag.facts != facts or flag.withdrawn_at:
            flag.facts, flag.withdrawn_at = facts, None
            flag.save()
            audit.record(Agent.WORKER, "flag.raised", reviewed[flag.visit_id], flag=flag.pk, facts=facts)
    for key, flag in stored.items():
        if key not in called_for and not flag.withdrawn_at:
            flag.withdrawn_at = timezone.now()
            flag.save(update_fields=["withdrawn_at"])
            audit.record(Agent.WORKER, "flag.withdrawn", reviewed[flag.visit_id], flag=flag.pk)


@transaction.atomic
def acknowledge(actor: Actor, visit: Visit, flag_ids: Collection[int], *, note: str) -> Acknowledgement:
    """Close these flags. They are named one by one, so that none is closed unseen."""
    require(actor, Permission.ACKNOWLEDGE_FLAGS, visit.site_id)
    if not (note := note.strip()):
        raise ValidationError({"note": _("Say what was done, or why nothing is needed.")})
    flags = Flag.objects.open().filter(visit=visit.locked(), pk__in=flag_ids)
    if not flag_ids or flags.count() != len(set(flag_ids)):
        raise Conflict(
            _("The flags changed while you were writing, so your note is not saved yet. Check them.")
        )
    name = actor.full_name if isinstance(actor, User) else ""
    acknowledgement = Acknowledgement(note=note, made_by=name or str(actor))
    acknowledgement.full_clean()
    acknowledgement.save()
    flags.update(acknowledgement=acknowledgement)
    audit.record(actor, "flag.acknowledged", visit, flags=sorted(flag_ids), note=note)
    remake_report(visit)
    return acknowledgement


@transaction.atomic
def add_threshold(
    actor: Actor, site: Site, *, instrument_id: str, part: str, side: str, limit: Decimal
) -> Threshold:
    """It holds from today, for visits that are already finished too."""
    require(actor, Permission.ADMINISTER, site.pk)
    watched = parts_of(get_instrument(instrument_id)).get(part)
    if watched is None:
        raise ValidationError({"part": _("The questionnaire has no such part.")})
    if not watched.low <= limit <= watched.high:
        message = _("%(name)s runs from %(low)g to %(high)g.")
        raise ValidationError(
            {"limit": message % {"name": watched.name, "low": watched.low, "high": watched.high}}
        )
    fields: dict[str, Any] = {
        "site": site,
        "instrument_id": instrument_id,
        "part": part,
        "side": side,
        "limit": limit,
    }
    if Threshold.objects.filter(is_ended=False, **fields).exists():
        raise Conflict(_("This threshold is here already."))
    threshold = Threshold(starts_on=site.today(), **fields)
    threshold.full_clean()
    threshold.save()
    audit.record(actor, "threshold.added", threshold, **audit.snapshot(threshold))

    answered = site.visits.filter(date__gte=threshold.starts_on, responses__instrument_id=instrument_id)
    for patient in Patient.objects.filter(pk__in=answered.values("patient")).order_by("pk"):
        announce_change(patient.locked(), (threshold.starts_on, 0), urgent=False)
    return threshold


@transaction.atomic
def end_threshold(actor: Actor, threshold: Threshold) -> None:
    """It raises no more flags. Those that it has raised stay."""
    require(actor, Permission.ADMINISTER, threshold.site_id)
    threshold.is_ended = True
    threshold.save(update_fields=["is_ended"])
    audit.record(actor, "threshold.ended", threshold)


def _called_for(
    patient: Patient, visits: list[Visit], reviewed: dict[int, Visit], stored: dict[FlagKey, Flag]
) -> dict[FlagKey, dict[str, Any]]:
    thresholds = list(Threshold.objects.filter(site=patient.site_id))
    found = {}
    for instrument_id, scores in scores_by_instrument(visits).items():
        for at, score in enumerate(scores):
            visit = score.response.visit
            if visit.pk not in reviewed or not visit.raises_flags:
                continue
            in_force = [
                each
                for each in thresholds
                if (visit.pk, instrument_id, rule_of(each)) in stored
                or (each.starts_on <= visit.date and not each.is_ended)
            ]
            for rule, facts in findings(score, scores[:at], in_force):
                found[visit.pk, instrument_id, rule] = facts
    return found
