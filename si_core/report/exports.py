"""Tables as files. A name that looks like a spreadsheet formula stays text."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.analysis.answers.questions import fresh_table
from si_core.analysis.planned.arms_and_lags import OverallEffects
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.planned.tipping import Tipping
from si_core.checks import CHECKS
from si_core.checks.stability import Stability
from si_core.project.report_numbers import ReportNumbers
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
    tables, notes = {}, list[str]()
    for name, part in (("Planned", report.planned), ("Moderators", report.searched)):
        if part is None:
            continue
        result, answers = part.result, part.answers
        tables[name] = fresh_table(result)
        tables[f"{name}, overall"] = pd.DataFrame([result.overall.as_row()])
        if groups := [one.table() for one in answers.values() if isinstance(one, Subgroups)]:
            tables[f"{name}, groups"] = pd.concat(groups, ignore_index=True)
        curves = [
            answer.table().assign(curve=question_words(Words.of(result), question))
            for question, answer in answers.items()
            if isinstance(answer, Curve)
        ]
        tables |= {f"{name}, curves": pd.concat(curves, ignore_index=True)} if curves else {}
        for answer in answers.values():
            if isinstance(answer, Tipping) and answer.shifts:
                tables[f"{name}, missing outcomes"] = answer.table()
            elif isinstance(answer, OverallEffects):
                title, own = f"{name}, by {answer.by}", answer.table()
                tables[title] = max(own, tables.get(title, own), key=len)  # it holds the shorter
                notes += answer.notes
        entry = report.project.reported(isinstance(result, Planned))
        notes += [*result.notes, *([standing(report.project, entry)] if entry else [])]
    if report.searched:
        notes += table_notes(report.searched.result)
        for name, outcome in report.searched.checks.items():
            title = CHECKS[name].worded_for(report.searched.result.trial).title
            tables[title] = outcome.export_table()
    for name in ("participants", "variables", "outcome"):
        tables[name.capitalize()] = getattr(report.description, name)
    return tables | {"Notes": pd.DataFrame({"note": list(dict.fromkeys(notes))}, dtype=str)}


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
