from django.apps import AppConfig


class ServiceConfig(AppConfig):
    name = "service"

    def ready(self) -> None:
        from service import listening  # noqa: F401 - it registers its callback and its switch
