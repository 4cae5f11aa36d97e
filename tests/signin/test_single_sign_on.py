import pytest
from django.test import Client
from joserfc.jwk import RSAKey

from clinic.accounts.actions import update_user
from clinic.accounts.models import User
from clinic.environment import SignOnProvider
from tests.support import build, sign_on

WHO = {"sub": "1", "email": "Fictional@example.org", "email_verified": True}


@pytest.fixture
def provider(settings, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "*")
    with sign_on.provider() as running:
        settings.OIDC = SignOnProvider(running.issuer, sign_on.CLIENT_ID, sign_on.CLIENT_SECRET, "email")
        yield running


@pytest.fixture
def user(site, provider, signed_in):
    form = {"username": "fictional", "role": "clinician", "sites": [site.pk], "is_active": "on"}
    admin = signed_in("admin")
    assert "Give a password" in admin.post("/settings/staff/new/", form).text
    admin.post("/settings/staff/new/", form | {"sso_name": "fictional@example.org"})
    return User.objects.get(username="fictional")


def arrives_at(provider, returning=None, **claims):
    provider.claims, client = WHO | claims, Client()
    back = provider.approve(client.get("/accounts/sso/?next=/flags/").url)
    return (returning or client).get(back, follow=True).request["PATH_INFO"]


def test_a_known_colleague_comes_in_with_no_password(provider, user, client):
    assert "Use single sign-on" in client.get("/accounts/login/").text
    assert (arrives_at(provider), user.has_usable_password()) == ("/flags/", False)


def test_nobody_else_does(provider, user, site):
    assert arrives_at(provider) == "/flags/"
    refused = [
        {"email": "stranger@example.org"},
        {"email": ""},
        {"email_verified": False},
        {"sub": "someone who was given the same address"},
        {"aud": "another application"},
        {"iss": "https://another.example"},
        {"nonce": "replayed"},
        {"exp": 1},
    ]
    assert {arrives_at(provider, **claims) for claims in refused} == {"/accounts/login/"}
    assert arrives_at(provider, returning=Client()) == "/accounts/login/"
    provider.signing_key = RSAKey.generate_key(2048)
    assert arrives_at(provider) == "/accounts/login/"
    provider.signing_key = provider.key
    update_user(build.OPERATOR, user, sites=[site], is_active=False)
    assert (arrives_at(provider), User.objects.count()) == ("/accounts/login/", 2)


def test_it_is_no_way_round_a_second_factor(provider, user):
    User.objects.filter(pk=user.pk).update(totp_secret="set")
    assert arrives_at(provider) == "/accounts/code/"


def test_a_device_that_patients_have_held_must_sign_on_afresh(provider, user, client):
    client.cookies["spinepro_tablet"] = "en"
    assert "prompt=login" in client.get("/accounts/sso/").url
