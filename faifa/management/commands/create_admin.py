import sys
from getpass import getpass
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.staff import people
from faifa.management.base import FaifaCommand, Option, Purpose


class Command(FaifaCommand):
    help = "Make an administrator, who sets up offices and staff in the back office."
    purpose = Purpose.SET_UP
    options = (
        Option("name", help="the user name to sign in with"),
        Option(
            "--password-stdin",
            action="store_true",
            help="read the password from the first line of standard input",
        ),
    )

    def handle(self, *args: Any, **options: Any) -> None:
        password = sys.stdin.readline().rstrip("\r\n") if options["password_stdin"] else _ask()
        user = people.create_user(
            username=options["name"],
            password=password,
            administrator=True,
            author=self.author,
        )
        done = _(
            "%(user)s is an administrator. Start your web server or `faifa serve`, and sign in."
        )
        self.stdout.write(done % {"user": user.username})


def _ask() -> str:
    if not sys.stdin.isatty():
        raise CommandError(_("There is no terminal to ask for a password. Use --password-stdin."))
    try:
        password, again = getpass(_("Password") + ": "), getpass(_("The password again") + ": ")
    except EOFError:
        raise KeyboardInterrupt from None
    if password != again:
        raise CommandError(_("The two passwords differ."))
    return password
