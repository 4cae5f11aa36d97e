"""Every route, tried by a stranger, an outsider and each role."""

import re

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import URLResolver, get_resolver, reverse

from clinic.accounts.actions import set_logo
from clinic.instruments.actions import add_definition
from clinic.instruments.views import EXAMPLE
from clinic.patients.actions import update_patient
from clinic.research.actions import ask_for_analysis
from clinic.visits import actions as visits
from questionnaires.actions import edit_wording
from questionnaires.models import AdoptedCalibration, Wording
from tests.support import build
from tests.support.reading import page_text

PUBLIC = {"accounts:setup", "accounts:login", "health", "api:schema", "planning:link"} | {
    f"tablet:{name}" for name in ("start", "link", "questions", "sync")
}
ADMIN_ONLY = {
    f"accounts:{name}" for name in ("settings", "add-site", "edit-site", "edit-logo", "add-user", "edit-user")
} | {"flags:thresholds"}
FILE = {"file": "a.csv", "groups": [], "ignored": [], "method": "cml"}
NOT_FOR_RECEPTION = {"flags:worklist", "flags:acknowledge", "dashboards:compare", "dashboards:answers"}


def routes(resolver=None, namespace=""):
    for entry in (resolver or get_resolver()).url_patterns:
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield namespace + entry.name, str(entry.pattern)


GUARDED = {name: pattern for name, pattern in routes() if name not in PUBLIC}
OWNED = [
    name
    for name, pattern in GUARDED.items()
    if pattern.startswith(
        (
            "patients/<",
            "visits/<",
            "settings/sites/<",
            "settings/staff/<",
            "settings/thresholds/<",
            "responses/<",
            "analyses/<",
            "merges/<",
        )
    )
]


@pytest.fixture
def visit(patient):
    set_logo(build.OPERATOR, patient.site, build.picture())
    made = build.scored_visit(patient, "2025-03-01", raw=2)
    build.do_owed_work()
    return made


@pytest.fixture
def address(visit):
    wording = Wording.objects.in_use(build.ISYQOL)["en"]
    kept, duplicate = build.patient(visit.site), build.patient(visit.site)
    ids = {
        "revisions/": add_definition(build.OPERATOR, EXAMPLE.read_text()).pk,
        "analyses/": ask_for_analysis(
            build.user("admin", visit.site), sites=[visit.site], title="Test", settings=FILE
        ).pk,
        "calibrations/": AdoptedCalibration.objects.create(instrument_id=build.BSSQ, version=1).pk,
        "responses/": visit.responses.get().pk,
        "merges/": visits.merge_patients(build.OPERATOR, kept=kept, duplicate=duplicate, why="Twice").pk,
        "settings/thresholds/": build.threshold(visit.site, limit=99).pk,
        "patients/": visit.patient_id,
        "visits/": visit.pk,
        "settings/sites/": visit.site_id,
        "settings/staff/": build.user("clinician", visit.site).pk,
        "wordings/": wording.pk,
        "drafts/": edit_wording(build.OPERATOR, wording).pk,
    }
    values = {
        "subject": build.ISYQOL,
        "instrument_id": build.ISYQOL,
        "tag": "en",
        "kind": "csv",
        "country": "IT",
        "form": 9,
        "place": 0,
        "other_pk": kept.pk,
    }

    def of(name):
        pk = next((pk for start, pk in ids.items() if GUARDED[name].startswith(start)), None)
        return reverse(name, args=[values.get(part, pk) for part in re.findall(r":(\w+)>", GUARDED[name])])

    return of


def test_strangers_get_nowhere(client, address):
    for name in GUARDED:
        for reply in (client.get(address(name)), client.post(address(name))):
            assert reply.status_code == 401 or reply.url.startswith("/accounts/login/"), name


def test_another_sites_admin_finds_nothing(signed_in, api_as, address):
    elsewhere = build.site(name="Elsewhere")
    page, api = signed_in("admin", at=elsewhere), api_as("admin", at=elsewhere)
    assert len(OWNED) > 10
    for name in OWNED:
        client = api if name.startswith("api:") else page
        statuses = {method(address(name)).status_code for method in (client.get, client.post, client.patch)}
        assert statuses - {405} == {404}, name
    assert "Fiona" not in page.post("/patients/", {"query": "fiona"}).text
    assert api.get("/api/v1/patients/").json()["results"] == []


@pytest.mark.parametrize("role", ["reception", "clinician"])
def test_only_admins_reach_settings(signed_in, address, role):
    client = signed_in(role)
    for name in ADMIN_ONLY | {name for name in GUARDED if name.startswith("instruments:")} - {
        "instruments:remove"
    }:
        assert (client.get(address(name)).status_code, client.post(address(name)).status_code) == (403, 403)


def test_reception_reaches_no_flag_cohort_or_correction(signed_in, address):
    client = signed_in("reception")
    for name in NOT_FOR_RECEPTION | {
        name for name in GUARDED if name.startswith(("cohorts:", "corrections:", "research:"))
    }:
        assert {client.get(address(name)).status_code, client.post(address(name)).status_code} - {405} == {
            403
        }, name


def test_only_translators_and_admins_reach_translations(signed_in, address):
    clinician = signed_in("clinician")
    for name in {name for name in GUARDED if name.startswith("translations:")} - {"translations:paper"}:
        assert {clinician.get(address(name)).status_code, clinician.post(address(name)).status_code} - {
            405
        } == {403}, name


def test_a_translator_sees_no_patient(signed_in, api_as, address):
    page, api = signed_in("translator"), api_as("translator")
    assert page.get("/").url == "/translations/"
    own = {"dashboards:today", "accounts:logout", "accounts:password", "accounts:language"}
    for name in {name for name in GUARDED if not name.startswith("translations:")} - own:
        client = api if name.startswith("api:") else page
        assert {client.get(address(name)).status_code, client.post(address(name)).status_code} - {405} == {
            403
        }, name


def test_reception_sees_no_score_or_answer_anywhere(signed_in, api_as, address, visit):
    page, api = signed_in("reception"), api_as("reception")
    assert "77.8" in page_text(signed_in("clinician").get(visit.get_absolute_url()))
    for name in GUARDED.keys() - {"translations:paper"}:
        content = (api if name.startswith("api:") else page).get(address(name)).content
        assert not any(secret in content for secret in (b"77.8", b"Sometimes", b"%PDF")), name
    assert page.get(address("reports:pdf")).status_code == 403
    assert api.get(address("api:report")).status_code == 403
    assert (
        api.post(
            address("api:visit-responses"), {"instrument": build.ISYQOL, "answers": {"1": 1}}
        ).status_code
        == 403
    )


def test_actions_check_for_themselves(visit):
    outsider = build.user("admin", build.site())
    with pytest.raises(PermissionDenied):
        update_patient(outsider, visit.patient, given_name="Changed")
    with pytest.raises(PermissionDenied):
        visits.update_visit(outsider, visit, braced=True)
    with pytest.raises(PermissionDenied):
        visits.record_response(build.user("reception", visit.site), visit, build.ISYQOL, {1: 1})


def test_no_page_may_be_stored_or_name_a_patient_in_its_title(signed_in, address):
    client = signed_in("admin")
    for name in GUARDED:
        reply = client.get(address(name))
        assert "no-store" in reply["Cache-Control"], name
        assert b"Fiona" not in reply.content.partition(b"</title>")[0] or name == "reports:pdf", name


FIELD_NAME = re.compile(r'<(?:input|select|textarea|button)[^>]* name="([^"]+)"')
UNPRINTED_FIELDS = [
    "page",
    "seen",
    "search",
    "notice",
    "language",
    "code",
    "column",
    "name",
    "text",
    "revision",
    "stage",
    "group",
]


@pytest.mark.parametrize(
    "junk",
    ["\x00", "9" * 5000, "²\r\n%(x)s"],
    ids=lambda junk: ascii(junk[:8]),
)
def test_junk_in_every_field_of_every_route_is_never_a_server_error(signed_in, api_as, address, junk):
    page, api = signed_in("admin"), api_as("admin")
    closing = ["translations:discard", "tablet:hand-over", "accounts:logout"]
    for name in [*(each for each in GUARDED if each not in closing), *closing]:
        client, url = api if name.startswith("api:") else page, address(name)
        fields = dict.fromkeys(
            [*FIELD_NAME.findall(client.get(url).content.decode(errors="ignore")), *UNPRINTED_FIELDS], junk
        )
        assert max(client.get(url, fields).status_code, client.post(url, fields).status_code) < 500, name
    for url in ("/tablet/", "/accounts/login/", "/t/nothing/"):
        fields = dict.fromkeys([*UNPRINTED_FIELDS, "username", "password", "next"], junk)
        assert max(page.get(url, fields).status_code, page.post(url, fields).status_code) < 500, url
