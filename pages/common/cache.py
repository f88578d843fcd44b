"""Bounded caches, keyed on digests of content. Only results for example data are shared among visitors."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, TypeVar

T = TypeVar("T")
_UNSET = object()


@dataclass
class _Entry:
    weight: int
    lock: Any = field(default_factory=Lock)
    value: Any = _UNSET


class Cache:
    """Drops the least recently used results once their weights (rows of data) pass a budget.

    Unlike Streamlit's own caches, it lets the work draw a progress bar, and be cancelled.
    """

    def __init__(self, budget: int) -> None:
        self.budget, self._weight, self._lock = budget, 0, Lock()
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T], weight: int) -> T:
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                entry = self._entries[key] = _Entry(weight)
                self._weight += weight
            self._entries.move_to_end(key)
            while len(self._entries) > 12 and self._weight > self.budget:
                self._weight -= self._entries.popitem(last=False)[1].weight
        with entry.lock:  # Visitors who ask at the same moment wait for one result.
            if entry.value is _UNSET:
                entry.value = compute()
            return entry.value


SHARED = Cache(budget=2_000_000)
SESSION_BUDGET = 300_000
SMALLEST_WEIGHT = 5_000
