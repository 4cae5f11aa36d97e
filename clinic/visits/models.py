from dataclasses import fields
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from clinic.accounts.choices import country_choices
from clinic.accounts.models import Site, User
from clinic.patients.models import Patient
from questionnaires.models import Wording
from scoring import Instrument, Reason, Respondent, Result, Source, Status, all_instruments, get_instrument

SKIPPED = ""


class VisitQuerySet(models.QuerySet["Visit"]):
    def visible_to(self, user: User) -> "VisitQuerySet":
        return self.filter(site__in=user.own_sites)

    def unfinished(self) -> "VisitQuerySet":
        return self.exclude(status=Visit.Progress.FINISHED)

    def since(self, day: date, visit_id: int) -> "VisitQuerySet":
        return self.filter(models.Q(date__gt=day) | models.Q(date=day, pk__gte=visit_id))

    def up_to(self, visit: "Visit") -> "VisitQuerySet":
        """This visit and those before it. Visits on one day count in the order in which they were entered."""
        return self.filter(models.Q(date__lt=visit.date) | models.Q(date=visit.date, pk__lte=visit.pk))


class Visit(models.Model):
    class Progress(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        ANSWERING = "answering", _("Answering")
        FINISHED = "finished", _("Finished")

    patient = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="visits")
    site = models.ForeignKey(Site, on_delete=models.PROTECT, related_name="visits")
    date = models.DateField(_("visit date"))
    braced = models.BooleanField(_("wears a brace"))
    country = models.CharField(
        _("country"), max_length=5, choices=country_choices, help_text=_("Chooses the conversion table.")
    )
    brace_type = models.CharField(_("brace type"), max_length=100, blank=True)
    prescribed_hours = models.DecimalField(
        _("prescribed hours a day"),
        max_digits=4,
        decimal_places=1,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(24))],
    )
    cobb_angle = models.DecimalField(
        _("Cobb angle in degrees"),
        max_digits=4,
        decimal_places=1,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(180))],
    )
    had_surgery = models.BooleanField(_("has had spine surgery"), null=True, blank=True)
    instruments = models.JSONField(_("questionnaires"), default=list, blank=True)
    status = models.CharField(max_length=10, choices=Progress, default=Progress.WAITING, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = VisitQuerySet.as_manager()

    class Meta:
        ordering = ["date", "id"]
        indexes = [models.Index(fields=["site", "date"]), models.Index(fields=["patient", "date"])]

    def __str__(self) -> str:
        return f"Visit {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("dashboards:visit", args=[self.pk])

    @property
    def respondent(self) -> Respondent:
        return Respondent(self.country, self.braced, bool(self.had_surgery))

    @property
    def is_finished(self) -> bool:
        return self.status == self.Progress.FINISHED

    @property
    def asked(self) -> list[Instrument]:
        return [instrument for instrument in all_instruments() if instrument.id in self.instruments]

    def outstanding(self) -> list[Instrument]:
        submitted = {response.instrument_id for response in self.responses.all() if response.submitted_at}
        return [instrument for instrument in self.asked if instrument.id not in submitted]

    def locked(self) -> "Visit":
        """A fresh copy, under its patient's lock."""
        patient = self.patient.locked()
        visit = Visit.objects.select_related("site").get(pk=self.pk)
        visit.patient = patient
        return visit


class Response(models.Model):
    """One instrument at one visit."""

    visit = models.ForeignKey(Visit, on_delete=models.PROTECT, related_name="responses")
    instrument_id = models.CharField(max_length=40)
    started_at = models.DateTimeField(default=timezone.now)
    submitted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["visit", "instrument_id"], name="one_response_per_instrument")
        ]

    def __str__(self) -> str:
        return f"{self.instrument_id} at visit {self.visit_id}"

    @property
    def site_id(self) -> int:
        return self.visit.site_id

    @property
    def patient_id(self) -> int:
        return self.visit.patient_id

    @property
    def instrument(self) -> Instrument:
        return get_instrument(self.instrument_id)

    def counted_answers(self) -> list["Answer"]:
        """Answers and skips, without those to items that a correction of the visit has made inapplicable."""
        applicable = {item.number for item in self.instrument.items_for(self.visit.respondent)}
        return [answer for answer in self.answers.all() if answer.item in applicable]

    def unasked_items(self) -> list[int]:
        """Items that apply, and have been neither answered nor skipped."""
        seen = {answer.item for answer in self.answers.all()}
        items = self.instrument.items_for(self.visit.respondent)
        return [item.number for item in items if item.number not in seen]

    def points(self) -> dict[int, int]:
        return {
            answer.item: self.instrument.points(answer.item, answer.option, answer.key)
            for answer in self.answers.all()
            if answer.option != SKIPPED
        }


class Answer(models.Model):
    response = models.ForeignKey(Response, on_delete=models.PROTECT, related_name="answers")
    item = models.PositiveSmallIntegerField()
    option = models.CharField(max_length=40, blank=True, help_text="An option’s code, or empty for a skip.")
    key = models.CharField(max_length=40, help_text="The key that turns the option into points.")
    wording = models.ForeignKey(
        Wording,
        null=True,
        on_delete=models.PROTECT,
        related_name="answers",
        help_text="What the patient saw.",
    )
    # Requests overtake each other on bad wifi, so the later tap is told by these two and not by arrival.
    sitting = models.PositiveBigIntegerField(default=0)
    sequence = models.PositiveBigIntegerField(default=0)
    saved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["item"]
        constraints = [models.UniqueConstraint(fields=["response", "item"], name="one_answer_per_item")]

    def __str__(self) -> str:
        return f"Item {self.item} of response {self.response_id}"

    def follows(self, other: "Answer") -> bool:
        return (self.sitting, self.sequence) > (other.sitting, other.sequence)


class ScoreQuerySet(models.QuerySet["Score"]):
    def counting(self) -> "ScoreQuerySet":
        """The scores that pages, reports and exports show."""
        return self.filter(is_current=True).exclude(reason=Reason.NOT_APPLICABLE)


class Score(models.Model):
    """A `scoring.Result` as it was worked out once. Rescoring adds a version and keeps this one."""

    response = models.ForeignKey(Response, on_delete=models.PROTECT, related_name="scores")
    version = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.CharField(max_length=150)
    why = models.CharField(max_length=300, blank=True)

    status = models.CharField(max_length=20)
    reason = models.CharField(max_length=30, blank=True)
    country = models.CharField(max_length=5)
    form = models.PositiveSmallIntegerField()
    answered = models.PositiveSmallIntegerField()
    raw = models.IntegerField(null=True)
    score = models.FloatField(null=True)
    se = models.FloatField(null=True)
    sem = models.FloatField(null=True)
    logit = models.FloatField(null=True)
    logit_se = models.FloatField(null=True)
    source = models.CharField(max_length=30, blank=True)
    table_version = models.CharField(max_length=80)
    band = models.CharField(max_length=40, blank=True)
    domains = models.JSONField(default=dict)

    objects = ScoreQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["response", "version"], name="one_score_per_version"),
            models.UniqueConstraint(
                fields=["response"], condition=models.Q(is_current=True), name="one_current_score"
            ),
        ]

    def __str__(self) -> str:
        return f"Score {self.version} of response {self.response_id}"

    @cached_property
    def result(self) -> Result:
        stored = {field.name: getattr(self, field.name, None) for field in fields(Result)}
        stored |= {
            "instrument": self.response.instrument_id,
            "status": Status(self.status),
            "reason": Reason(self.reason) if self.reason else None,
            "source": Source(self.source) if self.source else None,
        }
        return Result(**stored)  # type: ignore[arg-type]
