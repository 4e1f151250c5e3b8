"""What a saved file says of the software that made it, and of the fit that it got."""

import platform
from dataclasses import dataclass
from functools import cache

from si_core.errors import InputError
from si_core.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn")


@dataclass(frozen=True, kw_only=True)
class Provenance:
    versions: dict[str, str]
    learner: str
    inputs: str | None = None  # a hash of all that rightly changes the fit; None if none was made
    checksum: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(0 <= number <= 1 for number in self.checksum):
            raise InputError("A checksum's numbers must lie between 0 and 1.")


@cache
def versions() -> dict[str, str]:
    """Those in use, found without importing the libraries."""
    from importlib.metadata import version

    own = {"mrt-explorer": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}
