"""Who gets which task, with a mailbox that only keeps what it is given."""

import time

import pytest

from hpc_irpb.parallel.coordinator import Coordinator, team_size
from hpc_irpb.parallel.mailbox import Packed
from hpc_irpb.parallel.messages import Assign, Command, Ended, Forget, Share
from hpc_irpb.parallel.sharing import Sharing
from hpc_irpb.parallel.tasks import Policy, Task


class Fake:
    """Plays both the mailbox and the job."""

    rank = 0

    def __init__(self, monkeypatch, workers, tasks, **policy):
        self.now, self.sent, self.waiting_for, self.failures = 0.0, [], {}, []
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        self.coordinator = Coordinator(self, range(1, workers + 1), self, tasks, Policy(**policy))
        self.coordinator.tick()

    def send(self, rank, message):
        self.sent.append((rank, message))

    def given(self):
        """The tasks that have been assigned since the last call, by rank."""
        assigned = [(rank, message) for rank, message in self.sent if isinstance(message, Assign)]
        self.sent.clear()
        return [(rank, message.task.argument) for rank, message in assigned]

    def end(self, rank, attempt_id, result="done", seconds=1.0):
        self.coordinator.handle(rank, Ended(attempt_id, result, seconds=seconds))
        self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        self.coordinator.tick()

    def finished(self, task, result):
        return self.waiting_for.pop(task.argument, ())

    def failed(self, task, message):
        self.failures.append(task.argument)
        return ()

    def data(self, _):
        return None

    extra = tick = data


def tasks(names, width=1):
    return [Task(print, name, "data", width) for name in names]


@pytest.mark.parametrize(("width", "available", "size"), [(4, 0, 1), (4, 3, 2), (4, 9, 4), (5, 3, 3), (1, 8, 1)])
def test_a_team_has_no_member_that_would_not_speed_it_up(width, available, size):
    assert team_size(width, available) == size


def test_workers_hold_a_task_in_advance_and_what_has_waited_goes_first(monkeypatch):
    fake = Fake(monkeypatch, 2, tasks("abcdefg"))
    assert fake.given() == [(1, "a"), (2, "b"), (1, "c"), (2, "d")]
    fake.waiting_for["b"] = tasks("x")
    fake.end(2, 1)
    assert fake.given() == [(2, "x")]


def test_workers_hold_more_when_rank_0_has_been_kept_from_answering(monkeypatch):
    fake = Fake(monkeypatch, 1, tasks("abcdefg"))
    fake.given()
    fake.wait(0.2)
    assert fake.given() == [(1, "c"), (1, "d"), (1, "e")]


def test_the_last_task_waits_for_the_first_free_worker(monkeypatch):
    fake = Fake(monkeypatch, 2, tasks("abc"))
    assert fake.given() == [(1, "a"), (2, "b")]
    fake.end(2, 1)
    assert fake.given() == [(2, "c")]


def test_a_task_held_in_advance_is_recalled_for_an_idle_worker(monkeypatch):
    fake = Fake(monkeypatch, 2, tasks("abcd"))
    fake.end(2, 1)
    fake.end(2, 3)
    fake.wait(1)
    assert fake.sent[-1] == (1, Command(2, "recall"))
    fake.given()
    fake.end(1, 2, result=None)
    assert fake.given() == [(2, "c")]


def test_spare_workers_form_teams(monkeypatch):
    fake = Fake(monkeypatch, 7, tasks("abc", width=4))
    assert "".join(name for _, name in fake.given()) == "aabbcc"


def test_a_study_that_asks_for_teams_waits_for_a_whole_one(monkeypatch):
    fake = Fake(monkeypatch, 3, tasks("abc", width=2), always_split=True)
    assert fake.given() == [(1, "a"), (2, "a")]
    fake.end(1, 0)
    assert fake.given() == [(3, "b"), (1, "b")]


def test_a_silent_rank_is_dropped_and_its_next_task_goes_to_another(monkeypatch):
    fake = Fake(monkeypatch, 2, tasks("abcd"), timeout=10)
    fake.end(2, 1)
    fake.end(2, 3)
    fake.given()
    fake.wait(60)
    fake.wait(0)
    assert (fake.failures, fake.coordinator.lost, fake.given()) == (["a"], {1}, [(2, "c")])
    fake.end(1, 0)
    assert not fake.coordinator.over
    fake.end(2, 4)
    assert fake.coordinator.complete


def test_a_worker_holds_few_instances_however_many_there_are(monkeypatch):
    fake, held, most = Fake(monkeypatch, 1, []), 0, 0
    sharing = Sharing(fake, lambda name: bytes(5_000_000))
    for name in map(str, range(20)):
        sharing.provide(1, name)
        sharing.provide(1, name)
        assert sum(isinstance(message, Packed | Share) for _, message in fake.sent) == 1
        held += 1 - sum(isinstance(message, Forget) for _, message in fake.sent)
        most = max(most, held)
        fake.sent.clear()
    assert 2 <= most <= 6
