"""Python processes for work that would hold the interpreter's lock, and so one core, on a thread."""

import contextlib
import os
import threading

from google.rpc.status_pb2 import Status

from quakeward.analysis.work import Work
from quakeward.analysis.workers.ray_driver import DONE, FAULT, REFUSED
from quakeward.core.errors import JobCancelledError
from quakeward.runtime.child import Child, channel_to_owner, python_module
from quakeward.wire.statuses import from_status

_MOST_PROCESSES = 8  # each takes about 200 MB
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # glibc then keeps freed matrices for the next model, instead of faulting them in again.
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
}


class Interpreters:
    """Starts processes as they are needed, and keeps the sound ones for the next call."""

    def __init__(self) -> None:
        self._idle: list[Child] = []
        self._lock = threading.Lock()
        self._room = threading.Semaphore(_MOST_PROCESSES)

    def perform(self, work: Work, cancelled: threading.Event) -> bytes:
        with self._room:
            reply = self._exchange(work.model_dump_json().encode(), cancelled)
        outcome, body = reply[:1], reply[1:]
        if outcome == DONE:
            return body
        raise from_status(Status.FromString(body)) if outcome == REFUSED else RuntimeError(body.decode())

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().stop()

    def _exchange(self, question: bytes, cancelled: threading.Event) -> bytes:
        """A process that dies raises EOFError or OSError, for which the job is tried again."""
        child = self._take()
        try:
            child.channel.send_bytes(question)
            while not child.channel.poll(0.1):
                if cancelled.is_set():
                    raise JobCancelledError("the job was cancelled")
            reply = child.channel.recv_bytes()
        except BaseException:
            child.stop()
            raise
        with self._lock:
            self._idle.append(child)
        return reply

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                child = self._idle.pop()
                if not child.channel.poll():  # an idle process only "speaks" by dying
                    return child
                child.stop()
        return Child(python_module(__name__), environment=os.environ | _ENVIRONMENT)


def main() -> None:
    from quakeward.analysis.workers.ray_task import perform_encoded

    channel = channel_to_owner()
    with contextlib.suppress(EOFError):
        while question := channel.recv_bytes():
            try:
                reply = perform_encoded(question)
            except Exception as error:
                reply = FAULT + f"{type(error).__name__}: {error}".encode(errors="replace")
            channel.send_bytes(reply)


if __name__ == "__main__":
    main()
