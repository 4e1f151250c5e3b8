"""Matching names, and naming rows and values in messages."""

import difflib
import json
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from si_core.arrays import Ints
from si_core.errors import InputError
from si_core.notes import Remedy, listing


class AmbiguityError(InputError):
    """Only the user knows. `topic` is the setting that answers it, so that a page can ask."""

    def __init__(
        self,
        words: str,
        topic: str = "",
        choices: Sequence[str] = (),
        *,
        argument: str = "",
        remedies: Iterable[Remedy] = (),
    ) -> None:
        super().__init__(words, argument=argument, remedies=remedies)
        self.topic = topic
        self.choices = tuple(choices)


def keyword(name: str, value: object) -> str:
    """An argument as it is written in Python, for a note's or an error's `argument`."""
    if isinstance(value, bool):
        return f"{name}={value}"
    return f"{name}={json.dumps(value, ensure_ascii=False)}"


def tidy(text: str) -> str:
    """Without outer or doubled spaces and invisible marks, and with accents composed."""
    return " ".join(unicodedata.normalize("NFC", text).split()).strip("\ufeff\u200b ")


def fold(text: str) -> str:
    """What two spellings of one name or level have in common."""
    if text.isascii():
        return " ".join(text.lower().split())
    return tidy(unicodedata.normalize("NFKC", text)).casefold()


def spell(value: float | str) -> str:
    """A cell as a person would write it: 3, not 3.0."""
    if isinstance(value, str):
        return value
    value = float(value)
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)


def quoted(values: Iterable[float | str], most: int = 6) -> str:
    """Values as prose, with long ones cut short."""
    words = []
    for value in values:
        word = spell(value)
        words.append(f"'{word[:37]}...'" if len(word) > 40 else f"'{word}'")
    return listing(words, most)


def name_rows(numbers: Ints) -> str:
    """Row numbers as prose: "row 7", or "rows 7, 9, 12 and 40 more"."""
    shown = [str(number) for number in np.sort(numbers)[:5]]
    if len(numbers) > 5:
        shown.append(f"{len(numbers) - 5:,} more")
    if len(numbers) > 1:
        return f"rows {listing(shown)}"
    return f"row {listing(shown)}"


def find_column(name: object, names: Iterable[str], purpose: str) -> str:
    """The column that `name` means, whatever its case and outer spaces."""
    if not isinstance(name, str):
        raise InputError(f"A column's name is needed {purpose}, not {name!r}.")
    known = {fold(column): column for column in names}
    if fold(name) in known:
        return known[fold(name)]
    close = difflib.get_close_matches(fold(name), known, n=1, cutoff=0.7)
    hint = f"Did you mean {known[close[0]]}? " if close else ""
    raise InputError(
        f"The data have no column called '{name}' ({purpose}). "
        f"{hint}The columns are {listing(known.values(), 30)}."
    )


def correcting(name: str, slip: str, meant: str) -> Remedy:
    """The remedy for a mistyped value of a column."""
    label = f"Read {quoted([slip])} as {quoted([meant])}"
    return Remedy(label, preparation={"correct": {name: {slip: meant}}})


def declaring_missing(name: str, values: Iterable[float | str]) -> Remedy:
    """The remedy for values of a column that are no real answers."""
    return Remedy("Declare it missing", preparation={"missing": {name: tuple(values)}})
