"""An order to print routes: which bills, and in what form."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from django.utils.translation import gettext
from msgspec import Struct

from accounts.models import Office
from accounts.staff.authority import Tree
from billing.documents.bills import sheets_of
from billing.documents.cautions import Cautions
from billing.documents.render import Sheet
from billing.documents.routes import Pile, piles_of, typeset
from billing.models import Bill
from billing.models.bills import BillQuerySet
from billing.rules.payable import Payable
from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

Payables = Callable[[Sequence[Bill]], Mapping[int, Payable]]  # asks the ledger, which is above us

FORMS = labelled(
    full_page=_("a whole page for each bill"), half_page=_("half a page for each home")
)
FULL_PAGE, HALF_PAGE = FORMS

NO_BILLS = Message(
    "no_bills_to_print", "", _("No bill has been issued for {month:month} on these routes.")
)
ALL_PRINTED = Message("all_printed", "", _("Every bill on these routes has been printed already."))


class Printout(Struct, frozen=True):
    files: list[tuple[str, int]]  # each one's name, and its number of bills
    empty_routes: list[str]  # asked for, but with nothing to print
    cautions: Cautions

    def warnings(self) -> list[str]:
        routes = ", ".join(code or gettext("Accounts with no route") for code in self.empty_routes)
        text = gettext("There was no bill to print for: %(routes)s.") % {"routes": routes}
        return ([text] if routes else []) + self.cautions.worded()


class Order(Struct, frozen=True):
    """The office includes those under it. No routes means all, and "" the accounts with none."""

    office: Office | None
    month: Month
    routes: Sequence[str] = ()
    form: str = FULL_PAGE
    only_new: bool = False

    def piles(self) -> list[Pile]:
        bills = self._issued()
        piles = piles_of(bills.filter(printed=None) if self.only_new else bills, str(self.month))
        if not piles:
            raise Refused(ALL_PRINTED() if bills.exists() else NO_BILLS(month=self.month))
        return piles

    def _issued(self) -> BillQuerySet:
        bills = Bill.objects.in_force().filter(month=self.month)
        if self.office:
            bills = bills.filter(office__among=Tree().below(self.office.pk))
        return bills.filter(route__among=self.routes) if self.routes else bills

    def typeset(
        self, piles: list[Pile], progress: Callable[[float], None], payables: Payables
    ) -> tuple[Iterator[tuple[Pile, bytes]], Printout]:
        """Each pile's PDF, in the active language. The printout is whole once all are taken."""
        cautions = Cautions()

        def sheets(ids: list[int]) -> list[Sheet]:
            by_id = Bill.objects.select_related("account", "office").in_bulk(ids)
            bills = [by_id[pk] for pk in ids]
            left = payables(bills)
            cautions.look_at(bills, left)
            return sheets_of(bills, left, halves=self.form == HALF_PAGE)

        empty = sorted(set(self.routes) - {pile.route for pile in piles})
        printout = Printout([(pile.name, len(pile.ids)) for pile in piles], empty, cautions)
        return typeset(piles, "bill", gettext("Electricity bill"), sheets, progress), printout
