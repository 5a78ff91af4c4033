"""Reads record files and archives, alone or in a batch."""

import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from quakeward.core.errors import InputError, Problem
from quakeward.core.text import MAX_FILE_BYTES, decode, read_bytes
from quakeward.records import archives
from quakeward.records.component import Component, Metadata
from quakeward.records.conversion import to_component
from quakeward.records.formats import peer_report, waveforms
from quakeward.records.formats.channel import NotARecordError, check_channels
from quakeward.records.options import ReadOptions
from quakeward.records.recognition import channels_in, may_be_record

_DEEPEST_ARCHIVE = 2
_SYNTHETIC = re.compile(r"synthetic|simulated|artificial(?![ _-]*fill)", re.I)


@dataclass(frozen=True)
class SourceFile:
    """`name` is the path as the user knows it, and `path` is where its bytes are."""

    name: str
    path: Path
    in_folder: bool = False


@dataclass(frozen=True)
class Reading:
    """Each warning begins with its file's name and a colon."""

    components: tuple[Component, ...] = ()
    warnings: tuple[str, ...] = ()


def read_files(files: Sequence[SourceFile], options: ReadOptions) -> Iterator[Reading]:
    """One reading for each file or archive member. After the last, one error lists every bad file."""
    entries = [_Entry(file.name, partial(_load, file), file.path, file.in_folder) for file in files]
    return _read_all(entries, options, 0)


def condense(warnings: Iterable[str]) -> list[str]:
    """The warnings, with one line for any that many files share. Each skipped file keeps its own."""
    files: dict[str, list[str]] = defaultdict(list)
    for warning in warnings:
        file, _, message = warning.partition(": ")
        files[message].append(file)
    lines = []
    for message, names in files.items():
        if len(names) > 3 and not message.startswith("skipped"):
            lines.append(f"{names[0]} and {len(names) - 1} other files: {message}")
        else:
            lines += [f"{name}: {message}" if message else name for name in names]
    return lines


@dataclass(frozen=True)
class _Entry:
    name: str
    load: Callable[[], bytes]
    # An archive is opened from here where possible, so that it need not fit in memory.
    source: Path | None
    in_folder: bool

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name.replace("\\", "/"))


@dataclass
class _Context:
    """What the other files of a batch say about a record."""

    described: dict[str, Metadata] = field(default_factory=dict)
    inventories: list[bytes] = field(default_factory=list)
    stems: Counter[str] = field(default_factory=Counter)

    def learn_from(self, entry: _Entry) -> bool:
        if not re.search(r"search.?results.*\.csv$|\.(xml|stationxml)$", entry.path.name, re.I):
            return False
        data = entry.load()
        if waveforms.is_inventory(data):
            self.inventories.append(data)
            return True
        if entry.path.suffix.lower() == ".csv" and peer_report.detect(text := decode(data, entry.name)):
            self.described |= peer_report.read(text)
            return True
        return False


def _load(file: SourceFile) -> bytes:
    if file.in_folder and file.path.exists():
        if not file.path.is_file():
            raise NotARecordError("this is not a plain file")
        if not may_be_record(file.name) and not 0 < file.path.stat().st_size <= MAX_FILE_BYTES:
            raise NotARecordError("the file is empty, or far larger than a record")
    try:
        return read_bytes(file.path)
    except InputError as error:
        raise InputError.of(replace(problem, file=file.name) for problem in error.problems) from None


def _read_all(entries: list[_Entry], options: ReadOptions, depth: int) -> Iterator[Reading]:
    context, problems, remaining = _Context(), list[Problem](), []
    for entry in entries:
        try:
            if len(entries) > 1 and context.learn_from(entry):
                yield Reading(
                    warnings=(f"{entry.name}: not a record; used for what it says about the records",)
                )
                continue
        except NotARecordError:
            pass
        except InputError as error:
            problems += error.in_file(entry.name).problems
            continue
        remaining.append(entry)
    context.stems.update(entry.path.stem for entry in remaining)
    for entry in remaining:
        try:
            yield from _read(entry, options, context, depth)
        except InputError as error:
            if isinstance(error, NotARecordError) and entry.in_folder:
                yield Reading(warnings=(f"{entry.name}: skipped, because {error.problems[0].cause}",))
            else:
                problems += error.in_file(entry.name).problems
    if problems:
        raise InputError.of(problems)


def _read(entry: _Entry, options: ReadOptions, context: _Context, depth: int) -> Iterator[Reading]:
    try:
        source = entry.source if entry.source and _is_zip_file(entry.source) else entry.load()
        if isinstance(source, Path) or archives.is_zip(source):
            with archives.opened(source, entry.name) as archive:
                if not archives.is_office_file(archive):
                    yield from _read_archive(archive, entry.name, options, depth + 1)
                    return
        yield _read_record(entry, entry.load() if isinstance(source, Path) else source, options, context)
    except InputError as error:
        raise error.in_file(entry.name) from None


def _is_zip_file(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return archives.is_zip(stream.read(4))
    except OSError:
        return False


def _read_archive(archive: zipfile.ZipFile, file: str, options: ReadOptions, depth: int) -> Iterator[Reading]:
    if depth > _DEEPEST_ARCHIVE:
        raise InputError("archives are nested too deeply", "Unpack them and give the folder.")
    entries = [
        _Entry(name, partial(archives.extract, archive, member, name), None, in_folder=True)
        for member in archives.members(archive)
        for name in [f"{file}/{member.filename}"]
    ]
    found = False
    for reading in _read_all(entries, options, depth):
        found |= bool(reading.components)
        yield reading
    if not found:
        raise NotARecordError("the archive holds no acceleration record", "Check what was downloaded.")


def _read_record(entry: _Entry, data: bytes, options: ReadOptions, context: _Context) -> Reading:
    stem = entry.path.stem
    components, warnings = [], []
    # Without its zero bytes, a header in UTF-16 reads as one in ASCII.
    synthetic = _SYNTHETIC.search(stem + "\n" + data[:2048].replace(b"\0", b"").decode("latin-1"))
    # Absurd values overflow on their way to the check that refuses them.
    with np.errstate(all="ignore"):
        format_name, channels = channels_in(entry.name, data, options, context.inventories)
        check_channels(len(channels))
        labels = Counter(channel.label or channel.about.direction for channel in channels)
        for number, channel in enumerate(channels, 1):
            label = channel.label or channel.about.direction
            unique = label if label and labels[label] == 1 else f"{label}_{number}".lstrip("_")
            component, noted = to_component(
                replace(channel, label=unique), stem, format_name, options, alone=len(channels) == 1
            )
            if format_name == "knet" and context.stems[stem] > 1:
                # The components of one recording differ only in their suffix.
                component = replace(component, name=f"{stem}_{component.direction}")
            if about := context.described.get(stem.lower()):
                component = replace(component, **about.known())
            components.append(replace(component, synthetic=True) if synthetic else component)
            warnings += noted
    if options.column is not None and format_name not in ("text", "xlsx"):
        warnings.append(f"--column does not apply to the {format_name} format, so the whole file was read")
    return Reading(tuple(components), tuple(f"{entry.name}: {text}" for text in dict.fromkeys(warnings)))
