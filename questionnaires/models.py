from datetime import datetime
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

TABLET = "tablet"
"""The subject of the tablet's own texts. Every other subject is an instrument's id."""


class Language(models.Model):
    class Direction(models.TextChoices):
        LEFT_TO_RIGHT = "ltr", _("Left to right")
        RIGHT_TO_LEFT = "rtl", _("Right to left")

    tag = models.CharField(primary_key=True, max_length=35, help_text=_("A BCP 47 tag, such as pt-BR."))
    name = models.CharField(max_length=60)
    own_name = models.CharField(max_length=60)
    direction = models.CharField(max_length=3, choices=Direction, default=Direction.LEFT_TO_RIGHT)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class WordingQuerySet(models.QuerySet["Wording"]):
    def published(self) -> "WordingQuerySet":
        return self.filter(published_at__isnull=False)

    def in_use(self, subject: str, at: datetime | None = None) -> dict[str, "Wording"]:
        """The wording that patients get, now or at an earlier moment, by language tag.

        It is the newest version, except that starter wording never displaces a clinic's own.
        """
        wordings = self.published().filter(subject=subject).select_related("language")
        if at:
            wordings = wordings.filter(published_at__lte=at)
        ranked = sorted(wordings, key=lambda wording: (not wording.is_starter, wording.version))
        return {wording.language_id: wording for wording in ranked}


class Wording(models.Model):
    """One version of one subject's texts in one language. Once published, it never changes."""

    class Origin(models.TextChoices):
        STARTER = "starter", _("Starter wording")
        OFFICIAL = "official", _("Official wording")

    subject = models.CharField(max_length=40)
    language = models.ForeignKey(Language, on_delete=models.PROTECT, related_name="wordings")
    version = models.PositiveIntegerField()
    origin = models.CharField(max_length=20, choices=Origin)
    key = models.CharField(max_length=40, blank=True, help_text=_("The scoring key that fits these texts."))
    texts = models.JSONField(default=dict)
    published_at = models.DateTimeField(null=True, blank=True)

    objects = WordingQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["subject", "language", "version"], name="one_wording_per_version")
        ]

    def __str__(self) -> str:
        return f"{self.subject} {self.language_id} v{self.version}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk and Wording.objects.published().filter(pk=self.pk).exists():
            raise ValueError(f"{self} is published and cannot change. Make a new version.")
        super().save(*args, **kwargs)

    @property
    def is_starter(self) -> bool:
        return self.origin == self.Origin.STARTER

    def item_text(self, number: int) -> str:
        return str(self.texts[f"item.{number}"])

    def option_text(self, code: str) -> str:
        return str(self.texts[f"option.{code}"])
