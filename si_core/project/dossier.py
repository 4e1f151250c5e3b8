"""All the numbers that a report shows, worked out before anything is rendered."""

from dataclasses import dataclass
from typing import Any

from si_core.analysis.profile import Profile, effect_profile
from si_core.analysis.result import Analysis
from si_core.analysis.views import overlap
from si_core.arrays import Floats
from si_core.checks.stability import DRAWS
from si_core.project.project import Project

_MOST_PROFILES = 4


@dataclass(frozen=True, eq=False)
class Dossier:
    result: Analysis
    project: Project
    logged: bool  # false for a lone result, of whose history nothing is known
    checks: dict[str, Any]
    profiles: dict[str, Profile]
    overlap: Floats | None


def gather(subject: Project | Analysis, source: str = "trial.csv") -> Dossier:
    """Draws over seeds are always included, since they are a referee's first question."""
    if isinstance(subject, Project):
        project, result = subject, subject.result()
    else:
        project, result = Project(subject.trial, source=source), subject
    if result.confirmed is None and "seeds" not in project.checks(result):
        project.check("seeds", result, draws=DRAWS if result.problem.loss.least_squares else 50)
    clear = sorted((row for row in result.leading if row.clear), key=lambda row: row.p_value)
    return Dossier(
        result,
        project,
        subject is project,
        project.checks(result),
        {row.term: effect_profile(result, row.term) for row in clear[:_MOST_PROFILES]},
        overlap(result) if result.trial.probability is None else None,
    )
