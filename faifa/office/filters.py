"""Shows the product's values in the reader's language. None and "" are shown as a dash."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django import template
from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext, gettext_lazy

from accounts.staff.job_access import may_steer
from common import texts
from common.jobs.files import pulse_of
from common.jobs.kinds import kind_of
from common.models import Job
from events.models import Progress
from events.rules.kinds.declared import KINDS
from faifa.office import forms
from faifa.office.rendering import address_of
from faifa.office.shipped_sources import show_source
from formats import thai
from formats.clauses import clause_of
from formats.months import Month
from formats.reasons import Reason
from ledger import debtors
from tariffs.rules.utilities import UTILITIES

register = template.Library()

NOTHING = "—"
_TONES = {
    "good": "active approved took_effect done finished job_done charge_paid order_done",
    "warn": "pending returned on_deposit deposit held open charge_open charge_part_paid "
    "order_failed",
    "bad": "rejected refused terminated disconnected failed cancelled job_failed job_cancelled",
    "info": "scheduled running queued job_running with_crew order_open",
}
_TONE_OF = {code: tone for tone, codes in _TONES.items() for code in codes.split()}
WHO_MAY = "A"  # the rule of every refusal about roles and approvals, spread all over the manual
_MANUAL_PARTS = {
    "TMP": gettext_lazy("PEA's manual, temporary supply, clause %(clause)s"),
    "SB": gettext_lazy("PEA's manual, standby supply, clause %(clause)s"),
    "IR": gettext_lazy("PEA's manual, interruptible rate, clause %(clause)s"),
}

register.filter("typed", forms.typed)
register.filter("address", address_of)
register.filter("channel_name", texts.channel_name)
register.filter("source", show_source)
register.filter("is_in_ledger", debtors.is_in_ledger)


@register.filter
def say(value: Reason | None) -> str:
    return texts.say(value) if value else ""


@register.filter
def clause(rule: str) -> str:
    """A small tag that says in words where PEA's manual has the rule, if it is in one place."""
    cited = clause_of(rule)
    if not cited or rule == WHO_MAY:
        return ""
    part = cited.split()[0]
    if part in _MANUAL_PARTS:
        words = _MANUAL_PARTS[part] % {"clause": cited.replace(f"{part} ", "")}
    else:
        words = gettext("PEA's manual, clause %(clause)s") % {"clause": cited}
    title = gettext("Rule %(rule)s in Faifa's list of rules") % {"rule": rule}
    return format_html('<span class="clause" title="{}">{}</span>', title, words)


@register.filter
def reason(value: Reason | None) -> str:
    if not value:
        return ""
    # A reason that is about any kind of event cites the rule of the kind that it names.
    kind = KINDS.get(str(value.figures.get("kind")).removeprefix("event_"))
    rule = kind.rule if kind and value.rule == "E" else value.rule
    return format_html("{} {}", texts.say(value), clause(rule))


@register.filter
def label(code: str) -> str:
    return texts.label(code) if code else NOTHING


@register.filter
def badge(code: str, tone: str = "") -> str:
    tone = tone or _TONE_OF.get(code, "")
    return format_html('<span class="badge {}">{}</span>', tone, texts.label(code))


@register.filter
def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    return texts.say_date(value) if value else NOTHING


@register.filter
def moment(value: datetime | None) -> str:
    return f"{day(value)} {timezone.localtime(value):%H:%M}" if value else NOTHING


@register.filter
def month(value: int | None) -> str:
    return texts.say_month(Month(value)) if value else NOTHING


@register.filter
def baht(value: Decimal | int | str | None) -> str:
    return NOTHING if value is None or value == "" else thai.show_baht(Decimal(value))


@register.filter
def number(value: Decimal | int | str | None) -> str:
    return NOTHING if value is None or value == "" else thai.show_number(Decimal(value))


@register.filter
def published(tariff: str, utility: str = "pea") -> str:
    return UTILITIES[utility].published(tariff) if tariff else NOTHING


@register.filter
def person(user: User | None) -> str:
    return (user.get_full_name() or user.get_username()) if user else NOTHING


@register.filter
def author(name: str) -> str:
    """An `Author`'s stored name. Jobs and the command line have names that only we understand."""
    kind, _colon, login = name.partition(":")
    if kind == "job" and login:
        return gettext("Faifa, automatically")
    if kind == "system":
        return gettext("The operator") + (f" ({login})" if login else "")
    return name or NOTHING


@register.filter
def minutes(span: timedelta) -> int:
    return span // timedelta(minutes=1)


@register.filter
def job_label(job: Job) -> str:
    return gettext(kind_of(job).label)


@register.filter
def percent_done(job: Job) -> int:
    return int(100 * (job.accounts_done / job.accounts if job.accounts else pulse_of(job) or 0))


@register.filter
def is_cancellable(job: Job) -> bool:
    return kind_of(job).cancellable


@register.filter
def may_be_steered_by(job: Job, request: Any) -> bool:
    return may_steer(job, request.reach)


@register.filter
def is_rechecked(progress: Progress, today: date) -> bool:
    """Whether a fact has changed since its hold was found, so that the hold may be gone."""
    return progress.hold_month is not None and progress.has_work_due(today)
