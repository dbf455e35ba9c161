"""Django's management commands, each run only after the checks that it needs."""

import sys
from typing import Any

from django.core.management import BaseCommand, CommandError, ManagementUtility
from django.utils.translation import gettext

from common.texts import say
from faifa import clock, readiness, schema
from faifa.management.listing import help_text
from formats.reasons import Refused

DJANGO_COMMANDS_FOR_OPERATORS = {"migrate", "createsuperuser", "changepassword"}
MAKE_THE_DATABASE = {"migrate", "demo", "restore"}
# Any other command is taken to write, unless its name starts with `export_`, or it sets
# `needs_database = False`.
ONLY_READ = {"audit", "verify"}


class CommandFailed(Exception):
    """A `CommandError`, carried past Django, which would print "CommandError:" before it."""

    def __init__(self, error: CommandError) -> None:
        super().__init__(str(error))
        self.status = error.returncode


class Commands(ManagementUtility):
    def main_help_text(self, commands_only: bool = False) -> str:
        return super().main_help_text(commands_only) if commands_only else help_text()

    def fetch_command(self, subcommand: str) -> BaseCommand:
        command = super().fetch_command(subcommand)
        if not (
            type(command).__module__.startswith("faifa.")
            or subcommand in DJANGO_COMMANDS_FOR_OPERATORS
        ):
            return command
        # The checks load every page and the API, which is slow. `faifa check` runs them.
        command.requires_system_checks = []
        needs_database = getattr(command, "needs_database", True)
        execute = command.execute

        def execute_when_ready(*args: Any, **options: Any) -> Any:
            if needs_database:
                _check_before(subcommand, options)
            try:
                output = execute(*args, **options)
            except CommandError as error:
                if options["traceback"]:
                    raise
                raise CommandFailed(error) from error
            if subcommand in ("migrate", "restore"):
                _check_new_database(options)
            elif subcommand == "backup" and not schema.pending_migrations():
                _warn_of_clock()
            return output

        command.execute = execute_when_ready  # type: ignore[method-assign]
        return command


def _check_before(name: str, options: dict[str, Any]) -> None:
    if name in MAKE_THE_DATABASE:
        schema.refuse_later_schema()
        readiness.require_utf8()
        if reason := clock.impossible():
            raise Refused(reason)
        if name == "demo" and not schema.pending_migrations():
            clock.require_plausible()
    elif name == "clock":
        schema.require_current_schema()
    elif _only_reads(name, options):
        schema.require_current_schema()
        _warn_of_clock()
    else:
        readiness.require_ready_to_write()


def _only_reads(name: str, options: dict[str, Any]) -> bool:
    return (
        (name in ONLY_READ and not options.get("nightly"))  # that one dates tasks and marks
        or name.startswith("export_")
        or bool(options.get("check"))
        or options.get("action") == "list"
    )


def _check_new_database(options: dict[str, Any]) -> None:
    if options.get("plan") or options.get("check_unapplied") or schema.pending_migrations():
        return
    clock.start_record()
    _warn_of_clock()
    if weakness := readiness.weakness():
        _warn(say(weakness))


def _warn_of_clock() -> None:
    if doubt := clock.doubt():
        _warn(say(doubt))


def _warn(text: str) -> None:
    print(gettext("Warning: %(text)s") % {"text": text}, file=sys.stderr)
