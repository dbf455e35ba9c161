"""Offices and their staff, and accounts with their present holders and meters.

An account's `opening` and its past months are facts. Its other columns, its holder and its
meter show its present state, and only `events.close.present` writes them. The exception is
`sequence`, which is the staff's to set: see `accounts.walking_order`.
"""

from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts import user_history  # noqa: F401 - `among`, and the users' history
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.roles import ROLES
from accounts.rules.state import STATUSES, Entry
from accounts.rules.strictness import DOUBT_LEVELS, NORMAL
from common.fields import HundredthsField, MonthField, RateField, StoredField
from common.history import tracked
from common.texts import choices
from formats.records import RECORD, from_record

HEAD_OFFICE_CODE = "HQ"


def link_to(model: Any, related_name: str = "+", **options: Any) -> Any:
    """A foreign key for tables that are written in bulk.

    PostgreSQL checks a constraint row by row, at more cost than the insert itself. These rows
    are written under their account's lock, and an account with bills cannot be deleted.
    """
    options = {"db_constraint": False, "db_index": False, **options}
    return models.ForeignKey(model, models.DO_NOTHING, related_name=related_name, **options)


def extension_of(model: Any, related_name: str) -> Any:
    """The key of a row that adds to one row of `model`. Like `link_to`, it has no constraint."""
    return models.OneToOneField(
        model, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name=related_name
    )


def link_to_user(related_name: str = "+", **options: Any) -> Any:
    user = settings.AUTH_USER_MODEL
    return models.ForeignKey(user, models.PROTECT, related_name=related_name, **options)


class Office(models.Model):
    code = models.CharField(_("Office code"), max_length=16, unique=True)
    name = models.CharField(_("Name"), max_length=200)
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="children", verbose_name=_("Part of")
    )
    closes_automatically = models.BooleanField(_("Close accounts on schedule"), default=False)
    holds_doubtful = models.BooleanField(_("Hold doubtful readings"), default=False)
    has_ledger = models.BooleanField(_("Keep the ledger"), default=False)
    collects = models.BooleanField(_("Follow up unpaid bills"), default=False)
    doubt_level = models.CharField(
        _("Doubts about readings"), max_length=16, choices=choices(DOUBT_LEVELS), default=NORMAL
    )
    phone = models.CharField(_("Phone number"), max_length=60, blank=True)
    how_to_pay = models.TextField(_("How to pay"), blank=True)
    history = tracked()

    INHERITED = ("closes_automatically", "holds_doubtful", "has_ledger", "collects", "doubt_level")

    class Meta:
        verbose_name, verbose_name_plural = _("office"), _("offices")
        ordering = ("code",)

    def __str__(self) -> str:
        return self.code if self.name == self.code else f"{self.code} {self.name}"

    def new_child(self, *, code: str, name: str) -> "Office":
        """Not yet saved. A switch holds for an office and those under it, so it is inherited."""
        switches = {name: getattr(self, name) for name in self.INHERITED}
        return Office(code=code, name=name, parent=self, **switches)


class Post(models.Model):
    """A role that somebody holds at an office. With both dates, they act in it (A)."""

    user = link_to_user(related_name="posts", verbose_name=_("User"))
    office = models.ForeignKey(
        Office, models.PROTECT, related_name="posts", verbose_name=_("Office")
    )
    role = models.CharField(_("Role"), max_length=32, choices=choices(ROLES))
    from_on = models.DateField(_("From"), null=True, blank=True)
    until_on = models.DateField(_("Until"), null=True, blank=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("post"), _("posts")

    def __str__(self) -> str:
        return f"{self.user}: {self.get_role_display()}, {self.office}"


class Import(models.Model):
    """One file that was stored. The rows that it added point to it, so that it can be undone."""

    kind = models.CharField(_("Kind"), max_length=32)
    file_name = models.CharField(_("File"), max_length=255)
    author = models.CharField(_("By"), max_length=200)
    user = link_to_user(null=True)
    stored_at = models.DateTimeField(_("Stored"))
    added = models.IntegerField(_("Added"), default=0)
    replaced = models.IntegerField(_("Replaced"), default=0)
    undone_at = models.DateTimeField(_("Undone"), null=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("import"), _("imports")

    def __str__(self) -> str:
        return f"{self.pk} {self.file_name}"


class Account(models.Model):
    number = models.CharField(_("Account number"), max_length=32, unique=True)
    office = link_to(Office, "accounts", db_index=True, verbose_name=_("Office"))
    status = models.CharField(_("Status"), max_length=16, choices=choices(STATUSES))
    utility = models.CharField(_("Utility"), max_length=8)
    tariff = models.CharField(_("Tariff"), max_length=8, blank=True)
    use = models.CharField(_("Use"), max_length=16)
    route = models.CharField(_("Reading route"), max_length=32, blank=True)
    sequence = models.IntegerField(_("Walking order"), null=True, blank=True)  # along its route
    reading_day = models.SmallIntegerField(_("Reading day"))
    master = models.CharField(_("Master's account number"), max_length=32, blank=True)
    search = models.TextField(editable=False)  # see formats.thai.search_key
    opening = StoredField(RECORD)
    first_opening = StoredField(RECORD, null=True)  # as first imported, once it has been corrected
    imported_in = link_to(Import, null=True, db_index=True)
    history = tracked("search", "sequence")

    HEAVY = ("opening", "first_opening", "search")  # no list shows them

    class Meta:
        verbose_name, verbose_name_plural = _("account"), _("accounts")
        indexes = (
            # Their last columns let a page count and order accounts without reading their rows.
            models.Index(fields=("office", "id"), name="account_by_office"),
            models.Index(fields=("office", "number"), name="account_by_office_number"),
            models.Index(
                fields=("route", "office", "status", "reading_day", "id"), name="account_by_route"
            ),
            models.Index(
                fields=("utility",), name="account_mea", condition=~models.Q(utility="pea")
            ),
        )

    def __str__(self) -> str:
        return self.number

    @property
    def opening_values(self) -> dict[str, Any]:
        return from_record(self.opening, ACCOUNT_COLUMN)


class AccountHolder(models.Model):
    """Whoever holds the account now; each owner, past or present, has a `Tenancy`."""

    account = extension_of(Account, "customer")
    name = models.CharField(_("Name"), max_length=200)
    address = models.CharField(_("Address"), max_length=400, blank=True)
    juristic = models.BooleanField(_("Juristic person"))
    history = tracked(table="accounts_historicalcustomer")

    class Meta:
        db_table = "accounts_customer"
        verbose_name, verbose_name_plural = _("customer"), _("customers")

    def __str__(self) -> str:
        return self.name


class AccountMeter(models.Model):
    """The account's present meter and its supply; each numbered meter has an `Installation`."""

    account = extension_of(Account, "meter")
    number = models.CharField(_("Meter number"), max_length=32, blank=True)
    kind = models.CharField(_("Kind of meter"), max_length=16)
    amps = models.IntegerField(_("Meter size (A)"))
    phases = models.SmallIntegerField(_("Phases"))
    multiplier = RateField(_("Multiplier"))
    voltage = models.CharField(_("Voltage"), max_length=8)
    transformer = models.CharField(_("Transformer"), max_length=8)
    kva = HundredthsField(_("Transformer size (kVA)"), null=True)
    history = tracked(table="accounts_historicalmeter")

    class Meta:
        db_table = "accounts_meter"
        verbose_name, verbose_name_plural = _("meter"), _("meters")
        indexes = (models.Index(fields=("number",), name="meter_by_number"),)

    def __str__(self) -> str:
        return self.number


class Route(models.Model):
    """The accounts that one reader walks. They name it by its code, and the first one makes it."""

    office = link_to(Office, "routes", verbose_name=_("Office"))
    code = models.CharField(_("Reading route"), max_length=32)
    reading_day = models.SmallIntegerField(_("Reading day"))
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("office", "code", name="one_route_per_code"),)

    def __str__(self) -> str:
        return self.code


class PastMonth(models.Model):
    """A month that was billed elsewhere, before the account's first month here."""

    account = link_to(Account, "past_months")
    month = MonthField(_("Billing month"))
    kwh = HundredthsField(_("kWh"))
    kw = HundredthsField(_("kW"))
    demand_charge = HundredthsField(_("Demand charge (baht)"))
    total = HundredthsField(_("Billed total (baht)"), null=True)  # only statements use it
    first_figures = StoredField(RECORD, null=True)  # as first imported, once it has been corrected
    imported_in = link_to(Import, null=True, db_index=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("earlier month"), _("earlier months")
        constraints = (models.UniqueConstraint("account", "month", name="one_past_month"),)

    @property
    def entry(self) -> Entry:
        return Entry(self.month, self.kwh, self.kw, self.demand_charge)
