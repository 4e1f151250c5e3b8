"""From intervals on the design's scale to the table that users see, in each term's own units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.internals import create_dataframe_from_blocks

from si_core.analysis.problem import Candidates
from si_core.inference.intervals import FIELDS, Intervals

COLUMNS = pd.Index(["method", "term", *FIELDS[:4], "status", *FIELDS[4:]])

_NUMBERS, _WORDS = COLUMNS.get_indexer(FIELDS), COLUMNS.get_indexer(["method", "term", "status"])
_IN_UNITS = np.array([[field not in ("p_value", "df")] for field in FIELDS])
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


def tabulate(
    parts: Sequence[tuple[Candidates, str, Intervals]], **labels: Sequence[Any]
) -> pd.DataFrame:
    """One row for each selected moderator of each part. `labels` give a value for each part."""
    numbers, words, counts = [np.empty((len(FIELDS), 0))], [np.empty((3, 0), dtype=object)], []
    for candidates, method, found in parts:
        place = candidates.place[found.terms]
        order = place.argsort()[np.count_nonzero(place < 0) :]
        columns = found.terms[order]
        numbers.append(found.values[:, order] / np.where(_IN_UNITS, candidates.scale[columns], 1))
        text = np.empty((3, len(order)), dtype=object)
        text[0], text[1], text[2] = method, candidates.names[columns], found.status[order]
        words.append(text)
        counts.append(len(order))

    # The ordinary constructor would take a third of a redraw.
    blocks = [(np.concatenate(numbers, axis=1), _NUMBERS)]
    for at, text in enumerate(np.concatenate(words, axis=1)):
        blocks.append(
            (
                pd.arrays.ArrowStringArray(pa.array(text, pa.large_string()), dtype=_TEXT),
                _WORDS[at : at + 1],
            )
        )
    table = create_dataframe_from_blocks(blocks, pd.RangeIndex(sum(counts)), COLUMNS.view())
    for at, (name, values) in enumerate(labels.items()):
        table.insert(at, name, np.repeat(values, counts))
    return table


def direction(table: pd.DataFrame) -> pd.Series:
    """1 where an interval lies above zero, -1 below, and 0 where it holds zero or is absent."""
    return (table["lower"] > 0).astype(int) - (table["upper"] < 0).astype(int)
