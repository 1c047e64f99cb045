"""The simulator's source of chance."""

import random
from collections.abc import Sequence
from typing import TypeVar

_T = TypeVar("_T")


class Dice(random.Random):
    """`choice` and `sample` would take a fifth of the time, and need not give the same in every version of Python."""

    def pick(self, items: Sequence[_T]) -> _T:
        return items[int(self.random() * len(items))]

    def shuffled(self, items: Sequence[_T]) -> list[_T]:
        return sorted(items, key=lambda _: self.random())
