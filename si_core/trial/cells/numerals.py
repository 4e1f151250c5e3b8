"""Numbers and flags as people write them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Flags, Floats

_YES = ("1", "true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "sim")
_NO = ("0", "false", "no", "falsch", "nein", "nee", "faux", "non", "falso", "não")
FLAG_WORDS = dict.fromkeys((*_YES, "y", "t"), 1.0) | dict.fromkeys((*_NO, "n", "f"), 0.0)


def _pattern(decimal: str, grouping: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}((([{grouping}]\d\d)*)[{grouping}]\d{{3}})+)"
    if decimal == ",":
        whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping}]\d{{3}})+)"  # 1.02.345 is no number
    digits = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)"
    return rf"(?i)^[-+−–]?({digits}(e[-+]?\d+)?|inf|infinity)$"


_GROUPING = {".": ", '’", ",": ". '’"}
_PATTERNS = {mark: _pattern(mark, grouping) for mark, grouping in _GROUPING.items()}


def fits(text: pa.Array, decimal: str) -> Flags:
    """Which cells are numbers when `decimal` is the decimal mark."""
    found = pc.match_substring_regex(text, _PATTERNS[decimal])
    return pc.fill_null(found, False).to_numpy(zero_copy_only=False)


def parse(text: pa.Array, decimal: str) -> Floats:
    """The numbers in cells that all fit `decimal`."""
    text = pc.replace_substring_regex(text, f"[{_GROUPING[decimal]}]", "")
    text = pc.replace_substring_regex(pc.replace_substring(text, decimal, "."), "^[−–]", "-")
    return pc.cast(text, pa.float64()).to_numpy()


def decimal_marks(columns: list[pa.Array]) -> set[str]:
    """The decimal marks that some column of numbers shows beyond doubt, as 0,25 or 3.5 does."""
    marks = set()
    for column in columns:
        text = pc.utf8_trim_whitespace(pc.unique(column))
        point, comma = fits(text, "."), fits(text, ",")
        if (point | comma).sum() * 2 < len(text):
            continue
        shows_point, shows_comma = (point & ~comma).any(), (comma & ~point).any()
        if shows_point != shows_comma:
            marks.add("." if shows_point else ",")
    return marks


def as_flags(words: list[str]) -> Floats | None:
    """Folded words as 0 and 1, if every one of them says yes or no."""
    letters = {word for word in words if len(word) == 1 and word.isalpha()}
    paired = letters <= {"y", "n"} or letters <= {"t", "f"}  # N beside F may be two sites
    if paired and all(word in FLAG_WORDS for word in words):
        return np.array([FLAG_WORDS[word] for word in words])
    return None


def as_typed(values: Floats) -> Floats:
    """Each number as the shortest decimal that single precision stores in the same way."""
    with np.errstate(over="ignore"):
        short = pc.cast(pa.array(values.astype(np.float32)), pa.string())
    return np.where(values == np.round(values), values, pc.cast(short, pa.float64()).to_numpy())


def is_single_precision(values: Floats) -> bool:
    """Whether these were stored in single precision, where 0.2 becomes 0.20000000298023224.

    A later export may have cut that to as few as nine digits.
    """

    def fit(part: Floats) -> bool:
        return not (np.abs(part.astype(np.float32) - part) > 5e-9 * np.abs(part)).any()

    with np.errstate(over="ignore", invalid="ignore"):
        if not fit(values[:64]) or (values == np.floor(values)).all():
            return False
        scaled = values * 256  # whole numbers, halves and the like are exact in either precision
        return bool((scaled > np.floor(scaled)).any()) and fit(values)
