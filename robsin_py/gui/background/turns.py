"""Who runs next. Python runs one thread at a time, and threads that compete for it all get slower.

So workers hand over at their checkpoints: to the window while it is busy, and among themselves to the job
that has run for the shortest time. What follows a drag is always new, and so goes before a long search.
"""

import threading
import time

from PySide6.QtCore import QEvent, QObject, QTimer

_LONGEST_WAIT = 0.05
_SHORTEST_RUN = 0.006
# A job keeps its turn until it has run this much longer than one that waits.
_LEAD = 0.03
# One that has not been at a checkpoint for so long is loading a library, reading a file or blocked.
_SILENCE = 0.1


class DrawingPriority(QObject):
    """Taking turns at every call into Qt makes drawing three times slower. Workers never wait for long."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._is_free = threading.Event()
        self._is_free.set()
        self._no_wait_until = 0.0
        self._release = QTimer(self, singleShot=True, interval=0)
        self._release.timeout.connect(self._is_free.set)

    def claim(self) -> None:
        """Until the event loop has caught up."""
        self._is_free.clear()
        self._release.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.UpdateRequest:
            self.claim()
        return False

    def give_way(self) -> None:
        if not self._is_free.is_set() and time.monotonic() > self._no_wait_until:
            self._is_free.wait(_LONGEST_WAIT)
            self._no_wait_until = time.monotonic() + _SHORTEST_RUN


class Turns:
    """Its methods are for the workers' threads."""

    def __init__(self, drawing: DrawingPriority) -> None:
        self._drawing = drawing
        self._changed = threading.Condition()
        self._spent: dict[int, float] = {}
        """Seconds of each running job, by its thread."""
        self._holder: int | None = None
        self._heard_at = 0.0

    def wait(self, spent: float) -> bool:
        """Whether it is the caller's turn. If not, it should ask again unless it has been cancelled."""
        me = threading.get_ident()
        with self._changed:
            self._spent[me] = spent
            if self._holder == me and spent > min(self._spent.values()) + _LEAD:
                self._pass_on()
            if self._holder not in (None, me):
                self._changed.wait(_LONGEST_WAIT)
            if self._holder is not None and self._holder != me:
                if time.monotonic() < self._heard_at + _SILENCE:
                    return False
                # Until it is heard of again. It may be waiting for a lock that the caller holds.
                del self._spent[self._holder]
            self._spent[me] = spent
            self._holder, self._heard_at = me, time.monotonic()
        self._drawing.give_way()
        return True

    def leave(self) -> None:
        me = threading.get_ident()
        with self._changed:
            self._spent.pop(me, None)
            if self._holder == me:
                self._pass_on()

    def _pass_on(self) -> None:
        self._holder = min(self._spent, key=self._spent.__getitem__, default=None)
        self._heard_at = time.monotonic()
        self._changed.notify_all()
