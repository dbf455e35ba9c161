"""What the export commands share: the output, and choosing bills by month and office."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, cast

from django.core.management import CommandParser

from billing.models import Bill
from billing.models.bills import BillQuerySet
from common.output import write_table
from faifa.management.base import OUTPUT, FaifaCommand

Rows = Iterable[Iterable[object]]


class ExportCommand(FaifaCommand):
    columns: ClassVar[Sequence[str]]

    def rows(self) -> Rows:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(*OUTPUT.flags, **OUTPUT.how)

    def handle(self, *args: Any, **options: Any) -> None:
        write_table(self.columns, self.rows(), path=options["output"], stdout=self.stdout)

    def bills(self) -> BillQuerySet:
        """Those in scope, cancelled ones too."""
        return cast(BillQuerySet, self.scope.narrow(Bill.objects.all()))
