from typing import Any

from django.utils.translation import gettext as _

from accounts.staff.people import user_named
from faifa import second_factor
from faifa.management.base import FaifaCommand, Option, Purpose
from formats.cell_text import text_of
from formats.reasons import Message, Refused, gettext_noop

NO_SUCH_USER = Message("factor_no_such_user", "", gettext_noop("There is no user {user}."))


class Command(FaifaCommand):
    help = "Remove a user's second factor, when no administrator can sign in to do it."
    purpose = Purpose.SET_UP
    options = (Option("name", help="the user name"),)

    def handle(self, *args: Any, **options: Any) -> None:
        name = text_of(options["name"])
        user = user_named(name)
        if user is None:
            raise Refused(NO_SUCH_USER(user=name))
        second_factor.reset(user=user, author=self.author)
        done = _("The second factor of %(user)s is removed, and their sessions have ended.")
        self.stdout.write(done % {"user": user.username})
