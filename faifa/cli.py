"""The command `faifa`: Django's management commands, with plain words for what can go wrong."""

import io
import os
import sys
from importlib.metadata import version
from typing import Any, NoReturn

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, CommandError, ManagementUtility
from django.utils import translation

from faifa.failures import explain
from faifa.schema import require_current_schema

OUR_PACKAGES = ("faifa.", "events.", "billing.", "accounts.", "tariffs.")
DJANGO_COMMANDS_FOR_OPERATORS = {"migrate", "createsuperuser", "changepassword"}
# These make the database or do without it. So does a command that sets `needs_database = False`.
RUN_BEFORE_MIGRATE = {"migrate", "demo", "quote", "restore"}

# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


class Commands(ManagementUtility):
    def fetch_command(self, subcommand: str) -> BaseCommand:
        command = super().fetch_command(subcommand)
        if not (
            type(command).__module__.startswith(OUR_PACKAGES)
            or subcommand in DJANGO_COMMANDS_FOR_OPERATORS
        ):
            return command
        # The checks load every page and the API, which is slow. `faifa check` runs them.
        command.requires_system_checks = []
        needs_database = getattr(command, "needs_database", subcommand not in RUN_BEFORE_MIGRATE)
        execute = command.execute

        def execute_when_ready(*args: Any, **options: Any) -> Any:
            if needs_database:
                require_current_schema()
            try:
                return execute(*args, **options)
            except CommandError as error:
                if options["traceback"]:
                    raise
                _stop(str(error), error.returncode)  # without Django's "CommandError:"

        command.execute = execute_when_ready  # type: ignore[method-assign]
        return command


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if sys.argv[1:] in (["--version"], ["version"]):
        print(version("faifa"))
        return
    os.environ["DJANGO_SETTINGS_MODULE"] = "faifa.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        _stop(str(error))
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)
    translation.activate(settings.FAIFA_LANGUAGE)
    _run(["faifa", *sys.argv[1:]])


def _run(argv: list[str]) -> None:
    try:
        try:
            Commands(argv).execute()
        finally:
            sys.stdout.flush()  # here, where a failure can still be explained
    except KeyboardInterrupt:
        _stop(translation.gettext("Interrupted. Run the command again to finish."), INTERRUPTED)
    except BrokenPipeError:
        _stop(translation.gettext("The output was closed before it was complete."), PIPE_CLOSED)
    except Exception as error:
        explanation = explain(error)
        if explanation is None or "--traceback" in argv:
            raise
        _stop(explanation)


def _stop(message: str, status: int = 1) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again on the way out, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    print(message, file=sys.stderr)
    sys.exit(status)
