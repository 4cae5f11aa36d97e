from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from clinic.tablet.actions import issue_code
from clinic.tablet.models import AccessCode, Guess
from clinic.tablet.tasks import forget_old_codes
from tests.support import build


def type_code(digits, client=None, **extra):
    return (client or Client()).post("/tablet/", {"code": digits}, follow=True, **extra)


def later(**span):
    return time_machine.travel(timezone.now() + timedelta(**span))


def test_a_typed_code_opens_its_own_visit(code, site):
    issue_code(build.OPERATOR, build.visit(build.patient(site, given_name="Other")))
    assert type_code(code.digits).context["script"]["name"] == "Fiona"


def test_a_code_can_be_typed_with_spaces_and_persian_digits(code):
    persian = code.spaced_digits.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹"))
    assert "script" in type_code(persian).context


def test_a_code_works_once(code):
    type_code(code.digits)
    for page in (type_code(code.digits), Client().get(code.get_absolute_url())):
        assert "already been used" in page.text
        assert "Fiona" not in page.text


def test_the_tablet_that_used_a_code_can_use_it_to_carry_on(code, client):
    type_code(code.digits, client)
    assert client.get(code.get_absolute_url(), follow=True).context["script"]["name"] == "Fiona"


def test_a_code_expires_and_what_was_typed_stays(code):
    with later(minutes=61):
        page = type_code(code.digits)
    assert "too old" in page.text
    assert f'value="{code.digits}"' in page.text


def test_a_new_code_ends_the_old_one(code):
    issue_code(build.OPERATOR, code.visit)
    assert "too old" in type_code(code.digits).text


def test_previewing_a_link_neither_uses_it_up_nor_shows_the_name(code):
    assert "Fiona" not in Client().get(code.get_absolute_url()).text
    assert "script" in Client().post(code.get_absolute_url(), follow=True).context


def test_ten_wrong_codes_block_an_address_for_ten_minutes(code):
    assert {type_code("0").status_code for _ in range(10)} == {400}
    assert type_code(code.digits).status_code == 429
    assert type_code("0", REMOTE_ADDR="192.0.2.1").status_code == 400
    with later(minutes=11):
        assert type_code(code.digits).status_code == 200


def test_guessing_from_many_addresses_is_blocked_too_but_links_still_work(code):
    Guess.objects.bulk_create(Guess(address=f"192.0.2.{number}") for number in range(100))
    assert type_code(code.digits).status_code == 429
    assert Client().post(code.get_absolute_url(), follow=True).status_code == 200


@pytest.mark.parametrize(("behind_proxy", "address"), [(False, "127.0.0.1"), (True, "192.0.2.9")])
def test_a_client_cannot_choose_its_own_address(db, settings, behind_proxy, address):
    settings.BEHIND_PROXY = behind_proxy
    type_code("0", headers={"X-Forwarded-For": "192.0.2.1, 192.0.2.9"})
    assert Guess.objects.get().address == address


def test_right_codes_never_count_against_a_busy_waiting_room(visit):
    assert {type_code(issue_code(build.OPERATOR, visit).digits).status_code for _ in range(12)} == {200}


def test_handing_over_signs_staff_out_and_ends_the_code(signed_in, code):
    device = signed_in("clinician")
    device.post(f"/visits/{code.visit_id}/hand-over/")
    assert device.get("/patients/").url == "/tablet/questions/"
    assert not AccessCode.objects.live().exists()


def test_opening_a_code_on_a_signed_in_device_signs_staff_out(signed_in, code):
    device = signed_in("clinician")
    type_code(code.digits, device)
    assert device.get("/patients/").status_code == 302


def test_signing_in_again_takes_the_device_back(signed_in, visit):
    device = signed_in("clinician")
    device.post(f"/visits/{visit.pk}/hand-over/")
    device.post("/accounts/login/", {"username": device.user.username, "password": build.PASSWORD})
    device.post("/accounts/logout/")
    assert device.get("/").url.startswith("/accounts/login/")
    assert device.get("/tablet/questions/").url == "/tablet/"


def test_old_codes_are_forgotten(code):
    forget_old_codes()
    assert AccessCode.objects.exists()
    with later(days=8):
        forget_old_codes()
    assert not AccessCode.objects.exists()
