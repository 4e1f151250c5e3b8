"""Running checks in the background. The project keeps what they find."""

from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.project.log import identity
from si_core.ui.jobs import background, part_of
from si_core.ui.state import Workspace


def run_checks(
    space: Workspace, result: Analysis, button: str, **sizes: dict[str, int]
) -> Analysis | None:
    """Once they have run, the analysis that they started from. `sizes` is keyed by check."""
    project = space.project

    def work(progress: Progress) -> Analysis:
        for done, (name, size) in enumerate(sizes.items()):
            project.check(name, result, progress=part_of(progress, done, 1, len(sizes)), **size)
        return result

    return background(space.jobs, next(iter(sizes)), (identity(result), sizes), work, button)
