"""Column widths in which no word breaks, and no number wraps while there is room."""

from collections.abc import Sequence

from si_core.report.tables import TextTable

CELL_PADDING = 4.0  # points, on each side
_SMALLEST_POINTS = 6.5
_LONGEST_NUMBER = 16.0  # ems; a longer cell holds a remark, which may wrap
_NARROW, _WIDE = frozenset(" .,:;'!|()[]/-fijlrtI"), frozenset("mwMW%@")


def fitted(content: TextTable, room: float, points: float) -> tuple[list[float], float]:
    """The columns' widths and the size of the type, in points. The type shrinks if it must."""
    columns = [_column_needs(content, at) for at in range(len(content.header))]
    words, numbers, lines = zip(*columns, strict=True)
    for_text = room - 2 * CELL_PADDING * len(columns)
    while sum(numbers) * points > for_text and points > _SMALLEST_POINTS + 1:
        points -= 0.5
    while sum(words) * points > for_text and points > _SMALLEST_POINTS:
        points -= 0.5
    ems = _shared_out(for_text / points, [words, numbers, lines])
    return [width * points + 2 * CELL_PADDING for width in ems], points


def text_width(text: str, bold: bool = False) -> float:
    """In ems of Arial, and a little generous."""
    width = 0.0
    for character in text:
        if character in _NARROW:
            width += 0.34
        elif character in _WIDE or ord(character) > 0x2600:  # symbols and East Asian scripts
            width += 1.0
        elif character.isupper():
            width += 0.76
        else:
            width += 0.58
    return 1.08 * width if bold else width


def _column_needs(content: TextTable, at: int) -> tuple[float, float, float]:
    """The ems that keep its words whole; its numbers on one line too; and every cell on one."""
    heading = content.header[at]
    cells = {str(row[at]) for _, rows in content.groups for row in rows if at < len(row)}
    words = [text_width(word) for cell in cells for word in cell.split()]
    words += [text_width(word, bold=True) for word in heading.split()]
    longest_word = max(words, default=1.0)
    longest_cell = max(map(text_width, cells), default=0.0)
    whole_numbers = longest_word
    if at in content.right:
        whole_numbers = max(longest_word, min(longest_cell, _LONGEST_NUMBER))
    on_two_lines = text_width(heading, bold=True) / 2
    return longest_word, whole_numbers, max(whole_numbers, longest_cell, on_two_lines)


def _shared_out(room: float, needs: Sequence[Sequence[float]]) -> list[float]:
    """Meets each level of need in turn, and the first that does not fit in proportion."""
    widths = [0.0] * len(needs[0])
    for wanted in needs:
        if sum(wanted) > room:
            share = (room - sum(widths)) / (sum(wanted) - sum(widths))
            return [has + share * (wants - has) for has, wants in zip(widths, wanted, strict=True)]
        widths = list(wanted)
    return [width * room / sum(widths) for width in widths]
