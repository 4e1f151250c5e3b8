"""The log of analyses, as a table and as a statement for the report."""

from si_core.notes import Caution, Note, listing
from si_core.project.project import Project
from si_core.report.tables import html_table
from si_core.report.text.methods import settings_line
from si_core.report.text.words import label_of


def standing(project: Project) -> Note:
    """Where the primary analysis stands among those that were viewed."""
    count = len(project.log)
    if count == 1:
        return Note("This was the only analysis of these data that was viewed in MRT Explorer.")
    if project.primary == 1:
        return Note(
            f"This was the first of {count} analyses viewed on these data; the others are "
            "sensitivity checks."
        )
    return Caution(
        f"This was number {project.primary} of {count} analyses viewed on these data and was made "
        "the primary one afterwards, so its intervals do not allow for that choice."
    )


def log_table(project: Project, most: int | None = None) -> str:
    """With `most`, only the primary analysis and the latest ones."""
    entries = project.log
    versions = list(dict.fromkeys(entry.trial.fingerprint for entry in entries))
    rows = []
    for entry in entries:
        if most and entry.number != project.primary and entry.number <= len(entries) - most:
            continue
        line = settings_line(entry.settings, entry.confirmed is not None)
        if len(versions) > 1:
            line += f", data preparation {versions.index(entry.trial.fingerprint) + 1}"
        number = f"{entry.number}{' (primary)' if entry.number == project.primary else ''}"
        found = [
            f"{label_of(entry.trial, term)} ({'+' if up else '−'})" for term, up in entry.findings
        ]
        rows.append([number, f"{entry.when:%Y-%m-%d %H:%M}", line, listing(found, 8) or "none"])
    return html_table(["Analysis", "First viewed (UTC)", "Settings", "Clear findings"], rows)
