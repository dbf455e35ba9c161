from django.apps import AppConfig


class EventsConfig(AppConfig):
    name = "events"

    def ready(self) -> None:
        from events.close import ledger_locks  # noqa: F401 - both listen to the ledger
        from events.worklist import money_tasks  # noqa: F401
