from datetime import timedelta

import pytest
import time_machine
from django.core.management import call_command
from django.utils import timezone

from clinic.exports import actions as exports
from clinic.exports import tasks as export_tasks
from clinic.operations import receivers
from clinic.reports import tasks
from clinic.reports.models import Report
from tests.support import build
from tests.support.reading import page_text


def later(**span):
    return time_machine.travel(timezone.now() + timedelta(**span))


def test_signs_of_life_and_the_last_backup(signed_in, tmp_path, monkeypatch):
    monkeypatch.setattr(receivers, "_last_given", {})
    admin = signed_in("admin")
    assert page_text(admin.get("/status/")).count("Needs attention") == 3
    tasks.sweep.apply()
    call_command("backup", tmp_path / "backup.zip")
    assert page_text(admin.get("/status/")).count("In order") == 3
    with later(minutes=2):
        assert page_text(admin.get("/status/")).count("Needs attention") == 2


def test_failed_jobs_are_listed_and_tried_again(signed_in, patient, monkeypatch):
    admin, visit = signed_in("admin"), build.scored_visit(patient, "2025-01-01", raw=2)
    assert "Reports 1" in page_text(admin.get("/status/"))
    Report.objects.update(state="failed")
    job = exports.ask_for_export(admin.user, [patient.site], format="csv", filters="")
    with monkeypatch.context() as broken:
        broken.setattr(exports, "write_export", lambda *args: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            export_tasks.run(job.pk)
    assert page_text(admin.get("/status/")).count("Try again") == 2

    admin.post("/status/retry/")
    admin.post(f"/status/retry/export/{job.pk}/")
    build.do_owed_work()
    export_tasks.run(job.pk)
    assert (Report.objects.get(visit=visit).state, job.files.count()) == ("ready", 2)
    assert "Nothing has failed" in page_text(admin.get("/status/"))


def test_staff_are_told_when_reports_are_delayed(signed_in, patient):
    desk, visit = signed_in("reception"), build.scored_visit(patient, str(patient.site.today()), raw=2)

    def told():
        return ["Reports are delayed" in desk.get(url).text for url in (visit.get_absolute_url(), "/")]

    assert told() == [False, False]
    Report.objects.update(due_at=timezone.now() - timedelta(minutes=1))
    assert told() == [True, True]
    build.do_owed_work()
    assert told() == [False, False]
