"""The `mrt-explorer` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from si_core.cli import analysis, checks, dashboard, effects, locking, planning, simulate
from si_core.errors import InputError
from si_core.version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="mrt-explorer",
        usage="%(prog)s [FILE] [--port N] [--no-browser]\n       %(prog)s COMMAND ...",
        description="For whom and when does a mobile-health treatment work? With no command, "
        "this opens the dashboard.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="mrt-explorer")
    for module in (dashboard, analysis, effects, checks, locking, simulate, planning):
        module.add_commands(commands)
    if not words or words[0] not in (*commands.choices, "-h", "--help", "--version"):
        words.insert(0, "dashboard")
    args = parser.parse_args(words)

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page lacks many letters
            stream.reconfigure(errors="backslashreplace")
    try:
        args.run(args)
    except InputError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("There is not enough memory for this: use fewer terms, rows or draws.")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _refuse(message: str) -> int:
    print(f"mrt-explorer: {message}", file=sys.stderr)
    return 2
