"""A small disk of the run's own, which can really be filled: a tmpfs on a temporary folder."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

MOUNT = ("mount", "-t", "tmpfs", "tmpfs")


class Disk:
    """If mounting is refused, `refusal` says why, and `folder` is an ordinary one."""

    def __init__(self, megabytes: int) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="faifa-disk-"))
        command = [*MOUNT, "-o", f"size={megabytes}m", str(self.folder)]
        done = subprocess.run(command, capture_output=True, text=True)
        self.refusal = (" ".join(done.stderr.split()) or "refused") if done.returncode else ""

    @contextmanager
    def full(self, room: int) -> Iterator[None]:
        """A ballast file takes all but `room` bytes."""
        assert os.path.ismount(self.folder), "never fill the machine's own disk"
        ballast = self.folder / "ballast"
        try:
            with ballast.open("wb") as file:
                while (free := shutil.disk_usage(self.folder).free) > room:
                    with suppress(OSError):  # somebody else took some of it first
                        size = os.fstat(file.fileno()).st_size
                        os.posix_fallocate(file.fileno(), size, free - room)
            yield
        finally:
            ballast.unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.refusal:
            # Lazily, since a crashed server's last processes may still be on their way out.
            subprocess.run(["umount", "--lazy", str(self.folder)], check=True)
        shutil.rmtree(self.folder)
