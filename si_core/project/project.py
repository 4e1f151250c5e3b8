"""One person's work on one data set, and every rule about what that work may claim."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from si_core.analysis.analyze import run_analysis
from si_core.analysis.answers.question import Question
from si_core.analysis.answers.questions import listen
from si_core.analysis.lock import Locked, lock, resume, watch
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.planned.tipping import lacks_outcomes
from si_core.analysis.problem import check_trial
from si_core.analysis.result import Analysis
from si_core.checks import CHECKS
from si_core.checks.verdict import Verdict, verdicts
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.project.locks import PERHAPS_USED, SEEN, SEEN_ELSEWHERE, LockRecord
from si_core.project.log import Entry, Result
from si_core.project.logbook import CheckRun, Logbook
from si_core.project.printing import brief_view
from si_core.project.protocol import Aim, marked_aims, protocol_frame, protocol_rows, reported_aims
from si_core.project.shared_files import SharedFiles
from si_core.settings.analysis import DEFAULTS, AnalysisSettings, as_count, one_of, settings_from
from si_core.settings.file import Settings
from si_core.settings.saving import Place
from si_core.trial.model import Trial
from si_core.trial.read import read_trial


class Project:
    """One person's work on one data set: the log, the aims, the checks and the lock.

    Run analyses through it, and its report can say what had been seen before each. It knows only
    of what goes through it.

    Args:
        trial: the data, as `read_trial` gives them.
        source: the data file's name, for the report and its commands.
        people: that of the participants' file, if the trial has one.

    Attributes:
        trial: the one in use. `use` changes it.

    Example:
        >>> import si_core as si
        >>> project = si.Project(si.demo_trial())
        >>> planned = project.estimate(["IsWeekend"])
        >>> result = project.analyze("baseline")
        >>> [entry.number for entry in project.log]
        [1, 2]
    """

    def __init__(
        self, trial: Trial, *, source: str = "trial.csv", people: str = "people.csv"
    ) -> None:
        check_trial(trial)
        self.trial = trial
        self.source = source
        self.people = people
        self._logbook = Logbook(fingerprints={trial.fingerprint})
        self._files = SharedFiles(trial.data_hash)

    @classmethod
    def open(cls, project_file: Any, data: Any, *, people: Any = None) -> "Project":
        """Reopen a saved project on its data.

        Results and checks are worked out again when they are first asked for.

        Args:
            project_file: a path, bytes or an open file.
            data: anything that `read_trial` reads, or a trial if the project prepares it only so.
            people: the participants' file, if the project used one.

        Returns:
            The project, with its log, aims, questions, checks and locks.

        Raises:
            InputError: if the file is damaged, or these are other data.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> result = project.analyze("baseline")
            >>> again = si.Project.open(project.to_json().encode(), project.trial)
            >>> len(again.log)
            1
        """
        from si_core.project.file import load_project  # pydantic is slow to load

        saved = load_project(project_file)
        trial, logbook = saved.reopen(partial(_read_as_saved, data, people))
        project = cls(trial, source=saved.content.source, people=saved.content.people)
        take_up(project, logbook)
        project._files.opened(project_file)
        return project

    def to_json(self, *, settings: AnalysisSettings | None = None) -> str:
        """The project file's text. It holds no rows.

        Args:
            settings: those for the dashboard to go on with; by default, the reported search's.

        Returns:
            JSON that `Project.open` reads.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> '"format": "mrt-explorer-project"' in project.to_json()
            True
        """
        from si_core.project.writing import project_json  # pydantic is slow to load

        if settings is None:
            settings = self._settings_to_go_on_with()
        return project_json(self.trial, settings, self._logbook, self.source, self.people)

    def save(self, path: Place, *, settings: AnalysisSettings | None = None) -> None:
        """Write the project file, whole or not at all.

        Args:
            path: a new file, or an earlier project file.
            settings: as for `to_json`.

        Raises:
            InputError: if this project was opened from that file, or saved to it, and it now
                records a confirmation that this project lacks; or if it is another kind of file.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     project.save(f"{folder}/project.json")
        """
        self._files.save(path, self.to_json(settings=settings), self._logbook)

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
    def looking_around(self) -> bool:
        """Whether its user chose to look around first, and so is asked before any result shows."""
        return self._logbook.looking_around

    @looking_around.setter
    def looking_around(self, chosen: bool) -> None:
        self._logbook.looking_around = bool(chosen)

    # The log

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
        if entry.planned and self.aims and entry.number != self.aims[0].entry.number:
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

    def estimate(
        self,
        *moderators: Any,
        name: str | None = None,
        sensitivity_of: str | None = None,
        **settings: Any,
    ) -> Planned:
        """Run a planned analysis on the trial in use, log it, and mark it if asked.

        For another outcome or other arms, `use` that trial first.

        Args:
            moderators: as for `estimate`.
            name: makes it one of the protocol's aims. A name that is in use moves to this
                analysis, and the report then says that the aim was changed.
            sensitivity_of: makes it a sensitivity analysis of the aim of that name instead.
            settings: `controls`, `level` and `scale`, as for `estimate`.

        Returns:
            The planned result.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate(["IsWeekend"], name="Aim 1")
            >>> other = project.estimate(["IsWeekend"], controls=["Gender"], sensitivity_of="Aim 1")
            >>> project.protocol()["aim"].tolist()
            ['Aim 1', 'Sensitivity analysis 1']
        """
        is_marked = name is not None or sensitivity_of is not None
        if is_marked:
            self._logbook.marks.check(name, sensitivity_of)
        result = estimate(self.trial, *moderators, **settings)
        entry = self.record(result)
        if is_marked:
            self._logbook.marks.add(entry.identity, name, sensitivity_of)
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

    # The aims

    @property
    def aims(self) -> tuple[Aim, ...]:
        """What has been marked: each aim, followed by its sensitivity analyses.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> _ = project.estimate(name="Overall")
            >>> [aim.name for aim in project.aims]
            ['Overall']
        """
        return marked_aims(self._logbook)

    def mark(
        self, number: int, name: str | None = None, *, sensitivity_of: str | None = None
    ) -> None:
        """Mark a planned analysis in the log, as `estimate` would have.

        Args:
            number: its number in the log.
            name: makes it an aim, or names the sensitivity analysis.
            sensitivity_of: the name of the aim that it is a sensitivity analysis of.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> _ = project.estimate(["IsWeekend"])
            >>> project.mark(1, "Weekends")
            >>> project.aims[0].name
            'Weekends'
        """
        entry = self.entry(as_count("An analysis's number", number, 1, 10**9))
        if not entry.planned:
            raise InputError(
                f"Analysis {entry.number} is a search for moderators, and only a planned analysis "
                "can be marked."
            )
        self._logbook.marks.add(entry.identity, name, sensitivity_of)

    def unmark(self, name: str) -> None:
        """Take a mark away. The analysis stays in the log, and the report tells of a withdrawn aim.

        Args:
            name: of an aim, whose sensitivity analyses lose their marks too, or of one of those.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> _ = project.estimate(name="Overall")
            >>> project.unmark("Overall")
            >>> project.aims, len(project.log)
            ((), 1)
        """
        self._logbook.marks.remove(name)

    def rename(self, name: str, new_name: str) -> None:
        """Give an aim or a sensitivity analysis another name, and change nothing else.

        Args:
            name: its present name.
            new_name: one that no other has.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> _ = project.estimate(name="Aim 1")
            >>> project.rename("Aim 1", "Primary aim")
            >>> project.aims[0].name
            'Primary aim'
        """
        self._logbook.marks.rename(name, new_name)

    def protocol(self, *, holm: bool | None = None) -> pd.DataFrame:
        """The aims' one table. With nothing marked, it holds the first planned analysis.

        An aim's test is that of its overall effect or, if it has moderators, their joint test.

        Args:
            holm: whether to adjust the aims' p-values together, by Holm's method. The project
                remembers the answer, and its report follows it. At first it is no.

        Returns:
            A row for each aim and each sensitivity analysis. `term` says what is tested, and
            `estimate`, `lower` and `upper` are of that; several terms have only their `statistic`.
            `p_value` is the test's, `p_adjusted` is Holm's, and `overall` is the overall effect.
            The table's `attrs["notes"]` has the warnings.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> _ = project.estimate(name="Overall")
            >>> _ = project.estimate(["IsWeekend"], name="Weekends")
            >>> table = project.protocol(holm=True)
            >>> table["term"].tolist(), bool((table["p_adjusted"] < 0.05).all())
            (['(overall)', 'IsWeekend'], True)
        """
        if holm not in (None, True, False):
            raise InputError(f"holm must be True or False, not {holm!r}.")
        aims = reported_aims(self._logbook)
        if not aims:
            raise InputError(
                "This project has no planned analysis yet: run one, and name it to make it an aim."
            )
        marks = self._logbook.marks
        if holm is not None:
            marks.holm = bool(holm)
        results = [aim.entry.result() for aim in aims]
        return protocol_frame(protocol_rows(aims, results, marks.holm), marks.holm)

    # The checks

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

    # The lock

    def lock(self, moderators: str | Sequence[str], **settings: Any) -> Locked:
        """Lock an analysis. That is a look at the data, which the report's log shows.

        The lock is exploratory if a result was seen, or a lock with other noise made, before its
        turn.

        Args:
            moderators: every term that might be wanted, as for `lock`.
            settings: any other keyword of `lock`.

        Returns:
            The lock, to explore and then confirm.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> locked.exploratory, project.seen
            (False, False)
        """
        return self._hold(lock(self.trial, moderators, **settings), from_lock_file=False)

    def resume(self, lock_file: Any) -> Locked:
        """Take up a saved lock on these data.

        Args:
            lock_file: a path, bytes or an open file.

        Returns:
            The lock. If it had been confirmed, its result is logged.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> saved = si.lock(project.trial, "baseline").to_json().encode()
            >>> project.resume(saved) is project.locked
            True
        """
        return self._hold(resume(lock_file, self.trial), from_lock_file=True)

    @property
    def locked(self) -> Locked | None:
        """The latest lock on the data as they are prepared now, unless it was given up."""
        for record in reversed(self._locks_in_hand()):
            if isinstance(record.lock, Locked):
                return record.lock
        return None

    def unlock(self) -> None:
        """Give up the lock. It still counts as a look at the data.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> project.unlock()
            >>> project.lock("baseline", seed=1).exploratory
            True
        """
        for record in self._locks_in_hand():
            record.given_up = True

    def doubt(self) -> None:
        """Record that a saved lock may have had its turn already, which its file cannot show.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.resume(si.lock(project.trial, "baseline").to_json().encode())
            >>> project.doubt()
            >>> locked.exploratory
            True
        """
        self._logbook.spoil_open_locks(PERHAPS_USED)

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Use the lock's one turn, and log the result.

        Args:
            terms: any of the locked terms, however they were chosen.

        Returns:
            The result, which says if it is exploratory.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> locked = project.lock("baseline")
            >>> project.confirm(["IsWeekend"]).exploratory
            False
        """
        if self.locked is None:
            raise InputError("There is nothing to confirm yet: lock the analysis first.")
        return self.locked.confirm(terms)

    @property
    def why_exploratory(self) -> str:
        """Why the lock's result does not, or would not, carry its guarantee; "" if it does."""
        if self.locked is not None:
            return self.locked.why_exploratory
        return SEEN if self.seen else ""

    @property
    def exploratory(self) -> bool:
        """Whether the lock's result does not, or would not, carry its guarantee."""
        return bool(self.why_exploratory)

    # The report

    def to_html(self) -> str:
        """The report of the aims and the primary search, with its checks and the log.

        Making it changes nothing in the project.

        Returns:
            One HTML page that needs no network.

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate()
            >>> "Methods" in project.to_html()
            True
        """
        from si_core.report.document import html_of

        return html_of(self)

    def to_word(self) -> bytes:
        """The report as a manuscript, with numbered tables and figures, and a supplement.

        Returns:
            The content of a .docx file.

        Examples:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate(["IsWeekend"])
            >>> project.to_word()[:2]  # Path("report.docx").write_bytes(...) saves it
            b'PK'
        """
        from si_core.report.document import word_of

        return word_of(self)

    def to_excel(self) -> bytes:
        """Every table behind the report, one to a sheet, with all its digits and its scale.

        Returns:
            The content of an .xlsx file.

        Examples:
            >>> import io
            >>> import pandas as pd
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate(["IsWeekend"])
            >>> sheets = pd.read_excel(io.BytesIO(project.to_excel()), None, engine="calamine")
            >>> "Notes" in sheets
            True
        """
        from si_core.report.document import workbook_of

        return workbook_of(self)

    def figures(self, *, backend: str = "matplotlib") -> dict[str, Any]:
        """The report's numbered figures.

        Args:
            backend: "matplotlib", at a journal's column width, or "plotly".

        Returns:
            Each figure under its number: "figure_1", or "figure_S1" in the supplement. A Matplotlib
            figure's `savefig` writes PDF, SVG or PNG.

        Examples:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate(["IsWeekend"])
            >>> list(project.figures())
            ['figure_1']
        """
        from si_core.report.document import figures_of

        return figures_of(self, backend)

    def __repr__(self) -> str:
        return brief_view(self).text()

    def _repr_html_(self) -> str:
        return brief_view(self).html()

    def _admit(self, trial: Trial) -> None:
        if trial.data_hash != self.trial.data_hash:
            raise InputError("These are other data than the project's: start a project for them.")
        self._logbook.fingerprints.add(trial.fingerprint)

    def _settings_to_go_on_with(self) -> AnalysisSettings:
        entry = self.reported(False)
        if entry and entry.trial is self.trial and isinstance(entry.settings, AnalysisSettings):
            return entry.settings
        return DEFAULTS

    def _log_question(self, result: Result, question: Question) -> None:
        if question.kind == "missing_outcomes" and not lacks_outcomes(result.trial):
            return  # its answer is empty
        self._logbook.viewed(result).add_question(question)

    def _locks_in_hand(self) -> list[LockRecord]:
        return [
            record
            for record in self._logbook.locks
            if not record.given_up and record.lock.trial.fingerprint == self.trial.fingerprint
        ]

    def _hold(self, locked: Locked, from_lock_file: bool) -> Locked:
        self._logbook.add_lock(locked, from_lock_file)
        self._watch(locked)
        return locked

    def _watch(self, locked: Locked) -> None:
        watch(locked, before_confirming=self._look_for_other_results, on_confirmed=self.record)
        if locked.result is not None:
            self.record(locked.result)

    def _look_for_other_results(self) -> None:
        if self._files.hold_unknown_results(self._logbook):
            self._logbook.spoil_open_locks(SEEN_ELSEWHERE)


def logbook_of(project: Project) -> Logbook:
    return project._logbook


def record_shown(project: Project, result: Analysis) -> Entry:
    """`record` for a page, where switching on further intervals is no further analysis."""
    project._logbook.show_beside(result)
    return project.record(result)


def take_up(project: Project, saved: Logbook) -> None:
    """Add saved work on the same data to a project's own."""
    project._logbook.absorb(saved)
    for record in saved.locks:
        if isinstance(record.lock, Locked):
            project._watch(record.lock)


def _read_as_saved(data: Any, people: Any, settings: Settings) -> Trial:
    if not isinstance(data, Trial):
        return read_trial(data, settings=settings, people=people)
    if data.settings != settings.trial:
        raise InputError(
            "The project prepares these data in another way than this trial does: give the data "
            "file itself."
        )
    return data
