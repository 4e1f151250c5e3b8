"""The errors that callers are meant to catch."""

from collections.abc import Iterable

from si_core.notes import Note, Remedy, Severity, with_argument


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out.

    It is a `ValueError`. As a string it is `words`, then `argument`, then `example`.

    Attributes:
        words: The message, in words that need no knowledge of the library.
        argument: The library's argument that does what the words advise, if there is one.
        remedies: Changes to the trial's settings that would settle it.
        example: A few lines of a table or of Python that show the way out, if any.

    Example:
        >>> import si_core as si
        >>> try:
        ...     si.Reading(decimal=";")
        ... except si.InputError as error:
        ...     print(error)
        decimal must be '.' or ',', not ';'.
    """

    severity = Severity.NO_RESULT

    def __init__(
        self,
        words: str = "",
        *,
        argument: str = "",
        remedies: Iterable[Remedy] = (),
        example: str = "",
    ) -> None:
        message = with_argument(words, argument)
        if example:
            message += f"\n\n{example}"
        super().__init__(message)
        self.words = str(words)
        self.argument = argument
        self.remedies = tuple(remedies)
        self.example = example


def wording_of(message: str | Exception) -> str:
    """The message for a page, whose user passes no arguments."""
    if isinstance(message, Note | InputError):
        return message.words
    return str(message)


class ConvergenceError(ArithmeticError):
    """A fit found no optimum. The analysis reports it as a status; callers never see it."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""
