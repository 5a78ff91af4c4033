"""Listing, reading and removing networks, whose cards are put in the store without any training."""

import grpc
import pytest

import quakeward
from quakeward.runtime.release import provenance
from quakeward.v1.networks_pb2 import ListNetworksRequest
from quakeward.v1.surrogate_pb2_grpc import SurrogateServiceStub
from quakeward.wire.messages import to_bytes


def test_cards_come_in_pages_and_a_damaged_one_can_be_removed(tmp_path):
    with quakeward.connect(home=tmp_path) as client:
        (folder := tmp_path / "store/projects/default/networks").mkdir(parents=True)
        for name in (f"n{index:03}" for index in range(105)):
            card = quakeward.NetworkCard(
                name=name, version="0" * 12, predicts="response", analyses=1, provenance=provenance()
            )
            (folder / card.reference).write_bytes(to_bytes(card))
        with grpc.insecure_channel(client.address) as channel:
            page = SurrogateServiceStub(channel).ListNetworks(ListNetworksRequest(parent="projects/default"))
        assert len(page.networks) == 100
        assert [card.name for card in client.networks()] == [f"n{index:03}" for index in range(105)]

        (folder / card.reference).write_bytes(b"\xff")
        with pytest.raises(quakeward.QuakewardError, match=f"surrogate remove {card.reference}"):
            client.network(card.name)
        client.remove_network(card.name)
        for call in (client.network, client.remove_network):
            with pytest.raises(quakeward.NotFoundError, match="use one of: n000"):
                call(card.name)
