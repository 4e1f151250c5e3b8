"""A drawing as a Plotly figure, a Matplotlib figure or a file for print."""

import io
import threading
from typing import Any

from si_core.errors import InputError
from si_core.report.figures.drawings import Drawing, ForestDrawing, GroupsDrawing
from si_core.report.figures.screen_effects import curve_on_screen, groups_on_screen
from si_core.report.figures.screen_forest import forest_on_screen
from si_core.report.figures.style import Figure

FILE_TYPES = ("pdf", "svg", "png")
PRINT_DPI = 600

# Matplotlib's fonts and settings belong to the process, and each visitor has a thread.
_ONE_AT_A_TIME = threading.RLock()
# Journals refuse Type 3 fonts, and an editor may want to retype a label.
_FOR_JOURNALS: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "savefig.bbox": "standard"}


def paint(drawing: Drawing, backend: str = "plotly") -> Any:
    """A `plotly.graph_objects.Figure`, or a `matplotlib.figure.Figure`."""
    if backend == "plotly":
        from plotly import graph_objects

        return graph_objects.Figure(on_screen(drawing))
    if backend == "matplotlib":
        return in_print(drawing)
    raise InputError(f"backend must be 'plotly' or 'matplotlib', not {backend!r}.")


def on_screen(drawing: Drawing) -> Figure:
    if isinstance(drawing, ForestDrawing):
        return forest_on_screen(drawing)
    if isinstance(drawing, GroupsDrawing):
        return groups_on_screen(drawing)
    return curve_on_screen(drawing)


def in_print(drawing: Drawing) -> Any:
    from si_core.report.figures.print_curve import curve_in_print
    from si_core.report.figures.print_rows import forest_in_print, groups_in_print

    with _ONE_AT_A_TIME:
        if isinstance(drawing, ForestDrawing):
            return forest_in_print(drawing)
        if isinstance(drawing, GroupsDrawing):
            return groups_in_print(drawing)
        return curve_in_print(drawing)


def figure_file(drawing: Drawing, file_type: str, dpi: int = PRINT_DPI) -> bytes:
    """The content of a PDF, SVG or PNG file."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    # The usual compression takes as long as the drawing, and saves little.
    options = {"pil_kwargs": {"compress_level": 2}} if file_type == "png" else {}
    with _ONE_AT_A_TIME, rc_context(_FOR_JOURNALS):
        in_print(drawing).savefig(buffer, format=file_type, dpi=dpi, **options)
    return buffer.getvalue()
