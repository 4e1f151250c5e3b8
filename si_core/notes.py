"""Plain sentences that travel with a trial or a result."""

from collections.abc import Iterable


class Note(str):
    """One plain sentence about what was done. It may hold names from a file: show it as text."""


class Caution(Note):
    """A note that may change how far a result can be trusted."""


SYNTHETIC = Note(
    "Synthetic data: made up for demonstration, and no evidence about any real treatment."
)


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names as prose: "a, b and c", or "a, b and 4 more" past `most`."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,204 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
