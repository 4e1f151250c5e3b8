"""Whose each row is. Ids stay text."""

import re
from collections.abc import Collection
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from si_core.arrays import Floats, Ints
from si_core.notes import Caution, Note, counted
from si_core.settings.trial import Value
from si_core.trial.cells.typed import MISSING, Cells
from si_core.trial.wording import fold, quoted, spell, tidy

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def written_words(cells: Cells) -> tuple[list[str], Ints]:
    """The different values as they are written, and each row's position among them, or -1."""
    if cells.written is None:
        codes, found = pd.factorize(cells.values)
        return [cells.show(value) for value in found], codes
    coded = cells.written.dictionary_encode()
    words = [tidy(word) for word in pc.cast(coded.dictionary, pa.string()).to_pylist()]
    # 7.0 is how some programs write 7, but 1.10 and 1.1 may be two people.
    if all(re.fullmatch(r"\d+(\.0+)?", word) for word in words if fold(word) not in MISSING):
        words = [word.partition(".")[0] for word in words]
    return words, pc.fill_null(coded.indices, -1).to_numpy()


def read_ids(
    cells: Cells, time: Floats | None = None, declared: Collection[Value] = ()
) -> tuple[list[str], Ints, list[Note]]:
    """The sorted ids; each row's position among them, or -1; and notes on doubtful ones.

    `declared` are the user's own codes for a missing id.
    """
    words, codes = written_words(cells)
    keys = [fold(word) for word in words]
    # Of several spellings, the first in sorted order stays.
    spelling = {key: word for word, key in sorted(zip(words, keys, strict=True), reverse=True)}
    people = spelling.keys() - MISSING
    notes: list[Note] = []
    blank = np.isnan(cells.values)
    undeclared = (spelling.keys() & MISSING) - {fold(spell(code)) for code in declared}
    for key in sorted(filter(str.isalpha, undeclared)):
        own = np.isin(codes, [place for place, other in enumerate(keys) if other == key])
        if _is_a_person(key, cells, int(own.sum()), None if time is None else time[own]):
            people.add(key)
            blank &= ~own
            notes.append(
                Caution(
                    f"The id '{spelling[key]}' has {counted(int(own.sum()), 'row')} like anybody "
                    "else's, so it counts as a participant.",
                    advice="If it stands for a lost id, declare it a missing-value code.",
                )
            )
    respelled = sorted({word for word in words if word != spelling[fold(word)]})
    if respelled:
        fact = f"Ids that differ only in capitals are one person: {quoted(respelled)}."
        notes.append(Caution(fact))
    numbers = sorted(filter(_PLAIN_NUMBER.fullmatch, sorted(people)), key=Decimal)
    for one, other in pairwise(numbers):
        if Decimal(one) == Decimal(other):
            notes.append(Caution(f"Ids are text, so {quoted([one, other])} count as two people."))
            break
    order = [*numbers, *sorted(people.difference(numbers))]
    position = {key: place for place, key in enumerate(order)}
    participant = np.array([position.get(key, -1) for key in keys] + [-1])[codes]
    participant[blank] = -1
    return [spelling[key] for key in order], participant, notes


def _is_a_person(key: str, cells: Cells, rows: int, time: Floats | None) -> bool:
    """Whether NA is somebody's initials. Rows that lost their ids are few, or share their times."""
    if cells.kind != "text" or cells.strays or not cells.words or rows < 2:
        return False
    initials = np.mean([word.isalpha() and len(word) == len(key) for word in cells.words]) > 0.5
    if time is None:
        return bool(initials)
    times = time[~np.isnan(time)]
    usual = np.median(np.bincount(cells.values[~np.isnan(cells.values)].astype(np.intp)))
    enough = 2 if initials else max(2, usual / 2)
    return bool(enough <= len(times) == len(np.unique(times)))
