"""Long work that a worker does while someone watches its progress: an analysis, an import or an export."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, Self

from django.db import models
from django.dispatch import Signal
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

LEASE = timedelta(seconds=130)
MOST_ATTEMPTS = 2
LONGEST_JOB_SECONDS = 4 * 3600

# Sent by a worker that is in the middle of a job, and in no transaction.
between_steps = Signal()


class Job(models.Model):
    class State(models.TextChoices):
        PENDING = "pending", _("Waiting")
        RUNNING = "running", _("Running")
        READY = "ready", _("Finished")
        FAILED = "failed", _("No result")

    UNENDED = [State.PENDING, State.RUNNING]

    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    percent_done = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @classmethod
    def owed(cls) -> models.QuerySet[Self]:
        """Never begun, or begun by a worker not heard of since. The oldest is first."""
        return cls._default_manager.filter(state__in=cls.UNENDED, due_at__lte=timezone.now()).order_by("pk")

    @classmethod
    def claim(cls, job_id: int) -> Self | None:
        """Of several workers that try at once, the conditional update lets one win."""
        if not (job := cls.owed().filter(pk=job_id).first()):
            return None
        if not job.update(state=cls.State.RUNNING, attempts=job.attempts + 1, due_at=timezone.now() + LEASE):
            return None
        job.attempts += 1
        return job

    @classmethod
    @contextmanager
    def claimed(cls, job_id: int) -> Iterator[Self | None]:
        """The job, if it is this worker's to do. One that the block does not end has failed."""
        job = cls.claim(job_id)
        try:
            yield None if job is None or job.keeps_killing_workers else job
        finally:
            if job:
                job.update(state=cls.State.FAILED)

    @classmethod
    def look_after(cls, queue: Callable[[int], object], kept_for: timedelta) -> None:
        """Queue the oldest job that is owed, and delete those that nobody has touched for so long."""
        for job_id in cls.owed().values_list("pk", flat=True)[:1]:
            queue(job_id)
        if (old := cls._default_manager.filter(due_at__lt=timezone.now() - kept_for)).exists():
            old.delete()

    @property
    def has_ended(self) -> bool:
        return self.state not in self.UNENDED

    @property
    def keeps_killing_workers(self) -> bool:
        return self.attempts > MOST_ATTEMPTS

    def update(self, **fields: Any) -> bool:
        """Unless it has ended, or another worker has taken it over."""
        same = type(self)._default_manager.filter(pk=self.pk, attempts=self.attempts, state__in=self.UNENDED)
        return bool(same.update(**fields))

    def note_progress(self, share: float) -> None:
        self.update(percent_done=round(100 * share), due_at=timezone.now() + LEASE)
        between_steps.send(type(self))


def progress_of(request: HttpRequest, job: Job) -> HttpResponse:
    """The reply to a page that is polling."""
    if job.has_ended:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return render(request, "_job_progress.html", {"job": job})
