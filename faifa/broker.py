"""The embedded broker: kombu's folder of messages, made safe against crashes and a full disk.

Kombu writes messages and its routing table in place, and a worker that reads a half-written
one dies. Here a message appears only when it is complete, and the routes stay in memory.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    supports_fanout = False
    get_table = virtual.Channel.get_table

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)  # type: ignore[no-untyped-call]
        self.folder = Path(self.data_folder_in)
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
        listed = self._listed.get(queue) or sorted(self.folder.glob(f"*.{queue}.msg"), reverse=True)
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


class Transport(filesystem.Transport):
    Channel = Channel
