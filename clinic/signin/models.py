from django.db import models
from django.utils import timezone


class Attempt(models.Model):
    """A wrong password or code. Whose it was is a digest, because people type passwords as usernames."""

    key = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=45, db_index=True)
    at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Attempt {self.pk}"
