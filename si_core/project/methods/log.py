"""What a project does with its log: running a search, recording it, and finding it again."""

from collections.abc import Sequence
from typing import Any

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import listen
from si_core.analysis.planned.tipping import lacks_outcomes
from si_core.analysis.result import Analysis
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.project.log import Entry, Result
from si_core.project.logbook import Logbook
from si_core.project.protocol import marked_aims
from si_core.settings.analysis import as_count, settings_from
from si_core.trial.model import Trial


class LogMethods:
    trial: Trial
    _logbook: Logbook

    def use(self, trial: Trial) -> None:
        """Go on with the same data, read or prepared in another way. The log carries on.

        Args:
            trial: from the same file, as with another outcome, other arms or a filter.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> project.use(si.demo_trial())
            >>> project.trial.n_participants
            62
        """
        self._admit(trial)
        self.trial = trial

    @property
    def log(self) -> tuple[Entry, ...]:
        """Every distinct analysis that was viewed, in order. Locks are not numbered among them.

        Each entry has a `number`, `when`, `trial` and `settings`. In a reopened project, its
        `why_unrepeatable` says if it can no longer be worked out.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.log[0].settings.moderators
            'baseline'
        """
        return tuple(self._logbook.entries)

    @property
    def seen(self) -> bool:
        """Whether any result on these data has been shown."""
        return bool(self._logbook.entries)

    @property
    def primary(self) -> int:
        """The number of the first search for moderators, or else of the first planned analysis.

        Set it to report another. The report holds one search, and says if it was not the first.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> other = project.analyze("baseline", seed=1)
            >>> project.primary = 2
            >>> project.result().settings.seed
            1
        """
        return self.entry().number

    @primary.setter
    def primary(self, number: int) -> None:
        entry = self.entry(number)
        if entry.why_unrepeatable:
            raise InputError(
                f"Analysis {entry.number} cannot be reported, because {entry.why_unrepeatable}."
            )
        aims = marked_aims(self._logbook)
        if entry.planned and aims and entry.number != aims[0].entry.number:
            raise InputError(
                f"This project has aims, and its report holds those: to report analysis "
                f"{entry.number}, mark it as an aim or as a sensitivity analysis."
            )
        self._logbook.chosen[entry.planned] = entry.number

    def entry(self, number: int | None = None) -> Entry:
        """One entry of the log, without working its result out.

        Args:
            number: its number in the log; by default, the primary analysis's.

        Returns:
            The entry, as `log` lists it.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.entry().number
            1
        """
        entries = self._logbook.entries
        if not entries:
            raise InputError("This project has no analysis yet: run one first.")
        if number is None:
            return self._logbook.primary(False) or self._logbook.primary(True) or entries[0]
        return entries[as_count("An analysis's number", number, 1, len(entries)) - 1]

    def reported(self, planned: bool) -> Entry | None:
        """The entry that the report is about.

        That is the primary one, or if that cannot be worked out again, the first that can.

        Args:
            planned: True for the planned analysis, and False for the search for moderators.

        Returns:
            The entry; None if the log has none of that kind.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.reported(planned=False).number, project.reported(planned=True)
            (1, None)
        """
        primary = self._logbook.primary(planned)
        if primary is None or not primary.why_unrepeatable:
            return primary
        for entry in self.log:
            if entry.planned == planned and not entry.why_unrepeatable:
                return entry
        return None

    def result(self, number: int | None = None) -> Any:
        """A logged analysis, worked out again.

        Args:
            number: its number in the log; by default, the primary analysis's.

        Returns:
            Its result, whose questions are logged.

        Raises:
            InputError: if a reopened entry used a learner of your own, or an option that is now
                refused.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> project.result(1).table.equals(result.table)
            True
        """
        result = self.entry(number).result()
        self.record(result)
        return result

    def analyze(
        self, moderators: str | Sequence[str], *, progress: Progress | None = None, **settings: Any
    ) -> Analysis:
        """Search for moderators on the trial in use, and log the result.

        Args:
            moderators: the candidates, as for `analyze`.
            progress: is called with the share of the working model's fit that is done.
            settings: any other keyword of `analyze`.

        Returns:
            The result, whose questions are logged.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline", seed=3)
            >>> project.seen
            True
        """
        result = run_analysis(self.trial, settings_from(moderators, settings), progress)
        self.record(result)
        return result

    def record(self, result: Result) -> Entry:
        """Log that a result was seen, and from now on every question that is put to it.

        Showing it again, or with fewer interval methods, makes no new entry.

        Args:
            result: of `analyze`, `estimate` or a lock, on this project's data.

        Returns:
            Its entry in the log.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> project.record(si.estimate(project.trial)).number
            1
        """
        self._admit(result.trial)
        listen(result, self._log_question)
        return self._logbook.enter(result)

    def questions(self, result: Result | Entry | None = None) -> tuple[Question, ...]:
        """What a result has been asked about the effect itself. Its report answers them all.

        Args:
            result: a result, or its entry in the log; by default, the primary analysis.

        Returns:
            The questions in order, each with its `kind`, which is a method's name, and `keywords`.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> table = result.effects("IsWeekend")
            >>> [question.kind for question in project.questions()]
            ['effects']
        """
        return tuple(self._logbook.viewed(result or self.entry()).questions)

    def _admit(self, trial: Trial) -> None:
        if trial.data_hash != self.trial.data_hash:
            raise InputError("These are other data than the project's: start a project for them.")
        self._logbook.fingerprints.add(trial.fingerprint)

    def _log_question(self, result: Result, question: Question) -> None:
        if question.kind == "missing_outcomes" and not lacks_outcomes(result.trial):
            return  # its answer is empty
        self._logbook.viewed(result).add_question(question)
