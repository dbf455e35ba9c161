import signal
import socket
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections
from django.utils.translation import gettext
from waitress import create_server

from faifa.celery_config import QUEUES
from faifa.child_processes import kept_running
from faifa.management.base import FaifaCommand, Option, Purpose
from faifa.readiness import log_weakness

LOOPBACK = "127.0.0.1"
EMBEDDED_JOBS = [*(["worker", "--queue", queue] for queue in QUEUES), ["scheduler"]]
BEHIND_PROXY = {
    "trusted_proxy": LOOPBACK,
    "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for",
}


class Command(FaifaCommand):
    help = "Serve the pages on this machine. Without REDIS_URL, also run the jobs and the schedule."
    purpose = Purpose.OPERATE
    options = (
        Option(
            "--port", type=int, default=8000, metavar="N", help="default: 8000; 0 takes a free one"
        ),
    )

    def handle(self, *, port: int, **options: Any) -> None:
        with _listen(port) as listener:
            server = create_server(
                get_internal_wsgi_application(),
                sockets=[listener],
                threads=8,
                **(BEHIND_PROXY if settings.PRODUCTION else {}),
            )
            log_weakness()
            connections.close_all()  # each of the server's threads opens its own
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as for Ctrl-C
            with kept_running([] if settings.REDIS_URL else EMBEDDED_JOBS):
                url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
                self.stdout.write(gettext("Faifa is at %s (Ctrl-C stops it).") % url)
                self.stdout.flush()
                server.run()


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise CommandError(gettext("--port must be from 0 to 65535."))
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise CommandError(
            gettext("Port %s is in use or not allowed. Choose another with --port.") % port
        ) from error
