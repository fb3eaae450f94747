import signal
import threading
import time

import numpy as np
import pytest

from hpc_irpb.parallel.mailbox import Mailbox, Packed, unpack
from tests.harness_support import OPEN_MPI, Job

PAUSE = 0.3


def test_a_rank_that_is_held_up_until_its_pause_is_over_does_not_wait_for_ever():
    """A signal's handler holds it up, in the midst of the wait. Only a wait without end gets the message."""
    mailbox, main = Mailbox(None), threading.get_ident()
    hold_up = threading.Timer(PAUSE / 3, signal.pthread_kill, (main, signal.SIGUSR2))
    rescue = threading.Timer(20, mailbox.send, (0, "wake up"))
    earlier = signal.signal(signal.SIGUSR2, lambda *_: time.sleep(PAUSE))
    try:
        rescue.start()
        hold_up.start()
        envelopes = mailbox.receive(PAUSE)
    finally:
        rescue.cancel()
        hold_up.join()
        signal.signal(signal.SIGUSR2, earlier)
    assert envelopes == []


def test_arrays_of_any_kind_arrive_whole_and_aligned_and_are_not_copied():
    table = np.arange(12.0).reshape(3, 4)
    frozen = table.copy()
    frozen.flags.writeable = False
    sent = [np.ones(3, bool), table, np.zeros((0, 2)), np.array(7), np.ones(5, "i2"), table.T, table[:, ::2], frozen]
    content = bytearray(Packed({"arrays": sent, "text": "ρ"}).content)
    message = unpack(content)
    assert message["text"] == "ρ"
    for arrived, array in zip(message["arrays"], sent, strict=True):
        np.testing.assert_array_equal(arrived, array, strict=True)
        assert (arrived.flags.aligned, arrived.flags.writeable) == (True, array.flags.writeable)
    assert np.shares_memory(message["arrays"][1], np.frombuffer(content, np.uint8))


LARGE = """
import numpy as np
from mpi4py import MPI
from hpc_irpb.parallel.mailbox import Mailbox

mailbox, size = Mailbox(MPI.COMM_WORLD), 2**31 + 3
if mailbox.rank == 0:
    array = np.zeros(size, np.uint8)
    array[-1] = 7
    mailbox.send(1, array)
    while mailbox.sending:
        mailbox.receive(0.01)
else:
    while not (arrived := mailbox.receive(0.01)):
        pass
    print(len(arrived[0][1]) == size, arrived[0][1][-1])
"""


@pytest.mark.slow
def test_open_mpi_carries_a_message_of_more_than_2_gib(tmp_path):
    ended = Job(tmp_path, "-c", LARGE, ranks=2, mpi=OPEN_MPI).wait()
    assert (ended.code, ended.out) == (0, "True 7\n"), ended.err
