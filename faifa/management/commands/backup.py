from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from common.terminal import progress_bar
from faifa.backup.writing import back_up
from faifa.management.base import FaifaCommand, Option, Purpose


class Command(FaifaCommand):
    help = "Write the database and the attachments to one new file. Faifa may go on running."
    purpose = Purpose.OPERATE
    needs_database = False  # it also takes one that has not been upgraded yet
    options = (Option("file", type=Path, metavar="FILE"),)

    def handle(self, *, file: Path, **options: Any) -> None:
        with progress_bar("backup") as progress:
            manifest, missing = back_up(path=file, now=timezone.now(), progress=progress)
        counts = {"path": file, "rows": manifest.rows, "files": len(manifest.uploads)}
        self.stdout.write(_("Backed up to %(path)s. Rows: %(rows)s. Files: %(files)s.") % counts)
        if missing:
            heading = _("These files were not in the uploads folder, so the backup lacks them:")
            raise CommandError("\n".join([heading, *missing]))
