"""The embedded broker: a folder of messages, safe against crashes and a full disk.

Kombu's own folder transport writes messages and its routing table in place, and a worker that
reads a half-written one dies. Here a message appears only when it is complete, and the routes stay
in memory, so no file needs a lock.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils.json import dumps, loads


class Channel(virtual.Channel):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)  # type: ignore[no-untyped-call]
        self.folder = Path(self.connection.client.transport_options["folder"])
        self.folder.mkdir(exist_ok=True)
        self._listed: dict[str, list[Path]] = {}

    def _put(self, queue: str, payload: object, **kwargs: Any) -> None:  # type: ignore[override]
        draft = self.folder / f"{time.time_ns()}_{uuid.uuid4()}.draft"
        try:
            draft.write_text(dumps(payload), encoding="utf-8")
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        # Listed only when the last listing is used up, or a long queue would drain ever slower.
        listed = self._listed.get(queue) or sorted(self._messages(queue), reverse=True)
        self._listed[queue] = listed
        while listed:
            path = listed.pop()
            try:
                content = path.read_bytes()
                path.unlink()  # succeeds for one worker only
                return loads(content)
            except (FileNotFoundError, ValueError):  # taken, or emptied by a power cut
                continue
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._messages(queue))

    def _purge(self, queue: str) -> int:
        paths = self._messages(queue)
        for path in paths:
            path.unlink(missing_ok=True)
        return len(paths)

    def _messages(self, queue: str) -> list[Path]:
        return list(self.folder.glob(f"*.{queue}.msg"))


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "filesystem"
    default_port = 0  # type: ignore[assignment]
    routes = virtual.BrokerState()  # one table for all the connections of a process

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)  # type: ignore[no-untyped-call]
        self.state = self.routes
