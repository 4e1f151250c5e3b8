"""The log of analyses, as a table and as a statement for the report."""

from si_core.analysis.log import Log
from si_core.notes import Caution, Note
from si_core.report.methods_text import settings_line
from si_core.report.tables import html_table


def standing(log: Log) -> Note:
    """Where the primary analysis stands among those that were viewed."""
    if len(log) == 1:
        return Note("This was the only analysis of these data that was viewed in MRT Explorer.")
    if log.primary == 1:
        return Note(
            f"This was the first of {len(log)} analyses viewed on these data; the others are "
            "sensitivity checks."
        )
    return Caution(
        f"This was number {log.primary} of {len(log)} analyses viewed on these data and was made "
        "the primary one afterwards, so its intervals do not allow for that choice."
    )


def log_table(log: Log, most: int | None = None) -> str:
    """With `most`, only the primary analysis and the latest ones."""
    entries = log.entries
    versions = list(dict.fromkeys(entry.trial.fingerprint for entry in entries))
    rows = []
    for entry in entries:
        if most and entry.number != log.primary and entry.number <= len(entries) - most:
            continue
        line = settings_line(entry.settings, entry.confirmed is not None)
        if len(versions) > 1:
            line += f", data preparation {versions.index(entry.trial.fingerprint) + 1}"
        number = f"{entry.number}{' (primary)' if entry.number == log.primary else ''}"
        rows.append([number, f"{entry.when:%Y-%m-%d %H:%M}", line, entry.headline])
    return html_table(["Analysis", "First viewed (UTC)", "Settings", "Clear findings"], rows)
