from io import StringIO

from django.core.management import call_command

from clinic.accounts.models import User
from clinic.audit.models import AuditEvent
from tests.support import build


def site_form(**changes):
    usual = {"name": "Renamed", "country": "IT", "language": "it", "staff_language": "en", "time_zone": "UTC"}
    return usual | {"default_instruments": [build.ISYQOL, build.BSSQ]} | changes


def test_an_admin_adds_a_colleague_who_can_sign_in_in_any_case(signed_in, site, client):
    form = {
        "username": "nurse",
        "role": "reception",
        "sites": [site.pk],
        "password": build.PASSWORD,
        "is_active": "on",
    }
    signed_in("admin").post("/settings/staff/new/", form)
    assert client.post("/accounts/login/", {"username": "Nurse", "password": build.PASSWORD}).url == "/"
    assert build.PASSWORD not in str(list(AuditEvent.objects.values()))


def test_an_admin_cannot_lock_themselves_out(signed_in, site):
    admin = signed_in("admin")
    form = {"username": admin.user.username, "role": "reception", "sites": [site.pk], "is_active": "on"}
    assert "Ask another admin" in admin.post(f"/settings/staff/{admin.user.pk}/", form).text
    assert User.objects.get(pk=admin.user.pk).role == "admin"


def test_an_admin_cannot_take_over_an_account_that_reaches_other_sites(signed_in, site):
    shared = build.user("clinician", site, build.site())
    form = {
        "username": shared.username,
        "role": "clinician",
        "sites": [site.pk],
        "password": "a new long password",
    }
    assert signed_in("admin").post(f"/settings/staff/{shared.pk}/", form).status_code == 403
    assert User.objects.get(pk=shared.pk).check_password(build.PASSWORD)


def test_a_site_chooses_its_default_questionnaires_and_its_own_sem(signed_in, site, patient):
    signed_in("admin").post(f"/settings/sites/{site.pk}/", site_form(**{"sem_bssq-brace": "2,5"}))
    visit = build.visit(patient, braced=True)
    assert visit.instruments == [build.ISYQOL, build.BSSQ]
    assert build.current_score(build.respond(visit, build.BSSQ, build.all_items(1, 8)), build.BSSQ).sem == 2.5


def test_changing_ones_password_keeps_the_session(signed_in):
    client, new = signed_in("reception"), "another long phrase"
    form = {"old_password": build.PASSWORD, "new_password1": new, "new_password2": new}
    assert client.post("/accounts/password/", form, follow=True).request["PATH_INFO"] == "/"
    assert User.objects.get(pk=client.user.pk).check_password(new)


def test_the_operator_can_let_a_locked_out_admin_back_in(site):
    admin, output = build.user("admin", site), StringIO()
    call_command("reset_password", admin.username, stdout=output)
    assert User.objects.get(pk=admin.pk).check_password(output.getvalue().strip())
