"""The parts of Word's markup that python-docx has no call for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def storable(text: str) -> str:
    """A name from a file may hold characters that XML cannot."""
    return _NOT_XML.sub("\ufffd", text)


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An element of Word's main namespace."""
    named = {qn(f"w:{name}"): str(value) for name, value in attributes.items()}
    made = OxmlElement(f"w:{tag}", named)
    made.extend(children)
    return made


def add_field(paragraph: Paragraph, instruction: str, shown: str, bold: bool | None = None) -> None:
    """A value that Word keeps up to date, such as a page's or a table's number."""
    code = element("instrText")
    code.text = instruction
    value = element("t")
    value.text = shown
    begin, separate, end = (
        element("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end")
    )
    for part in (begin, code, separate, value, end):
        run = paragraph.add_run()
        run.bold = bold
        run.element.append(part)


@contextmanager
def bookmark(paragraph: Paragraph, name: str, number: int) -> Iterator[None]:
    """Marks the runs that are added meanwhile, so that a field can point to them."""
    markup = paragraph.paragraph_format.element
    markup.append(element("bookmarkStart", id=number, name=name))
    yield
    markup.append(element("bookmarkEnd", id=number))
