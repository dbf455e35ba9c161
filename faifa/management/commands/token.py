from datetime import date
from typing import Any

from django.core.management import CommandParser
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from accounts.staff.people import user_named
from common.terminal import table
from faifa import tokens
from faifa.management.base import FaifaCommand, Purpose
from faifa.scopes import SCOPES
from formats.cell_text import text_of
from formats.cells import parse_cell
from formats.reasons import Message, Refused, gettext_noop

NO_SUCH_TOKEN = Message("no_such_token", "", gettext_noop("There is no token {number}."))
NEEDS_DATE = Message("token_needs_date", "", gettext_noop("--expires needs a date."))


def _last_day(text: str | None) -> date | None:
    """An empty date, as from a script's unset variable, must not give a token that never ends."""
    day: date | None = parse_cell(tokens.EXPIRES_ON, text or "")
    if text is not None and day is None:
        raise Refused(NEEDS_DATE())
    return day


class Command(FaifaCommand):
    help = "Create, list and revoke the tokens of the API."
    purpose = Purpose.SET_UP

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        create = actions.add_parser("create", help="print a new token, once")
        create.add_argument("user", help="it acts as this user, within their offices")
        create.add_argument("name", help="of the system that will use it")
        create.add_argument(
            "--scope",
            action="append",
            default=[],
            help=f"limit it to {', '.join(SCOPES)}; give it again for more. Default: every call",
        )
        create.add_argument("--expires", metavar="DATE", help="its last day. Default: none")
        actions.add_parser("list", help="list the tokens")
        actions.add_parser("revoke", help="end a token for good").add_argument("number", type=int)

    def handle(self, *, action: str, **options: Any) -> None:
        if action == "create":
            expires_on = _last_day(options["expires"])
            self._create(text_of(options["user"]), options["name"], options["scope"], expires_on)
        elif action == "revoke":
            self._revoke(options["number"])
        else:
            self._list()

    def _create(self, username: str, name: str, scopes: list[str], expires_on: date | None) -> None:
        user = user_named(username)
        if user is None:
            raise Refused(tokens.NOT_STAFF(user=username))
        secret = tokens.create(
            user=user, name=name, author=self.author, scopes=scopes, expires_on=expires_on
        )[1]
        self.stderr.write(_("Copy the token now. It cannot be shown again."), str)
        self.stdout.write(secret)

    def _revoke(self, number: int) -> None:
        token = tokens.managed_by(None).filter(pk=number).first()
        if token is None:
            raise Refused(NO_SUCH_TOKEN(number=number))
        tokens.revoke(token=token, author=self.author)
        self.stdout.write(_("The token “%s” is revoked.") % token.name)

    def _list(self) -> None:
        header = (
            *("#", _("User"), _("Name"), _("Created"), _("Last used"), _("Revoked")),
            *(_("Limited to"), _("Usable until")),
        )
        rows = [
            (
                *(str(token.pk), token.user, token.name, localdate(token.created_at)),
                token.last_used_on or "",
                localdate(token.revoked_at) if token.revoked_at else "",
                *(token.scopes, token.expires_on or ""),
            )
            for token in tokens.managed_by(None)
        ]
        self.stdout.write(table(header, rows))
