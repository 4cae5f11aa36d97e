from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import build
from tests.support.reading import page_text

POLL = {"HX-Request": "true"}


def test_empty_pages_say_what_to_do_next(signed_in, site):
    reception = signed_in("reception")
    assert "Find or register a patient" in reception.get("/").text
    assert "Register the first one" in reception.get("/patients/").text
    assert "Start one" in reception.get(build.patient(site).get_absolute_url()).text


def test_today_shows_progress_and_leaves_out_other_days_and_sites(signed_in, site, patient):
    build.tap(build.visit(patient, str(site.today())), build.all_items("never", 4))
    build.scored_visit(build.patient(site, given_name="Earlier"), "2025-01-01", 2)
    build.visit(build.patient(build.site(), given_name="Elsewhere"), str(site.today()))
    page = page_text(signed_in("reception").get("/"))
    assert "Answering 4 of 9" in page
    assert "Earlier" not in page
    assert "Elsewhere" not in page


def test_a_poll_sends_nothing_until_something_changes(signed_in, patient):
    visit, reception = build.visit(patient), signed_in("reception")
    url = reception.get(visit.get_absolute_url()).context["live_url"]
    assert reception.get(url, headers=POLL).status_code == 204
    build.tap(visit, {1: "never"})
    assert "1 of 9" in reception.get(url, headers=POLL).text


def test_a_poll_after_sign_out_reloads_the_page(client, site):
    assert client.get("/", headers=POLL)["HX-Refresh"] == "true"


def test_reloading_a_visit_keeps_its_code(signed_in, patient):
    reception, url = signed_in("reception"), build.visit(patient).get_absolute_url()
    assert reception.get(url).context["code"] == reception.get(url).context["code"]


def test_the_score_is_shown_before_the_worker_has_run(signed_in, patient):
    build.scored_visit(patient, "2025-01-01", 2)
    page = page_text(
        signed_in("clinician").get(build.scored_visit(patient, "2025-02-01", 9).get_absolute_url())
    )
    assert "48.0" in page
    assert "being worked out" in page


def test_more_visits_cost_no_more_queries(signed_in, site, patient):
    clinician, counts = signed_in("clinician"), []
    for _round in range(2):
        for _visit in range(3):
            build.scored_visit(patient, str(site.today()), 2)
            build.tap(build.visit(patient, str(site.today())), {1: "never"})
        with CaptureQueriesContext(connection) as queries:
            clinician.get("/")
            clinician.get(patient.get_absolute_url())
        counts.append(len(queries))
    assert counts[0] == counts[1]
