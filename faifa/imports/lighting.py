"""`import_lighting`: local authorities, their areas, meters, monthly kWh and lamps (P2)."""

from typing import Any

from billing.lighting import facts as facts
from faifa.imports.base import TWICE_IN_FILE, Importer, Row, spell_as_stored
from formats.reasons import Reason, Refused


class LightingImporter(Importer):
    """A row can only name an authority or a meter that is stored, or is in an earlier row."""

    kind, columns, by_office = "lighting", facts.COLUMNS, False

    def __init__(self, *, replace: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.replace = replace
        self.given: set[tuple[str, int]] = set()
        self.warnings: dict[str, Reason] = {}  # each once, however many rows give it

    def store(self, rows: list[Row]) -> None:
        spell_as_stored(rows, "account")
        for row, values in rows:
            try:
                outcome, stored, warnings = facts.record(
                    values, self.cause, author=self.author, reach=self.reach, replace=self.replace
                )
            except Refused as refusal:
                self.refuse(row, getattr(refusal, "column", ""), refusal.reason)
                continue
            self.warnings |= {repr(warning): warning for warning in warnings}
            key = (values["record"], stored.pk)
            if outcome == facts.REPLACED and key in self.given:
                self.refuse(row, "", TWICE_IN_FILE())
            self.given.add(key)
            setattr(self.result, outcome, getattr(self.result, outcome) + 1)

    def finish(self) -> None:
        self.result.warnings += self.warnings.values()
