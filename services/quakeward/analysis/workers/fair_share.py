"""Shares the workers among jobs: the next batch is that of the job with the fewest on them."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from quakeward.runtime import metrics
from quakeward.runtime.attempts import TRACE


class FairShare:
    """A job and all that it asked for count as one, so a regional run gets no more than a small job."""

    def __init__(self, places: int) -> None:
        self._free = places
        self._held = Counter[str]()
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        trace, granted = TRACE.get(), asyncio.Future[None]()
        self._waiting.setdefault(trace, deque()).append(granted)
        self._grant()
        try:
            with metrics.BATCHES_WAITING.track_inprogress():
                await granted
            yield
        finally:
            if granted.done() and not granted.cancelled():
                self._free += 1
                self._held -= Counter([trace])
                self._grant()

    def _grant(self) -> None:
        while self._free and self._waiting:
            trace = min(self._waiting, key=self._held.__getitem__)
            granted = (queue := self._waiting.pop(trace)).popleft()
            if queue:
                self._waiting[trace] = queue  # now last, so that equals take turns
            if not granted.cancelled():
                granted.set_result(None)
                self._free -= 1
                self._held[trace] += 1
