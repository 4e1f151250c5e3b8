"""A project as a whole: starting, opening and saving it, and asking for its report.

Its other methods are in `methods/`.
"""

from functools import partial
from typing import Any

from si_core.analysis.lock import Locked
from si_core.analysis.problem import check_trial
from si_core.analysis.result import Analysis
from si_core.errors import InputError
from si_core.project.log import Entry
from si_core.project.logbook import Logbook
from si_core.project.methods.aims import AimMethods
from si_core.project.methods.checks import CheckMethods
from si_core.project.methods.locks import LockMethods
from si_core.project.printing import brief_view
from si_core.project.shared_files import SharedFiles
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.file import Settings
from si_core.settings.saving import Place
from si_core.trial.model import Trial
from si_core.trial.read import read_trial


class Project(AimMethods, CheckMethods, LockMethods):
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

        Example:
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

        Example:
            >>> import si_core as si
            >>> project = si.Project(si.demo_trial())
            >>> planned = project.estimate(["IsWeekend"])
            >>> project.to_excel()[:2]  # Path("tables.xlsx").write_bytes(...) saves it
            b'PK'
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

        Example:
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

    def _settings_to_go_on_with(self) -> AnalysisSettings:
        entry = self.reported(False)
        if entry and entry.trial is self.trial and isinstance(entry.settings, AnalysisSettings):
            return entry.settings
        return DEFAULTS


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
