import os
import subprocess
import sys

SCRIPT = """
import os
from hpc_irpb.parallel.turns import take_long_turns
os.nice(3)
before = os.nice(0)
take_long_turns()
print(os.sched_getscheduler(0), os.nice(0) - before)
"""


def test_a_worker_becomes_a_batch_process_and_keeps_its_priority():
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
    assert said.split() == [str(os.SCHED_BATCH), "0"]
