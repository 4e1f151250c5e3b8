"""One cache for the whole process, bounded in bytes.

Every key holds a hash of all of a trial's data, so an entry is reached only by someone who has
those data already.
"""

import threading
from collections.abc import Callable, Collection, Hashable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

Value = TypeVar("Value")

MOST_BYTES = 400_000_000
_OVERHEAD = 50_000  # for the Python objects around the arrays

_entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(MOST_BYTES, lambda entry: entry[1])
_oversized: dict[Hashable, tuple[Any, int]] = {}  # at most one, so that a huge trial redraws too
_lock = threading.Lock()


def lookup(key: Hashable) -> Any:
    """The value kept under `key`, or None."""
    with _lock:
        entry = _entries.get(key) or _oversized.get(key)
    if entry is None:
        return None
    value, _ = entry
    return value


def remember(key: Hashable, make: Callable[[], Value]) -> Value:
    """The value kept under `key`, made now if there is none."""
    value = lookup(key)
    if value is None:
        value = make()
        distinct_arrays = {id(array): array for array in seal(value)}
        size = _OVERHEAD + sum(array.nbytes for array in distinct_arrays.values())
        with _lock:
            if size > MOST_BYTES:
                _oversized.clear()
                _oversized[key] = value, size
            else:
                _entries[key] = value, size
    return value


def remember_under(owner: Hashable, key: Hashable, make: Callable[[], Value]) -> Value:
    """The same for something worked out from a cached value. An `owner` of None is not cached."""
    return make() if owner is None else remember((owner, key), make)


def forget(fingerprints: Collection[str]) -> None:
    """Drop all that was worked out from these trials."""

    def theirs(key: Hashable) -> bool:
        if isinstance(key, tuple):
            return any(theirs(part) for part in key)
        return key in fingerprints

    with _lock:
        for kept in (_entries, _oversized):
            for key in list(filter(theirs, kept)):
                del kept[key]


def size() -> float:
    """Bytes held."""
    return _entries.currsize + sum(size for _, size in _oversized.values())


def clear() -> None:
    with _lock:
        _entries.clear()
        _oversized.clear()


def seal(value: Any) -> list[np.ndarray]:
    """Make every array within a value read-only, since it is shared from now on, and list them."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return [value]
    if not is_dataclass(value) or isinstance(value, type):
        return []
    return [array for part in vars(value).values() for array in seal(part)]
