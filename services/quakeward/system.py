"""Starts the services. This module alone knows them all."""

import asyncio
import contextlib
import importlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, ExitStack
from pathlib import Path

from quakeward.core.errors import InputError, QuakewardError
from quakeward.runtime.context import WorkerKind
from quakeward.runtime.logs import open_log
from quakeward.runtime.nats_server import NatsServer
from quakeward.runtime.server import Addresses, OpenService, serving
from quakeward.runtime.settings import Settings

SERVICES = ("records", "analysis", "surrogate", "fragility", "optimisation", "screening")


def _load(services: Sequence[str]) -> list[OpenService]:
    return [importlib.import_module(f"quakeward.{name}.service").open_service for name in services]


def _prepare(home: Path) -> Path:
    try:
        (home / "logs").mkdir(parents=True, exist_ok=True)
        (log := home / "logs" / "embedded.log").touch()
    except OSError as error:
        raise InputError(
            f"cannot write there: {error.strerror}", "Choose another --home.", file=str(home)
        ) from None
    return log


@contextlib.contextmanager
def embedded(home: Path | None, workers: WorkerKind) -> Iterator[str]:
    """All services on a thread of this process, with a bus of their own. Gives their address.

    Several may share a home: they share its store, and nothing else.
    """
    settings = Settings.load(home=home, listen="127.0.0.1:0", metrics_listen="", nats_replicas=1)
    with ExitStack() as stack:
        log = open_log(stack.enter_context(_prepare(settings.home).open("a", encoding="utf-8")), "warning")
        bus = NatsServer(settings.nats_server)
        stack.callback(bus.stop)
        system = serving(_load(SERVICES), settings, bus.url, workers, log)
        started: Future[Addresses] = Future()
        loop = asyncio.new_event_loop()
        task = loop.create_task(_run(system, started.set_result, None))

        def run() -> None:
            # Not asyncio.run, whose clean-up starts a thread, which cannot be done while Python exits.
            loop.run_until_complete(asyncio.wait([task]))
            for leftover in asyncio.all_tasks(loop):
                leftover.cancel()
                loop.run_until_complete(asyncio.wait([leftover], timeout=1))
            loop.close()
            if not started.done():
                started.set_exception(asyncio.CancelledError() if task.cancelled() else task.exception())

        def stop() -> None:
            with contextlib.suppress(RuntimeError):  # it never started
                loop.call_soon_threadsafe(task.cancel)
            thread.join()

        thread = threading.Thread(target=run, name="quakeward", daemon=True)
        thread.start()
        stack.callback(stop)
        yield started.result().grpc


def up(settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    """All services and a local Ray, until a signal. The bus keeps its jobs in the home, so they resume."""
    import filelock

    _prepare(settings.home)
    with ExitStack() as stack:
        url, bus = settings.nats_url.get_secret_value(), None
        if not url:
            try:
                stack.enter_context(filelock.FileLock(settings.home / "up.lock", blocking=False))
            except filelock.Timeout:
                raise InputError(
                    "`quakeward up` is already running there",
                    "Use it, or choose another --home.",
                    file=str(settings.home),
                ) from None
            bus = NatsServer(settings.nats_server, settings.home / "bus")
            stack.callback(bus.stop)
            url = bus.url
        _until_signalled(SERVICES, settings, url, on_ready, bus)


def serve(service: str, settings: Settings, on_ready: Callable[[Addresses], None]) -> None:
    """One service, on a bus that is already running, until a signal."""
    if service not in SERVICES:
        raise InputError(f"there is no service '{service}'", f"Use one of {', '.join(SERVICES)}.")
    if not (url := settings.nats_url.get_secret_value()):
        raise InputError(
            "a service needs a NATS server", "Set QUAKEWARD_NATS_URL, or run everything with `quakeward up`."
        )
    _until_signalled([service], settings, url, on_ready)


def _until_signalled(
    services: Sequence[str],
    settings: Settings,
    nats_url: str,
    on_ready: Callable[[Addresses], None],
    own_bus: NatsServer | None = None,
) -> None:
    async def main() -> None:
        system = serving(_load(services), settings, nats_url, "ray", open_log(sys.stderr, settings.log_level))
        task = asyncio.create_task(_run(system, on_ready, own_bus))
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
        with contextlib.suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())


async def _run(
    system: AbstractAsyncContextManager[Addresses],
    on_ready: Callable[[Addresses], None],
    own_bus: NatsServer | None,
) -> None:
    async with system as addresses:
        on_ready(addresses)
        while own_bus is None or own_bus.alive:  # noqa: ASYNC110 (a process's end is not an event)
            await asyncio.sleep(1)
        raise QuakewardError("the NATS server has died", "Start `quakeward up` again; its jobs will resume.")
