"""Artefacts: immutable bytes named by their SHA-256, each with a format, a version and a provenance.

Under projects/{project}/, `artefacts/{sha256}` holds the bytes in their own open format,
`manifests/{sha256}` describes them, and `answers/{fingerprint}` names the artefact that answers a
request. The manifest is written last: an artefact without one does not exist. A manifest or an answer
is marked as written whenever it is used again, which is how pruning knows its age.
"""

import hashlib
import re
from typing import TypeVar

from google.protobuf.message import DecodeError

from quakeward.core.api.artefacts import Artefact, Provenance
from quakeward.core.api.records import Record
from quakeward.core.errors import CorruptionError, InputError, NotFoundError, QuakewardError
from quakeward.core.motion import Motion, Shaking
from quakeward.core.schema import Schema
from quakeward.runtime import metrics, names
from quakeward.runtime.release import code_digest
from quakeward.runtime.store import layout
from quakeward.runtime.store.backend import Backend
from quakeward.wire import messages

S = TypeVar("S", bound=Schema)

_ARTEFACT_NAME = re.compile(rb"projects/[a-z0-9-]+/artefacts/[0-9a-f]{64}")
WAVEFORM, RUNS = "waveform", "runs"
# A format's version rises only when a release could not read it. Unlisted formats are at 1.
_VERSIONS: dict[str, int] = {}


def named_in(data: bytes) -> set[str]:
    """The artefacts whose names these bytes spell out, as protobuf, JSON and plain text all do."""
    return {name.decode() for name in _ARTEFACT_NAME.findall(data)}


def message_format(schema: type[Schema]) -> str:
    return f"{messages.PACKAGE}.{schema.__name__}"


class Artefacts:
    """The artefacts of one project. Those of others are out of its reach."""

    def __init__(self, backend: Backend, project: str) -> None:
        self.backend = backend
        self.project = project

    def name_of(self, data: bytes) -> str:
        return names.join(self.project, "artefacts", hashlib.sha256(data).hexdigest())

    def put(self, data: bytes, format: str, provenance: Provenance) -> str:
        name = self.name_of(data)
        manifest = self._manifest(name)
        if manifest is None or self.backend.read(name) != data:
            self.backend.write(name, data)
        if manifest is None:
            version = _VERSIONS.get(format, 1)
            manifest = Artefact(
                name=name, format=format, format_version=version, size_bytes=len(data), provenance=provenance
            )
            self.backend.write(self._manifest_key(name), messages.to_bytes(manifest))
        else:
            self.backend.refresh(self._manifest_key(name), messages.to_bytes(manifest))
        return name

    def has(self, name: str) -> bool:
        return self._manifest(name) is not None

    def describe(self, name: str) -> Artefact:
        if manifest := self._manifest(name):
            return manifest
        raise NotFoundError(
            f"there is no artefact {name} in project {self.project}",
            "Import the records, or run the job, on this server and in this project.",
        )

    def get(self, name: str, format: str | None = None) -> bytes:
        manifest = self.describe(name)
        if format and manifest.format != format:
            raise InputError(f"{name} holds {manifest.format}, not {format}", "Name the right artefact.")
        if manifest.format_version > _VERSIONS.get(manifest.format, 1):
            raise QuakewardError(f"{name} was stored by a later release", "Upgrade Quakeward.")
        data = self.backend.read(name)
        if data is None or self.name_of(data) != name:
            # Without its manifest, it is written anew when the same bytes are next stored.
            self.backend.delete(self._manifest_key(name))
            metrics.DAMAGED.inc()
            raise CorruptionError(
                f"{name} is damaged", "Import or compute it again, or restore it from a backup."
            )
        return data

    def put_message(self, value: Schema, provenance: Provenance) -> str:
        return self.put(messages.to_bytes(value), message_format(type(value)), provenance)

    def get_message(self, name: str, schema: type[S]) -> S:
        return messages.from_bytes(schema, self.get(name, message_format(schema)))

    def get_motion(self, name: str) -> Motion:
        return Motion.from_npy(self.get(name, WAVEFORM))

    def get_shaking(self, record: Record) -> Shaking:
        return Shaking(*(self.get_motion(name) for name in (record.waveform, record.across_waveform) if name))

    def remember(self, question: bytes, name: str) -> None:
        self.backend.write(self._answer_key(question), name.encode())

    def recall(self, question: bytes) -> bytes | None:
        """What this very code answered to the same question, if that is still stored and sound."""
        key = self._answer_key(question)
        name = (self.backend.read(key) or b"").decode(errors="replace")
        if not name:
            return None
        try:
            answer, manifest = self.get(name), self.describe(name)
            # A message is of use only with the artefacts that it names.
            for each in named_in(answer) if manifest.format.startswith(messages.PACKAGE) else ():
                self.get(each)
        except (InputError, CorruptionError):
            return None
        self.backend.refresh(self._manifest_key(name), messages.to_bytes(manifest))
        self.backend.refresh(key, name.encode())
        return answer

    def _answer_key(self, question: bytes) -> str:
        return names.join(
            self.project, layout.ANSWERS, hashlib.sha256(code_digest().encode() + question).hexdigest()
        )

    def _manifest_key(self, name: str) -> str:
        return names.join(self.project, layout.MANIFESTS, names.split(name, "artefacts")[1])

    def _manifest(self, name: str) -> Artefact | None:
        return manifest_in(self.backend.read(self._manifest_key(name)), name)


def manifest_in(stored: bytes | None, name: str) -> Artefact | None:
    try:
        manifest = messages.from_bytes(Artefact, stored) if stored else None
    except (DecodeError, InputError):
        return None
    return manifest if manifest and manifest.name == name else None
