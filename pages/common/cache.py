"""Bounded caches, keyed on digests of content. Only results for example data are shared among visitors."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, TypeVar

T = TypeVar("T")
FEWEST_KEPT = 12
_UNSET = object()


@dataclass
class _Entry:
    weight: int
    lock: Any = field(default_factory=Lock)
    value: Any = _UNSET


class Cache:
    """`trim` drops the least recently used results once their weights (rows of data) pass a budget.

    Unlike Streamlit's own caches, it lets the work draw a progress bar, and be cancelled.
    """

    def __init__(self, budget: int) -> None:
        self.budget, self._weight, self._lock = budget, 0, Lock()
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._in_use: set[Hashable] = set()

    def get(self, key: Hashable, compute: Callable[[], T], weight: int) -> T:
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                entry = self._entries[key] = _Entry(weight)
                self._weight += weight
            self._entries.move_to_end(key)
            self._in_use.add(key)
        with entry.lock:  # Visitors who ask at the same moment wait for one result.
            if entry.value is _UNSET:
                entry.value = compute()
            return entry.value

    def trim(self) -> None:
        """What was used since the last trim stays, or a page too big for the budget would always refit."""
        with self._lock:
            while len(self._entries) > max(len(self._in_use), FEWEST_KEPT) and self._weight > self.budget:
                self._weight -= self._entries.popitem(last=False)[1].weight
            self._in_use.clear()


SHARED = Cache(budget=2_000_000)
SESSION_BUDGET = 300_000
SMALLEST_WEIGHT = 5_000
