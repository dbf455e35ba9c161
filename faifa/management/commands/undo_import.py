from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from accounts.models import Import
from common.texts import say
from faifa.imports.undo import UNDONE, undo
from faifa.management.base import FaifaCommand, Option, Purpose


class Command(FaifaCommand):
    help = "Undo an import that nothing has been billed from."
    purpose = Purpose.IMPORT
    options = (Option("number", type=int, help="as the import printed it"),)

    def handle(self, *args: Any, number: int, **options: Any) -> None:
        stored = Import.objects.filter(pk=number).first()
        if stored is None:
            raise CommandError(_("There is no import %(number)s.") % {"number": number})
        undo(stored=stored, author=self.author, today=self.today)
        self.stdout.write(say(UNDONE(number=number)))
