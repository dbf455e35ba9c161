"""The page that answers "what do I owe, and why?", and its statement as a PDF."""

from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.utils import translation

from faifa.office.downloads import pdf_response
from faifa.office.money.charges import Row, settled_rows, unpaid_rows
from faifa.office.money.naming import Names, key_of
from faifa.office.money.parties import Party, party_in_reach
from faifa.office.money.printing import statement_pdf
from faifa.office.money.statement import Line, Statement
from faifa.office.views import OfficeRequest, staff_view
from ledger import foreseeing
from ledger.models import REQUEST_KINDS, SecurityNotice
from ledger.requests import BY_REQUEST, REQUEST_WITHDRAWN, most_for
from ledger.rules.entries import MONEY_MOVED, PAYMENT, SECURITY_PAID

REQUESTS_SHOWN = 20
LANGUAGES = ("th", "en")


@staff_view
def money_page(request: OfficeRequest, holder: str, pk: str) -> HttpResponse:
    party = party_in_reach(request, holder, pk)
    statement = _statement(request, party)
    names, asked = statement.names, list(party.requests[:REQUESTS_SHOWN])
    year = {"year": statement.year} if statement.year else {}
    context = {
        "statement": statement,
        "years": [
            (party.address("money", year=value), name, value == str(statement.year))
            for value, name in statement.years
        ],
        "unpaid": [_charge(names, row) for row in unpaid_rows(names)],
        "settled": [_charge(names, row) for row in settled_rows(statement)],
        "lines": [_line(names, line) for line in statement.lines()],
        "security_lines": [_line(names, line) for line in statement.security_lines()],
        "notice": SecurityNotice.objects.filter(**party.who._asdict()).order_by("pk").last(),
        "asked": asked,
        "offered": _offered(party, {each.kind for each in asked if each.is_waiting}),
        "receipt_page": party.address("key_receipt"),
        "pdf": {each: party.address("money_statement", pdf=each, **year) for each in LANGUAGES},
    }
    return party.render(request, "money", context)


@staff_view
def statement_file(request: OfficeRequest, holder: str, pk: str) -> HttpResponseBase:
    """`?pdf=` is its language."""
    party, language = party_in_reach(request, holder, pk), request.GET.get("pdf")
    with translation.override(language if language in LANGUAGES else translation.get_language()):
        pdf = statement_pdf(_statement(request, party, for_customer=True))
    return pdf_response(f"balance-{party.number}-{request.today}", pdf)


def _statement(request: OfficeRequest, party: Party, *, for_customer: bool = False) -> Statement:
    latest, year = Statement(Names(party)), request.GET.get("year")
    if year and year not in dict(latest.years):
        raise Http404
    return Statement(latest.names, int(year) if year else None, for_customer=for_customer)


def _offered(party: Party, waiting: set[str]) -> list[tuple[str, str]]:
    return [
        (kind, party.address("new_money_request", kind))
        for kind in REQUEST_KINDS
        if kind not in waiting
        and most_for(kind, party.settled) > 0
        and not foreseeing.obstacle_to(kind, party.who, party.settled, party.summary.today)
    ]


def _charge(names: Names, row: Row) -> dict[str, Any]:
    paying = names.party.address("key_receipt", pays=key_of(row.standing.charge))
    notes = [(names.linked(text), amount) for text, amount in row.notes]
    return row._asdict() | {"name": names.linked(row.name), "notes": notes, "paying": paying}


def _line(names: Names, line: Line) -> dict[str, Any]:
    entry, first = line.entry, names.entries[line.entry.root_id]
    is_receipt = first.kind in (PAYMENT, SECURITY_PAID) and first.channel and entry.amount < 0
    can_mend = is_receipt and entry.kind in (first.kind, MONEY_MOVED)
    by_request = entry.note and entry.note.message in (BY_REQUEST, REQUEST_WITHDRAWN)
    return {
        "line": line,
        "title": names.linked(line.title),
        "details": [names.linked(text) for text in line.details],
        "payment": names.party.address("money_payment", first.id) if can_mend else "",
        "request": entry.note.figures["number"] if entry.note and by_request else None,
    }
