"""The pages that the benchmark times. Runs inside the product."""

from urllib.parse import urlencode

from django.urls import reverse

from accounts.models import Account, Route
from formats.months import Month


def pages_about(account: Account, month: Month, search: str) -> dict[str, str]:
    """Each page's address, for that account and its route. `month` has been billed."""
    route = Route.objects.get(office=account.office, code=account.route)
    office = {"office": account.office.code}
    in_month = office | {"month": str(month)}
    months = {"first": str(month), "last": str(month)}

    def page(name: str, *arguments: object, **query: str) -> str:
        address = reverse(name if ":" in name else f"office:{name}", args=arguments)
        return f"{address}?{urlencode(query)}" if query else address

    return {
        "home": page("home"),
        "search": page("search", q=search),
        "account": page("account", account.pk),
        "inbox": page("inbox"),
        "customer's record": page("account_customer", account.pk),
        "notes": page("account_notes", account.pk),
        "new customer": page("new_customer"),
        "bill now": page("bill_now", account.pk),
        "statement": page("statement", account.pk),
        "today's routes": page("today", **office, month=str(month + 1)),
        "routes": page("routes", **office),
        "route": page("route", route.pk),
        "route's sheet": page("route_sheet", route.pk, month + 1),
        "grid": page("reading_grid", **office, month=str(month + 1), route=route.code),
        "meter reader's": page("reader"),
        "printing": page("print_routes", **in_month),
        "sales": page("sales", **office, **months),
        "money": page("money", "accounts", account.pk),
        "receipt": page("key_receipt", "accounts", account.pk),
        "security": page("money_security", account.pk),
        "unmatched money": page("unmatched", **office),
        "takings": page("takings", **office),
        "unpaid bills": page("unpaid", **office),
        "list to disconnect": page("unpaid_list", **office),
        "open warnings": page("unpaid_warnings", **office),
        "letters of warning": page("unpaid_letters", **office),
        "work orders": page("orders", **office),
        "new order": page("new_order", account.pk),
        "list of accounts": page("admin:accounts_account_changelist"),
        "searched list of accounts": page("admin:accounts_account_changelist", q=search),
        "list of customers": page("admin:accounts_customer_changelist"),
        "list of meters": page("admin:accounts_installation_changelist"),
        "list of requests": page("admin:events_event_changelist"),
        "list of bills": page("admin:billing_bill_changelist"),
        "summed list of bills": page(
            "admin:billing_bill_changelist", **office, **months, route=route.code
        ),
    }


def for_visits(visits: list[tuple[int, str]], month: str) -> list[dict[str, str]]:
    """A visit is an account's id, and what to search for."""
    return [
        pages_about(Account.objects.get(pk=account), Month.parse(month), search)
        for account, search in visits
    ]
