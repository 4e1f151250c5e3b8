"""The page and the named styles, so that a co-author's template restyles what is pasted."""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

from si_core.report.word.markup import add_field

FONT = "Arial"
TABLE_POINTS = 8.5
TEXT_WIDTH = Mm(166)  # on A4; it also fits US Letter
_PAGE_WIDTH, _PAGE_HEIGHT = Mm(210), Mm(297)

PARAGRAPH_STYLES = {
    "small": "Note",
    "caution": "Caution",
    "code": "Code",
    "reference": "Bibliography",
}


def set_up_page(document: Document) -> None:
    page = document.sections[0]
    page.page_width, page.page_height = _PAGE_WIDTH, _PAGE_HEIGHT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(22)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_field(footer, "PAGE", "1")


def define_styles(document: Document) -> None:
    _define(document, "Normal", 10, after=7).paragraph_format.line_spacing = 1.12
    _define(document, "Title", 17, after=10, bold=True)
    _define(document, "Heading 1", 13, before=16, after=5, bold=True)
    _define(document, "Heading 2", 11, before=12, after=4, bold=True)
    _define(document, "Heading 3", 10, before=10, after=3, bold=True).font.italic = True
    _define(document, "Caption", 9, before=6, after=5).paragraph_format.keep_together = True
    _define(document, "Note", 8.5, before=3, after=9)
    _define(document, "Caution", 10, after=7).font.italic = True
    _define(document, "Code", 8, after=7).font.name = "Courier New"

    references = _define(document, "Bibliography", 9.5, after=4).paragraph_format
    references.left_indent, references.first_line_indent = Mm(6), Mm(-6)

    figure = _define(document, "Figure", 10, before=8).paragraph_format
    figure.alignment, figure.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True

    cell = _define(document, "Table Text", TABLE_POINTS, before=1.5, after=1.5)
    cell.paragraph_format.line_spacing = 1


def _define(
    document: Document,
    name: str,
    points: float,
    *,
    before: float = 0,
    after: float = 0,
    bold: bool = False,
) -> ParagraphStyle:
    if name in document.styles:
        style = document.styles[name]
        style.element.remove_all("w:rPr")  # the template's theme fonts would override ours
    else:
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = document.styles["Normal"]
    font = style.font
    font.name = FONT
    font.size = Pt(points)
    font.bold = bold
    font.color.rgb = RGBColor(0, 0, 0)
    style.paragraph_format.space_before = Pt(before)
    style.paragraph_format.space_after = Pt(after)
    return style
