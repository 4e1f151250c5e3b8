"""The errors that callers are meant to catch."""

from collections.abc import Iterable

from si_core.notes import Remedy, Severity, with_argument


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out.

    As a string it is `words`, which anyone can follow, and then the library's `argument`.
    """

    severity = Severity.NO_RESULT

    def __init__(
        self, words: str = "", *, argument: str = "", remedies: Iterable[Remedy] = ()
    ) -> None:
        super().__init__(with_argument(words, argument))
        self.words = str(words)
        self.argument = argument
        self.remedies = tuple(remedies)


class ConvergenceError(ArithmeticError):
    """A fit found no optimum. The analysis reports it as a status; callers never see it."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""
