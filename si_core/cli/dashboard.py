"""The command that opens the dashboard."""

import argparse
import os
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from si_core import startup
from si_core.cli.parsing import command
from si_core.errors import InputError
from si_core.resources import APP_ROOT, KEEP_MINUTES, MEMORY_MB, START_FILE
from si_core.settings.analysis import as_count, as_number

_LOOPBACK = "127.0.0.1"
_PORTS = range(8501, 8601)


def add_commands(commands: Any) -> None:
    parser = command(commands, "dashboard", "open the dashboard (the default)", _serve)
    parser.add_argument("file", metavar="FILE", nargs="?", help="start the Data page on this file")
    parser.add_argument("--port", type=int, metavar="N", help="the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--host",
        metavar="NAME",
        default=_LOOPBACK,
        help="this machine's name or address, to serve others: there is no login or encryption",
    )
    parser.add_argument(
        "--keep",
        type=float,
        metavar="MINUTES",
        help="how long work is kept after its tab is closed: 720, or 30 with --host",
    )
    parser.add_argument(
        "--memory", type=float, metavar="MB", help="the most that all visitors may hold: 4000"
    )


def _serve(args: argparse.Namespace) -> None:
    from si_core.ui.server import serve

    startup.finish()
    if args.host in ("0.0.0.0", "::", ""):
        raise InputError("--host needs the one name or address that visitors will type.")
    shared = args.host not in (_LOOPBACK, "localhost")
    if args.file == "demo" and not Path(args.file).exists():
        args.file = None
    if args.file:
        if not Path(args.file).is_file():
            raise InputError(f"There is no file or command called {args.file}: see --help.")
        if shared:
            raise InputError("With --host, FILE would be shown to every visitor: leave one out.")
        os.environ[START_FILE] = str(Path(args.file).resolve())
    if args.keep is not None:
        os.environ[KEEP_MINUTES] = str(as_number("--keep", args.keep, 0.01, 1e9))
    if args.memory is not None:
        os.environ[MEMORY_MB] = str(as_number("--memory", args.memory, 0.01, 1e9))

    port = _free_port(args.host, args.port)
    url = f"http://{args.host}:{port}"
    if args.file:
        url += "/data"
    if shared:
        print("Anyone who can reach this address can use it, unencrypted.", file=sys.stderr)
    announce = partial(_announce, args.host, port, url, open_browser=not args.no_browser)
    threading.Thread(target=announce, daemon=True).start()
    serve(_streamlit_options(args.host, port))


def _streamlit_options(host: str, port: int) -> dict[str, Any]:
    """Those of the dashboard's own configuration file, for this host and port."""
    text = (APP_ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8")
    options = dict(_flattened(tomllib.loads(text)))
    options["server.address"] = host
    options["server.port"] = port
    if host not in options["server.allowedHosts"]:
        options["server.allowedHosts"].append(host)
    # An empty list makes no flag, and would leave the user's own list in force.
    options["server.corsAllowedOrigins"] = [f"http://{host}:{port}"]
    options["logger.hideWelcomeMessage"] = True
    return options


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _free_port(host: str, wanted: int | None) -> int:
    ports = _PORTS if wanted is None else [as_count("--port", wanted, 1, 65_535)]
    for port in ports:
        try:
            socket.create_server((host, port)).close()
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {port}: {reason}. Choose another --port.")


def _announce(host: str, port: int, url: str, open_browser: bool) -> None:
    """Print the address once the server answers, which it should within a minute."""
    for _ in range(600):
        try:
            socket.create_connection((host, port), 1).close()
        except OSError:
            time.sleep(0.1)
        else:
            print(f"MRT Explorer is at {url} (Ctrl+C stops it)", flush=True)
            if open_browser:
                webbrowser.open(url)
            return
