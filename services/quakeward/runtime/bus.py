"""The bus: JetStream work queues, a stream of events, and buckets of unfinished jobs and request ids."""

import asyncio
import contextlib
import json
import ssl
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext, api
from nats.js.errors import APIError
from nats.js.kv import KeyValue

from quakeward.core.errors import InputError, UnavailableError
from quakeward.runtime.logs import Log
from quakeward.runtime.settings import Settings
from quakeward.wire.certificates import read_authority

COMMANDS, EVENTS = "QUAKEWARD_COMMANDS", "QUAKEWARD_EVENTS"
JOBS, REQUESTS = "quakeward_jobs", "quakeward_requests"
_WEEK_S = 7 * 24 * 3600
_EXISTS_WITH_OTHER_SETTINGS = 10058

# Jobs that clients start and jobs that other jobs ask for wait apart, so neither can hold up the other.
Lane = Literal["direct", "asked"]
LANES: tuple[Lane, ...] = ("direct", "asked")


def command_subject(service: str, lane: str, project: str = "*", job: str = "*") -> str:
    return f"quakeward.commands.v1.{service}.{lane}.{project}.{job}"


def consumer_name(service: str, lane: Lane) -> str:
    return f"{service}-{lane}"


def event_subject(project: str, service: str, event: str) -> str:
    return f"quakeward.v1.{project}.{service}.{event}"


class _Connection(Client):
    """nats-py, and Python 3.11's wait_for under it, drop a cancellation that comes with an answer. The job
    that was cancelled would run on, and whatever waits for its end would hang.
    """

    async def request(self, *args: Any, **kwargs: Any) -> Msg:
        with _keeping_cancellations():
            return await super().request(*args, **kwargs)

    async def _flush_pending(self, force_flush: bool = False) -> Any:
        with _keeping_cancellations():
            return await super()._flush_pending(force_flush)


@contextlib.contextmanager
def _keeping_cancellations() -> Iterator[None]:
    task = asyncio.current_task()
    before = task.cancelling() if task else 0
    try:
        yield
    finally:
        if task and task.cancelling() > before:
            raise asyncio.CancelledError


@dataclass(frozen=True)
class Bus:
    connection: Client
    streams: JetStreamContext
    jobs: KeyValue
    requests: KeyValue

    @classmethod
    async def connect(cls, url: str, settings: Settings, log: Log) -> "Bus":
        """Waits for the server, so that services may start before it, and reconnects for ever after."""
        deadline, options, said = time.monotonic() + settings.connect_timeout_s, _options(settings), [""]

        async def on_error(error: Exception) -> None:
            said[0] = str(error)
            log.warning("bus error", error=repr(error))

        while True:
            connection = _Connection()
            try:
                async with asyncio.timeout(max(deadline - time.monotonic(), 0.1)):
                    await connection.connect(url.split(","), error_cb=on_error, **options)
                    streams = connection.jetstream()
                    return cls(connection, streams, *await declare(streams, settings.nats_replicas))
            except (nats.errors.Error, OSError) as error:
                if "invalid" in str(error) and "url" in str(error):
                    raise InputError(
                        "not an address", "Write nats://HOST:PORT.", place="QUAKEWARD_NATS_URL"
                    ) from None
                if connection.is_connected:
                    await connection.close()
                if time.monotonic() >= deadline:
                    raise _unreachable(f"{said[0]} {error}", settings) from error
                await asyncio.sleep(0.2)

    async def holds_at_least(self, count: int, subjects: str) -> bool:
        """Whether so many jobs have a command on the queues. The answer lists only those past the count."""
        question = json.dumps({"subjects_filter": subjects, "offset": count - 1}).encode()
        answer = json.loads(
            (await self.connection.request(f"$JS.API.STREAM.INFO.{COMMANDS}", question, 5)).data
        )
        if "error" in answer:
            raise APIError.from_error(answer["error"])
        return bool(answer["state"].get("subjects"))

    async def takes_writes(self) -> bool:
        try:
            await self.requests.put("probe", b"")
        except (nats.errors.Error, TimeoutError):
            return False
        return True

    async def close(self) -> None:
        with contextlib.suppress(nats.errors.Error, OSError):
            await self.connection.close()


def _options(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {"max_reconnect_attempts": -1, "reconnect_time_wait": 1}
    # A server that has vanished without closing its connections is left within 20 s.
    options |= {"ping_interval": 5, "max_outstanding_pings": 3}
    if settings.nats_user:
        options |= {"user": settings.nats_user, "password": settings.nats_password.get_secret_value()}
    if settings.tls_ca and settings.nats_url.get_secret_value().startswith("tls://"):
        read_authority(settings.tls_ca)
        options["tls"] = ssl.create_default_context()
        options["tls"].load_verify_locations(settings.tls_ca)
    return options


def _unreachable(said: str, settings: Settings) -> UnavailableError:
    if "authorization" in said.lower():
        cause = "the NATS server refused the credentials"
        remedy = "Check QUAKEWARD_NATS_USER and QUAKEWARD_NATS_PASSWORD."
    elif "certificate" in said.lower():
        cause, remedy = "the NATS server's certificate is not trusted", "Set QUAKEWARD_TLS_CA."
    else:
        cause = f"no NATS server with JetStream answered within {settings.connect_timeout_s:g} s"
        remedy = "Start it, or correct the address and its credentials."
    return UnavailableError(cause, remedy, place="QUAKEWARD_NATS_URL")


async def declare(streams: JetStreamContext, replicas: int) -> tuple[KeyValue, KeyValue]:
    """Makes what is missing, and brings what exists to these settings."""

    async def stream(name: str, subjects: str, **options: Any) -> None:
        config = api.StreamConfig(name=name, subjects=[subjects], num_replicas=replicas, **options)
        try:
            await streams.add_stream(config)
        except APIError as error:
            if error.err_code != _EXISTS_WITH_OTHER_SETTINGS:
                raise
            await streams.update_stream(config)

    async def bucket(name: str, lifetime_s: float | None) -> KeyValue:
        try:
            return await streams.create_key_value(bucket=name, replicas=replicas, ttl=lifetime_s)
        except APIError as error:
            if error.err_code != _EXISTS_WITH_OTHER_SETTINGS:
                raise
            config = (await streams.stream_info(f"KV_{name}")).config
            await streams.update_stream(config, num_replicas=replicas)
            return await streams.key_value(name)

    await stream(COMMANDS, "quakeward.commands.v1.>", retention=api.RetentionPolicy.WORK_QUEUE)
    await stream(EVENTS, event_subject("*", "*", "*"), max_age=_WEEK_S)
    return await bucket(JOBS, None), await bucket(REQUESTS, _WEEK_S)
