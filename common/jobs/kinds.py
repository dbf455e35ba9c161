"""How a package declares a kind of job, and what the runner hands to it.

Subclass `JobKind`, and import the subclass in your app's `jobs` module.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from common.history import Author
from common.models import DONE, RUNNING, Job, Part
from formats.labels import LABELS
from formats.stored import Codec

Result = TypeVar("Result")
_KINDS: dict[str, "JobKind[Any]"] = {}


class NotWanted(Exception):
    """The job was cancelled, or another process finished this part first."""


class JobKind(Generic[Result]):
    code: ClassVar[str]
    label: ClassVar[str]  # English, marked for translation
    page: ClassVar[str] = ""  # the route of the page that shows its result, given the job's id
    cancellable: ClassVar[bool] = True  # if not, the sweep also tries it again when it fails
    codec: Codec[Result]

    def __init_subclass__(cls) -> None:
        if "code" in vars(cls):
            _KINDS[cls.code], LABELS[f"job_kind_{cls.code}"] = cls(), cls.label

    def rows(self, job: Job, today: date) -> QuerySet[Any] | None:
        """What to cut into parts by id. With None the job is one step, which one process runs."""
        return None

    def apart_from_rows(self, work: "Work") -> Result | None:
        """The share of the result that belongs to no row. It is added once, when they are cut."""
        return None

    def do(self, work: "Work") -> None:
        """One part. It may be run again, and a part of `rows` also twice at the same time.

        `Refused` fails the job with its reason.
        """
        raise NotImplementedError

    def merged(self, whole: Result, part: Result) -> Result:
        return part

    def is_due(self, today: date) -> bool:
        """Whether the sweep should start one by itself."""
        return False

    def result_of(self, job: Job) -> Result | None:
        return self.codec.loads(job.stored_result) if job.stored_result else None


@cache
def every_kind() -> dict[str, JobKind[Any]]:
    autodiscover_modules("jobs")
    return _KINDS


def kind_of(job: Job) -> JobKind[Any]:
    return _KINDS.get(job.kind) or every_kind()[job.kind]


@dataclass
class Work:
    """One go at one part."""

    job: Job
    part: Part
    today: date
    on_progress: Callable[[float], None]
    share_done: float = 0
    is_over: bool = False

    @property
    def author(self) -> Author:
        return Author(self.job.author, self.job.user)

    def within(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.filter(pk__gte=self.part.first_id, pk__lte=self.part.last_id)

    def progress(self, share_done: float) -> None:
        """For a job of one step, which also learns here that it was cancelled."""
        self.share_done = share_done
        self.on_progress(share_done)
        if not Job.objects.filter(pk=self.job.pk, status=RUNNING).exists():
            raise NotWanted

    def add(self, result: Any) -> None:
        """Merge into the job's result, inside the transaction that makes it true.

        If the job has stopped, this raises and so undoes that transaction.
        """
        job, kind = Job.objects.select_for_update().get(pk=self.job.pk), kind_of(self.job)
        if not job.is_running:
            raise NotWanted
        whole = kind.result_of(job)
        job.stored_result = kind.codec.dumps(
            result if whole is None else kind.merged(whole, result)
        )
        job.progressed_at = timezone.now()
        job.save(update_fields=["stored_result", "progressed_at"])

    def offer(self, name: str) -> None:
        """In `last_step`: the file "output" may be downloaded under this name."""
        Job.objects.filter(pk=self.job.pk).update(options=self.job.options | {"download": name})

    @contextmanager
    def last_step(self) -> Iterator[None]:
        """A transaction that ends the part. It commits once, however often the part is run."""
        with transaction.atomic():
            yield
            job = Job.objects.select_for_update().defer("stored_result").get(pk=self.job.pk)
            if not job.is_running or not Part.objects.filter(pk=self.part.pk).delete()[0]:
                raise NotWanted
            job.accounts_done += self.part.accounts
            job.progressed_at = timezone.now()
            if not job.parts.exists():
                job.status, job.finished_at = DONE, job.progressed_at
            job.save()
        self.is_over = True
