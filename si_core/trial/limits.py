"""How small a trial and how large a file may be. Sizes are checked before the memory is taken."""

from si_core.errors import InputError

FEWEST_PARTICIPANTS = 8  # or clusters, where there are some
FEW_PARTICIPANTS = 30

MOST_BYTES = 200_000_000  # also after decompression
MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 200_000_000
MOST_LEVELS = 100
LARGEST_NUMBER = 1e50  # products and squares of these still fit in a float


def check_shape(rows: int, columns: int) -> None:
    for count, most, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                f"The table has {count:,} {noun}, and the limit is {most:,}: "
                "export only the rows and columns that the analysis needs."
            )


def check_unpacked(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"Unpacked, the file is larger than the limit of {MOST_BYTES // 10**6} MB."
        )
