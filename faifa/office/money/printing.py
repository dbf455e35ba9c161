"""The statement on paper."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.documents.slips import Table, slip_pdf
from common.texts import say_date
from faifa.office.money.charges import unpaid_rows
from faifa.office.money.statement import Statement
from formats.thai import show_baht


def statement_pdf(statement: Statement) -> bytes:
    """For the customer, so it leaves out who made each entry."""
    party = statement.names.party
    return slip_pdf(
        _("Statement of account"),
        party.office,
        list(_facts(statement)),
        list(_unpaid(statement)),
        table=_table(statement),
        closing=[
            _("A balance below zero is a credit. This is not a receipt or a tax invoice."),
        ],
    )


def _facts(statement: Statement) -> Iterator[tuple[str, str]]:
    party = statement.names.party
    settled, summary = party.settled, party.summary
    yield _("Name"), party.name
    yield _("Account number") if party.account else _("Authority code"), party.number
    yield _("Period"), f"{say_date(statement.first)} – {say_date(statement.last)}"
    yield _("Date"), say_date(summary.today)
    yield (
        _("Credit (baht)") if settled.credit else _("Owed (baht)"),
        show_baht(abs(settled.balance)),
    )
    for name, amount in (
        (_("Overdue (baht)"), summary.overdue),
        (_("Security held (baht)"), summary.security),
    ):
        if amount:
            yield name, show_baht(amount)


def _shown(amount: Decimal | None) -> str:
    return show_baht(amount) if amount else ""


def _table(statement: Statement) -> Table:
    rows = [
        (
            *(say_date(line.entry.booked_on), f"{line.title}\n{' · '.join(line.details)}".strip()),
            *(_shown(line.more), _shown(line.less), show_baht(line.balance)),
        )
        for line in statement.lines()
    ]
    start = say_date(statement.first), _("Brought forward"), "", ""
    end = say_date(statement.last), _("Balance"), "", ""
    return Table(
        (_("Date"), _("Details"), _("Owed more"), _("Owed less"), _("Balance")),
        [(*start, show_baht(statement.brought_forward)), *rows],
        (*end, show_baht(statement.carried_forward)),
        text_columns=2,
        wide_column=1,
    )


def _unpaid(statement: Statement) -> Iterator[str]:
    text = _("%(charge)s: %(baht)s baht, due on %(on)s")
    lines = [
        text % {"charge": row.name, "baht": show_baht(amount), "on": say_date(day)}
        for row in unpaid_rows(statement.names)
        for day, amount in row.due
    ]
    if lines:
        yield "\n".join([_("What is unpaid today"), *(f"· {line}" for line in lines)])
