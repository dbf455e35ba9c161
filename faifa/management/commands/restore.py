from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.terminal import progress_bar
from billing.models import bill_id_of
from faifa.backup.restoring import restore


def bill_number(text: str) -> int:
    bill_id = bill_id_of(text)
    if bill_id is None:
        raise ValueError(text)
    return bill_id


class Command(BaseCommand):
    help = "Restore a backup into an empty database, and upgrade it to this release."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--last-bill",
            type=bill_number,
            default=0,
            metavar="NUMBER",
            help="if bills were issued after the backup: number new ones after this one",
        )

    def handle(self, *, file: Path, last_bill: int, **options: Any) -> None:
        with progress_bar("restore") as progress:
            manifest = restore(path=file, last_bill=last_bill, progress=progress)
        done = _("Restored the backup of %(moment)s. Rows: %(rows)s. Files: %(files)s.")
        moment = f"{timezone.localtime(manifest.made_at):%Y-%m-%d %H:%M}"
        counts = {"moment": moment, "rows": manifest.rows, "files": len(manifest.uploads)}
        self.stdout.write(done % counts)
        self.stdout.write(_("Run `faifa verify` to check every bill against its facts."))
