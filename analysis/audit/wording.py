"""What an audit covered, in sentences, for the command and the page."""

from analysis.rules.audit import Summary
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

MOST_NAMED = 12

COUNTS = Message(
    "audit_counts",
    "",
    _("Bills in the file: {rows:number}. Matched: {matched:number}. Listed: {listed:number}."),
)
CANCELLED = Message("audit_cancelled", "", _("Cancelled bills left out: {count:number}."))
NAMED_ONLY = Message(
    "audit_named_only",
    "",
    _(
        "Missing bills were looked for from {first:month} to {last:month}, "
        "only in the accounts that the file names."
    ),
)
WHOLE_OFFICES = Message(
    "audit_whole_offices",
    "",
    _(
        "Missing bills were looked for from {first:month} to {last:month}, "
        "in the accounts that the file names and in every account of: {offices}."
    ),
)


def coverage(summary: Summary) -> list[Reason]:
    said = [CANCELLED(count=summary.cancelled)] if summary.cancelled else []
    months = {"first": summary.first_month, "last": summary.last_month}
    if whole := summary.whole_offices:
        more = f" (+{len(whole) - MOST_NAMED})" if len(whole) > MOST_NAMED else ""
        said.append(WHOLE_OFFICES(offices=", ".join(whole[:MOST_NAMED]) + more, **months))
    elif summary.first_month:
        said.append(NAMED_ONLY(**months))
    return said + summary.warnings
