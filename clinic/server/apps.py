from importlib import import_module

from django.apps import AppConfig


class ServerConfig(AppConfig):
    name = "clinic.server"

    def ready(self) -> None:
        import_module("clinic.server.heartbeat")
