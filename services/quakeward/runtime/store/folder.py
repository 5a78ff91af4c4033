"""Keeps the store in a folder, which several processes may share."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from quakeward.core.errors import UnavailableError
from quakeward.runtime.store.backend import Entry


class FolderBackend:
    def __init__(self, root: Path) -> None:
        self._root, self.location = root, str(root)

    def read(self, key: str) -> bytes | None:
        with self._failures():
            try:
                return (self._root / key).read_bytes()
            except FileNotFoundError:
                return None

    def write(self, key: str, data: bytes) -> None:
        path = self._root / key
        draft = path.with_name(f".{secrets.token_hex(8)}")
        with self._failures():
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def refresh(self, key: str, data: bytes) -> None:
        try:
            os.utime(self._root / key)
        except OSError:
            self.write(key, data)

    def written(self, key: str) -> datetime | None:
        with self._failures(), suppress(FileNotFoundError):
            return datetime.fromtimestamp((self._root / key).stat().st_mtime, UTC)
        return None

    def delete(self, key: str) -> None:
        with self._failures():
            (self._root / key).unlink(missing_ok=True)

    def children(self, folder: str) -> list[str]:
        with self._failures():
            return sorted(path.name for path in (self._root / folder).glob("[!.]*") if path.is_file())

    def walk(self, folder: str) -> Iterator[Entry]:
        def fail(error: OSError) -> None:
            # A folder that is passed over in silence would be missing from a backup.
            if not isinstance(error, FileNotFoundError):
                raise error

        with self._failures():
            for parent, _, files in os.walk(self._root / folder, onerror=fail):
                for path in (Path(parent, file) for file in files if not file.startswith(".")):
                    with suppress(FileNotFoundError):
                        stat, key = path.stat(), path.relative_to(self._root).as_posix()
                        yield Entry(key, stat.st_size, datetime.fromtimestamp(stat.st_mtime, UTC))

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(
                f"the store cannot be used: {error.strerror}",
                "Check the folder's permissions and free space, or choose another --home.",
                file=str(self._root),
            ) from error
