"""Celery's settings. A message only says "look now": the job itself is a row in the database."""

import logging
import ssl
from typing import Any

from django.conf import settings

# `prompt` has workers of its own, so that an approval never waits behind a large close.
QUEUES = ("close", "prompt")
task_default_queue = "prompt"
task_routes = {"faifa.celery_tasks.run_part": {"queue": "close"}}

# Without it Celery connects to the database anew for each task.
CELERY_DB_REUSE_MAX = 1000

task_ignore_result = True
task_acks_late = True
worker_prefetch_multiplier = 1
worker_enable_remote_control = False
worker_redirect_stdouts = False

# The sweep asks the database what is due, so beat has nothing to remember and keeps no file.
beat_scheduler = "celery.beat:Scheduler"
beat_schedule = {
    "sweep": {
        "task": "faifa.celery_tasks.sweep",
        "schedule": settings.FAIFA_SWEEP_SECONDS,
        # Sweeps pile up while the worker is down, and only the last few are worth running.
        "options": {"expires": max(60, 2 * settings.FAIFA_SWEEP_SECONDS)},
    }
}
timezone = settings.TIME_ZONE

# A sender gives up at once, as the sweep makes good a lost message. A worker waits for ever.
task_publish_retry_policy = {"max_retries": 1, "interval_start": 0, "interval_max": 0}
broker_connection_timeout = 1
broker_connection_retry_on_startup = True
broker_connection_max_retries = None

broker_transport_options: dict[str, Any]
if settings.REDIS_URL:
    broker_url = settings.REDIS_URL
    if broker_url.startswith("rediss://") and "ssl_" not in broker_url.partition("?")[2]:
        # Kombu's own default, of which it would warn at every connection, and so at every probe.
        broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_NONE}
        logging.getLogger(__name__).warning(
            "Redis's certificate is not checked. Add ?ssl_cert_reqs=required to REDIS_URL."
        )
    broker_transport_options = {
        "socket_connect_timeout": 1,
        "socket_timeout": 3,  # above the second for which a worker waits on a queue
        "max_retries": 0,
        "visibility_timeout": settings.FAIFA_REDELIVERY_SECONDS,
    }
else:
    broker_url = "folder://localhost"  # never contacted; without a name kombu warns
    broker_transport = "faifa.folder_broker:Transport"
    broker_transport_options = {
        "folder": str(settings.FAIFA_HOME / "messages"),
        "polling_interval": 0.05,
    }
