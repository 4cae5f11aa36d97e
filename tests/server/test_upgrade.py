"""A database in the first release's shape opens whole."""

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from clinic.accounts.roles import Agent
from clinic.cohorts.models import Observation
from clinic.flags.models import Flag
from clinic.patients.actions import update_patient
from clinic.reports.models import ReportFile
from clinic.visits import actions
from clinic.visits.models import Answer, Response, Score
from tests.support import build
from tests.support.build import BRQ, BSSQ, OPERATOR

FIRST_RELEASE = ["accounts", "api", "audit", "patients", "questionnaires", "reports", "tablet", "visits"]


def stored():
    files = [
        bytes(content) for content in ReportFile.objects.order_by("pk").values_list("content", flat=True)
    ]
    return list(Answer.objects.order_by("pk").values()), list(Score.objects.values()), files


def go_back_to_the_first_release():
    ours = {app for app, _name in MigrationExecutor(connection).loader.graph.leaf_nodes()} - {
        "auth",
        "contenttypes",
        "sessions",
    }
    for app in sorted(ours, key=FIRST_RELEASE.__contains__):
        MigrationExecutor(connection).migrate([(app, "0001_initial" if app in FIRST_RELEASE else None)])


def test_answers_scores_and_reports_survive_and_the_cohort_is_filled_in(transactional_db):
    patient = build.patient(build.site())
    build.scored_visit(patient, "2024-09-01", raw=2)
    visit = build.visit(patient, braced=True)
    taps = build.taps(build.all_items("often", 16), sequence=91_000)[1:] + build.taps(
        {1: "often"}, sequence=1000
    )
    actions.save_taps(Agent.TABLET, visit, taps, sitting=1, shown_at=timezone.now())
    actions.finish_early(OPERATOR, visit)
    build.do_owed_work()
    before = stored()

    go_back_to_the_first_release()
    assert "flags_flag" not in connection.introspection.table_names()
    call_command("migrate", verbosity=0)

    assert stored() == before
    assert list(Response.objects.values_list("mode", "seconds")) == [("points", None), ("tablet", 90)]
    observations = Observation.objects.order_by("pk")
    assert list(observations.exclude(score=None).values_list("score", "since_first")) == [
        (77.83, ""),
        (0, "worsened"),
    ]
    assert {each.instrument_id for each in observations.filter(outcome="unanswered")} == {BSSQ, BRQ}
    update_patient(OPERATOR, patient, given_name="Renamed")
    assert not Flag.objects.exists()
