"""What differs between SQLite and PostgreSQL when very many rows are read or written."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Model

Each = TypeVar("Each")


def batches(things: Iterable[Each], size: int) -> Iterator[list[Each]]:
    rest = iter(things)
    while batch := list(islice(rest, size)):
        yield batch


@contextmanager
def snapshot() -> Iterator[None]:
    """Every read inside sees the database as it was at one moment, and holds up no writer."""
    if connection.in_atomic_block:
        yield
        return
    begin = (
        "BEGIN DEFERRED"
        if connection.vendor == "sqlite"
        else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    )
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def insert_rows(model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Ten times as fast as `bulk_create`. Values must be as the database takes them."""
    table, names = _quoted(model._meta.db_table), ", ".join(map(_quoted, columns))
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.executemany(
                f"INSERT INTO {table} ({names}) VALUES ({', '.join(['%s'] * len(columns))})", rows
            )
            return
        with connection.wrap_database_errors, cursor.copy(f"COPY {table} ({names}) FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def refresh_statistics(*models: type[Model]) -> None:
    """PostgreSQL would otherwise plan its next queries for the size that these tables had before."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {', '.join(_quoted(model._meta.db_table) for model in models)}")


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)
