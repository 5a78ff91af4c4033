"""A backup is a tar file of the store's keys, and last an index of their checksums.

It may be taken beside running services. What names artefacts is copied before the artefacts are listed, and
an artefact is always stored before anything names it, so the copy is whole.
"""

import hashlib
import io
import json
import os
import re
import secrets
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from google.protobuf.message import DecodeError

from quakeward import __version__
from quakeward.core.errors import InputError
from quakeward.runtime import names, tokens
from quakeward.runtime.store.artefacts import manifest_in, named_in
from quakeward.runtime.store.backend import Backend
from quakeward.runtime.store.layout import (
    ANSWERS,
    ARTEFACTS,
    MANIFESTS,
    OPERATIONS,
    PENDING,
    VERSION,
    artefact_of,
    folder_of,
)
from quakeward.v1.jobs_pb2 import JobRecord

INDEX = "quakeward-backup.json"
# Any key but one that could lead out of the store.
_KEY = re.compile(rf"(projects|{tokens.FOLDER})(/[^./\\\0][^/\\\0]*)+")


@dataclass
class Tally:
    keys: int = 0
    size_bytes: int = 0
    # Artefacts that fail their checksum, or that a job, record, suite or network names and are not there.
    damaged: list[str] = field(default_factory=list)

    def count(self, data: bytes) -> None:
        self.keys, self.size_bytes = self.keys + 1, self.size_bytes + len(data)


def verify(backend: Backend) -> Tally:
    tally = Tally()
    for _ in _sound_keys(backend, tally):
        pass
    return tally


def back_up(backend: Backend, file: Path) -> Tally:
    """The file is replaced only once the new backup is complete, and only its owner can read it."""
    tally, checksums, now = Tally(), {}, datetime.now(UTC)
    draft = file.absolute().with_name(f".{secrets.token_hex(8)}.tar")
    try:
        with open(draft, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as stream:
            with tarfile.open(fileobj=stream, mode="w") as archive:

                def add(key: str, data: bytes) -> None:
                    member = tarfile.TarInfo(key)
                    member.size, member.mtime = len(data), int(now.timestamp())
                    archive.addfile(member, io.BytesIO(data))

                for key, data in _sound_keys(backend, tally):
                    add(key, data)
                    checksums[key] = _sha256(data)
                if not checksums:
                    raise InputError(
                        "the store is empty", "Check --home, or QUAKEWARD_S3_URL.", place=backend.location
                    )
                index = {"layout": VERSION, "software": f"quakeward {__version__}", "time": now.isoformat()}
                add(INDEX, json.dumps(index | {"sha256": checksums}, indent=0).encode())
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror}", "Choose another file.", file=str(file)
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return tally


def restore(backend: Backend, file: Path, *, mend_only: bool = False) -> Tally:
    """Adds what the store lacks, and mends damaged artefacts. Nothing else that it holds is changed.

    The whole file is checked before anything is written. An interrupted restore is finished by another.
    """
    tally, order = Tally(), {ARTEFACTS: 0, MANIFESTS: 1}
    try:
        with tarfile.open(file) as archive:
            members = {member.name: member for member in archive if member.isfile()}

            def read(key: str) -> bytes:
                stream = archive.extractfile(members[key]) if key in members else None
                if stream is None:
                    raise _unusable(file, f"it lacks {key}")
                return stream.read()

            checksums = _checksums(read(INDEX), file)
            for key, checksum in checksums.items():
                if _sha256(read(key)) != checksum:
                    raise _unusable(file, f"{key} fails its checksum")
            keys = sorted(checksums, key=lambda key: order.get(folder_of(key), 2))
            if mend_only:
                damaged = set(verify(backend).damaged)
                keys = [key for key in keys if folder_of(key) in order and artefact_of(key) in damaged]
            for key in keys:
                if _is_wanted(key, backend.read(key), data := read(key)):
                    backend.write(key, data)
                    tally.count(data)
    except (tarfile.TarError, EOFError, zlib.error):
        raise _unusable(file, "it is not a complete tar file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check the path.", file=str(file)) from None
    return tally


def _needed_by(key: str, data: bytes) -> set[str]:
    if folder_of(key) == OPERATIONS:  # its error may well name what does not exist
        with suppress(DecodeError):
            record = JobRecord.FromString(data)
            return {record.request, record.response} - {""}
    return set() if folder_of(key) == ANSWERS else named_in(data)


def _is_wanted(key: str, held: bytes | None, data: bytes) -> bool:
    if folder_of(key) == MANIFESTS:
        return manifest_in(held, artefact_of(key)) is None
    return held != data if folder_of(key) == ARTEFACTS else held is None


def _sound_keys(backend: Backend, tally: Tally) -> Iterator[tuple[str, bytes]]:
    needed, sound = set[str](), dict[str, set[str]]()
    roots = [entry.key for folder in (tokens.FOLDER, "projects") for entry in backend.walk(folder)]
    for key in roots:
        if folder_of(key) in (ARTEFACTS, MANIFESTS, PENDING) or not _KEY.fullmatch(key):
            continue
        if (data := backend.read(key)) is not None:
            needed |= _needed_by(key, data)
            tally.count(data)
            yield key, data
    stored = {entry.key for entry in backend.walk("projects")}
    for key in sorted(key for key in stored if folder_of(key) == MANIFESTS):
        name = artefact_of(key)
        data, described = backend.read(name), backend.read(key)
        if described is None or not _KEY.fullmatch(key):  # pruned meanwhile, or not ours
            continue
        manifest = manifest_in(described, name)
        if data is None or manifest is None or _sha256(data) != names.id_of(key):
            needed.add(name)
            continue
        # A request may name what never existed. One that a read has set aside still has its bytes.
        sound[name] = named_in(data) & stored if manifest.format.endswith("Request") else named_in(data)
        for pair in ((name, data), (key, described)):
            tally.count(pair[1])
            yield pair
    reached = needed
    while reached := set[str]().union(*(sound.get(name, ()) for name in reached)) - needed:
        needed |= reached
    tally.damaged = sorted(needed - set(sound))


def _checksums(index: bytes, file: Path) -> dict[str, str]:
    try:
        content = json.loads(index)
        later, checksums = content["layout"] > VERSION, dict(content["sha256"])
    except (ValueError, KeyError, TypeError):
        raise _unusable(file, "its index cannot be read") from None
    if later:
        raise InputError("a later release made this backup", "Upgrade Quakeward.", file=str(file))
    if stray := [key for key in checksums if not _KEY.fullmatch(str(key))]:
        raise _unusable(file, f"'{stray[0]}' is not a key of the store")
    return checksums


def _unusable(file: Path, cause: str) -> InputError:
    return InputError(
        f"not a sound backup: {cause}",
        "Nothing was restored. Give a file that `quakeward store backup` wrote.",
        file=str(file),
    )


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
