"""Keeps batches of rows on disk until the whole file is read, and its accounts can be locked."""

import pickle
from collections.abc import Iterator
from typing import IO, Generic, TypeVar

Batch = TypeVar("Batch")


class BatchSpool(Generic[Batch]):
    """Gives them back in the order in which they were added."""

    def __init__(self, temporary_file: IO[bytes]) -> None:
        self._file, self._count = temporary_file, 0

    def add(self, batch: Batch) -> None:
        pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)
        self._count += 1

    def __iter__(self) -> Iterator[Batch]:
        self._file.seek(0)
        for _batch in range(self._count):
            yield pickle.load(self._file)
