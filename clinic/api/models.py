from hashlib import sha256

from django.db import models
from django.utils import timezone

from clinic.accounts.models import User


def digest_of(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()


class Token(models.Model):
    """Only a digest is kept, so a copy of the database opens nothing."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now)
    name = models.CharField(max_length=100, blank=True, help_text="What it is for.")
    last_used_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Token {self.pk}"
