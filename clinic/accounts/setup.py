"""The one-time set-up of a new installation."""

from django.utils.crypto import constant_time_compare, salted_hmac

from clinic.accounts.models import User


def setup_is_due() -> bool:
    return not User.objects.exists()


def setup_token() -> str:
    """Derived from the secret key, so that every web server agrees on it. Worthless once a user exists."""
    return salted_hmac("spinepro.setup", "token", algorithm="sha256").hexdigest()[:24]


def is_setup_token(text: str) -> bool:
    return constant_time_compare(text.strip(), setup_token())
