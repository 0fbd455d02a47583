"""Progress and cancellation for long computations, without an argument in every function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Monitor = Callable[[float | None], None]

_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


class Cancelled(BaseException):
    """Raised by a monitor to stop a computation. Like KeyboardInterrupt, it is no error."""


def checkpoint(done: float | None = None) -> None:
    """Give the monitor a chance to cancel, and tell it the finished fraction if that is known."""
    monitor = _monitor.get()
    if monitor is not None:
        monitor(done)


@contextmanager
def monitored(monitor: Monitor | None) -> Iterator[None]:
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Report the progress inside the block as the part from `start` to `end` of the whole."""
    outer = _monitor.get()

    def scaled(done: float | None) -> None:
        if outer is not None:
            outer(None if done is None else start + (end - start) * done)

    with monitored(scaled):
        checkpoint(0.0)
        yield
