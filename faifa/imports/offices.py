"""`import_offices`: adds offices, and renames or moves those that are known."""

from typing import Any

from accounts.models import HEAD_OFFICE_CODE, Office
from accounts.staff import offices
from accounts.staff.authority import NO_SUCH_OFFICE
from accounts.staff.people import require_administrator
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from formats.columns import Column
from formats.reasons import Refused
from formats.reasons import gettext_noop as _

OFFICE_COLUMNS = (
    Column("office", _("Office code"), required=True, length=16, aliases=("code",)),
    Column("name", _("Name"), required=True, aliases=("ชื่อ", "ชื่อการไฟฟ้า")),
    Column("parent", _("Part of"), length=16, aliases=("สังกัด",)),
)


class OfficesImporter(Importer):
    """An empty `parent` leaves a known office where it is, and puts a new one under head office."""

    kind, columns, by_office = "offices", OFFICE_COLUMNS, False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        require_administrator(self.author)
        self.given: dict[str, tuple[int, str, str]] = {}  # by code: row, name, parent

    def store(self, rows: list[Row]) -> None:
        for row, values in rows:
            code, parent = (offices.office_code(values.get(n, "")) for n in ("office", "parent"))
            first = self.given.setdefault(code, (row, values["name"], parent))
            if first[1:] != (values["name"], parent):
                self.refuse(row, "office", TWICE_IN_FILE())

    def finish(self) -> None:
        """Parents go first, wherever they are in the file."""
        known = {office.code: office for office in Office.objects.all()}
        waiting = dict(self.given)
        while ready := [code for code, row in waiting.items() if row[2] not in waiting]:
            for code in ready:
                row, name, parent = waiting.pop(code)
                try:
                    self._store_office(known, code, name, parent)
                except Refused as refusal:
                    self.refuse(row, "parent", refusal.reason)
        for code, (row, _name, parent) in waiting.items():
            self.refuse(row, "parent", offices.OFFICE_LOOP(office=code, parent=parent))

    def _store_office(self, known: dict[str, Office], code: str, name: str, parent: str) -> None:
        if parent and parent not in known:
            raise Refused(NO_SUCH_OFFICE(office=parent))
        office, above = known.get(code), known[parent or HEAD_OFFICE_CODE]
        if office is None:
            known[code] = offices.add_office(code=code, name=name, parent=above, author=self.author)
            self.result.added += 1
        elif office.name == name and (not parent or office.parent_id == above.pk):
            self.result.unchanged += 1
        else:
            offices.rename_office(office=office, name=name, author=self.author)
            if parent:
                offices.move_office(
                    office=office, parent=above, author=self.author, today=self.today
                )
            self.result.replaced += 1
