"""Where the dashboard's scripts and the example data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A checkout keeps them beside the package; a wheel carries them inside it.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
DATA = APP_ROOT / "data"

START_FILE = "MRT_EXPLORER_FILE"  # the environment variable behind `mrt-explorer FILE`
KEEP_MINUTES = "MRT_EXPLORER_KEEP_MINUTES"  # behind --keep
MEMORY_MB = "MRT_EXPLORER_MEMORY_MB"  # behind --memory
