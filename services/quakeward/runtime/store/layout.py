"""What is kept where in the store, and the version of that arrangement."""

from datetime import timedelta

from quakeward.core.errors import InputError
from quakeward.runtime import names
from quakeward.runtime.settings import Settings
from quakeward.runtime.store.backend import Backend, open_backend

# Under projects/{project}/. Services keep their named resources in folders of their own beside these.
ARTEFACTS, MANIFESTS, ANSWERS = "artefacts", "manifests", "answers"
OPERATIONS, PENDING = "operations", "pending"

# A release that rearranges the store writes a higher number under this key. Without the key, it is 1.
VERSION, VERSION_KEY = 1, "layout"
# How far the clocks of the services and the store may be apart.
CLOCKS_DIFFER = timedelta(minutes=5)


def folder_of(key: str) -> str:
    """Which folder of its project a key is in, if any."""
    parts = key.split("/")
    return parts[2] if len(parts) > 3 and parts[0] == "projects" else ""


def artefact_of(key: str) -> str:
    """The name of the artefact whose bytes or manifest a key holds."""
    return names.join(key.split("/")[1], ARTEFACTS, names.id_of(key))


def open_store(settings: Settings) -> Backend:
    backend = open_backend(settings)
    if (backend.read(VERSION_KEY) or b"1").strip() != str(VERSION).encode():
        raise InputError(
            "the store was arranged by a later release", "Upgrade Quakeward.", place=backend.location
        )
    return backend
