"""`import_rate_codes`: adds another system's rate codes, or gives known ones a new meaning."""

from typing import Any

from accounts.rate_codes import RATE_CODE_COLUMNS, rate_code, set_rate_code
from accounts.staff.people import require_administrator
from common import history
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from formats.reasons import Refused


class RateCodesImporter(Importer):
    kind, columns, by_office = "rate_codes", RATE_CODE_COLUMNS, False

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        require_administrator(self.author)
        self.given: dict[str, dict[str, Any]] = {}

    def store(self, rows: list[Row]) -> None:
        for row, values in rows:
            values["code"] = rate_code(values["code"])
            try:
                if self.given.setdefault(values["code"], values) != values:
                    raise Refused(TWICE_IN_FILE())
                change = set_rate_code(self.cause, **values, author=self.author)
            except Refused as refusal:
                self.refuse(row, "code", refusal.reason)
            else:
                self.result.added += change == history.CREATED
                self.result.replaced += change == history.CHANGED
                self.result.unchanged += change is None
