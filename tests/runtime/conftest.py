import pytest
from replicas import World

from quakeward.runtime.nats_server import NatsServer


@pytest.fixture
def world(tmp_path):
    server = NatsServer()
    yield World(server.url, tmp_path)
    server.stop()
