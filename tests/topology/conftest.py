import pytest
from faults import Project
from institution import Institution
from workloads import RECORDS, comparable

from quakeward.system import SERVICES


@pytest.fixture(scope="module")
def files(far_field, tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for index, motion in enumerate(far_field[: 2 * RECORDS : 2]):
        rows = (f"{n * motion.dt_s:.6f} {value:.8f}" for n, value in enumerate(motion.accel_g[:3000]))
        (folder / f"motion-{index}.txt").write_text("\n".join(rows))
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def undisturbed(client, files):
    """What the embedded system gives for the same work."""
    known = {}

    def result_of(work):
        if work not in known:
            known[work] = comparable(work(client, client.records(files, unit="g")).result(), "default")
        return known[work]

    return result_of


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    settings = {"job_lease_s": 6, "workers": 2, "drain_s": 600, "max_request_mib": 4}
    with Institution(tmp_path_factory.mktemp("institution"), (*SERVICES, "fragility"), **settings) as whole:
        yield whole


@pytest.fixture
def whole(stopped):
    stopped.start(workers=2)
    return stopped


@pytest.fixture
def project(whole, files, undisturbed):
    with (made := Project(whole, files, undisturbed)).client:
        yield made
