from tests.harness_support import Job


def test_a_signal_that_lands_in_a_finaliser_still_stops_the_work(tmp_path):
    script = """
import signal, time
from hpc_irpb.parallel.signals import Stopped, StopSignals

class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

with StopSignals() as signals:
    try:
        with signals.raising():
            Unlucky()
            time.sleep(60)
    except Stopped:
        print("stopped")
"""
    assert Job(tmp_path, "-c", script).wait() == (0, "stopped\n", "")
