"""Computation off the GUI thread. Jobs get immutable values, report progress and can be cancelled."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from ...models.errors import InputError
from ...models.progress import Cancelled, monitored
from .turns import DrawingPriority, Turns

Lane = Literal["solve", "tune", "quick", "extra"]


@dataclass(eq=False)
class Job:
    work: Callable[[], Any]
    done: Callable[["Job"], None]
    """Called on the GUI thread, unless the job was cancelled."""
    lane: Lane
    turns: Turns
    grace: float = 0.0
    """Seconds of work in which it may still finish once overtaken, or a steady drag would show nothing."""
    result: Any = None
    error: Exception | None = None
    fraction: float | None = None
    is_cancelled: bool = False
    is_overtaken: bool = False
    started: float | None = None
    _spent_before: float = 0.0

    def overtake(self) -> None:
        self.is_overtaken = True
        self.is_cancelled |= not self.grace or self.started is None

    def _monitor(self, fraction: float | None) -> None:
        spent, has_turn = time.thread_time() - self._spent_before, False
        while not has_turn:
            if self.is_overtaken and spent > self.grace:
                self.is_cancelled = True
            if self.is_cancelled:
                raise Cancelled
            has_turn = self.turns.wait(spent)
        if fraction is not None:
            self.fraction = max(fraction, self.fraction or 0.0)

    def run(self) -> None:
        self.started, self._spent_before = time.monotonic(), time.thread_time()
        try:
            with monitored(self._monitor), np.errstate(all="ignore"):
                self._monitor(None)
                self.result = self.work()
        except Cancelled:
            pass
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("A computation failed")
            self.error = error
        finally:
            self.turns.leave()


class Workers(QObject):
    """One thread for each lane, so that a long search never holds up a drag."""

    failed = Signal(object)
    """An exception that is no InputError."""
    started = Signal()
    _finished = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs: list[Job] = []
        self.drawing_priority = DrawingPriority(self)
        self._turns = Turns(self.drawing_priority)
        self._lanes: dict[Lane, ThreadPoolExecutor] = {}
        self._is_shut_down = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(
        self, work: Callable[[], Any], done: Callable[[Job], None], lane: Lane, grace: float = 0.0
    ) -> Job:
        job = Job(work, done, lane, self._turns, grace, is_cancelled=self._is_shut_down)
        if self._is_shut_down:
            return job
        self.jobs.append(job)
        if lane not in self._lanes:
            self._lanes[lane] = ThreadPoolExecutor(1, f"robsin-{lane}")
        self._lanes[lane].submit(self._run, job)
        self.started.emit()
        return job

    def _run(self, job: Job) -> None:
        job.run()
        self._finished.emit(job)

    def _deliver(self, job: Job) -> None:
        if job in self.jobs:
            self.jobs.remove(job)
        if not job.is_cancelled:
            job.done(job)
            if job.error is not None and not isinstance(job.error, InputError):
                self.failed.emit(job.error)
        # The result must not outlive its use through a cycle, as collection is rare.
        job.work = job.done = _nothing
        job.result = None

    @property
    def active(self) -> list[Job]:
        return [job for job in self.jobs if not job.is_cancelled]

    def cancel_all(self) -> None:
        for job in self.jobs:
            job.is_cancelled = True

    def shut_down(self) -> None:
        """For good. A timer or a field that loses the focus may still ask, but no thread must outlive Qt."""
        self._is_shut_down = True
        self.cancel_all()
        for lane in self._lanes.values():
            lane.shutdown(cancel_futures=True)
        self._lanes.clear()
        self.jobs.clear()


def _nothing(*_: object) -> None:
    pass
