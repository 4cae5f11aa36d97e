import logging
from collections.abc import Iterable

from clinic.celery import app

logger = logging.getLogger(__name__)


def queue_task(name: str, row_ids: Iterable[int]) -> None:
    """Tell the workers. If the broker is down the rows still say what is owed, and a sweep finds them."""
    row_ids = list(row_ids)
    if not row_ids:
        return
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for row_id in row_ids:
                app.send_task(name, [row_id], connection=connection, retry=False, declare=[])
    except Exception as error:  # Each transport has errors of its own, and none may fail a stored answer.
        logger.warning("Work will be late, because the broker cannot be reached: %s", error)
