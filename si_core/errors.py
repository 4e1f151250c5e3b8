"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out."""


class ConvergenceError(ArithmeticError):
    """A fit found no optimum. The analysis reports it as a status; callers never see it."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""
