"""Working out what a column of text holds."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Flags, Floats, Ints
from si_core.notes import Caution, Note
from si_core.trial.cells import clocks, dates, numerals
from si_core.trial.cells.typed import MISSING, MISSING_AMONG_NUMBERS, Cells, Conventions
from si_core.trial.wording import fold, spell, tidy


def from_text(text: pa.Array, conventions: Conventions) -> Cells:
    """Numbers, flags (as 0 and 1) or dates where every cell is one; otherwise words."""
    numbers = _plain_numbers(text, conventions)
    if numbers is not None:
        return Cells("number", numbers, written=text)
    coded = pc.fill_null(text, "").dictionary_encode()
    codes = coded.indices.to_numpy()
    words = [tidy(word) for word in coded.dictionary.to_pylist()]
    cells = _interpret(words, np.bincount(codes, minlength=len(words)), conventions)
    return replace(cells.take(codes), written=coded)


def as_words(text: pa.Array) -> Cells:
    """A column of text, whatever else its cells could be read as."""
    coded = pc.fill_null(text, "").dictionary_encode()
    codes = coded.indices.to_numpy()
    words = [tidy(word) for word in coded.dictionary.to_pylist()]
    counts = np.bincount(codes, minlength=len(words))
    cells = _as_levels(Cells("text", np.empty(0)), words, list(map(fold, words)), counts)
    return replace(cells.take(codes), written=coded)


def blanked(cells: Cells, rows: Flags, conventions: Conventions) -> Cells:
    """The column with `rows` made missing. Words that stood among numbers may be gone then."""
    if not rows.any():
        return cells
    if cells.kind != "text":
        return replace(cells, values=np.where(rows, np.nan, cells.values))
    gone = rows | np.isnan(cells.values)
    codes = pa.array(np.where(gone, 0, cells.values).astype(np.int32), mask=gone)
    again = from_text(pa.array(cells.words, pa.string()).take(codes), conventions)
    return replace(again, order=cells.order, codes=cells.codes)


def _plain_numbers(text: pa.Array, conventions: Conventions) -> Floats | None:
    """The quick way, for the usual column: numbers as a program writes them, and blanks."""
    head = [word for word in text[:12].to_pylist() if word]
    try:
        pc.cast(pa.array(head, pa.string()), pa.float64())  # failing on a whole column is slow
        numbers = pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    if _may_have_thousands_marks(text, head, numbers) and conventions.decimal() != ".":
        return None
    return numbers


def _may_have_thousands_marks(text: pa.Array, head: list[str], numbers: Floats) -> bool:
    """As 1.234 has where the decimal mark is a comma. The quickest tests come first."""
    if any("." in word and word[-4:-3] != "." for word in head):
        return False
    characters = np.frombuffer(text.buffers()[2] or b"", np.uint8)
    if not (characters == ord(".")).any():
        return False
    size = np.abs(numbers)
    if (size >= 1000).any() or ((size > 0) & (size < 1)).any():
        return False
    return bool(numerals.fits(pc.drop_null(text), ",").all())


def _interpret(words: list[str], counts: np.ndarray, conventions: Conventions) -> Cells:
    """The meaning of each distinct word, given how often each occurs."""
    folded = [fold(word) for word in words]
    filled = np.array([word not in MISSING_AMONG_NUMBERS for word in folded], dtype=bool)
    present = [word for word, keep in zip(folded, filled, strict=True) if keep]
    found = _as_numbers(present, counts[filled], conventions)
    if found.kind == "text" and not found.doubt:
        found = _as_respelled_dates(present, counts[filled], conventions) or found
    return _placed(found, words, folded, counts, filled)


def _placed(
    found: Cells, words: list[str], folded: list[str], counts: np.ndarray, filled: Flags
) -> Cells:
    """What was `found` for the `filled` words, for all of them."""
    plain = None if found.plain is None else _placed(found.plain, words, folded, counts, filled)
    if found.kind == "text":
        return replace(_as_levels(found, words, folded, counts), plain=plain)
    spread = replace(found, plain=None).take(np.where(filled, np.cumsum(filled) - 1, -1))
    skipped = {word for word, keep in zip(words, filled, strict=True) if word and not keep}
    return replace(spread, missing_words=tuple(sorted(skipped)), plain=plain)


def _as_levels(found: Cells, words: list[str], folded: list[str], counts: np.ndarray) -> Cells:
    """`found` with a value for each of `words`. Each level takes its commonest spelling."""
    ranked = sorted(zip(counts.tolist(), words, folded, strict=True))
    spellings = {key: word for _, word, key in ranked if key not in MISSING}
    position = {key: place for place, key in enumerate(sorted(spellings))}
    return replace(
        found,
        values=np.array([position.get(key, np.nan) for key in folded], dtype=float),
        words=tuple(spellings[key] for key in position),
        strays=tuple(sorted({spellings[key] for key in found.strays})),
        missing_words=tuple(sorted({word for _, word, key in ranked if word and key in MISSING})),
    )


def _words(
    words: list[str], counts: np.ndarray, usable: Flags | None = None, doubt: str | None = None
) -> Cells:
    """An empty column of text that says what kept these from being numbers or dates."""
    strays: list[str] = []
    if usable is not None:
        # Levels such as 1, 2 and "3 or more" are a category, unless nearly all rows are numbers.
        least_share = 0.3 if usable.sum() > 20 else 0.8
        if counts[usable].sum() > least_share * counts.sum():
            strays = [word for word, fine in zip(words, usable, strict=True) if not fine]
    return Cells("text", np.empty(0), strays=tuple(strays), doubt=doubt)


def _as_numbers(words: list[str], counts: np.ndarray, conventions: Conventions) -> Cells:
    """Flags, numbers or dates; or else `_words`."""
    flags = numerals.as_flags(words)
    if flags is not None:
        return Cells("number", flags)
    percent = all(word.endswith("%") for word in words)
    digits = pa.array([word[:-1].rstrip() for word in words] if percent else words, pa.string())
    fitting = {mark: numerals.fits(digits, mark) for mark in ".,"}
    numbers = {mark: numerals.parse(digits, mark) for mark in ".," if fitting[mark].all()}
    if not numbers and _mostly_dates(words[place] for place in _commonest(counts)):
        return _as_dates(words, words, counts, conventions)
    if not numbers:
        return _words(words, counts, max(fitting.values(), key=lambda fit: counts[fit].sum()))
    mark: str | None = next(iter(numbers))
    example = 0 if percent else None  # the word whose reading is shown to the user
    if len(numbers) == 2 and not np.array_equal(numbers["."], numbers[","]):
        mark = conventions.decimal()
        example = int(np.argmax(numbers["."] != numbers[","]))
    if mark is None:
        return _words(words, counts, doubt="decimal")
    values = numbers[mark] / 100 if percent else numbers[mark]
    if example is None:
        return Cells("number", values)
    return Cells("number", values, remark=Note(_read_as(words[example], spell(values[example]))))


def _read_as(word: str, meaning: str) -> str:
    return f"'{word}' was read as {meaning}, and the other values likewise"


def _commonest(counts: np.ndarray) -> Ints:
    return np.argsort(-counts, kind="stable")[:20]


def _mostly_dates(words: Iterable[str]) -> bool:
    found = [dates.is_date(word) for word in words]
    return sum(found) * 2 >= len(found)


def _as_dates(
    words: list[str], spelled: list[str], counts: np.ndarray, conventions: Conventions
) -> Cells:
    days = dates.parse(spelled)
    answer = conventions.date_order
    whole = {order: found for order, found in days.items() if not np.isnan(found).any()}
    if not whole:
        return _words(words, counts, max((~np.isnan(found) for found in days.values()), key=np.sum))
    order = next(iter(whole))
    if len(whole) == 2 and not np.array_equal(whole["day-first"], whole["month-first"]):
        if answer is None:
            return _words(words, counts, doubt="date_order")
        order = answer
    ahead = np.nan_to_num(dates.offsets(spelled))
    cells = Cells("date", whole[order], to_local=ahead if ahead.any() else None)
    if dates.seem_year_first(spelled, cells.values):
        doubt = Caution(
            f"{_read_as(words[0], cells.show(cells.values[0]))}, which scatters them over years. "
            "If the year comes first, these dates and their order are wrong",
            advice="Write the year with four digits.",
        )
        return replace(cells, remark=doubt)
    meant = dates.unswapped(spelled, cells.values) if len(whole) == 1 else None
    if meant is None:
        return cells
    if answer not in (None, order):
        doubt = Caution(
            f"the dates were left as they stand, but those that are text can only be {order}: if "
            "all were written so, a spreadsheet has swapped day and month in the others"
        )
        return replace(cells, remark=doubt)
    if answer is None:
        return replace(_words(words, counts, doubt="date_order"), plain=cells)
    place = int(np.argmax(meant != cells.values))
    remark = Note(
        f"day and month had been swapped, so {_read_as(words[place], cells.show(meant[place]))}"
    )
    return replace(cells, values=meant, remark=remark, plain=cells)


def _as_respelled_dates(
    words: list[str], counts: np.ndarray, conventions: Conventions
) -> Cells | None:
    """Dates in a looser spelling, such as "3/4/2024 8:30 p.m. CST"."""
    common = [words[place] for place in _commonest(counts)]
    if not any(map(str.isdigit, "".join(common))):
        return None
    if not _mostly_dates(clocks.respell(word)[0] for word in common):
        return None
    respelled = [clocks.respell(word) for word in words]
    spelled = [moment for moment, _ in respelled]
    zones = [zone for _, zone in respelled]
    if spelled == words:
        return None
    cells = _as_dates(words, spelled, counts, conventions)
    if cells.kind == "date" and np.isnan(dates.offsets(spelled)).all():
        ahead = clocks.zone_offsets(zones)
        cells = replace(cells, to_utc=None if ahead is None else -ahead)
    return replace(cells, plain=_words(words, counts))
