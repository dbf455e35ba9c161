"""Logs for production: one JSON object a line.

Give figures as extra fields, `log.info("chunk closed", extra={"run": run.pk})`, and never a
customer's name or address.
"""

import json
import logging
import traceback
from datetime import UTC, datetime
from typing import Any

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
        }
        request: Any = getattr(record, "request", None)
        if match := getattr(request, "resolver_match", None):  # a path may hold an account number
            line["message"] = record.getMessage().replace(request.path, f"/{match.route}")
        # Plain values only: libraries attach whole requests, whose query may name a customer.
        for name, value in vars(record).items():
            if name not in _STANDARD and isinstance(value, str | int | float):
                line.setdefault(name, value)
        if record.exc_info and (error := record.exc_info[1]):
            # An error's own text is left out, since a database's quotes the row at fault.
            line["error"] = type(error).__name__
            if isinstance(record.args, dict) and "exc" in record.args:  # Celery repeats it
                line["message"] = record.msg % {**record.args, "exc": line["error"]}
            line["traceback"] = "".join(traceback.format_tb(error.__traceback__))
        return json.dumps(line, ensure_ascii=False)
