"""A project in a few lines, for a terminal or a notebook. It shows no estimate."""

from typing import TYPE_CHECKING

import pandas as pd

from si_core.brief import BriefView
from si_core.notes import SYNTHETIC, counted, listing
from si_core.project.log import Entry
from si_core.settings.planned import PlannedSettings

if TYPE_CHECKING:
    from si_core.project.project import Project

_MOST_LISTED = 10


def brief_view(project: "Project") -> BriefView:
    return BriefView(_lines(project), _latest_entries(project))


def _lines(project: "Project") -> list[str]:
    trial = project.trial
    participants = counted(trial.n_participants, "participant")
    lines = [f"Project on {project.source}: {participants}, {counted(trial.n_rows, 'row')}."]
    if trial.settings.synthetic:
        lines.append(str(SYNTHETIC))

    locked = project.locked
    if locked is not None and locked.result is not None:
        lines.append("Its lock has been confirmed.")
    elif locked is not None:
        lines.append("Its lock has yet to be confirmed.")
    if locked is not None and locked.exploratory:
        lines.append(f"That lock is exploratory, because {locked.why_exploratory}.")

    if not project.log:
        lines.append("No result has been seen.")
    elif len(project.log) > _MOST_LISTED:
        lines.append(f"The latest {_MOST_LISTED} of {len(project.log):,} analyses in its log:")
    return lines


def _latest_entries(project: "Project") -> pd.DataFrame:
    rows = [
        (entry.number, _kind(entry), _moderators(entry), _role(project, entry))
        for entry in project.log[-_MOST_LISTED:]
    ]
    return pd.DataFrame(rows, columns=["number", "kind", "moderators", "in the report"])


def _kind(entry: Entry) -> str:
    if isinstance(entry.settings, PlannedSettings):
        return "planned"
    if entry.confirmed_terms is None:
        return f"search, seed {entry.settings.seed}"
    return "confirmed, exploratory" if entry.why_exploratory else "confirmed"


def _moderators(entry: Entry) -> str:
    if entry.confirmed_terms is not None:
        return listing(entry.confirmed_terms, 3) or "none"
    if isinstance(entry.settings.moderators, str):
        return f"{entry.settings.moderators} set"
    return listing(entry.settings.moderators, 3) or "none"


def _role(project: "Project", entry: Entry) -> str:
    if entry.why_unrepeatable:
        return "cannot be repeated"
    names = [aim.name for aim in project.aims if aim.entry.number == entry.number]
    if names:
        return listing(names)
    return "yes" if project.reported(entry.planned) is entry else "no"
