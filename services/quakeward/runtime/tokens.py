"""Bearer tokens. The store keeps each one's SHA-256 and what it allows, under tokens/{id}.

A token holds 256 random bits, so a plain hash is as hard to reverse as a slow one.
"""

import hashlib
import hmac
import re
import secrets
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal

from google.protobuf.message import DecodeError

from quakeward.core.errors import InputError, NotFoundError
from quakeward.runtime import names
from quakeward.runtime.store.backend import Backend
from quakeward.v1.tokens_pb2 import TokenRecord

FOLDER = "tokens"
_ID = r"[0-9a-f]{12}"


def id_of(token: str) -> str | None:
    match = re.fullmatch(rf"qw_({_ID})_[0-9a-f]{{64}}", token)
    return match[1] if match else None


def state_of(record: TokenRecord) -> Literal["active", "expired", "revoked"]:
    if record.HasField("revoke_time"):
        return "revoked"
    expired = record.HasField("expire_time") and record.expire_time.ToDatetime(UTC) <= datetime.now(UTC)
    return "expired" if expired else "active"


def opens(token: str, record: TokenRecord) -> bool:
    return hmac.compare_digest(_digest(token), record.sha256)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()


class Tokens:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def issue(
        self, holder: str, read: Sequence[str] = (), write: Sequence[str] = (), life: timedelta | None = None
    ) -> tuple[str, TokenRecord]:
        """The token, which cannot be had again, and what is kept of it."""
        if not read and not write:
            raise InputError("the token would allow nothing", "Give --read PROJECT or --write PROJECT.")
        for project in (*read, *write):
            names.check_project(project)
        identifier, now = secrets.token_hex(6), datetime.now(UTC)
        token = f"qw_{identifier}_{secrets.token_hex(32)}"
        record = TokenRecord(
            id=identifier,
            holder=holder,
            sha256=_digest(token),
            read_projects=sorted(set(read) - set(write)),
            write_projects=sorted(set(write)),
        )
        record.create_time.FromDatetime(now)
        if life is not None:
            record.expire_time.FromDatetime(now + life)
        self._keep(record)
        return token, record

    def revoke(self, identifier: str) -> TokenRecord:
        """The record stays, so that restoring an older backup over it does not bring the token back."""
        record = self.find(identifier)
        if record is None:
            raise NotFoundError("there is no token with this id", "See `quakeward tokens list`.", place="ID")
        if not record.HasField("revoke_time"):
            record.revoke_time.GetCurrentTime()
            self._keep(record)
        return record

    def find(self, identifier: str) -> TokenRecord | None:
        """A damaged record allows nothing."""
        stored = self._backend.read(f"{FOLDER}/{identifier}") if re.fullmatch(_ID, identifier) else None
        try:
            record = TokenRecord.FromString(stored or b"")
        except DecodeError:
            return None
        return record if stored and record.id == identifier else None

    def issued(self) -> list[TokenRecord]:
        """Oldest first."""
        found = filter(None, map(self.find, self._backend.children(FOLDER)))
        return sorted(found, key=lambda record: record.create_time.ToNanoseconds())

    def _keep(self, record: TokenRecord) -> None:
        self._backend.write(f"{FOLDER}/{record.id}", record.SerializeToString())
