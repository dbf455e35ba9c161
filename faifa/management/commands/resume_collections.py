from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from common.texts import say
from faifa.management.base import APPROVED, OFFICE, FaifaCommand, Purpose
from service.collecting import brakes
from service.models import Pause


class Command(FaifaCommand):
    help = "Lift the pauses after a restore or a long list, as a manager has confirmed on paper."
    purpose = Purpose.OPERATE
    options = (APPROVED, OFFICE)

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> None:
        pauses = self.scope.narrow(Pause.objects.filter(lifted_on=None), month=None)
        reason = options["approved"]
        own = [each for each in pauses if each.reason.message is not brakes.BY_MANAGER]
        for paused in own:
            brakes.lift(paused=paused, reason=reason, author=self.author, today=self.today)
            self.stdout.write(f"{paused.office.code}: {say(paused.reason)}")
        self.stdout.write(_("Pauses lifted: %s.") % len(own))
