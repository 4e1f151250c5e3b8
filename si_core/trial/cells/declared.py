"""What a file says about a column beside its cells, and the corrections that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from si_core.notes import Note
from si_core.trial.cells import numerals
from si_core.trial.cells.typed import Cells
from si_core.trial.wording import fold


@dataclass(frozen=True)
class Declared:
    levels: tuple[str, ...] = ()  # in their order
    codes: Mapping[str, float] = field(default_factory=dict)  # a value label -> its number
    fault: str | None = None  # why the column cannot be read
    plain: Cells | None = None  # see `Cells.plain`


def unusable(cells: Cells, fault: str) -> Cells:
    return Cells("number", np.full(len(cells.values), np.nan), fault=fault, plain=cells)


def corrected(cells: Cells, declared: Declared) -> Cells:
    codes = {fold(label): code for label, code in declared.codes.items()}
    if declared.fault:
        return unusable(declared.plain or cells, declared.fault)
    if cells.kind == "text":
        cells = replace(cells, order=tuple(map(fold, declared.levels)), codes=codes)
    elif cells.kind == "number" and codes.get("none") in (0, 1) and cells.written is not None:
        cells = _none_is_zero(cells)
    elif cells.kind == "number" and numerals.is_single_precision(cells.values):
        typed = numerals.as_typed(cells.values)
        if not np.array_equal(typed, cells.values, equal_nan=True):
            cells = replace(cells, values=typed, single=True, plain=cells)
    return replace(cells, plain=declared.plain) if declared.plain else cells


def _none_is_zero(cells: Cells) -> Cells:
    """As the label of a scale's first code, "None" is an answer and not a gap."""
    assert cells.written is not None
    none = np.array([fold(word or "") == "none" for word in cells.written.to_pylist()])
    return replace(
        cells,
        values=np.where(none, 0, cells.values),
        missing_words=tuple(word for word in cells.missing_words if fold(word) != "none"),
        remark=Note("the label 'None' was read as 0"),
        plain=cells,
    )
