import subprocess
import sys

INTERRUPTED = """
import _thread, signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
import quakeward.analysis.workers.ray_task
try:
    _thread.interrupt_main()
    time.sleep(5)
except KeyboardInterrupt:
    print("cancelled")
"""


def test_a_worker_that_inherits_an_ignored_sigint_can_still_be_cancelled():
    assert subprocess.check_output([sys.executable, "-c", INTERRUPTED], text=True) == "cancelled\n"
