"""What the export commands share: the output, and choosing bills by month and office."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, cast

from django.core.management import CommandError, CommandParser
from django.utils.translation import gettext as _

from accounts.staff.authority import Tree, office_by_code
from analysis.reports.scope import Scope
from billing.models import Bill
from billing.models.bills import BillQuerySet
from common.output import write_table
from faifa.management.base import OUTPUT, FaifaCommand

Rows = Iterable[Iterable[object]]


class ExportCommand(FaifaCommand):
    columns: ClassVar[Sequence[str]]

    def rows(self, options: dict[str, Any]) -> Rows:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(*OUTPUT.flags, **OUTPUT.how)

    def handle(self, *args: Any, **options: Any) -> None:
        write_table(self.columns, self.rows(options), path=options["output"], stdout=self.stdout)


def chosen_scope(options: dict[str, Any]) -> Scope:
    """By the options `MONTHS` and `OFFICE`, as far as the command has them."""
    first, last, code = options.get("first"), options.get("last"), options.get("office")
    if first and last and last < first:
        raise CommandError(_("--to is before --from."))
    return Scope(first, last, Tree().below(office_by_code(code).pk) if code else None)


def chosen_bills(options: dict[str, Any]) -> BillQuerySet:
    """Cancelled bills too."""
    return cast(BillQuerySet, chosen_scope(options).narrow(Bill.objects.all()))
