"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the way out."""
