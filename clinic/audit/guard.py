"""Triggers that make the audit trail append-only. Erasing a patient needs the one change that they allow."""

from typing import Any

from django.db import connection

from clinic.audit.models import AuditEvent

TABLE = AuditEvent._meta.db_table
REFUSAL = "The audit trail is append-only."


def install(**kwargs: Any) -> None:
    """After every migration, since SQLite drops a table's triggers whenever it is altered."""
    if TABLE not in connection.introspection.table_names():
        return
    fixed = [field.column for field in AuditEvent._meta.concrete_fields if field.name != "details"]
    differs = "IS NOT" if connection.vendor == "sqlite" else "IS DISTINCT FROM"
    is_changed = " OR ".join(
        ["NEW.details <> '{}'", *(f'NEW."{name}" {differs} OLD."{name}"' for name in fixed)]
    )
    triggers = {"audit_no_delete": ("DELETE", "1 = 1"), "audit_no_update": ("UPDATE", is_changed)}
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            create, refuse = "CREATE TRIGGER IF NOT EXISTS", f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        else:
            create, refuse = "CREATE OR REPLACE TRIGGER", "EXECUTE FUNCTION audit_refuse()"
            cursor.execute(
                "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END $$"
            )
        for name, (verb, condition) in triggers.items():
            cursor.execute(
                f"{create} {name} BEFORE {verb} ON {TABLE} FOR EACH ROW WHEN ({condition}) {refuse}"
            )
