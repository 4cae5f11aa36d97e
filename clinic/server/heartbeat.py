"""Lets a container's health check see that a worker or the scheduler is doing its job.

The sweep runs every few seconds, so each of them sends or finishes a task at least that often.
"""

import time
from typing import Any

from celery.signals import after_task_publish, task_postrun
from django.conf import settings
from django.dispatch import receiver

from clinic.jobs import between_steps
from clinic.reports.tasks import sweep

LONGEST_SILENCE_SECONDS = 60


@receiver(between_steps)
@task_postrun.connect
def worker_beats(**kwargs: Any) -> None:
    (settings.DATA_DIR / "worker.heartbeat").touch()


@after_task_publish.connect
def scheduler_beats(sender: str, **kwargs: Any) -> None:
    if sender == sweep.name:
        (settings.DATA_DIR / "scheduler.heartbeat").touch()


def is_alive(program: str) -> bool:
    file = settings.DATA_DIR / f"{program}.heartbeat"
    return file.exists() and time.time() - file.stat().st_mtime < LONGEST_SILENCE_SECONDS
