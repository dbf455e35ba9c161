from typing import Any

from django.db import transaction
from django.utils.timezone import localdate
from django.utils.translation import gettext as _

from common.history import Author
from common.texts import say
from faifa.management.base import APPROVED, OFFICE, FaifaCommand, Purpose
from faifa.management.exporting import chosen_scope
from service.collecting import brakes
from service.models import Pause


class Command(FaifaCommand):
    help = "Lift the pauses after a restore or a long list, as a manager has confirmed on paper."
    purpose = Purpose.OPERATE
    options = (APPROVED, OFFICE)

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> None:
        pauses = chosen_scope(options).narrow(Pause.objects.filter(lifted_on=None), month=None)
        by: dict[str, Any] = {"author": Author.operator(), "today": localdate()}
        own = [each for each in pauses if each.reason.message is not brakes.BY_MANAGER]
        for paused in own:
            brakes.lift(paused=paused, reason=options["approved"], **by)
            self.stdout.write(f"{paused.office.code}: {say(paused.reason)}")
        self.stdout.write(_("Pauses lifted: %s.") % len(own))
