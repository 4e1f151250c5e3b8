"""Tables as files. A name that looks like a spreadsheet formula stays text."""

import io
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.questions import fresh_table
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.estimate import NOT_CAUSAL
from si_core.analysis.planned.tipping import Tipping
from si_core.checks import CHECKS
from si_core.checks.stability import Stability
from si_core.project.project import logbook_of
from si_core.project.protocol import JOINT, estimates_frame, protocol_frame
from si_core.project.report_numbers import Part, ReportNumbers
from si_core.report.text.aims import protocol_history
from si_core.report.text.effects import question_words
from si_core.report.text.log import standing
from si_core.report.text.sentences import table_notes
from si_core.report.text.words import Words

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def table_csv(table: pd.DataFrame) -> str:
    """CSV has no types, so such a name gets the apostrophe that spreadsheets read as "text"."""

    def guarded(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_MARKS) else value

    words = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = table.assign(**{name: table[name].map(guarded) for name in words})
    return safe.rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx file, made in memory."""
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in sheets.items():
            sheet = writer.book.add_worksheet(name)
            # Even with formulas off, "{=...}" would be written as one.
            sheet.add_write_handler(
                str, lambda to, *cell: to.write_string(*cell) if cell[2] else None
            )
            table.to_excel(writer, sheet_name=name, index=False)
            sheet.autofit()
    return buffer.getvalue()


def tables_of(report: ReportNumbers) -> dict[str, pd.DataFrame]:
    """Every table behind a report, with all its digits and its scale."""
    tables = _planned_tables(report)
    notes: list[str] = []
    if report.searched:
        tables["Moderators"] = fresh_table(report.searched.result)
        for name, table in _effect_tables(report.searched).items():
            tables[f"Moderators, {name}"] = table
    for part in (*report.aims, report.searched):
        if part is not None:
            notes += _notes_of(part)
    notes += protocol_history(report.project)
    for planned in (True, False):
        entry = report.project.reported(planned)
        if entry is not None and not (planned and report.project.aims):
            notes.append(standing(report.project, entry))
    if report.aims:
        notes.append(NOT_CAUSAL)
    if report.searched:
        notes += table_notes(report.searched.result)
        for name, outcome in report.searched.checks.items():
            title = CHECKS[name].worded_for(report.searched.result.trial).title
            tables[title] = outcome.export_table()
    for name in ("participants", "variables", "outcome"):
        tables[name.capitalize()] = getattr(report.description, name)
    return tables | {"Notes": pd.DataFrame({"note": list(dict.fromkeys(notes))}, dtype=str)}


def _planned_tables(report: ReportNumbers) -> dict[str, pd.DataFrame]:
    """Aims share each sheet, in which a column tells them apart."""
    if not report.aims:
        return {}
    rows = [part.row for part in report.aims]
    tables = {}
    if report.project.aims:
        tables["Aims"] = protocol_frame(rows, logbook_of(report.project).marks.holm)
    tables["Planned"] = estimates_frame([row.aim for row in rows], [row.result for row in rows])

    sheets: dict[str, list[pd.DataFrame]] = {}
    for part in report.aims:
        own = _effect_tables(part)
        own["controls"] = pd.DataFrame(
            {"term": name, **effect.as_row()} for name, effect in part.controls
        )
        if part.tests:
            own["joint tests"] = pd.DataFrame(
                {"variables": ":".join(columns) or JOINT, **asdict(test)}
                for columns, test in part.tests.items()
            )
        for name, table in own.items():
            named = table.assign(aim=part.aim.name) if part.aim.marked else table
            sheets.setdefault(f"Planned, {name}", []).append(named)
    return tables | {name: pd.concat(parts, ignore_index=True) for name, parts in sheets.items()}


def _effect_tables(part: Part) -> dict[str, pd.DataFrame]:
    """The overall effect, and the answer to each kind of question."""
    tables = {"overall": pd.DataFrame([part.result.overall.as_row()])}
    groups = []
    curves = []
    for question, answer in part.answers.items():
        if isinstance(answer, Subgroups):
            groups.append(answer.table())
        elif isinstance(answer, Curve):
            title = question_words(Words.of(part.result), question)
            curves.append(answer.table().assign(curve=title))
        elif isinstance(answer, Tipping) and answer.shifts:
            tables["missing outcomes"] = answer.table()
        elif isinstance(answer, OverallEffects):
            title = f"by {answer.by}"
            if len(answer.rows) > len(tables.get(title, ())):  # a longer one holds the shorter
                tables[title] = answer.table()
    if groups:
        tables["groups"] = pd.concat(groups, ignore_index=True)
    if curves:
        tables["curves"] = pd.concat(curves, ignore_index=True)
    return tables


def _notes_of(part: Part) -> list[str]:
    notes = list(part.result.notes)
    for answer in part.answers.values():
        if isinstance(answer, OverallEffects):
            notes += answer.notes
    return notes


def draws_table(checks: Mapping[str, Any]) -> pd.DataFrame:
    """Every draw over seeds and over folds, with both of its seeds."""
    parts = []
    for runs in (one for one in checks.values() if isinstance(one, Stability)):
        moved = {
            name: runs.settings[name] + runs.rows["draw"] * (runs.vary == vary)
            for vary, name in (("seed", "seed"), ("folds", "fold_seed"))
        }
        parts.append(runs.rows.assign(vary=runs.vary, **moved))
    return pd.concat(parts, ignore_index=True)
