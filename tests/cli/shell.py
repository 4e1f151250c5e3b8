"""Real processes that run this checkout, with nothing activated."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "OMP_NUM_THREADS": "1"}
if Path(sys.prefix).resolve() != ROOT / ".venv":
    ENVIRONMENT["PYTHONPATH"] = str(ROOT)

ROLES = ["--id", "id", "--time", "t", "--outcome", "y", "--treatment", "a", "--probability", "0.4"]
FILE = ["trial.csv", *ROLES, "--moderators", "x1, flag,place"]
TERMS = ["x1", "flag", "place"]


def shell(line, folder, **variables):
    return subprocess.run(
        ["sh", "-c", line],
        cwd=folder,
        env=ENVIRONMENT | variables,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
