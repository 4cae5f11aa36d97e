import logging
from collections.abc import Iterable

from clinic.celery import app

logger = logging.getLogger(__name__)


def enqueue(report_ids: Iterable[int]) -> None:
    """Tell the workers. If the broker is down the rows still say what is owed, and the sweep finds them."""
    report_ids = list(report_ids)
    if not report_ids:
        return
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for report_id in report_ids:
                app.send_task("clinic.reports.tasks.build", [report_id], connection=connection, retry=False)
    except Exception as error:  # Each transport has errors of its own, and none may fail a stored answer.
        logger.warning("Reports will be late, because the broker cannot be reached: %s", error)
