import pytest

from clinic.accounts.models import Site, User
from clinic.accounts.setup import setup_token
from tests.support.build import PASSWORD

pytestmark = pytest.mark.django_db


def form(**changes):
    admin = {"token": setup_token(), "username": "first", "password": PASSWORD, "password_again": PASSWORD}
    return (
        admin | {"name": "Clinica", "country": "IT", "language": "it", "time_zone": "Europe/Rome"} | changes
    )


def test_the_first_start_leads_to_set_up_without_giving_the_token_away(client):
    page = client.get("/", follow=True)
    assert page.request["PATH_INFO"] == "/setup/"
    assert setup_token() not in page.text


def test_set_up_makes_an_admin_and_a_site_and_signs_in(client):
    assert client.post("/setup/", form(), follow=True).request["PATH_INFO"] == "/"
    admin = User.objects.get()
    site = admin.default_site
    assert (admin.role, site.country, site.language_id, site.time_zone) == (
        "admin",
        "IT",
        "it",
        "Europe/Rome",
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"token": "wrong"}, "not the token"),
        ({"password_again": "other"}, "passwords differ"),
        ({"password": "short", "password_again": "short"}, "too short"),
        ({"time_zone": "Mars/Olympus"}, "valid choice"),
    ],
)
def test_a_refused_set_up_stores_nothing_and_keeps_what_was_typed(client, changes, cause):
    page = client.post("/setup/", form(**changes))
    assert cause in page.text
    assert 'value="Clinica"' in page.text
    assert not User.objects.exists()
    assert not Site.objects.exists()


def test_set_up_works_once(client):
    client.post("/setup/", form())
    client.logout()
    assert client.post("/setup/", form(username="second")).url == "/accounts/login/"
    assert User.objects.count() == 1
