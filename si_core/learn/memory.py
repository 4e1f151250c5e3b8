"""Results that a whole class shares."""

import threading
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

Value = TypeVar("Value")

_MOST = 32  # more than any one control has settings
_caches: list[Any] = []


def shared(compute: Callable[..., Value]) -> Callable[..., Value]:
    """Remember results. When twenty tabs open one link, one computes and the others wait."""
    remembered = lru_cache(_MOST)(compute)
    lock = threading.Lock()
    _caches.append(remembered)

    @wraps(compute)
    def once(*settings: Any) -> Value:
        with lock:
            return remembered(*settings)

    return once


def forget() -> None:
    for cache in _caches:
        cache.cache_clear()
