"""What a project does with the checks of a search: running them, and keeping them."""

from typing import Any

from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.verdict import Verdict, verdicts
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.project.log import Entry, Result
from si_core.project.logbook import CheckRun
from si_core.project.methods.log import LogMethods
from si_core.settings.analysis import one_of


class CheckMethods(LogMethods):
    def check(
        self,
        name: str,
        result: Analysis | None = None,
        *,
        progress: Progress | None = None,
        **size: int,
    ) -> Any:
        """Run a check on a search, and keep it with that search. The longest run is kept.

        Args:
            name: "seeds", "folds", "sweep", "sets", "influence", "placebo" or "one_at_a_time".
            result: the search; by default, the primary one.
            progress: is called with the share of the work that is done.
            size: `draws` for seeds and folds, or `trials` for the placebo.

        Returns:
            The check's own result.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.check("seeds", draws=5).draws
            5
        """
        check = CHECKS[one_of("check", name, CHECKS)]
        result = result or self.result()
        if not isinstance(result, Analysis) or result.confirmed is not None:
            raise InputError(
                "The checks repeat a pick, and a planned or confirmed result has none."
            )
        check.validate_size(size)
        self.record(result)
        outcome = check.perform(result, progress, **size)
        self._logbook.viewed(result).add_check(name, CheckRun(check.size_of(outcome), outcome))
        return outcome

    def checked(self, result: Result | Entry | None = None) -> dict[str, dict[str, int]]:
        """Which checks have been run on a result, without running any again.

        Args:
            result: a result, or its entry in the log; by default, the primary analysis.

        Returns:
            Each one's name, with the keywords that give its size.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> runs = project.check("seeds", draws=5)
            >>> project.checked()
            {'seeds': {'draws': 5}}
        """
        runs = self._logbook.checks_run(result or self.entry())
        return {name: dict(run.size) for name, run in runs.items()}

    def checks(self, result: Result | Entry | None = None) -> dict[str, Any]:
        """The checks that have been run on a result. A reopened project runs them again.

        Args:
            result: a result, or its entry in the log; by default, the primary analysis.

        Returns:
            Each one's own result, by its name.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> runs = project.check("seeds", draws=5)
            >>> list(project.checks())
            ['seeds']
        """
        subject: Any = result or self.entry()
        for name, size in self._logbook.checks_to_rerun(subject).items():
            analysis = subject.result() if isinstance(subject, Entry) else subject
            self.check(name, analysis, progress=None, **size)
        return {name: run.outcome for name, run in self._logbook.checks_run(subject).items()}

    def verdicts(self, result: Analysis | None = None) -> list[Verdict]:
        """How each finding fared in all the checks that were run.

        Args:
            result: the search; by default, the primary one.

        Returns:
            A `Verdict` for each term with a clear direction.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.verdicts()[0].outcome
            'not checked'
        """
        result = result or self.result()
        if not isinstance(result, Analysis):
            return []
        return verdicts(result, self.checks(result))
