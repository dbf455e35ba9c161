"""What a token may be limited to, and which calls of the API each scope opens."""

from collections.abc import Collection
from typing import NamedTuple

from formats.reasons import gettext_noop as _


class Scope(NamedTuple):
    label: str
    calls: tuple[str, ...]  # each a method and a `url_name`


def _get(*names: str) -> tuple[str, ...]:
    return tuple(f"GET {name}" for name in names)


def _post(*names: str) -> tuple[str, ...]:
    return tuple(f"POST {name}" for name in names)


# A scope that sends also reads the little that its work needs. A call that is not listed here is
# shut to every limited token.
SCOPES = {
    "read": Scope(
        _("Read everything"),
        (
            *_get("accounts", "account", "meters", "readings", "reading", "routes", "sheet"),
            *_get("bills", "bill", "bill_pdf", "batches", "batch", "batch_rows"),
            *_get("events", "event", "balance", "entries", "orders", "order", "changes"),
        ),
    ),
    "readings": Scope(
        _("Send meter readings"),
        (*_get("routes", "sheet", "readings", "reading"), *_post("readings", "remarks")),
    ),
    "requests": Scope(
        _("Send and follow requests"), (*_get("events", "event"), *_post("requests", "previews"))
    ),
    "payments": Scope(
        _("Take and reverse payments"), (*_get("balance"), *_post("payments", "reversals"))
    ),
    "orders": Scope(
        _("Carry out work orders"),
        (*_get("orders", "order"), *_post("start_order", "order_result")),
    ),
}


def opening(call: str) -> list[str]:
    """The scopes of which a limited token needs one."""
    return [name for name, scope in SCOPES.items() if call in scope.calls]


def allow(held: Collection[str], call: str) -> bool:
    """A token with no scopes is not limited."""
    return not held or any(name in held for name in opening(call))
