from importlib import import_module

from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "clinic.audit"

    def ready(self) -> None:
        import_module("clinic.audit.receivers")
