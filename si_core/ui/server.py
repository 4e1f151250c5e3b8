"""Running the dashboard's server in this process."""

from collections.abc import Mapping
from typing import Any

from streamlit.web import cli

from si_core.resources import APP_ROOT


def serve(options: Mapping[str, Any]) -> None:
    """`streamlit run app.py`, with options that no configuration file of the user's overrides."""
    flags = [
        f"--{name}={str(entry).lower() if isinstance(entry, bool) else entry}"
        for name, value in options.items()
        for entry in (value if isinstance(value, list) else [value])
    ]
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], standalone_mode=False)
