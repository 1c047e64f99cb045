"""Time limits and progress for long work."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from verifier.support.errors import UndecidedError

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""

_T = TypeVar("_T")


class Watch:
    """Carries one deadline and one progress callback through a piece of work."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self._limit = time_limit
        self._started = time.monotonic()
        self._progress = progress

    @property
    def remaining(self) -> float | None:
        """Seconds left, never negative; None without a limit."""
        return None if self._limit is None else max(0.0, self._limit - (time.monotonic() - self._started))

    @property
    def milliseconds(self) -> int:
        """The time left as Z3 takes it: at least 1, since 0 would mean no limit, and within 32 bits."""
        remaining = self.remaining
        return 2**32 - 1 if remaining is None else int(min(remaining * 1000 + 1, 2**32 - 1))

    def check(self) -> None:
        """Raise `UndecidedError` if the time is up."""
        if self.remaining == 0:
            raise UndecidedError(f"the time limit of {self._limit:g} s was reached")

    def show(self, stage: str, done: int, total: int) -> None:
        """Report progress, whatever the time."""
        if self._progress:
            self._progress(stage, done, total)

    def each(self, stage: str, items: Sequence[_T]) -> Iterator[_T]:
        """The items one by one, with progress, for as long as there is time."""
        stride = len(items) // 100 + 1
        for done, item in enumerate(items):
            self.check()
            if done % stride == 0:
                self.show(stage, done, len(items))
            yield item


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the cycle collector, which would walk a large station again and again while it is being built."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
