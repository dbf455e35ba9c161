"""A process words reasons that others stored, so it needs messages from modules it never calls.

A web server loads them all as it starts. A command or a worker does so at the first unknown code.
"""

import pkgutil
from importlib import import_module

PACKAGES = (
    "formats",
    "common",
    "tariffs",
    "accounts",
    "billing",
    "ledger",
    "events",
    "service",
    "analysis",
    "faifa.imports",
)
WITHOUT_MESSAGES = {"migrations"}


def load_every_message() -> None:
    """A `Message` or a label registers itself when its module is imported."""
    for package in PACKAGES:
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            if WITHOUT_MESSAGES.isdisjoint(module.name.split(".")):
                import_module(module.name)
