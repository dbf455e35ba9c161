from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from common.terminal import progress_bar
from faifa.backup import passphrases
from faifa.backup.writing import back_up
from faifa.management.base import PASSPHRASE_FILE, FaifaCommand, Option, Purpose


class Command(FaifaCommand):
    help = "Write the database and the attachments to one new file. Faifa may go on running."
    purpose = Purpose.OPERATE
    needs_database = False  # it also takes one that has not been upgraded yet
    options = (Option("file", type=Path, metavar="FILE"), PASSPHRASE_FILE)

    def handle(self, *, file: Path, passphrase_file: Path | None, **options: Any) -> None:
        passphrase = passphrases.given(passphrase_file)
        with progress_bar("backup") as progress:
            manifest, missing = back_up(
                path=file, now=timezone.now(), progress=progress, passphrase=passphrase
            )
        counts = {"path": file, "rows": manifest.rows, "files": len(manifest.uploads)}
        self.stdout.write(_("Backed up to %(path)s. Rows: %(rows)s. Files: %(files)s.") % counts)
        if passphrase:
            self.stdout.write(_("It is encrypted, and cannot be restored without its passphrase."))
        if missing:
            heading = _("These files were not in the uploads folder, so the backup lacks them:")
            raise CommandError("\n".join([heading, *missing]))
