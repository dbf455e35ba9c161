"""Keeps a file's payments on disk, and gives them back by account, so that memory stays flat."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import msgspec

from ledger.rules.receipts import Payment

_encode, _decode = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(Payment).decode


class PaymentSpool:
    """In the order of accounts' ids, the database finds each row beside the last."""

    def __init__(self) -> None:
        self._store = sqlite3.connect("")  # a temporary file
        self._store.execute("CREATE TABLE payment (account_id, account, row, packed)")

    def close(self) -> None:
        self._store.close()

    def add(self, payments: Iterable[tuple[int, Payment]]) -> None:
        """Each with its row, once it has been identified."""
        rows = ((each.account_id, each.account, row, _encode(each)) for row, each in payments)
        self._store.executemany("INSERT INTO payment VALUES (?, ?, ?, ?)", rows)

    def account_ids(self) -> Iterator[int]:
        ids = "SELECT account_id FROM payment WHERE account_id GROUP BY 1 ORDER BY 1"
        return map(itemgetter(0), self._store.execute(ids))

    def __iter__(self) -> Iterator[tuple[int, Payment]]:
        """A bank's record gets its whole reference here: which repeat of itself it is."""
        rows = "SELECT account, row, packed FROM payment ORDER BY account_id, account, row"
        for _number, own in groupby(self._store.execute(rows), itemgetter(0)):
            repeats: dict[str, int] = {}
            for _account, row, packed in own:
                payment = _decode(packed)
                if payment.from_bank_file:
                    repeat = repeats[payment.reference] = repeats.get(payment.reference, 0) + 1
                    payment.reference += f"-{repeat}"
                yield row, payment
