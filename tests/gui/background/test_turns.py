"""Workers run one at a time, and none waits for ever."""

import itertools
import threading
import time

import pytest

from robsin_py.gui.background.workers import Workers
from robsin_py.models.progress import checkpoint


@pytest.fixture
def workers(qtbot):
    own = Workers()
    yield own
    own.shut_down()


def endless(started):
    started.set()
    while True:
        checkpoint()


def test_a_short_job_gets_past_an_endless_one_which_can_still_be_cancelled(workers, qtbot):
    started, done = threading.Event(), []
    first = workers.submit(lambda: endless(started), done.append, "extra")
    started.wait()
    second = workers.submit(lambda: [checkpoint() for _ in range(1000)], done.append, "quick")
    qtbot.waitUntil(lambda: done == [second], timeout=60_000)
    first.is_cancelled = True
    qtbot.waitUntil(lambda: not workers.jobs, timeout=60_000)
    assert done == [second]


def test_long_jobs_hand_over_rarely_and_all_get_on(workers, qtbot):
    order = []

    def work(name):
        end = time.thread_time() + 0.2
        while time.thread_time() < end:
            checkpoint()
            order.append(name)
            time.sleep(0)

    for lane in ("solve", "extra"):
        workers.submit(lambda lane=lane: work(lane), lambda job: None, lane)
    qtbot.waitUntil(lambda: not workers.jobs, timeout=60_000)
    changes = sum(a != b for a, b in itertools.pairwise(order))
    assert 2 <= changes < len(order) / 20


def test_a_job_that_is_blocked_by_a_waiting_one_gives_up_its_turn(workers, qtbot):
    lock, is_held, is_wanted, results = threading.Lock(), threading.Event(), threading.Event(), []

    def holds():
        with lock:
            is_held.set()
            while not is_wanted.is_set():
                checkpoint()
            for _ in range(10_000):
                checkpoint()
        return "held"

    def wants():
        is_wanted.set()
        with lock:
            return "wanted"

    workers.submit(holds, lambda job: results.append(job.result), "solve")
    is_held.wait()
    workers.submit(wants, lambda job: results.append(job.result), "quick")
    qtbot.waitUntil(lambda: len(results) == 2, timeout=60_000)
    assert sorted(results) == ["held", "wanted"]


def test_no_thread_starts_after_the_end(workers):
    threads = set(threading.enumerate())
    workers.shut_down()
    late = workers.submit(lambda: endless(threading.Event()), print, "quick")
    assert late.is_cancelled and not workers.jobs and set(threading.enumerate()) == threads
