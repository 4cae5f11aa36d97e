import socket
import time
from contextlib import suppress
from typing import Any

from celery.signals import task_success
from django.db import DatabaseError
from django.dispatch import receiver

from clinic.jobs import between_steps
from clinic.operations.models import SCHEDULER, WORKER, Sign

EVERY_SECONDS = 20

_last_given: dict[str, float] = {}


@receiver(between_steps)
@task_success.connect
def give_signs_of_life(sender: Any, **kwargs: Any) -> None:
    _give(f"{WORKER} {socket.gethostname()}"[:100])
    # Only the scheduler sends a sweep.
    if getattr(sender, "name", "") == "clinic.reports.tasks.sweep":
        _give(SCHEDULER)


def _give(name: str) -> None:
    if name not in _last_given or time.monotonic() > _last_given[name] + EVERY_SECONDS:
        _last_given[name] = time.monotonic()
        with suppress(DatabaseError):
            Sign.give(name)
