"""Fills an empty database with a fictional clinic, through the same actions that staff use."""

from dataclasses import asdict
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from clinic.accounts import actions as accounts
from clinic.accounts.models import Site, User
from clinic.accounts.roles import Agent, Role
from clinic.demo.people import Person, people
from clinic.demo.simulation import Stage, course, draw_points
from clinic.errors import Conflict
from clinic.patients.actions import register_patient
from clinic.patients.models import Patient
from clinic.reports.actions import store_changes
from clinic.reports.models import Report
from clinic.tablet.offer import first_of
from clinic.visits import actions as visits
from clinic.visits.models import SKIPPED, Visit
from questionnaires.models import Language, Wording
from scoring import all_instruments

ACTOR = Agent.OPERATOR
ROLES = [Role.RECEPTION, Role.CLINICIAN, Role.ADMIN, Role.TRANSLATOR]
WAITING_TODAY, FINISHED_TODAY = 4, 3
BRACE_TYPES = ["Chêneau", "Sforzesco", "Boston", "Providence"]


def logins() -> dict[str, str]:
    """Derived from this installation's secret: unlike anyone else's, and the same at each start."""
    return {
        role.value: salted_hmac("spinepro.demo", role.value, algorithm="sha256").hexdigest()[:16]
        for role in ROLES
    }


@transaction.atomic
def seed() -> None:
    if Site.objects.filter(is_demo=False).exists():
        raise Conflict(
            "This database holds a real clinic, so the demo will not be added to it. "
            "Leave out --demo, or set SPINEPRO_DATA_DIR to an empty directory and unset DATABASE_URL."
        )
    if site := Site.objects.first():
        _restore_logins()
    else:
        site = _found_clinic()
    if not site.visits.filter(date=site.today()).unfinished().exists():
        _fill_waiting_room(site)


def _found_clinic() -> Site:
    site = accounts.create_site(
        ACTOR, name="Demo Spine Clinic", country="IT", language_id="en", time_zone="Europe/Rome", is_demo=True
    )
    for username, password in logins().items():
        fields = {"username": username, "role": username, "full_name": f"Demo {username}"}
        accounts.create_user(ACTOR, password=password, sites=[site], **fields)

    random = Random(2023)
    wordings = {instrument.id: Wording.objects.in_use(instrument.id) for instrument in all_instruments()}
    everyone = people()
    random.shuffle(everyone)
    for number, person in enumerate(everyone):
        last_visit = site.today() - timedelta(days=0 if number < FINISHED_TODAY else random.randint(20, 200))
        stages = course(random, last_visit)
        patient = _register(
            site, person, number, born=stages[0].date - timedelta(days=random.randint(3700, 4600))
        )
        brace: dict[str, Any] = {
            "brace_type": random.choice(BRACE_TYPES),
            "prescribed_hours": Decimal(random.choice([12, 18, 20, 23])),
        }
        for stage in stages:
            details: dict[str, Any] = {
                "date": stage.date,
                "braced": stage.braced,
                "cobb_angle": stage.cobb_angle,
            }
            visit = visits.start_visit(
                ACTOR, patient, had_surgery=False, **details, **(brace if stage.braced else {})
            )
            _answer(random, visit, stage, wordings)
    _spread_out_reports()
    return site


def _register(site: Site, person: Person, number: int, born: date) -> Patient:
    fields = asdict(person) | {"language": Language.objects.get(tag=person.language)}
    return register_patient(
        ACTOR, site=site, record_number=f"DEMO-{number + 1:03}", birth_date=born, **fields
    )


def _answer(random: Random, visit: Visit, stage: Stage, wordings: dict[str, dict[str, Wording]]) -> None:
    taps = []
    for instrument in visit.asked:
        wording = first_of([visit.patient.language_id], wordings[instrument.id])
        points = draw_points(random, instrument, visit.respondent, stage.distress)
        for number in (item.number for item in instrument.items_for(visit.respondent)):
            option = instrument.option(number, points[number], wording.key) if number in points else SKIPPED
            taps.append(visits.Tap(instrument.id, number, option, wording.pk, sequence=1))
    visits.save_taps(ACTOR, visit, taps, sitting=0, shown_at=timezone.now())
    visits.submit_completed(ACTOR, visit)
    store_changes(visit)


def _spread_out_reports() -> None:
    """Old PDFs are made slowly, newest first, so that the demo does not start with minutes of full load."""
    reports = list(Report.objects.order_by("-visit__date"))
    for place, report in enumerate(reports):
        report.due_at = timezone.now() + timedelta(seconds=max(place + 1 - FINISHED_TODAY, 0) * 2)
    Report.objects.bulk_update(reports, ["due_at"])


def _fill_waiting_room(site: Site) -> None:
    for patient in site.patients.exclude(visits__date=site.today()).order_by("record_number")[:WAITING_TODAY]:
        last = patient.visits.last() or Visit(braced=False)
        visits.start_visit(
            ACTOR,
            patient,
            braced=last.braced,
            brace_type=last.brace_type,
            prescribed_hours=last.prescribed_hours,
        )


def _restore_logins() -> None:
    """The printed passwords must work, even after someone has tried changing one."""
    for user in User.objects.filter(username__in=logins()):
        if not user.check_password(logins()[user.username]):
            accounts.set_password(ACTOR, user, logins()[user.username])
