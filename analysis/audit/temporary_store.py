"""An audit's rows and findings, kept in a temporary file so that memory stays flat."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator

from analysis.rules.audit import FINDING, Figures, Finding
from formats.months import Month
from formats.stored import Codec

_FIGURES: Codec[Figures] = Codec(Figures)

Billed = dict[Month, list[Figures]]


class TemporaryStore:
    def __init__(self) -> None:
        # With no name, SQLite makes a private file that goes with the process, however it ends.
        self._db = sqlite3.connect("")
        self._db.executescript(
            """
            PRAGMA journal_mode=OFF;
            CREATE TABLE billed (account INTEGER, office INTEGER, month INTEGER, figures TEXT);
            CREATE INDEX billed_by_account ON billed (account, office);
            CREATE TABLE found (number TEXT, month INTEGER, account INTEGER, finding TEXT);
            """
        )

    def close(self) -> None:
        self._db.close()

    def add_billed(self, rows: Iterable[tuple[int, int, Month, Figures]]) -> None:
        """Each row is an account's id, its office's id, a month and its figures."""
        self._db.executemany(
            "INSERT INTO billed VALUES (?, ?, ?, ?)",
            ((account, office, int(m), _FIGURES.dumps(f)) for account, office, m, f in rows),
        )

    def months(self) -> tuple[Month, Month] | None:
        first, last = self._db.execute("SELECT min(month), max(month) FROM billed").fetchone()
        return (Month(first), Month(last)) if first else None

    def accounts_by_office(self) -> dict[int, int]:
        query = "SELECT office, count(DISTINCT account) FROM billed GROUP BY office"
        return dict(self._db.execute(query))

    def account_ids(self) -> Iterator[int]:
        query = "SELECT DISTINCT account FROM billed ORDER BY account"
        return (account for (account,) in self._db.execute(query))

    def billed(self, first_id: int, last_id: int) -> dict[int, Billed]:
        found: dict[int, Billed] = defaultdict(dict)
        query = "SELECT account, month, figures FROM billed WHERE account BETWEEN ? AND ?"
        for account, month, text in self._db.execute(query, (first_id, last_id)):
            found[account].setdefault(Month(month), []).append(_FIGURES.loads(text))
        return found

    def add_finding(self, account_id: int | None, finding: Finding) -> None:
        row = (finding.account, int(finding.month), account_id, FINDING.dumps(finding))
        self._db.execute("INSERT INTO found VALUES (?, ?, ?, ?)", row)

    def findings(self) -> Iterator[tuple[int | None, Finding]]:
        """Each with its account's id, by account number and month."""
        query = "SELECT account, finding FROM found ORDER BY number, month, rowid"
        return ((account, FINDING.loads(text)) for account, text in self._db.execute(query))
