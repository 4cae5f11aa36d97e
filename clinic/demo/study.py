"""A second fictional site, with enough patients for a validation to find something."""

from dataclasses import asdict
from datetime import timedelta
from random import Random

from clinic.accounts import actions as accounts
from clinic.accounts.models import User
from clinic.accounts.roles import Agent, Role
from clinic.demo.people import people
from clinic.demo.simulation import draw_points
from clinic.patients.actions import register_patient
from clinic.patients.signals import announced_once
from clinic.research.actions import ask_for_analysis
from clinic.visits import actions as visits
from questionnaires.catalog import all_instruments
from questionnaires.models import Language

ACTOR = Agent.OPERATOR
PATIENTS = {"GR": 100, "BR": 100, "IT": 25}


def add_study() -> None:
    """The answers come from the published calibration, in which Greece has items of its own."""
    site = accounts.create_site(
        ACTOR, name="Demo Study", country="GR", language_id="el", time_zone="Europe/Rome", is_demo=True
    )
    for user in User.objects.filter(role__in=[Role.CLINICIAN, Role.ADMIN]):
        accounts.update_user(ACTOR, user, sites=[*user.own_sites, site])
    random, instrument, languages = Random(2017), all_instruments()[0], Language.objects.in_bulk()
    with announced_once():
        for country, count in PATIENTS.items():
            names = [person for person in people() if person.country == country]
            for number in range(1, count + 1):
                person, day = random.choice(names), site.today() - timedelta(days=random.randint(10, 90))
                patient = register_patient(
                    ACTOR,
                    site=site,
                    record_number=f"STUDY-{country}-{number:03}",
                    birth_date=day - timedelta(days=random.randint(3700, 6200)),
                    **asdict(person) | {"language": languages[person.language]},
                )
                visit = visits.start_visit(
                    ACTOR, patient, date=day, braced=random.random() < 0.7, instruments=[instrument.id]
                )
                points = draw_points(random, instrument, visit.respondent, random.gauss(-0.5, 1.3))
                visits.record_response(ACTOR, visit, instrument.id, points)

    clinician = User.objects.get(username=Role.CLINICIAN)
    settings = {
        "method": "cml",
        "groups": ["country", "sex", "age"],
        "responses": "latest",
        "retest_days": 14,
    }
    ask_for_analysis(
        clinician,
        sites=clinician.own_sites,
        title=f"Does {instrument.short_name} work alike in every country?",
        instrument_id=instrument.id,
        settings=settings | {"filters": f"instrument={instrument.id}&wording=all"},
    )
