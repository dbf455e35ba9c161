from typing import Any

from django.utils.translation import gettext as _

from accounts.staff.authority import head_office
from common.texts import say
from events.schedule import switches
from faifa.management.base import OFFICE, FaifaCommand, Option, Purpose

FIELDS = {switch.name: field for field, switch in switches.SWITCHES.items()}


class Command(FaifaCommand):
    help = "Turn a switch on or off, for an office and those under it, or for all."
    purpose = Purpose.SET_UP
    options = (Option("name", choices=FIELDS), Option("state", choices=("on", "off")), OFFICE)

    def handle(self, *args: Any, **options: Any) -> None:
        field, on = FIELDS[options["name"]], options["state"] == "on"
        office = self.office or head_office()
        by: dict[str, Any] = {"author": self.author, "today": self.today}
        count = switches.turn(office=office, switch=field, on=on, subtree=True, **by)
        done = (switches.SWITCHED_ON if on else switches.SWITCHED_OFF)(switch=field)
        self.stdout.write(say(done) + " " + _("Offices that changed: %s.") % count)
