import json
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from clinic.accounts.models import Site, User
from clinic.jobs import Job

KEPT_FOR = timedelta(hours=24)


class Import(Job):
    """An uploaded file. A worker checks it as often as its owner changes how it is read, then stores it."""

    site = models.ForeignKey(Site, on_delete=models.PROTECT, related_name="+")
    asked_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)
    file_name = models.CharField(max_length=150)
    content = models.BinaryField(help_text="The file, until it has been stored.")
    choices = models.JSONField(default=dict)
    columns = models.JSONField(default=dict)
    is_confirmed = models.BooleanField(default=False, help_text="It is to be stored, or has been.")
    findings_json = models.TextField(
        blank=True, help_text="JSON, as text because PostgreSQL would reorder its keys."
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Import {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("imports:import", args=[self.pk])

    @cached_property
    def findings(self) -> dict[str, Any]:
        return dict(json.loads(self.findings_json or "{}"))

    @property
    def is_stored(self) -> bool:
        return self.is_confirmed and self.state == self.State.READY
