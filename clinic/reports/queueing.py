from collections.abc import Iterable

from clinic.queueing import queue_task


def enqueue(report_ids: Iterable[int]) -> None:
    queue_task("clinic.reports.tasks.build", report_ids)
