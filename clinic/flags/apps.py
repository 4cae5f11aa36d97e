from django.apps import AppConfig


class FlagsConfig(AppConfig):
    name = "clinic.flags"

    def ready(self) -> None:
        from clinic.flags.actions import review_flags
        from clinic.patients.signals import history_changed

        history_changed.connect(review_flags)
