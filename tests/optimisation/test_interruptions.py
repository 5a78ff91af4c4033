"""Whole jobs of this service are cancelled, or lose their replica."""

import asyncio
import io

import pytest
from running import EXAMPLES, server, until
from workloads import comparable

import quakeward as qw
from quakeward.analysis.service import open_service
from quakeward.runtime.logs import open_log
from quakeward.runtime.nats_server import NatsServer
from quakeward.runtime.server import serving
from quakeward.runtime.settings import Settings

MODEL = EXAMPLES / "storeys-3.toml"
SLOW = qw.AnalysisOptions(time_step_s=5e-4)


def calibration(client, generations=16):
    target = {"roof_m": [0.01, 0.02, 0.04, 0.08, 0.15], "base_shear_kn": [300, 560, 700, 760, 790]}
    vary = ["storeys.1.stiffness_kn_per_m=0.3x:2x", "storeys.1.yield_shear_kn=0.3x:2x"]
    curve = qw.TargetCurve(**target)
    return client.start_calibrate(MODEL, curve, vary, population=6, generations=generations, records=None)


@pytest.mark.parametrize(
    ("start", "stage", "taken_along"),
    [
        (
            lambda c: c.start_retrofit(MODEL, "p695-far-field", options=SLOW),
            "Running",
            {"fragility", "sweep"},
        ),
        (
            lambda c: c.start_behaviour_factor_databank(storeys=[12], link_ratios=[0.2]),
            "Scaling",
            {"link-scaling"},
        ),
        (lambda c: calibration(c, generations=1000), "Searching", set()),
    ],
    ids=["retrofit", "behaviour factor", "calibration"],
)
def test_a_cancelled_job_takes_along_what_it_asked_for_and_asks_no_more(client, start, stage, taken_along):
    def family():
        found = {}
        for status in reversed(list(client.jobs())):
            if status.requester == job.name or status.requester in found:
                found[status.name] = status
        return list(found.values())

    job = start(client)
    assert any(stage in status.stage for status in job.watch())
    job.cancel()
    with pytest.raises(qw.JobCancelledError):
        job.result()
    until(lambda: not any(status.state in ("queued", "running") for status in family()), family)
    assert taken_along <= {status.task for status in family() if status.state == "cancelled"}

    client.modal(MODEL)  # long enough for a request that was on its way
    asked = len(family())
    client.modal(MODEL)
    assert len(family()) == asked


def test_a_calibration_goes_on_when_its_service_is_killed_and_started_again(client, tmp_path):
    bus = NatsServer()
    settings, log = {"home": tmp_path, "nats_url": bus.url, "job_lease_s": 3}, io.StringIO()

    def interrupted():
        with server("serve", "optimisation", **settings) as first, qw.connect(first.address) as remote:
            job = calibration(remote)
            assert any(status.stage == "Searching" and status.done >= 3 for status in job.watch())
            first.kill()
            first.communicate()
        with server("serve", "optimisation", **settings) as second, qw.connect(second.address) as remote:
            return remote.job(job.name).result(), len(list(remote.jobs()))

    async def beside_the_analysis_service():
        given = Settings.load(**settings, listen="127.0.0.1:0")
        async with serving([open_service], given, bus.url, "threads", open_log(log, "info")):
            return await asyncio.to_thread(interrupted)

    try:
        resumed, jobs = asyncio.run(beside_the_analysis_service())
    finally:
        bus.stop()
    assert '"attempt": 2' in (tmp_path / "server.log").read_text()
    whole = calibration(client)
    assert comparable(resumed, "default") == comparable(whole.result(), "default")
    # The second attempt joined the analyses that the first had asked for.
    assert jobs == 1 + sum(status.requester == whole.name for status in client.jobs())
