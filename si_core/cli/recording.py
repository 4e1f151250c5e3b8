"""What a command leaves behind: its place in a project file, and a report."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from si_core.analysis.answers.question import Question
from si_core.analysis.result import Analysis
from si_core.cli.reading import example_named, saved_project
from si_core.errors import InputError
from si_core.project.log import Result
from si_core.project.project import Project, logbook_of
from si_core.report.document import html_of, word_of
from si_core.settings.analysis import DEFAULTS, AnalysisSettings
from si_core.settings.saving import save
from si_core.trial.model import Trial

REPORT_WRITERS: dict[str, Callable[..., str | bytes]] = {
    ".html": html_of,
    ".htm": html_of,
    ".docx": word_of,
}


def add_report(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument(
        "--report",
        metavar="OUT.html",
        required=required,
        help="write the report, or with --project the project's; OUT.docx gives Word",
    )


def add_recording(parser: argparse.ArgumentParser) -> None:
    """For a command that shows a result, and so logs it in any project that it is given."""
    parser.set_defaults(writes_project=True)
    add_report(parser)
    parser.add_argument(
        "--despite-lock",
        action="store_true",
        help="go on although the project's lock is unconfirmed, which makes it exploratory",
    )


def open_project(args: argparse.Namespace) -> Project:
    example = example_named(args.file)
    return Project.open(args.project, example.path if example else args.file, people=args.people)


class Recorder:
    """Without --project there is no log, and a report is of the command's one result."""

    def __init__(
        self, args: argparse.Namespace, trial: Trial, settings: AnalysisSettings = DEFAULTS
    ) -> None:
        """A project that does not exist yet starts with this trial and these settings."""
        self._args = args
        self.settings = settings  # those that the project goes on with
        self.project: Project | None = None
        saved = saved_project(args)
        if saved is not None:
            self.project = open_project(args)
            self.settings = saved.settings.analysis
        elif args.project:
            self.project = Project(trial, **_file_names(args))

    def spare_the_lock(self) -> None:
        """Refuse, before any work, to show what would cost a lock its guarantee."""
        if self.project is None or self._args.despite_lock:
            return
        if any(record.awaits_clean_turn for record in logbook_of(self.project).locks):
            raise InputError(
                "This project has a lock that has yet to be confirmed, and seeing any result would "
                "make it exploratory: confirm it first, or add --despite-lock."
            )

    def record(self, result: Result) -> None:
        """Log it, and the questions that are put to it from now on."""
        project = self.project
        if project is None:
            return
        is_first_search = isinstance(result, Analysis) and project.reported(planned=False) is None
        project.record(result)
        if isinstance(result, Analysis) and is_first_search and result.confirmed is None:
            project.use(result.trial)
            self.settings = result.settings

    def save(self) -> None:
        if self.project is not None:
            self.project.save(self._args.project, settings=self.settings)

    def finish(self, result: Result, asked: Sequence[Question] = ()) -> None:
        """It comes before any printing, so that nothing is seen that the project lacks."""
        self.save()
        if self.project is not None:
            write_report(self.project, self._args)
        else:
            write_report(result, self._args, asked=asked, **_file_names(self._args))


def write_report(subject: Project | Result, args: argparse.Namespace, **more: Any) -> None:
    if args.report:
        write = REPORT_WRITERS.get(Path(args.report).suffix.lower(), html_of)
        save(args.report, write(subject, **more), "report")


def _file_names(args: argparse.Namespace) -> dict[str, str]:
    paths = {"source": args.file, "people": args.people}
    return {kind: Path(path).name for kind, path in paths.items() if path}
