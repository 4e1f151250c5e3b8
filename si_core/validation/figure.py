"""The validation's figure: a mark for each row's coverage, as SVG."""

from collections.abc import Iterator, Sequence
from html import escape

from si_core.analysis.methods import NAIVE, SELECTIVE
from si_core.report.figures.style import WARM
from si_core.validation.verdicts import HIGHEST, LEVEL, LOWEST, CoverageVerdict

# In pixels.
_WIDTH = 820
_LEFT = 240
_RIGHT = 800
_TOP = 34
_ROW_HEIGHT = 19

_LEAST_PERCENT = 60  # ordinary intervals reach far lower, and would squeeze the rest together
_INK = "#24292F"
_GRID = "#D8DCE1"
_BAND = "#E3F1E6"


def coverage_figure(verdicts: Sequence[CoverageVerdict]) -> str:
    bottom = _TOP + _ROW_HEIGHT * len(verdicts)
    height = bottom + 42
    band_width = _x(HIGHEST) - _x(LOWEST)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif" font-size="12" role="img">',
        "<title>Coverage of 90% intervals in every study</title>",
        f'<rect width="{_WIDTH}" height="{height}" fill="white"/>',
        f'<rect x="{_x(LOWEST):.1f}" y="{_TOP}" width="{band_width:.1f}" height="{bottom - _TOP}" '
        f'fill="{_BAND}"/>',
        *_axis(bottom),
        _dot(_LEFT, 16, SELECTIVE.colour) + _text(_LEFT + 9, 20, "As given", "start"),
        _dot(_LEFT + 95, 16, WARM) + _text(_LEFT + 104, 20, "As given, not promised", "start"),
        _cross(_LEFT + 280, 16) + _text(_LEFT + 289, 20, "Ordinary interval", "start"),
    ]
    for place, verdict in enumerate(verdicts):
        y = _TOP + _ROW_HEIGHT * (place + 0.5)
        colour = SELECTIVE.colour if verdict.promised else WARM
        parts.append(_text(_LEFT - 14, y + 4, verdict.subject, "end"))
        parts += [_cross(_x(share), y) for share in verdict.rows["ordinary"].dropna()]
        parts += [_dot(_x(share), y, colour) for share in verdict.rows["coverage"].dropna()]
    parts.append("</svg>\n")
    return "\n".join(parts)


def _x(share: float) -> float:
    least = _LEAST_PERCENT / 100
    return _LEFT + (_RIGHT - _LEFT) * (max(share, least) - least) / (1 - least)


def _axis(bottom: float) -> Iterator[str]:
    for percent in range(_LEAST_PERCENT, 101, 10):
        share = percent / 100
        colour = _INK if percent == round(100 * LEVEL) else _GRID
        tick = f"{share:.1f} or less" if percent == _LEAST_PERCENT else f"{share:.1f}"
        yield f'<path d="M{_x(share):.1f} {_TOP}V{bottom}" stroke="{colour}"/>'
        yield _text(_x(share), bottom + 15, tick, "middle")
    yield _text((_LEFT + _RIGHT) / 2, bottom + 34, "Coverage, one mark for each row", "middle")


def _text(x: float, y: float, words: str, anchor: str) -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{_INK}">{escape(words)}</text>'
    )


def _dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}" fill-opacity="0.7"/>'


def _cross(x: float, y: float) -> str:
    return f'<path d="M{x - 3:.1f} {y - 3:.1f}l6 6m0 -6l-6 6" stroke="{NAIVE.colour}"/>'
