from pathlib import Path
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Office
from billing.models import Bill, bill_id_of
from billing.models.bills import bill_number
from common.terminal import progress_bar
from faifa.backup import encryption, passphrases
from faifa.backup.database import last_id
from faifa.backup.restoring import restore
from faifa.management.base import PASSPHRASE_FILE, FaifaCommand, Option, Purpose


def bill(text: str) -> int:
    bill_id = bill_id_of(text)
    if bill_id is None:
        raise ValueError(text)
    return bill_id


class Command(FaifaCommand):
    help = "Restore a backup into an empty database, and upgrade it to this release."
    purpose = Purpose.OPERATE
    options = (
        Option("file", type=Path, metavar="FILE"),
        Option(
            "--last-bill",
            type=bill,
            default=0,
            metavar="NUMBER",
            help="if bills were issued after the backup: number new ones after this one",
        ),
        PASSPHRASE_FILE,
    )

    def handle(
        self, *, file: Path, last_bill: int, passphrase_file: Path | None, **options: Any
    ) -> None:
        passphrase = passphrases.given(passphrase_file)
        with progress_bar("restore") as progress:
            manifest = restore(
                path=file, last_bill=last_bill, progress=progress, passphrase=passphrase
            )
        done = _("Restored the backup of %(moment)s. Rows: %(rows)s. Files: %(files)s.")
        moment = f"{timezone.localtime(manifest.made_at):%Y-%m-%d %H:%M}"
        counts = {"moment": moment, "rows": manifest.rows, "files": len(manifest.uploads)}
        self.stdout.write(done % counts)
        with file.open("rb") as opened:
            if passphrase and not encryption.is_encrypted(opened):
                self.stdout.write(_("The passphrase was not used: this backup is not encrypted."))
        last = last_id(Bill)
        self.stdout.write(_("The next bill will be %s.") % bill_number(last + 1))
        if not last_bill:
            self.stdout.write(
                _(
                    "If that number or a later one has gone out, it would be used twice. In that "
                    "case restore again, into an empty database, with --last-bill and the highest "
                    "number that went out."
                )
            )
        elif last_bill < last:
            self.stdout.write(_("--last-bill was not used, since the backup has later numbers."))
        self.stdout.write(_("Batches and lighting bills go on from the backup's numbers."))
        if Office.objects.filter(collects=True).exists():
            self.stdout.write(
                _(
                    "Nobody is warned or cut off until a manager confirms that the payments since "
                    "the backup are in again."
                )
            )
        self.stdout.write(_("Run `faifa verify` to check every bill against its facts."))
