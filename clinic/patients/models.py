from datetime import date
from typing import Any

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from clinic.accounts.choices import country_choices
from clinic.accounts.models import Site, User
from clinic.audit.reads import AboutAPatient
from clinic.errors import Conflict
from clinic.text import fold
from questionnaires.models import Language

MOST_SEARCH_WORDS = 10


class PatientQuerySet(models.QuerySet["Patient"]):
    def visible_to(self, user: User) -> "PatientQuerySet":
        return self.filter(site__in=user.own_sites, merged_into=None)

    def search(self, query: str) -> "PatientQuerySet":
        """Patients whose names, record number and ISO birth date hold every word of the query."""
        words = fold(query[:200]).replace(",", " ").split()[:MOST_SEARCH_WORDS]
        return self.filter(*(models.Q(search_text__contains=word) for word in words))


class Patient(AboutAPatient):
    class Sex(models.TextChoices):
        FEMALE = "female", _("Female")
        MALE = "male", _("Male")
        OTHER = "other", _("Other")
        UNKNOWN = "unknown", _("Unknown")

    class Consent(models.TextChoices):
        NOT_ASKED = "not-asked", _("Not asked")
        GIVEN = "given", _("Given")
        REFUSED = "refused", _("Refused or withdrawn")

    site = models.ForeignKey(Site, on_delete=models.PROTECT, related_name="patients", verbose_name=_("site"))
    record_number = models.CharField(_("record number"), max_length=40)
    given_name = models.CharField(_("given name"), max_length=100)
    family_name = models.CharField(_("family name"), max_length=100)
    birth_date = models.DateField(_("birth date"))
    sex = models.CharField(_("sex"), max_length=10, choices=Sex, default=Sex.UNKNOWN)
    country = models.CharField(
        _("country"),
        max_length=5,
        choices=country_choices,
        help_text=_("Chooses the conversion table for new visits."),
    )
    language = models.ForeignKey(
        Language,
        on_delete=models.PROTECT,
        related_name="+",
        verbose_name=_("language"),
        help_text=_("The tablet starts in this language."),
    )
    research_consent = models.CharField(
        _("consent to research use"),
        max_length=10,
        choices=Consent,
        default=Consent.NOT_ASKED,
        help_text=_("Whoever refuses is left out of research exports and analyses."),
    )
    # Folded in Python, because SQLite and PostgreSQL disagree on case and accents outside ASCII.
    search_text = models.TextField(editable=False)
    discharged_on = models.DateField(
        null=True,
        blank=True,
        editable=False,
        help_text="Follow-up ended then, unless there is a later visit.",
    )
    merged_into = models.ForeignKey(
        "self", null=True, blank=True, editable=False, on_delete=models.PROTECT, related_name="duplicates"
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = PatientQuerySet.as_manager()

    class Meta:
        ordering = ["search_text", "id"]
        constraints = [
            models.UniqueConstraint("site", Lower("record_number"), name="one_patient_per_record_number")
        ]

    def __str__(self) -> str:
        return f"Patient {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        # A merged duplicate's name and record number still find this patient.
        former = self.duplicates.values_list("search_text", flat=True) if self.pk else []
        self.search_text = " ".join([self.own_search_text, *former])
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("dashboards:patient", args=[self.pk])

    @property
    def patient_id(self) -> int:
        return self.pk

    @property
    def own_search_text(self) -> str:
        return fold(f"{self.family_name} {self.given_name} {self.record_number} {self.birth_date}")

    @property
    def name(self) -> str:
        return f"{self.given_name} {self.family_name}"

    @property
    def age(self) -> int:
        return self.age_on(self.site.today())

    def age_on(self, day: date) -> int:
        born = self.birth_date
        return day.year - born.year - ((day.month, day.day) < (born.month, born.day))

    def locked(self) -> "Patient":
        """A fresh copy, held until the transaction ends.

        Every write to a patient's visits, answers and reports takes this one lock, so none can interleave.
        """
        return Patient.objects.select_for_update(no_key=True).get(pk=self.pk)

    def locked_unless_merged(self) -> "Patient":
        if (patient := self.locked()).merged_into_id:
            raise Conflict(_("This record has been merged into another. Search for the patient again."))
        return patient
