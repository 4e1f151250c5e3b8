"""The interval methods. A new one is a file with a `Method`, and a line in `METHODS`."""

from si_core.analysis.methods.base import Method
from si_core.analysis.methods.confirm import CONFIRM
from si_core.analysis.methods.naive import NAIVE
from si_core.analysis.methods.polyhedral import POLYHEDRAL
from si_core.analysis.methods.selective import SELECTIVE
from si_core.analysis.methods.splitting import SPLITTING

METHODS: dict[str, Method] = {
    method.name: method for method in (SELECTIVE, SPLITTING, NAIVE, POLYHEDRAL, CONFIRM)
}


def choosable() -> tuple[str, ...]:
    """The names that `methods=` takes."""
    return tuple(name for name, method in METHODS.items() if not method.needs_lock)
