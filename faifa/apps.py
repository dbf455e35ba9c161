from django.apps import AppConfig

from faifa.message_loading import load_every_message
from formats.reasons import MESSAGES


class FaifaConfig(AppConfig):
    name = "faifa"

    def ready(self) -> None:
        from faifa import feed  # noqa: F401 - it listens for changes

        MESSAGES.load_the_rest = load_every_message
