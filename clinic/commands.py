import sys
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from clinic.accounts.models import Site, User
from questionnaires.starter import migrations_are_due


def active_user(username: str) -> User:
    if user := User.objects.filter(username__iexact=username, is_active=True).first():
        return user
    raise CommandError(f"There is no active user “{username}”.")


class ClinicCommand(BaseCommand):
    """A command whose foreseeable failures end in a message, and not in a traceback."""

    requires_system_checks = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--no-color",
        "--force-color",
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand.replace("_", "-"), allow_abbrev=False, **kwargs)

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        except DatabaseError as error:
            raise CommandError(f"The database cannot be used: {error}") from error

    def require_current_database(self) -> None:
        if migrations_are_due():
            raise CommandError(
                "The database is new or from an earlier version. Start SpinePRO once first, "
                "with the same SPINEPRO_DATA_DIR and DATABASE_URL."
            )


def site_named(name: str) -> Site:
    """By id or by name. With one site, neither is needed."""
    sites = list(Site.objects.all())
    found = [site for site in sites if not name or name.casefold() in {str(site.pk), site.name.casefold()}]
    if len(found) == 1:
        return found[0]
    if not sites:
        raise CommandError("There is no site yet. Start SpinePRO and set it up first.")
    raise CommandError(f"Name a site with --site: {', '.join(f'{site.pk} ({site.name})' for site in sites)}.")


def show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"{share:4.0%}", end="\r", file=sys.stderr)
