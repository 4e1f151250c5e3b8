"""Reading and auditing a trial, against a plain `pandas.read_csv` of the same file."""

import io
import math

import pandas as pd

from benchmarks.timing import Figure, best_time
from si_core.trial.examples import EXAMPLES
from si_core.trial.read import read_trial


def _repeated(text: bytes, times: int) -> bytes:
    """The same rows again under new ids, which are in the first column."""
    header, *rows = text.splitlines(keepends=True)
    return header + b"".join(b"%d-%s" % (copy, row) for copy in range(times) for row in rows)


def measure() -> list[Figure]:
    demo = EXAMPLES["demo"].path.read_bytes()
    larger = _repeated(demo, 10)
    plain = once = tenfold = math.inf
    # In turns, so that a busy moment on the machine slows both sides of a ratio.
    for _ in range(5):
        plain = min(plain, best_time(lambda: pd.read_csv(io.BytesIO(demo)), 2))
        once = min(once, best_time(lambda: read_trial(io.BytesIO(demo)), 2))
        tenfold = min(tenfold, best_time(lambda: read_trial(io.BytesIO(larger)), 2))
    return [
        Figure("Read and audit the demo's CSV", once * 1000, "ms"),
        Figure("The same, against pandas.read_csv", once / plain, "times", 6),
        Figure("Read and audit ten times the rows", tenfold / once, "times", 12),
    ]
