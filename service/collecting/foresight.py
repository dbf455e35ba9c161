"""A job that shows an office whom it would warn, before it turns the follow-up on."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext
from msgspec import Struct

from accounts.models import AccountHolder, Office
from accounts.rules.state import DISCONNECTED
from accounts.staff.authority import Tree, reach_of
from common import bulk
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from common.texts import label, language, say
from formats.file_names import safe_name
from formats.money import ZERO
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from formats.writing import write_workbook
from service.collecting.daily import AT_ONCE, Foreseen, foresee, may_be_overdue
from service.rules.warnings import LISTED, PROTECTED, total

SAMPLE = 20

ALREADY_ON = Message(
    "foresight_already_on", "N2", _("This office and all under it follow up unpaid bills already.")
)


class Row(Struct, frozen=True, array_like=True):
    account_id: int
    baht: Decimal
    stage: str  # once the warning's time is up, if nothing changes
    protection: Reason | None


class Sight(Struct):
    on: date
    last_day: date | None = None
    baht: Decimal = ZERO
    stages: dict[str, int] = {}
    sample: list[Row] = []  # the largest debts


def not_following(office_id: int) -> QuerySet[Office]:
    return Office.objects.filter(pk__among=Tree().below(office_id), collects=False)


def start(*, office: Office, user: User, today: date) -> Job:
    reach_of(user, today).require(office.pk)
    if not not_following(office.pk).exists():
        raise Refused(ALREADY_ON())
    options = {"language": language()}
    return runner.start_once(Foresight, Author.of(user), office=office, options=options)


class Foresight(JobKind[Sight]):
    code, label = "foresee_warnings", _("preview of the follow-up of unpaid bills")
    page, codec = "office:unpaid_foreseen", Codec(Sight)

    def do(self, work: Work) -> None:
        job, sight = work.job, Sight(work.today)
        assert job.office is not None
        name = safe_name(f"would_be_warned_{work.today}_{job.office.code}")
        with (
            translation.override(job.options["language"]),
            files.path_of(job, "output").open("wb") as output,
        ):
            header = (
                *(gettext("Account number"), gettext("Name"), gettext("Office")),
                *(gettext("Reading route"), gettext("Amount warned of")),
                *(gettext("If it is not paid"), gettext("Reason")),
            )
            write_workbook(output, name, header, _counted(work, job.office, sight))
        with work.last_step():
            work.add(sight)
            work.offer(f"{name}.xlsx")


def _counted(work: Work, office: Office, sight: Sight) -> Iterator[tuple[object, ...]]:
    """The workbook's rows, each of which is also added to `sight`."""
    codes = dict(not_following(office.pk).values_list("pk", "code"))
    most = may_be_overdue(work.today).filter(account__office__among=codes).count()
    for batch in bulk.batches(foresee(codes, work.today), AT_ONCE):
        holders = AccountHolder.objects.filter(pk__among=[each.account.pk for each in batch])
        names = dict(holders.values_list("pk", "name"))
        for each in batch:
            account, row = each.account, _row(each)
            sight.last_day, sight.baht = each.warning.last_day, sight.baht + row.baht
            sight.stages[row.stage] = sight.stages.get(row.stage, 0) + 1
            sight.sample.append(row)
            yield (
                *(account.number, names[account.pk], codes[account.office_id], account.route),
                *(row.baht, label(row.stage), say(row.protection) if row.protection else ""),
            )
        sight.sample = sorted(sight.sample, key=lambda row: -row.baht)[:SAMPLE]
        work.progress(min(1, sum(sight.stages.values()) / max(most, 1)))


def _row(each: Foreseen) -> Row:
    stage = PROTECTED if each.protection else LISTED
    stage = DISCONNECTED if each.warning.stage == DISCONNECTED else stage
    return Row(each.account.pk, total(each.warning.debt), stage, each.protection)
