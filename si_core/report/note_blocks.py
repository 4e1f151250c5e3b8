"""The supplement's notes on the data: whatever the main text has not said, each once."""

from collections.abc import Iterator

from si_core.analysis.answers.questions import general_notes
from si_core.notes import SYNTHETIC, Note, NoteKind, listing
from si_core.project.report_numbers import ReportNumbers
from si_core.report.blocks import Block, Heading, Paragraph
from si_core.report.text import sentences
from si_core.report.trial_blocks import variables_used
from si_core.trial.preparation.columns import log_name

# Reading the file again for another arm or outcome gives these again, with other counts.
_ON_THE_COLUMNS = {
    NoteKind.SET_ASIDE,
    NoteKind.UNUSABLE,
    NoteKind.NOT_GUESSED,
    NoteKind.GAPS,
    NoteKind.RARE_LEVELS,
    NoteKind.MISSING_CODES,
    NoteKind.WILD_CELLS,
    NoteKind.FEW_WHOLE_NUMBERS,
}


def note_blocks(report: ReportNumbers) -> Iterator[Block]:
    """Those on columns that no analysis uses come last."""
    used = _columns_used(report)
    on_the_data = []
    on_unused_columns = []
    for note, names in _unsaid_notes(report).items():
        if note.kind == NoteKind.RARE_LEVELS and not used.issuperset(note.columns):
            # Such a column's stray cells may hold anything, and are not worth quoting.
            text = Note(f"Some levels are on very few rows in {listing(note.columns, 12)}.")
        elif len(names) < len(report.results) and note.kind not in _ON_THE_COLUMNS:
            text = note.reworded(f"For {listing(names, len(names))}: {note.fact}")
        else:
            text = note
        if note.columns and used.isdisjoint(note.columns):
            on_unused_columns.append(text)
        else:
            on_the_data.append(text)
    for heading, notes in (
        ("Notes on the data", on_the_data),
        ("Notes on columns that no analysis uses", on_unused_columns),
    ):
        if notes:
            yield Heading(heading)
            yield from (Paragraph(note, "small") for note in notes)


def _columns_used(report: ReportNumbers) -> set[str]:
    used: set[str] = set()
    for result in report.results:
        roles, logs = result.trial.settings.roles, result.trial.settings.preparation.log
        used.update(variables_used(result), roles.time_columns, roles.arm_columns)
        used.update([roles.id, roles.outcome])
        used.update(name for name, offset in logs.items() if log_name(name, offset) in used)
    return used


def _unsaid_notes(report: ReportNumbers) -> dict[Note, list[str]]:
    """Each with the names of the analyses that it concerns."""
    said = {SYNTHETIC.fact}
    for result in report.results:
        said.update(note.fact for note in sentences.cautions(result))

    notes: dict[str, Note] = {}
    concerned: dict[str, list[str]] = {}
    for name, result in zip(report.names, report.results, strict=True):
        kinds_covered = {note.kind for note in notes.values()} & _ON_THE_COLUMNS
        left_out = {NoteKind.ROWS_USED, *kinds_covered}
        own = [note for note in result.trial.notes if note.kind not in left_out]
        for fact, note in {note.fact: note for note in (*own, *general_notes(result))}.items():
            notes.setdefault(fact, note)
            concerned.setdefault(fact, []).append(name)
    return {note: concerned[fact] for fact, note in notes.items() if fact not in said}
