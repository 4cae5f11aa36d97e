import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from clinic.accounts.access import Actor, require
from clinic.accounts.roles import Agent, Permission
from clinic.audit import actions as audit
from clinic.errors import Conflict
from clinic.tablet import guessing
from clinic.tablet.guessing import Refused
from clinic.tablet.models import CODE_LENGTH, AccessCode, Sitting
from clinic.tablet.offer import is_done_on_tablet, offered_wordings
from clinic.text import fold
from clinic.visits import actions as visits
from clinic.visits.models import Visit
from questionnaires.models import TABLET


@transaction.atomic
def issue_code(actor: Actor, visit: Visit) -> AccessCode:
    """Make a new code for the visit. Any earlier one stops working."""
    require(actor, Permission.MANAGE_VISITS, visit.site_id)
    visit = _answerable(visit.locked())
    now = timezone.now()
    visit.codes.live().update(expires_at=now)
    audit.record(actor, "tablet.code_issued", visit)
    while True:
        digits = f"{secrets.randbelow(10**CODE_LENGTH):0{CODE_LENGTH}}"
        try:
            with transaction.atomic():
                expires_at = now + timedelta(minutes=settings.TABLET_CODE_MINUTES)
                return visit.codes.create(
                    digits=digits, token=secrets.token_urlsafe(16), expires_at=expires_at
                )
        except IntegrityError:
            if not AccessCode.objects.filter(digits=digits).exists():
                raise


def find_typed_code(typed: str, address: str) -> AccessCode:
    digits = "".join(filter(str.isalnum, fold(typed[:100])))
    with guessing.counted(address):
        if not (code := AccessCode.objects.filter(digits=digits).first()):
            raise Refused("code_unknown")
    return code


def check_usable(code: AccessCode) -> None:
    if code.used_at or is_done_on_tablet(code.visit):
        raise Refused("code_used")
    if code.expires_at <= timezone.now():
        raise Refused("code_expired")


@transaction.atomic
def use_code(code: AccessCode) -> Sitting:
    visit = code.visit.locked()
    code = visit.codes.get(pk=code.pk)
    check_usable(code)
    code.used_at = timezone.now()
    code.save(update_fields=["used_at"])
    return _open_sitting(Agent.TABLET, visit, code)


@transaction.atomic
def hand_over(actor: Actor, visit: Visit) -> Sitting:
    require(actor, Permission.MANAGE_VISITS, visit.site_id)
    visit = _answerable(visit.locked())
    visit.codes.live().update(expires_at=timezone.now())
    return _open_sitting(actor, visit, None)


@transaction.atomic
def open_at_home(visit: Visit, home_path: str) -> Sitting:
    """For a patient who has shown who they are on the page at `home_path`."""
    return _open_sitting(Agent.TABLET, _answerable(visit.locked()), None, home_path)


def close_at_home(actor: Actor, visit: Visit) -> None:
    """The patient's lock must be held."""
    for sitting in visit.sittings.filter(ended_at=None).exclude(home_path=""):
        _end(actor, sitting, Sitting.Ending.REPLACED)


@transaction.atomic
def sync(sitting: Sitting, taps: Sequence[visits.Tap], ending: str = "") -> Sitting:
    """Store what a tablet has sent, and end the sitting if the tablet says that it is over."""
    # Saving and submitting each take the lock. On SQLite, every other tablet waits for each query here.
    visit = sitting.visit if taps or ending == Sitting.Ending.FINISHED else sitting.visit.locked()
    if taps:
        visit = visits.save_taps(
            Agent.TABLET,
            visit,
            taps,
            sitting=sitting.pk,
            shown_at=sitting.opened_at,
            at_home=bool(sitting.home_path),
        )
    if ending == Sitting.Ending.FINISHED:
        visit = visits.submit_completed(Agent.TABLET, visit)
        # Staff may have added questions meanwhile; the patient then carries on.
        ending = ending if is_done_on_tablet(visit) else ""
    sitting = visit.sittings.get(pk=sitting.pk)
    if ending and not sitting.ended_at:
        _end(Agent.TABLET, sitting, ending)
    elif visit.sittings.open().filter(pk=sitting.pk).exists():
        sitting.last_seen_at = timezone.now()
        sitting.save(update_fields=["last_seen_at"])
    return sitting


def _answerable(visit: Visit) -> Visit:
    if visit.is_finished:
        raise Conflict(_("This visit is finished, so there is nothing left to answer."))
    if not offered_wordings(visit)[TABLET]:
        raise Conflict(
            _("No language has a wording that this site allows for all of this visit’s questionnaires.")
        )
    return visit


def _open_sitting(actor: Actor, visit: Visit, code: AccessCode | None, home_path: str = "") -> Sitting:
    for earlier in visit.sittings.filter(ended_at=None):
        _end(actor, earlier, Sitting.Ending.REPLACED)
    sitting = visit.sittings.create(code=code, home_path=home_path)
    audit.record(actor, "tablet.opened", sitting)
    return sitting


def _end(actor: Actor, sitting: Sitting, ending: str) -> None:
    sitting.ended_at, sitting.ending = timezone.now(), ending
    sitting.save(update_fields=["ended_at", "ending"])
    audit.record(actor, "tablet.closed", sitting, ending=ending)
