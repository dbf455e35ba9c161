from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.utils.translation import gettext as _

from accounts.models import Account
from common.terminal import table
from common.texts import label
from faifa.demo import building
from faifa.demo.district import District
from faifa.management.base import FaifaCommand, Option, Purpose
from faifa.management.run_report import describe


class Command(FaifaCommand):
    help = "Bill a made-up district in an empty database, and serve it."
    purpose = Purpose.SET_UP
    options = (
        Option("--port", type=int, default=8000, metavar="N", help="default: 8000"),
        Option("--no-serve", action="store_true", help="only build it"),
    )

    def handle(self, *, port: int, no_serve: bool, **options: Any) -> None:
        not_here = CommandError(
            _("The demo needs an empty database of its own. Set FAIFA_HOME to a new folder.")
        )
        if settings.PRODUCTION:
            raise not_here
        call_command("migrate", verbosity=0)
        if building.is_built():
            building.make_up_missing_rates(self.today)
            self.stdout.write(
                _("The demo is as you left it. Delete %s to start again.") % settings.FAIFA_HOME
            )
        elif Account.objects.exists() or User.objects.exists():
            raise not_here
        else:
            self.stdout.write(_("Billing a made-up district. No person or figure in it is real."))
            self.stdout.write(describe(building.build(self.today)))
        stories = _(
            "Follow account %(reconnected)s from an unpaid bill to disconnection and back, and "
            "%(terminated)s to termination and the return of its security."
        )
        self.stdout.write("\n" + stories % District(building.last_read_month(self.today)).numbers)
        users = [(name, label(role), office) for name, (role, office) in building.STAFF.items()]
        users.append((building.ADMINISTRATOR, _("Administrator"), ""))
        self.stdout.write("\n" + table((_("User"), _("Role"), _("Office")), users))
        self.stdout.write("\n" + _("Password for all: %s") % building.new_password())
        if not no_serve:
            call_command("serve", port=port)
