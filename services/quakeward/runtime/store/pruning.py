"""Retention and deletion. Both may run beside the services.

Jobs that have ended, and remembered answers, expire by age. An artefact stays while it is young, or while
anything that stays spells out its name: a job, an answer, another artefact, or any key in any other folder of
its project. So a service's own resources, such as records, suites and networks, need no rule here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from google.protobuf.message import DecodeError

from quakeward.core.errors import InputError, NotFoundError
from quakeward.runtime import names
from quakeward.runtime.store.artefacts import RUNS, WAVEFORM, named_in
from quakeward.runtime.store.backend import Backend, Entry
from quakeward.runtime.store.layout import (
    ANSWERS,
    ARTEFACTS,
    MANIFESTS,
    OPERATIONS,
    PENDING,
    artefact_of,
    folder_of,
)
from quakeward.v1.artefacts_pb2 import Artefact

# A single command that is killed leaves its job pending for ever.
_ABANDONED_AFTER = timedelta(days=7)


@dataclass(frozen=True)
class Pruned:
    """Nothing that is newer than the jobs in `unfinished` was removed."""

    project: str
    jobs: int
    artefacts: int
    size_bytes: int
    unfinished: tuple[str, ...]


def projects_in(backend: Backend) -> list[str]:
    return sorted({entry.key.split("/")[1] for entry in backend.walk("projects") if folder_of(entry.key)})


def prune(backend: Backend, project: str, age: timedelta, *, dry_run: bool = False) -> Pruned:
    entries, now = list(backend.walk(f"projects/{project}")), datetime.now(UTC)
    unfinished = _unfinished(entries, now - max(age, _ABANDONED_AFTER))
    # Whatever a running job uses has been written, or marked as written, since it was submitted.
    cutoff = min([now - age, *(entry.written for entry in unfinished)])
    expired = [e for e in _within(entries, OPERATIONS, ANSWERS) if e.written < cutoff]
    expired += sorted(set(_within(entries, PENDING)) - set(unfinished))
    if dry_run:
        entries = sorted(set(entries) - set(expired))
    else:
        for entry in expired:
            backend.delete(entry.key)
        entries = list(backend.walk(f"projects/{project}"))

    stored = _by_artefact(entries)
    kept = _reached(backend, stored, _in_use(backend, entries, cutoff), set())
    removed = {name: parts for name, parts in stored.items() if name not in kept}
    if removed and not dry_run:
        # First out of reach, and only then gone: what came into use meanwhile is put back.
        hidden = {}
        for key in (entry.key for parts in removed.values() for entry in _within(parts, MANIFESTS)):
            if (written := backend.written(key)) and written < cutoff:
                hidden[key] = backend.read(key) or b""
                backend.delete(key)
        changed = list(set(backend.walk(f"projects/{project}")) - set(entries))
        kept = _reached(backend, _by_artefact(changed) | stored, _in_use(backend, changed, cutoff), kept)
        for key, manifest in hidden.items():
            if artefact_of(key) in kept:
                backend.write(key, manifest)
        for name in list(removed):
            if name in kept or backend.written(names.join(project, MANIFESTS, names.id_of(name))):
                del removed[name]
            else:
                backend.delete(name)
    return Pruned(
        project,
        jobs=len(_within(expired, OPERATIONS)),
        artefacts=len(removed),
        size_bytes=sum(entry.size_bytes for group in (expired, *removed.values()) for entry in group),
        unfinished=tuple(names.id_of(entry.key) for entry in unfinished),
    )


def delete_project(backend: Backend, project: str) -> int:
    """Returns the bytes freed. What names artefacts goes first, so an interruption leaves nothing broken."""
    entries = list(backend.walk(f"projects/{names.check_project(project)}"))
    if not entries:
        raise NotFoundError(f"the store holds nothing of the project '{project}'", "Check its name.")
    if unfinished := _unfinished(entries, datetime.now(UTC) - _ABANDONED_AFTER):
        raise InputError(
            f"the project has {len(unfinished)} unfinished jobs, such as {names.id_of(unfinished[0].key)}",
            "Cancel them. For that of a command that was killed, use `quakeward jobs delete`.",
        )
    order = {MANIFESTS: 1, ARTEFACTS: 2}
    for entry in sorted(entries, key=lambda entry: order.get(folder_of(entry.key), 0)):
        backend.delete(entry.key)
    return sum(entry.size_bytes for entry in entries)


def _within(entries: Iterable[Entry], *folders: str) -> list[Entry]:
    return [entry for entry in entries if folder_of(entry.key) in folders]


def _unfinished(entries: Sequence[Entry], since: datetime) -> list[Entry]:
    ended = {names.id_of(entry.key) for entry in _within(entries, OPERATIONS)}
    return [e for e in _within(entries, PENDING) if e.written > since and names.id_of(e.key) not in ended]


def _by_artefact(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Each one's manifest, then its bytes."""
    found: dict[str, list[Entry]] = {}
    for entry in (*_within(entries, MANIFESTS), *_within(entries, ARTEFACTS)):
        found.setdefault(artefact_of(entry.key), []).append(entry)
    return found


def _in_use(backend: Backend, entries: Sequence[Entry], cutoff: datetime) -> set[str]:
    """The artefacts that are young, and those that any other key names."""
    young = {artefact_of(e.key) for e in _within(entries, ARTEFACTS, MANIFESTS) if e.written >= cutoff}
    roots = [entry.key for entry in entries if folder_of(entry.key) not in (ARTEFACTS, MANIFESTS)]
    return young.union(*(named_in(backend.read(key) or b"") for key in roots))


def _reached(backend: Backend, stored: dict[str, list[Entry]], start: set[str], known: set[str]) -> set[str]:
    reached, waiting = start | known, list(start - known)
    while waiting:
        for part in stored.get(waiting.pop(), ()):
            data = backend.read(part.key) or b""
            found = named_in(data) - reached
            reached |= found
            waiting += found
            if folder_of(part.key) == MANIFESTS and _holds_only_numbers(data):
                break
    return reached


def _holds_only_numbers(manifest: bytes) -> bool:
    """Waveforms and runs are most of the store, and need not be read."""
    try:
        return Artefact.FromString(manifest).format in (WAVEFORM, RUNS)
    except DecodeError:
        return False
