from django.apps import AppConfig


class PlanningConfig(AppConfig):
    name = "clinic.planning"

    def ready(self) -> None:
        from clinic.patients.signals import history_changed
        from clinic.planning.delivery import follow_moved_visits

        history_changed.connect(follow_moved_visits)
