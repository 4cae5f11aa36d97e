from typing import Any

from django.db import models
from django.utils import timezone


class Definition(models.Model):
    """One revision of a clinic's own instrument, as it was uploaded. It never changes."""

    instrument_id = models.CharField(max_length=40)
    revision = models.PositiveIntegerField()
    text = models.TextField()
    added_at = models.DateTimeField(default=timezone.now)
    added_by = models.CharField(max_length=150)
    rescoring_is_owed = models.BooleanField(default=False)

    class Meta:
        ordering = ["instrument_id", "revision"]
        constraints = [
            models.UniqueConstraint(fields=["instrument_id", "revision"], name="one_definition_per_revision")
        ]

    def __str__(self) -> str:
        return f"{self.instrument_id}@{self.revision}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise ValueError(f"{self} cannot change. Add a new revision.")
        super().save(*args, **kwargs)
