from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "clinic.audit"

    def ready(self) -> None:
        import_module("clinic.audit.receivers")
        post_migrate.connect(import_module("clinic.audit.guard").install, sender=self)
