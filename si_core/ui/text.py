"""Showing words that may hold names from a file. Such names always stay text."""

import html
import re
from collections.abc import Iterable

import streamlit as st

from si_core.errors import wording_of
from si_core.notes import Caution
from si_core.report.tables import TABLE_STYLE, TextTable
from si_core.report.text.effects import Finding

_STYLE = """
.block-container {padding: 3.9rem min(2.5rem, 4vw) 3rem; max-width: 84rem}
h1 {font-size: 1.7rem !important; padding: 0 0 .2rem !important}
h2 {font-size: 1.3rem !important} h3 {font-size: 1.1rem !important}
.mrt {overflow-wrap: anywhere; margin: 0; line-height: 1.45}
.mrt + .mrt {margin-top: .4rem}
.mrt-lead {font-size: 1.1rem}
.mrt-quiet {font-size: .875rem; opacity: .78}
.mrt-note, .mrt-caution, .mrt-error, .mrt-good {
  padding: .5rem .8rem; border-radius: .4rem; border-left: 4px solid; font-size: .95rem}
.mrt-note {background: #1c83e11a; border-color: #1c83e1}
.mrt-caution {background: #e69f0022; border-color: #e69f00}
.mrt-error {background: #ff2b2b1c; border-color: #e03e3e}
.mrt-good {background: #009e731f; border-color: #009e73}
.mrt-flag {display: block; font-size: .875rem; padding-left: .6rem; border-left: 3px solid #e69f00}
.mrt-findings {margin: .45rem 0 .4rem; padding-left: 1.1rem}
.mrt-findings li {margin: .2rem 0; padding: 0}
.mrt-count {margin-bottom: .4rem}
.mrt-caution + .mrt-lead {margin-top: .6rem}
.mrt-scroll {overflow-x: auto; content-visibility: auto; contain-intrinsic-height: auto 30rem}
.mrt + .mrt-scroll {margin-top: .8rem}
div:has(> .st-key-tab-script),
div:has(> :is(.st-key-notices, .st-key-other-locks):empty) {display: none}
/* Streamlit's own captions, and white on the dark theme's blue, fall short of 4.5 to 1. */
[data-testid="stCaptionContainer"] {opacity: .78}
button[kind^="primary"]:enabled, .stMultiSelect [data-tag] {
  background: #09609A; border-color: #09609A}
.st-key-run-planned, .st-key-cancel-planned {margin-top: 1.75rem}
.mrt-answer {font-size: 1.1rem; min-height: 2.9em}
.mrt-strong {font-weight: 600}
.mrt-rule {font-size: 1.3rem; font-weight: 600}
.mrt-strong + .mrt-quiet {margin-top: 0}
.mrt-tag {font-size: .75rem; font-weight: 600; white-space: nowrap; vertical-align: .1em;
  padding: .1rem .5rem; margin-right: .15rem; border-radius: 1rem; border: 1px solid}
.mrt-tag-steady {background: #009e731f; border-color: #009e73}
.mrt-tag-draw {border-style: dashed; border-color: #8a8f98}
.mrt-chart .modebar-container {top: auto !important; bottom: 24px}
.st-key-forest :is(.mrt-chart, .nsewdrag) {cursor: pointer !important}
.st-key-pair .stColumn:last-child {position: sticky; top: 4rem; align-self: flex-start}
[class*="st-key-result-tab"] [role="tabpanel"] {padding-top: .5rem}
.mrt-ways {display: flex; flex-wrap: wrap; gap: 0 1rem; font-size: .875rem}
.mrt-ways > :not([aria-current]) {opacity: .72}
@media (min-width: 1240px) {
  .stElementContainer:has(> * > .mrt-ways) {
    position: fixed; top: 1.25rem; right: 2.5rem; width: auto; z-index: 999991}
}
@media (min-width: 641px) {
  .st-key-explore > div > .stHorizontalBlock {flex-wrap: nowrap}
  .st-key-explore > div > .stHorizontalBlock > :first-child {
    position: sticky; top: 4rem; min-width: 13.5rem; align-self: flex-start;
    max-height: calc(100vh - 4.5rem); overflow-y: auto; padding-right: .6rem}
  .st-key-explore > div > .stHorizontalBlock > :last-child {min-width: 0}
}
@media (max-width: 640px) {
  .st-key-explore > div > .stHorizontalBlock > :last-child {order: -1}  /* the answer first */
}
@media (max-width: 1100px) {
  [class*="st-key-pair"] .stColumn {min-width: 100%; position: static !important}
}
"""


def install_style() -> None:
    st.html(f"<style>{_STYLE}{TABLE_STYLE}</style>")


def paragraph(words: str, kind: str = "plain", tag: str = "") -> str:
    """Escaped HTML for `words`, after the HTML of a `tag`.

    Kinds: plain, strong, lead, answer, rule, quiet, note, good, caution, error.
    """
    return _paragraph_of(tag + html.escape(words), kind)


def _paragraph_of(content: str, kind: str) -> str:
    role = ' role="alert"' if kind == "error" else ""
    return f'<p class="mrt mrt-{kind}"{role}>{content}</p>'


def say(words: str, kind: str = "plain") -> None:
    """Show `words` literally: no Markdown, link, image or HTML in them takes effect."""
    st.html(paragraph(words, kind))


def show_notes(notes: Iterable[str]) -> None:
    """Show notes, the cautions first and prominently."""
    ordered = sorted(notes, key=lambda note: not isinstance(note, Caution))
    parts = [
        paragraph(wording_of(note), "caution" if isinstance(note, Caution) else "quiet")
        for note in ordered
    ]
    if parts:
        st.html("".join(parts))


def finding_html(finding: Finding, kind: str = "plain", tag: str = "") -> str:
    """A sentence about a result, with its warning beside it."""
    content = tag + html.escape(finding.text)
    if finding.warning:
        content += f'<span class="mrt-flag">{html.escape(finding.warning)}</span>'
    return _paragraph_of(content, kind)


def item_list(items: Iterable[str], tag: str = "ul") -> str:
    """Of pieces of HTML; nothing if there are none."""
    listed = "".join(f"<li>{item}</li>" for item in items)
    if not listed:
        return ""
    return f'<{tag} class="mrt-findings">{listed}</{tag}>'


def show_findings(findings: Iterable[Finding], kind: str = "plain") -> None:
    st.html("".join(finding_html(finding, kind) for finding in findings))


def show_table(table: TextTable, caption: str = "") -> None:
    above = paragraph(caption, "quiet") if caption else ""
    st.html(f'{above}<div class="mrt-scroll">{table.html()}</div>')


def code_span(name: str) -> str:
    """A name made safe for a widget's label, which Streamlit reads as Markdown."""
    fence = "`" * (1 + max(map(len, re.findall("`+", name)), default=0))
    return f"{fence} {' '.join(name.split())} {fence}"


def as_label(name: str) -> str:
    """The same, but plain where Markdown would find nothing in it."""
    return name if re.fullmatch(r"[^\W\d_][^\W_]*([ -][^\W_]+)*", name) else code_span(name)
