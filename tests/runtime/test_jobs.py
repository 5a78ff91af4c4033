"""Operations and work queues, on a real NATS server, with handlers that misbehave on purpose."""

import asyncio
import io
import json
import time
from contextlib import asynccontextmanager

import psutil
import pytest
from nats.js.errors import NoKeysError
from running import EXAMPLES

from quakeward import load_model
from quakeward.analysis.work import ModalWork
from quakeward.analysis.workers import ray_driver
from quakeward.analysis.workers.fair_share import FairShare
from quakeward.core.api.fragility import Interval, RunFitRequest
from quakeward.core.errors import InputError, NotFoundError, UnavailableError
from quakeward.runtime.attempts import TRACE
from quakeward.runtime.bus import COMMANDS, EVENTS, Bus, command_subject
from quakeward.runtime.context import Runtime
from quakeward.runtime.logs import open_log
from quakeward.runtime.nats_server import NatsServer
from quakeward.runtime.operations import Operations, subject_of
from quakeward.runtime.release import code_digest
from quakeward.runtime.settings import Settings
from quakeward.runtime.store.backend import open_backend
from quakeward.runtime.work_queue import WorkQueue
from quakeward.v1.jobs_pb2 import (
    JOB_STATE_CANCELLED,
    JOB_STATE_FAILED,
    JOB_STATE_SUCCEEDED,
    JobCommand,
    JobRecord,
)

ANSWER = Interval(low=1.0, high=2.0)


def request(title="a"):
    return RunFitRequest(
        title=title, observations={"kind": "ida", "states": [{"state": "s", "intensities_g": [1.0]}]}
    )


class World:
    def __init__(self, url, home):
        self.url, self.output = url, io.StringIO()
        self.settings = Settings.load(
            home=home, job_lease_s=1.5, job_attempts=2, s3_secret_key="hunter2", nats_url=url
        )

    @asynccontextmanager
    async def replica(self, handler=None, **changes):
        settings = self.settings.model_copy(update=changes)
        log, backend = open_log(self.output, "info", settings.secrets()), open_backend(settings)
        bus = await Bus.connect(self.url, settings, log)
        runtime = Runtime(settings, "threads", log, bus, backend, Operations(bus, backend, settings))
        queue = WorkQueue(runtime, "toy", {RunFitRequest: handler})
        if handler:
            await queue.start()
        try:
            yield runtime
        finally:
            await queue.stop()
            await bus.close()


@pytest.fixture
def world(tmp_path):
    server = NatsServer()
    yield World(server.url, tmp_path)
    server.stop()


def in_a_loop(test):
    def run(world):
        asyncio.run(test(world))

    return run


async def ended(runtime, record):
    return [change async for change in runtime.operations.watch(record.status.name)][-1]


async def drained(runtime, down_to=0):
    while (await runtime.bus.streams.stream_info(COMMANDS)).state.messages > down_to:  # noqa: ASYNC110
        await asyncio.sleep(0.02)


@in_a_loop
async def test_a_job_shows_progress_is_announced_logged_and_answered_from_the_store_next_time(world):
    calls, seen = [], asyncio.Event()

    async def handler(job, asked):
        calls.append(asked)
        await job.report("Working", 1, 3)
        await seen.wait()
        return ANSWER

    async with world.replica(handler) as runtime:
        events = await runtime.bus.streams.subscribe("quakeward.v1.town.toy.succeeded")
        record = await runtime.operations.submit("town", "toy", request())
        async for record in runtime.operations.watch(record.status.name):  # noqa: B020
            if (record.status.stage, record.status.done, record.status.total) == ("Working", 1, 3):
                seen.set()
        assert runtime.artefacts("projects/town").get_message(record.response, Interval) == ANSWER
        assert JobRecord.FromString((await events.next_msg(10)).data) == record
        again = await ended(runtime, await runtime.operations.submit("town", "toy", request()))
        assert (again.response, calls) == (record.response, [request()])
        assert await runtime.operations.names_in("town") == [again.status.name, record.status.name]
        assert await runtime.operations.names_in("elsewhere") == []
    logged = [json.loads(line) for line in world.output.getvalue().splitlines()]
    assert [e["event"] for e in logged if e.get("job") == record.status.name] == [
        "job started",
        "job succeeded",
    ]


@in_a_loop
async def test_a_request_id_makes_a_retry_safe(world):
    async with world.replica() as runtime:
        both = await asyncio.gather(
            *(runtime.operations.submit("p", "toy", request(), "id-1") for _ in range(2))
        )
        assert both[0].status.name == both[1].status.name
        assert (await runtime.bus.streams.stream_info(COMMANDS)).state.messages == 1
        with pytest.raises(InputError, match="different request"):
            await runtime.operations.submit("p", "toy", request("b"), "id-1")


@in_a_loop
async def test_faults_are_retried_a_bounded_number_of_times_and_bad_input_never(world):
    calls = []

    async def handler(job, asked):
        calls.append(asked.title)
        if asked.title == "bad input":
            raise InputError("it is wrong", "Mend it.")
        if asked.title == "always" or calls.count("once") == 1:
            raise RuntimeError("out of luck")
        return ANSWER

    async with world.replica(handler) as runtime:
        once, always, bad = [
            await ended(runtime, await runtime.operations.submit("p", "toy", request(title)))
            for title in ("once", "always", "bad input")
        ]
    assert calls == ["once", "once", "always", "always", "bad input"]
    assert [r.status.state for r in (once, always, bad)] == [
        JOB_STATE_SUCCEEDED,
        JOB_STATE_FAILED,
        JOB_STATE_FAILED,
    ]
    assert "failed 2 times with RuntimeError: out of luck" in always.error.message
    assert (bad.error.code, bad.error.message) == (3, "it is wrong. Mend it.")


@in_a_loop
async def test_a_long_job_keeps_its_lease_and_stray_messages_do_no_harm(world):
    calls = []

    async def handler(job, asked):
        calls.append(asked)
        await asyncio.sleep(3.5)
        return ANSWER

    async with world.replica(handler) as runtime, world.replica(handler):
        record = await ended(runtime, await runtime.operations.submit("p", "toy", request()))
        for name in (record.status.name, "projects/p/operations/none"):
            await runtime.bus.streams.publish(
                command_subject("toy", "direct", "p", "x"), JobCommand(operation=name).SerializeToString()
            )
        await runtime.bus.streams.publish(command_subject("toy", "direct", "p", "x"), b"\xff not a command")
        await drained(runtime)
        assert (len(calls), await runtime.operations.get(record.status.name)) == (1, record)


@in_a_loop
async def test_a_replica_that_stops_hands_its_job_to_another(world):
    started = asyncio.Event()

    async def never(job, asked):
        started.set()
        await asyncio.Future()

    async def handler(job, asked):
        return ANSWER

    for _ in range(3):  # more often than a job may fail: being handed back is no failure
        async with world.replica(never) as runtime:
            record = await runtime.operations.submit("p", "toy", request(), "same")
            await started.wait()
            started.clear()
    async with world.replica(handler) as runtime:
        assert (await ended(runtime, record)).status.state == JOB_STATE_SUCCEEDED


@in_a_loop
async def test_cancelling_stops_a_running_job_and_keeps_a_queued_one_from_starting(world):
    started, stopped = [], asyncio.Event()

    async def handler(job, asked):
        started.append(asked.title)
        try:
            await job.report("Working")
            await asyncio.Future()
        finally:
            stopped.set()

    async with world.replica() as runtime:
        queued, running = [await runtime.operations.submit("p", "toy", request(title)) for title in "qr"]
        await runtime.operations.cancel(queued.status.name)
        async with world.replica(handler):
            async for record in runtime.operations.watch(running.status.name):
                if record.status.stage:
                    await runtime.operations.cancel(running.status.name)
            await stopped.wait()
            await drained(runtime)
    assert (started, record.status.state) == (["r"], JOB_STATE_CANCELLED)


@in_a_loop
async def test_jobs_that_ask_their_own_service_do_not_deadlock_on_one_slot_and_share_a_trace(world):
    async def handler(job, asked):
        if len(asked.title) < 4:
            await asyncio.gather(*(job.ask("toy", request(asked.title + way), Interval) for way in "lr"))
        return ANSWER

    async with world.replica(handler, jobs_at_once=1) as runtime:
        first, second = [await runtime.operations.submit("p", "toy", request(title)) for title in "ab"]
        for record in (first, second):
            assert (await ended(runtime, record)).status.state == JOB_STATE_SUCCEEDED
        await drained(runtime)
        with pytest.raises(NoKeysError):
            await runtime.bus.jobs.keys()
        assert (await runtime.bus.streams.stream_info(EVENTS)).state.messages == 30

        await runtime.operations.delete(first.status.name)
        left = [await runtime.operations.find(name) for name in await runtime.operations.names_in("p")]
        assert [record.trace for record in left if record] == [second.trace] * 15
        with pytest.raises(NotFoundError):
            await runtime.operations.delete(first.status.name)
    started = [
        e for e in map(json.loads, world.output.getvalue().splitlines()) if e["event"] == "job started"
    ]
    assert sorted(e["trace"] for e in started) == [first.trace] * 15 + [second.trace] * 15


@in_a_loop
async def test_a_job_that_asks_for_a_hundred_others_leaves_room_and_takes_them_along_when_it_fails(world):
    held, full = [], asyncio.Event()

    async def handler(job, asked):
        if asked.title == "region":
            asks = [asyncio.create_task(job.ask("toy", request(f"part {n}"), Interval)) for n in range(100)]
            try:
                await give_up.wait()
                raise InputError("it went wrong")
            finally:
                for each in asks:
                    each.cancel()
        if asked.title == "small":
            return await job.ask("toy", request("its part"), Interval)
        if asked.title.startswith("part"):
            held.append(job.name)
            if len(held) == 4:
                full.set()
            await asyncio.Future()
        return ANSWER

    give_up = asyncio.Event()
    async with world.replica(handler) as runtime:
        await runtime.operations.submit("p", "toy", request("region"))
        await full.wait()
        small = await ended(runtime, await runtime.operations.submit("p", "toy", request("small")))
        assert (small.status.state, len(held)) == (JOB_STATE_SUCCEEDED, 4)
        give_up.set()
        await drained(runtime)
        assert {(await runtime.operations.get(name)).status.state for name in held} == {JOB_STATE_CANCELLED}


@in_a_loop
async def test_a_duplicate_command_does_not_run_a_running_job_again(world):
    calls, started, finish = [], asyncio.Event(), asyncio.Event()

    async def handler(job, asked):
        calls.append(asked)
        started.set()
        await finish.wait()
        return ANSWER

    async with world.replica(handler, job_lease_s=60) as runtime, world.replica(handler, job_lease_s=60):
        record = await runtime.operations.submit("p", "toy", request())
        await started.wait()
        for _ in range(5):
            command = JobCommand(operation=record.status.name).SerializeToString()
            await runtime.bus.streams.publish(subject_of(record), command)
        await drained(runtime, down_to=1)
        finish.set()
        assert ((await ended(runtime, record)).attempts, len(calls)) == (1, 1)


@in_a_loop
async def test_a_replica_that_lost_its_lease_stops_when_another_takes_the_job(world):
    started, stopped = asyncio.Event(), asyncio.Event()

    async def silent(job, asked):
        started.set()
        try:
            await asyncio.Future()
        finally:
            stopped.set()

    async def successor(job, asked):
        await stopped.wait()
        return ANSWER

    # The queue's lease is that of the last replica to start, so the first renews its own far too seldom.
    async with world.replica(silent, job_lease_s=600, jobs_at_once=1) as runtime:
        record = await runtime.operations.submit("p", "toy", request())
        await started.wait()
        async with world.replica(successor):
            assert (await ended(runtime, record)).status.state == JOB_STATE_SUCCEEDED
            await drained(runtime)
    assert "job taken over" in world.output.getvalue()


@in_a_loop
async def test_an_outage_is_waited_out_but_not_for_ever_and_not_again_by_the_requester(world):
    calls = []

    async def handler(job, asked):
        calls.append(asked.title)
        if asked.title == "requester":
            return await job.ask("toy", request("lasting"), Interval)
        if asked.title == "lasting" or calls.count("passing") <= 3:
            raise UnavailableError("the store is away")
        return ANSWER

    async with world.replica(handler) as runtime:
        passing = await ended(runtime, await runtime.operations.submit("p", "toy", request("passing")))
    async with world.replica(handler, outage_patience_s=0.5) as runtime:
        failed = await ended(runtime, await runtime.operations.submit("p", "toy", request("requester")))
    assert (passing.status.state, passing.attempts) == (JOB_STATE_SUCCEEDED, 1)
    assert (failed.error.code, failed.error.message, calls.count("requester")) == (
        14,
        "the store is away.",
        1,
    )


@in_a_loop
async def test_no_secret_reaches_the_log_or_the_client(world):
    token, bus_token = f"qw_{'1' * 12}_{'2' * 64}", world.url.partition("//")[2].partition("@")[0]

    async def handler(job, asked):
        raise RuntimeError(f"a library quotes hunter2, {world.url} and {token}")

    async with world.replica(handler) as runtime:
        record = await ended(runtime, await runtime.operations.submit("p", "toy", request()))
    for text in (world.output.getvalue(), str(record)):
        assert "a library quotes [secret], nats://[secret]@127.0.0.1" in text
        assert [secret for secret in ("hunter2", bus_token, token) if secret in text] == []


@in_a_loop
async def test_queues_that_the_bus_has_lost_are_made_anew(world):
    async def handler(job, asked):
        return ANSWER

    async with world.replica(handler) as runtime:
        await runtime.bus.streams.delete_stream(COMMANDS)
        while COMMANDS not in [each.config.name for each in await runtime.bus.streams.streams_info()]:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        record = await ended(runtime, await runtime.operations.submit("p", "toy", request()))
    assert record.status.state == JOB_STATE_SUCCEEDED


def test_the_workers_go_to_the_job_that_has_the_fewest_of_them():
    order = []

    async def batch(share, trace):
        TRACE.set(trace)
        async with share.turn():
            order.append(trace)
            await asyncio.sleep(0)

    async def main():
        share = FairShare(2)
        batches = [asyncio.create_task(batch(share, trace)) for trace in "R" * 20 + "xss"]
        await asyncio.sleep(0)
        batches[20].cancel()
        await asyncio.wait(batches)

    asyncio.run(main())
    assert (sorted(order[:6]), len(order)) == (list("RRRRss"), 22)


@in_a_loop
async def test_a_cancellation_is_never_lost_in_a_call_to_the_bus(world):
    async with world.replica() as runtime:
        name = (await runtime.operations.submit("p", "toy", request())).status.name

        async def keep_reading():
            while True:
                await runtime.operations.get(name)

        for turns in range(20):  # at one of them, the answer and the cancellation come together
            reader = asyncio.create_task(keep_reading())
            for _ in range(turns):
                time.sleep(0.005)  # noqa: ASYNC251 (the server answers while the loop stands still)
                await asyncio.sleep(0)
            reader.cancel()
            assert (await asyncio.wait([reader], timeout=10))[0], turns


@in_a_loop
async def test_a_job_that_has_killed_too_many_replicas_is_not_run_again(world):
    def kills_two(record):
        record.attempts = 2

    async def handler(job, asked):
        return ANSWER

    async with world.replica() as runtime:
        record = await runtime.operations.submit("p", "toy", request())
        await runtime.operations.change(record.status.name, kills_two)
        async with world.replica(handler):
            assert "died 2 times" in (await ended(runtime, record)).error.message
            await drained(runtime)


def test_a_ray_worker_refuses_the_work_of_another_release():
    work = ModalWork(model=load_model(EXAMPLES / "oscillator.toml"), options={"engine": "native"})
    outcomes = [
        ray_driver._perform(work.model_dump_json().encode(), code)[:1] for code in ("other", code_digest())
    ]
    assert outcomes == [ray_driver.AWAY, ray_driver.DONE]


@in_a_loop
async def test_a_deleted_jobs_request_id_starts_a_new_one(world):
    async def handler(job, asked):
        return ANSWER

    async with world.replica(handler) as runtime:
        for _ in range(2):
            record = await ended(runtime, await runtime.operations.submit("p", "toy", request(), "same"))
            await drained(runtime)
            await runtime.operations.delete(record.status.name)
        assert (await runtime.bus.streams.stream_info(EVENTS)).state.messages == 2


def test_a_job_that_has_ended_stays_so_when_a_single_nats_server_is_killed(tmp_path):
    async def handler(job, asked):
        await job.report("Working")
        return ANSWER

    async def main():
        async with world.replica(handler) as runtime:
            await runtime.operations.submit("p", "absent", request())  # keeps the bucket's file in use
            record = await ended(runtime, await runtime.operations.submit("p", "toy", request()))
            await drained(runtime, down_to=1)
        psutil.Process(server._child.pid).children()[0].kill()
        server.restart()
        async with world.replica() as runtime:
            assert await runtime.operations.get(record.status.name) == record

    server = NatsServer(data=tmp_path / "bus")
    world = World(server.url, tmp_path)
    try:
        asyncio.run(main())
    finally:
        server.stop()
