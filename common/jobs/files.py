"""A job's files: what it was given, what it made, and the pulse that shows it is alive.

The pulse is a file because a job that is inside a long transaction cannot be seen in the database.
"""

import shutil
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from common.models import Job

PULSE_EVERY, SILENT_AFTER = timedelta(seconds=2), timedelta(seconds=60)
KEPT_FOR = timedelta(days=7)


def root() -> Path:
    return Path(settings.MEDIA_ROOT) / "jobs"


def path_of(job: Job, name: str) -> Path:
    """Its folder is made if need be."""
    folder = root() / str(job.pk)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder / name


def input_name(place: int) -> str:
    return f"input-{place}" if place else "input"


def keep_input(job: Job, upload: Iterable[bytes], place: int = 0) -> None:
    path = path_of(job, input_name(place))
    try:
        with path.open("wb") as file:
            file.writelines(upload)
    except BaseException:  # the job's row is undone, so `remove_old` would never find the folder
        shutil.rmtree(path.parent, ignore_errors=True)
        raise


def pulse_of(job: Job) -> float | None:
    """The share done, if some process is working on it now."""
    with suppress(OSError, ValueError):
        moment, share = (root() / str(job.pk) / "pulse").read_text().split()
        if abs(timezone.now() - datetime.fromisoformat(moment)) < SILENT_AFTER:
            return float(share)
    return None


@contextmanager
def pulsing(job: Job, share_done: Callable[[], float]) -> Iterator[None]:
    pulse, draft, ended = path_of(job, "pulse"), path_of(job, "pulse.new"), threading.Event()

    def beat() -> None:
        with suppress(OSError):
            draft.write_text(f"{timezone.now().isoformat()} {share_done()}")
            draft.replace(pulse)

    def go_on() -> None:
        while not ended.wait(PULSE_EVERY.total_seconds()):
            beat()

    beat()
    thread = threading.Thread(target=go_on, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        pulse.unlink(missing_ok=True)


def remove_old() -> None:
    folders = {int(each.name): each for each in root().glob("[0-9]*") if each.name.isdecimal()}
    old = Job.objects.filter(pk__among=folders, finished_at__lt=timezone.now() - KEPT_FOR)
    for job_id in old.values_list("pk", flat=True):
        shutil.rmtree(folders[job_id], ignore_errors=True)
