"""A manuscript's blocks, written one after another into a Word file."""

import io

import docx
from docx.document import Document
from docx.shared import Emu, Mm
from docx.text.paragraph import Paragraph as WordParagraph

from si_core.report.blocks import Heading, Paragraph, Plot, TableBlock
from si_core.report.figures.drawings import Drawing
from si_core.report.figures.painting import figure_file
from si_core.report.manuscript import Label, Manuscript, around_pointer
from si_core.report.tables import TextTable
from si_core.report.word.markup import add_field, bookmark, storable
from si_core.report.word.styles import PARAGRAPH_STYLES, TEXT_WIDTH, define_styles, set_up_page
from si_core.report.word.tables import add_table
from si_core.version import __version__

_LONGEST_PROPERTY = 255  # Word's own limit
_FIGURE_DPI = 390  # 300 once it is enlarged
_ENLARGED = 1.3  # from a journal's column to a manuscript's page
_TALLEST_FIGURE = Mm(215)  # which leaves room for its caption


def word_file(manuscript: Manuscript) -> bytes:
    document = docx.Document()
    _set_properties(document, manuscript)
    set_up_page(document)
    define_styles(document)

    document.add_paragraph(storable(manuscript.title), "Title")
    document.add_paragraph(manuscript.date, "Note")
    for place, (block, label) in enumerate(manuscript.labelled):
        if isinstance(block, Heading):
            _add_heading(document, block)
        elif isinstance(block, Paragraph) and block.in_word:
            _add_paragraph(document, block, manuscript.pointed_to(block))
        elif isinstance(block, TableBlock) and label:
            caption = _add_caption(document, label, block.caption, place)
            caption.paragraph_format.keep_with_next = True
            add_table(document, block.content)
            document.add_paragraph(storable(block.note), "Note")
        elif isinstance(block, Plot) and block.drawing and label:
            _add_figure(document, block.drawing, block.caption)
            caption = _add_caption(document, label, block.caption, place)
            caption.paragraph_format.space_after = Mm(4)
        elif isinstance(block, TextTable):
            add_table(document, block)
            document.add_paragraph("", "Note")

    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _set_properties(document: Document, manuscript: Manuscript) -> None:
    """The template's own are those of its author, in 2013."""
    properties = document.core_properties
    properties.title = storable(manuscript.title)[:_LONGEST_PROPERTY]
    properties.author = properties.last_modified_by = f"MRT Explorer {__version__}"
    properties.created = properties.modified = manuscript.made
    properties.comments = ""
    properties.language = "en-GB"


def _add_heading(document: Document, heading: Heading) -> None:
    if heading.level == 1:
        title = document.add_paragraph(storable(heading.text), "Title")
        title.paragraph_format.page_break_before = True
    else:
        document.add_heading(storable(heading.text), heading.level - 1)


def _add_paragraph(document: Document, block: Paragraph, pointed_to: list[Label]) -> None:
    paragraph = document.add_paragraph(style=PARAGRAPH_STYLES.get(block.kind))
    if pointed_to:
        before, after = around_pointer(block.text)
        paragraph.add_run(f"{storable(before)} (")
        for at, label in enumerate(pointed_to):
            if at > 0:
                paragraph.add_run("; ")
            add_field(paragraph, rf"REF {_bookmark_name(label)} \h \* CHARFORMAT", str(label))
        paragraph.add_run(f"){after}")
    else:
        paragraph.add_run(storable(block.text))
    if block.warning:
        paragraph.add_run(f" {storable(block.warning)}").italic = True


def _add_figure(document: Document, drawing: Drawing, description: str) -> None:
    # The usual compression takes as long as the drawing does, and saves little.
    quick = {"compress_level": 2}
    image = io.BytesIO(figure_file(drawing, "png", dpi=_FIGURE_DPI, pil_kwargs=quick))
    picture = document.add_paragraph(style="Figure").add_run().add_picture(image)
    scale = min(_ENLARGED, TEXT_WIDTH / picture.width, _TALLEST_FIGURE / picture.height)
    picture.width = Emu(round(scale * picture.width))
    picture.height = Emu(round(scale * picture.height))
    picture._inline.docPr.set("descr", storable(description))  # for a screen reader


def _add_caption(document: Document, label: Label, text: str, place: int) -> WordParagraph:
    """Its number is a field, so Word renumbers it wherever it is pasted."""
    paragraph = document.add_paragraph(style="Caption")
    with bookmark(paragraph, _bookmark_name(label), place):
        paragraph.add_run(f"{label.noun} {label.series}").bold = True
        counter = rf"SEQ {label.noun}{label.series} \* ARABIC"
        add_field(paragraph, counter, str(label.number), bold=True)
    paragraph.add_run(". ").bold = True
    paragraph.add_run(storable(text))
    return paragraph


def _bookmark_name(label: Label) -> str:
    return f"_Ref{label.noun}{label.series}{label.number}"
