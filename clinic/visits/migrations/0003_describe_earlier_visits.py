from typing import Any

from django.db import migrations
from django.db.models import Count, Max, Min


def describe(apps: Any, schema_editor: Any) -> None:
    visits, responses = (apps.get_model("visits", name).objects for name in ("Visit", "Response"))
    # Flags on results that clinicians have already seen would bury the new ones.
    visits.filter(status="finished").update(raises_flags=False)
    responses.exclude(answers__wording__isnull=False).update(mode="points")

    timed = responses.exclude(submitted_at=None).annotate(
        sittings=Count("answers__sitting", distinct=True),
        first=Min("answers__sequence"),
        last=Max("answers__sequence"),
    )
    for pk, first, last in list(timed.filter(sittings=1, first__gt=0).values_list("pk", "first", "last")):
        if 0 < (seconds := (last - first) // 1000) <= 24 * 3600:
            responses.filter(pk=pk).update(seconds=seconds)

    for event in apps.get_model("audit", "AuditEvent").objects.filter(action="visit.finished_early"):
        for visit in visits.filter(pk=event.target_id):
            dropped = {*visit.dropped_instruments, *event.details["dropped"]} - set(visit.instruments)
            visits.filter(pk=visit.pk).update(dropped_instruments=sorted(dropped))


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial"), ("visits", "0002_corrections_and_planning")]

    operations = [migrations.RunPython(describe, migrations.RunPython.noop)]
