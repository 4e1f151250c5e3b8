"""The `mrt-explorer` command."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any, NoReturn

from si_core import startup
from si_core.cli import analysis, checks, dashboard, effects, locking, planned, planning, simulate
from si_core.cli.paths import check_paths
from si_core.cli.streams import Watched
from si_core.errors import InputError
from si_core.notes import with_argument
from si_core.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_refuse(f"{message.rstrip('.')}. See {self.prog} --help.", sys.stderr))


def main(argv: Sequence[str] | None = None) -> int:
    if sys.stderr is None:
        return _refuse("Standard error is closed, so warnings would go unseen.", sys.stdout)
    if sys.stdout is None:
        return _refuse("Standard output is closed, so results would be lost.", sys.stderr)
    words = list(sys.argv[1:] if argv is None else argv)
    out = Watched(sys.stdout, vital=True)
    err = Watched(sys.stderr)
    try:
        with redirect_stdout(out), redirect_stderr(err):
            try:
                status = _run(words)
            finally:
                out.flush()
                err.flush()
    except (Exception, SystemExit):
        if not (out.failure or err.failure):
            raise
        status = 0
    # A reader such as `head` may leave once it has what it wants.
    if out.failure and not isinstance(out.failure, BrokenPipeError):
        return _refuse(f"Standard output cannot be written: {out.failure.strerror}.", err)
    return 2 if err.failure else status


def _run(words: list[str]) -> int:
    try:
        args = _parse(words)
        check_paths(args)
        if args.command != "dashboard":  # which has more to import first
            startup.finish()
        args.run(args)
    except InputError as error:
        return _refuse(with_argument(error.words, error.argument), sys.stderr, error.example)
    except MemoryError:
        message = "There is not enough memory for this: use fewer terms, rows or draws."
        return _refuse(message, sys.stderr)
    except KeyboardInterrupt:
        return startup.INTERRUPTED
    except RuntimeError as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as the dashboard's server wraps it
            return startup.INTERRUPTED
        raise
    return 0


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="mrt-explorer",
        usage="%(prog)s [FILE] [--port N] [--no-browser]\n       %(prog)s COMMAND ...",
        description="For whom and when does a mobile-health treatment work? With no command, "
        "this opens the dashboard.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", prog="mrt-explorer"
    )
    for module in (dashboard, planned, analysis, effects, checks, locking, simulate, planning):
        module.add_commands(commands)
    if not words or words[0] not in (*commands.choices, "-h", "--help", "--version"):
        words.insert(0, "dashboard")
    return parser.parse_args(words)


def _refuse(message: str, stream: Any, example: str = "") -> int:
    """One line, whatever a flag or a cell held; then any example, laid out to be copied."""
    if stream is not None:
        with suppress(OSError):
            line = "\\n".join(message.splitlines())
            print(f"mrt-explorer: {line}", file=Watched(stream), flush=True)
            if example:
                print(f"\n{example}", file=Watched(stream), flush=True)
    return 2
