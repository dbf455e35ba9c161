from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from common.texts import say
from faifa import clock
from faifa.management.base import FaifaCommand, Option, Purpose
from formats.reasons import Refused


class Command(FaifaCommand):
    help = "Check the machine's clock against the database; exit 1 if it stops Faifa from saving."
    purpose = Purpose.OPERATE
    options = (
        Option("--accept", action="store_true", help="the clock is right: go on from its time"),
    )

    def handle(self, *, accept: bool, **options: Any) -> None:
        if accept:
            clock.accept()
        elif doubt := clock.doubt():
            raise Refused(doubt)
        now = f"{timezone.localtime():%Y-%m-%d %H:%M}"
        self.stdout.write(_("The clock says %s in Thailand, and Faifa goes by it.") % now)
        if ahead := clock.bills_dated_ahead():
            self.stdout.write(say(ahead))
