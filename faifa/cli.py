"""The command `faifa`: Django's management commands, with plain words for what can go wrong.

Django is imported inside `main`, so that Ctrl-C is handled from the start.
"""

import gc
import io
import os
import sys
from typing import NoReturn

# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        if sys.argv[1:] in (["--version"], ["version"]):
            from importlib.metadata import version

            print(version("faifa"))
            return
        _set_up()
        _run(["faifa", *sys.argv[1:]])
    except BaseException as error:
        if isinstance(error, SystemExit) or not _was_interrupted(error):
            raise
        _stop("Interrupted.", INTERRUPTED)


def _set_up() -> None:
    import django
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.utils import translation

    os.environ["DJANGO_SETTINGS_MODULE"] = "faifa.settings"
    # What is loaded here lasts as long as the process, so the collector need never look at it.
    gc.disable()
    try:
        django.setup()
    except ImproperlyConfigured as error:
        _stop(str(error))
    gc.freeze()
    gc.enable()
    translation.activate(settings.FAIFA_LANGUAGE)


def _run(argv: list[str]) -> None:
    from django.utils.translation import gettext

    from faifa.commands import CommandFailed, Commands
    from faifa.failures import explain

    try:
        try:
            Commands(argv).execute()
        finally:
            sys.stdout.flush()  # here, where a failure can still be explained
    except CommandFailed as failure:
        _stop(str(failure), failure.status)
    except (KeyboardInterrupt, Exception) as error:
        if isinstance(error, KeyboardInterrupt) or _was_interrupted(error):
            _stop(gettext("Interrupted. Run the command again to finish."), INTERRUPTED)
        if isinstance(error, BrokenPipeError):
            _stop(gettext("The output was closed before it was complete."), PIPE_CLOSED)
        explanation = explain(error)
        if explanation is None or "--traceback" in argv:
            raise
        _stop(explanation)


def _was_interrupted(error: BaseException | None) -> bool:
    """Also if a library, stopped half-way by Ctrl-C, then failed to tidy up."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _was_interrupted(error.__context__)
    )


def _stop(message: str, status: int = 1) -> NoReturn:
    # A query that was left half read complains, when it is dropped, that its database is closed.
    sys.unraisablehook = lambda unraisable: None
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again on the way out, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    print(message, file=sys.stderr)
    sys.exit(status)
