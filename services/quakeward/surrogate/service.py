"""The surrogate service's gRPC methods."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from quakeward.core.api.capacity_network import PredictCapacityRequest, TrainCapacityNetworkRequest
from quakeward.runtime.context import Runtime
from quakeward.runtime.server import Service
from quakeward.surrogate.capacity import jobs as capacity
from quakeward.v1.surrogate_pb2_grpc import SurrogateServiceServicer, add_SurrogateServiceServicer_to_server

NAME = "surrogate"


class SurrogateService(SurrogateServiceServicer):
    def __init__(self, runtime: Runtime) -> None:
        self._start = partial(runtime.start_job, NAME)

    async def TrainCapacityNetwork(self, request: Any, context: Any) -> Any:
        return await self._start(TrainCapacityNetworkRequest, request)

    async def PredictCapacity(self, request: Any, context: Any) -> Any:
        return await self._start(PredictCapacityRequest, request)


@asynccontextmanager
async def open_service(runtime: Runtime) -> AsyncIterator[Service]:
    yield Service(
        NAME,
        "quakeward.v1.SurrogateService",
        partial(add_SurrogateServiceServicer_to_server, SurrogateService(runtime)),
        {
            TrainCapacityNetworkRequest: capacity.train,
            PredictCapacityRequest: capacity.predict,
        },
    )
