"""How it was done: the report's methods, and the supplement's log, settings and commands."""

import json
import re
from collections.abc import Iterator

from si_core.analysis.planned.estimate import Planned
from si_core.notes import listing
from si_core.project.log import Result
from si_core.project.report_numbers import ReportNumbers
from si_core.report import reproduce
from si_core.report.blocks import Block, Heading, Paragraph, TableBlock
from si_core.report.tables import TextTable
from si_core.report.text.aims import aims_methods
from si_core.report.text.log import LIMITS, log_table, standing
from si_core.report.text.methods import SOFTWARE, methods_by_topic, shared_design
from si_core.report.text.settings_words import preparation_steps
from si_core.report.text.words import capital
from si_core.settings.provenance import versions

_PROGRAM_NAMES = {"mrt-explorer": "MRT Explorer", "python": "Python"}
_HYPHEN_AS_MINUS = re.compile(r"(?<!\w)-(?=\d)")


def method_blocks(report: ReportNumbers) -> Iterator[Block]:
    yield Heading("Methods")
    design = shared_design(report.results)
    if design:
        yield Paragraph(" ".join(design))
    marked = [part.row for part in report.aims if part.aim.marked]
    if marked:
        yield Heading("The aims", 3)
        yield from map(Paragraph, aims_methods(report.project, marked, already_said=design))
        yield Paragraph("The record of analyses lists every model that was viewed.", see=("log",))
    for result in report.results[len(marked) :]:
        is_planned = isinstance(result, Planned)
        yield Heading("The planned analysis" if is_planned else "The search for moderators", 3)
        for topic in methods_by_topic(report.project, result):
            yield Paragraph(" ".join(sentence for sentence in topic if sentence not in design))
        place = standing_in(report, result)
        if place:
            yield Paragraph(place, see=("log",))
    yield Paragraph(SOFTWARE)


def standing_in(report: ReportNumbers, result: Result) -> str:
    """Nothing is said of a lone result, since nothing is known of what came before it."""
    entry = report.project.reported(isinstance(result, Planned))
    if entry is None or not report.logged:
        return ""
    return standing(report.project, entry)


def log_blocks(report: ReportNumbers) -> Iterator[Block]:
    if report.logged:
        yield Heading("The record of analyses")
        caption = "Every analysis that was viewed and every lock that was made, in order."
        note = (
            "A clear moderator is a term whose interval excludes no change, and its sign gives the "
            f"direction. The overall effect is not counted among them. {LIMITS}"
        )
        yield TableBlock(log_table(report.project), caption, note, key="log")


def settings_blocks(report: ReportNumbers) -> Iterator[Block]:
    yield Heading("Settings")
    yield TableBlock(_settings_table(report), "How the data file was read.", key="settings")
    if report.searched:
        terms = ", ".join(report.searched.result.terms) or "none"
        yield Paragraph(f"Candidate terms: {terms}.", "small")


def _settings_table(report: ReportNumbers) -> TextTable:
    """A line for each value that a setting takes, with the analyses in which it does."""
    every = [preparation_steps(result.trial) for result in report.results]
    lines = []
    for setting in dict.fromkeys(setting for steps in every for setting in steps):
        users: dict[str, list[str]] = {}
        for name, steps in zip(report.names, every, strict=True):
            if setting in steps:
                users.setdefault(steps[setting] or "yes", []).append(name)
        for value, names in users.items():
            used_in = "all" if len(names) == len(every) else listing(names, len(names))
            lines.append([capital(setting), _HYPHEN_AS_MINUS.sub("−", value), capital(used_in)])
    return TextTable.of(["Setting", "Value", "Analyses"], lines)


def reproducing_blocks(report: ReportNumbers) -> Iterator[Block]:
    yield Heading("Reproducing this")
    programs = [f"{_PROGRAM_NAMES.get(name, name)} {number}" for name, number in versions().items()]
    data_hash = report.trial.data_hash
    yield Paragraph(f"Data hash (SHA-256): {data_hash}. {', '.join(programs)}.", "small")
    reproduction = reproduce.Reproduction.of(report.project, report.results)
    if not reproduction.possible:
        yield Paragraph("No command can name the working model that the search used.", "small")
        return
    yield Paragraph(reproduce.PORTABLE, "small")
    yield Paragraph("\n".join(reproduction.commands(reproduce.CHECKOUT)), "code")
    files = reproduction.files()
    named = [f"{name} (for {listing(users, 12)})" for name, users in file_users(report).items()]
    yield Paragraph(
        f"The HTML report prints, and the Report page offers, {listing(named, len(named))}.",
        "small",
    )
    for name, text in files.items():
        yield Paragraph(f"{name}:", "small", in_word=False)
        yield Paragraph(json.dumps(json.loads(text), ensure_ascii=False), "code", in_word=False)


def file_users(report: ReportNumbers) -> dict[str, list[str]]:
    """The analyses whose commands read each file."""
    reproduction = reproduce.Reproduction.of(report.project, report.results)
    users: dict[str, list[str]] = {}
    for name, result in zip(report.names, report.results, strict=True):
        users.setdefault(reproduction.file_of(result), []).append(name)
    return users
