"""The lists of accounts, of customers and of meters."""

from collections.abc import Callable
from typing import Any, ClassVar
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from accounts import searching
from accounts.contacts import masked
from accounts.models import Account, Customer, Tenancy
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.state import STATUSES
from faifa.office.lists.columns import Listed, page_of
from faifa.office.lists.filtering import Filters, optional
from faifa.office.lists.read_only import ReadOnlyList
from faifa.office.lists.versions import ListWithVersions
from faifa.office.rendering import address_of
from faifa.office.views import OfficeRequest
from formats.columns import Column
from formats.reasons import gettext_noop

ACCOUNTS_HEAVY = tuple(f"account__{name}" for name in Account.HEAVY)
OF_ITS_ACCOUNT = {"office": "account__office", "route": "account__route"}
TARIFF = Column("tariff", "Tariff", length=16)

OFFICE = Listed(_("Office"), "office.code")
ITS_OFFICE = Listed(_("Office"), "account.office.code")
ITS_ACCOUNT = Listed(_("Account number"), "account.number", page_of("account", "account_id"))
STATUS = Listed(_("Status"), "status", coded=True, style="nowrap")
JURISTIC = Listed(_("Juristic person"), "juristic")
METER_KIND = Listed(_("Kind of meter"), "kind", coded=True)


class AccountFilters(Filters):
    lookups: ClassVar = {"meter": "meter__kind"}

    status = optional(Column("status", "Status", "choice", choices=tuple(STATUSES)))
    tariff = optional(TARIFF)
    use = optional(ACCOUNT_COLUMN["use"])
    meter = optional(ACCOUNT_COLUMN["meter"])
    reading_day = optional(ACCOUNT_COLUMN["reading_day"])


class AccountList(ReadOnlyList):
    slug, title, filters = "accounts", _("Accounts"), AccountFilters
    office_path, ordering = "office", ("number",)
    sums_by: ClassVar = {
        "office__code": OFFICE,
        "tariff": Listed(_("Tariff"), "tariff"),
        "status": STATUS,
    }
    columns = (
        Listed(_("Account number"), "number", page_of("account")),
        Listed(_("Name"), "customer.name"),
        Listed(_("Address"), "customer.address", on_page=False),
        OFFICE,
        Listed(_("Reading route"), "route"),
        Listed(_("Meter number"), "meter.number"),
        Listed(_("Tariff"), "tariff"),
        STATUS,
        Listed(_("Use"), "use", coded=True, on_page=False),
        Listed(_("Walking order"), "sequence", on_page=False),
        Listed(_("Reading day"), "reading_day", on_page=False),
        Listed(_("Master's account number"), "master", on_page=False),
        Listed(_("Juristic person"), "customer.juristic", on_page=False),
        Listed(_("Kind of meter"), "meter.kind", coded=True, on_page=False),
        Listed(_("Meter size (A)"), "meter.amps", on_page=False),
        Listed(_("Phases"), "meter.phases", on_page=False),
        Listed(_("Multiplier"), "meter.multiplier", on_page=False),
        Listed(_("Voltage"), "meter.voltage", coded=True, on_page=False),
        Listed(_("Transformer"), "meter.transformer", coded=True, on_page=False),
        Listed(_("Transformer size (kVA)"), "meter.kva", on_page=False),
    )

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.select_related("customer", "meter", "office").defer(*Account.HEAVY)

    def having(self, request: OfficeRequest, text: str) -> Q:
        return Q(pk__in=searching.matching(self.get_queryset(request), text))

    def history_address(self, row: Any) -> str:
        return page_of("account_history")(row)


class CustomerFilters(Filters):
    """They are about tenancies: a customer is listed if one of theirs meets them all."""

    lookups: ClassVar = OF_ITS_ACCOUNT | {"present": "ends_on__isnull"}

    present = optional(Column("present", gettext_noop("Still holds an account"), "flag"))
    juristic = optional(ACCOUNT_COLUMN["juristic"])


def _each_account(value: Callable[[Tenancy], str]) -> Callable[[Any], str]:
    """The values of the customer's tenancies that are in reach, each once."""
    return lambda customer: ", ".join(dict.fromkeys(filter(None, map(value, customer.held))))


def _contact(name: str, shown: Callable[[str], str] = str) -> Callable[[Any], str]:
    return _each_account(lambda held: shown(getattr(getattr(held, "contact", None), name, "")))


def _record_of(customer: Any) -> str:
    latest = customer.held[-1]
    return f"{address_of(latest.account_id, 'office:account_customer')}?owner={latest.pk}"


class CustomerList(ListWithVersions):
    slug, title, filters, ordering = "customers", _("Customers"), CustomerFilters, ("pk",)
    sums_by: ClassVar = {"juristic": JURISTIC}
    versioned = (Listed(_("Name"), "name"), JURISTIC)
    columns = (
        Listed(_("Name"), "name", _record_of),
        Listed(_("Account number"), _each_account(lambda t: "" if t.ends_on else t.account.number)),
        Listed(
            _("Former accounts"), _each_account(lambda t: t.account.number if t.ends_on else "")
        ),
        Listed(_("Office"), _each_account(lambda tenancy: tenancy.account.office.code)),
        JURISTIC,
        Listed(_("Tax id"), _contact("tax_id", masked)),
        Listed(_("Phone number"), _contact("phone")),
        Listed(_("Email address"), _contact("email"), on_page=False),
        Listed(_("Mailing address"), _contact("mailing_address"), on_page=False),
        Listed(_("Ids in other systems"), _contact("other_ids"), on_page=False),
    )

    def _tenancies(self, request: OfficeRequest) -> QuerySet[Tenancy]:
        return request.reach.restrict(Tenancy.objects.filter(withdrawn=False), self.office_path)

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        theirs = self._tenancies(request).filter(customer=OuterRef("pk"))
        return Customer.objects.filter(Exists(theirs))

    def matches(self, request: OfficeRequest, form: Filters) -> QuerySet[Any]:
        return self.narrowed(request, self._tenancies(request), form)

    def rows_of(self, matches: QuerySet[Any]) -> QuerySet[Any]:
        return Customer.objects.filter(pk__in=matches.values("customer"))

    def some_ids(self, matches: QuerySet[Any], most: int) -> list[int]:
        """From the tenancies. Asked for customers, the database walks past other offices' too."""
        asked = most + most // 4  # some customers have several
        held = list(matches.order_by().values_list("customer", flat=True)[:asked])
        if len(ids := list(set(held))) >= most or len(held) < asked:
            return ids[:most]
        return super().some_ids(matches, most)

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        held = self._tenancies(request).select_related("account__office", "contact")
        held = held.defer(*ACCOUNTS_HEAVY).order_by("pk")
        return rows.prefetch_related(Prefetch("tenancies", held, to_attr="held"))


class MeterFilters(Filters):
    lookups: ClassVar = OF_ITS_ACCOUNT | {"fitted": "removed_on__isnull", "number": "meter"}

    number = optional(ACCOUNT_COLUMN["meter_number"])
    fitted = optional(Column("fitted", gettext_noop("Still fitted"), "flag"))
    kind = optional(ACCOUNT_COLUMN["meter"])
    amps = optional(ACCOUNT_COLUMN["amps"])


class MeterList(ReadOnlyList):
    """A row is one meter's stay on one account, so a meter's history is its rows."""

    slug, title, filters, ordering = "meters", _("Meters"), MeterFilters, ("account_id", "pk")
    sums_by: ClassVar = {"account__office__code": ITS_OFFICE, "kind": METER_KIND}
    parts: ClassVar = {
        _("Still fitted"): Q(removed_on=None),
        _("Removed meters"): Q(removed_on__isnull=False),
    }
    columns = (
        Listed(_("Meter number"), "meter_id"),
        ITS_ACCOUNT,
        ITS_OFFICE,
        Listed(_("Reading route"), "account.route", on_page=False),
        METER_KIND,
        Listed(_("Meter size (A)"), "amps", style="num"),
        Listed(_("Phases"), "phases", on_page=False),
        Listed(_("Multiplier"), "multiplier", style="num"),
        Listed(_(ACCOUNT_COLUMN["digits"].label), "digits", on_page=False),
        Listed(_("Date fitted"), "fitted_on", style="nowrap"),
        Listed(_("Date removed"), "removed_on", style="nowrap"),
    )

    def with_details(self, request: OfficeRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.select_related("account__office").defer(*ACCOUNTS_HEAVY)

    def history_address(self, row: Any) -> str:
        return f"{self.address()}?{urlencode({'number': row.meter_id})}"
