from django.db import models
from django.utils import timezone

from clinic.patients.models import Patient


class Merge(models.Model):
    """A duplicate's visits went to the patient who was kept. They are listed, so that it can be undone."""

    kept = models.ForeignKey(Patient, on_delete=models.PROTECT, related_name="merges")
    duplicate = models.OneToOneField(Patient, on_delete=models.PROTECT, related_name="+")
    visit_ids = models.JSONField(default=list)
    made_at = models.DateTimeField(default=timezone.now)
    made_by = models.CharField(max_length=150)
    why = models.CharField(max_length=300)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Merge of patient {self.duplicate_id} into {self.kept_id}"
