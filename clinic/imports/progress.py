"""How far storing has come. It is one transaction, so the job's own row can say nothing until the end."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.core.cache import cache
from redis import RedisError

from clinic.imports.importer import Progress
from clinic.imports.models import Import
from clinic.jobs import LEASE


@contextmanager
def published(job: Import, percent_at_start: int) -> Iterator[Progress]:
    def publish(share: float) -> None:
        percent = round(percent_at_start + (100 - percent_at_start) * share)
        with _unless_the_cache_is_down():
            cache.set(_key(job), percent, LEASE.total_seconds())

    try:
        yield publish
    finally:
        with _unless_the_cache_is_down():
            cache.delete(_key(job))


def percent_done(job: Import) -> int:
    with _unless_the_cache_is_down():
        return int(cache.get(_key(job), job.percent_done))
    return job.percent_done


def _key(job: Import) -> str:
    return f"import:{job.pk}:{job.attempts}"


def _unless_the_cache_is_down() -> suppress:
    return suppress(OSError, RedisError)
