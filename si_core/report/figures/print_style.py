"""The look of figures for print: a journal's single column, and no meaning in colour alone.

Lengths are in points. Nothing here goes through pyplot.
"""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from si_core.report.text.numbers import with_minus_sign

WIDTH = 252.0  # 89 mm
TYPE_SIZE = 7.0
LINE_HEIGHT = 8.6
EDGE = 3.0
INK = "#000000"
MID_GREY = "#666666"
LIGHT_GREY = "#D9D9D9"
BLUE = "#0B5C94"

_POINTS_PER_INCH = 72
# The first that is installed, and the later ones for the letters that it lacks.
_FAMILIES = (
    "Arial",
    "Liberation Sans",
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Arial Unicode MS",
    "Droid Sans Fallback",
)
_KEY_LENGTH, _KEY_GAP = 14.0, 9.0

Key = tuple[str, dict[str, Any]]  # a legend's label, and the look of its line


# Matplotlib's fonts and settings belong to the process, and each visitor has a thread.
_ONE_AT_A_TIME = threading.RLock()
# Journals refuse Type 3 fonts, and an editor may want to retype a label.
_FOR_JOURNALS: Any = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "savefig.bbox": "standard",
    "text.hinting": "no_hinting",  # so that text is as wide as it was measured, at any resolution
}
_PRINT_DPI = 600


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """A letter that no font has shows as a box. A program may take a warning for an error."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class PrintFigure(Figure):
    """A Matplotlib figure that saves as journals ask, and shows in a notebook without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        options.setdefault("dpi", _PRINT_DPI)
        with one_at_a_time(), rc_context(_FOR_JOURNALS):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=self.dpi)
        return buffer.getvalue()


def blank_figure(width: float, height: float) -> Figure:
    size = (width / _POINTS_PER_INCH, height / _POINTS_PER_INCH)
    figure = PrintFigure(figsize=size, dpi=150, facecolor="white")
    figure.set_layout_engine("none")  # whatever the user's own settings say
    return figure


def share_of(figure: Figure, x: float, y: float) -> tuple[float, float]:
    """A place in points from the top left, in the figure's own coordinates."""
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    return x / width, 1 - y / height


def add_axes(figure: Figure, left: float, top: float, right: float, bottom: float) -> Axes:
    x0, y1 = share_of(figure, left, top)
    x1, y0 = share_of(figure, right, bottom)
    axes = figure.add_axes((x0, y0, x1 - x0, y1 - y0), facecolor="none")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_linewidth(0.6)
    axes.tick_params(labelsize=TYPE_SIZE, labelfontfamily=_families(), length=2.5, width=0.6, pad=2)
    return axes


def lettering(bold: bool = False) -> dict[str, Any]:
    """Keywords for any text. A name with two dollar signs must not be read as a formula."""
    return {"fontproperties": _font(bold), "parse_math": False, "usetex": False, "color": INK}


def write(
    figure: Figure, x: float, y: float, text: str, align: str = "left", bold: bool = False
) -> Text:
    """Text whose middle is `y` points from the top."""
    return figure.text(*share_of(figure, x, y), text, ha=align, va="center", **lettering(bold))


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    """Of its longest line."""
    sizes = (
        text_to_path.get_text_width_height_descent(line, _font(bold), ismath=False)
        for line in text.split("\n")
    )
    return max(width for width, _, _ in sizes)


def wrapped(text: str, room: float, bold: bool = False) -> str:
    """In lines no wider than `room`. Only a word that is wider by itself is broken."""
    text = " ".join(text.split())
    lines = text
    for characters in range(len(text), 0, -1):
        if text_width(lines, bold) <= room:
            break
        if characters <= room / (0.3 * TYPE_SIZE):  # more could not fit, however narrow
            parts = textwrap.wrap(text, characters, break_on_hyphens=False)
            lines = "\n".join(parts)
    return lines


def text_height(text: str) -> float:
    return LINE_HEIGHT * (1 + text.count("\n"))


def set_ticks(axis: Axis, ratio: bool, limits: tuple[float, float], most: int) -> None:
    """A few round values, written plainly even on a log scale."""
    low, high = limits
    locator: ticker.Locator
    if not ratio or high / low < 4:
        locator = ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], min_n_ticks=min(3, most + 1))
    elif high / low < 10 ** (most / 3):
        locator = ticker.LogLocator(subs=(1, 2, 5), numticks=99)
    else:
        locator = ticker.LogLocator(numticks=most + 1)
    axis.set_major_locator(locator)
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: tick_text(value))


def tick_text(value: float) -> str:
    return with_minus_sign(f"{round(value, 12):z,.10g}")


def legend_height(keys: Sequence[Key], width: float) -> float:
    n_lines = -(-len(keys) // _legend_columns(keys, width))
    return n_lines * (LINE_HEIGHT + 1.5) + 3 if keys else 0.0


def add_legend(figure: Figure, keys: Sequence[Key], width: float, top: float) -> None:
    if not keys:
        return
    figure.legend(
        [Line2D([], [], **look) for _, look in keys],
        [label for label, _ in keys],
        loc="upper center",
        bbox_to_anchor=share_of(figure, width / 2, top),
        ncols=_legend_columns(keys, width),
        prop=_font(False),
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        labelspacing=0.35,
        handlelength=_KEY_LENGTH / TYPE_SIZE,
        handletextpad=0.4,
        columnspacing=(_KEY_GAP - 3) / TYPE_SIZE,
    )


def _legend_columns(keys: Sequence[Key], width: float) -> int:
    """One line if they fit on it, or else as many columns as hold the widest."""
    needs = [text_width(label) + _KEY_LENGTH + _KEY_GAP for label, _ in keys]
    if sum(needs) <= width:
        return max(1, len(keys))
    return max(1, int(width // max(needs)))


@cache
def _families(bold: bool = False) -> list[str]:
    """Matplotlib complains of any that it cannot find in the weight that is asked for."""
    weight = 700 if bold else 400
    installed = {font.name for font in font_manager.fontManager.ttflist if font.weight == weight}
    return [family for family in _FAMILIES if family in installed]


@cache
def _font(bold: bool) -> FontProperties:
    return FontProperties(
        family=_families(bold), weight="bold" if bold else "normal", size=TYPE_SIZE
    )
