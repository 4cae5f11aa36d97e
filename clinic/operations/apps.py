from importlib import import_module

from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "clinic.operations"

    def ready(self) -> None:
        import_module("clinic.operations.receivers")
