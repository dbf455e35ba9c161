"""What a page or an API call says when the database did not do as it was asked."""

from common import locks
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

DATABASE_DOWN = Message("api_database_down", "", _("The database does not answer. Try again."))
BUSY = Message(
    "database_busy",
    "",
    _(
        "Faifa is busy with other work, such as an import, and could not finish this. "
        "Wait a moment, and try again."
    ),
)


def busy_or_down(error: Exception) -> Reason:
    return BUSY() if locks.is_busy(error) else DATABASE_DOWN()
