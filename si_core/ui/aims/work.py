"""What the Planned page keeps between runs: its open form, its trials and its results."""

import zlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import count

from si_core.analysis.planned.estimate import Planned
from si_core.project.log import Entry
from si_core.project.protocol import Aim
from si_core.trial.build import build_trial
from si_core.trial.cells.table import Table
from si_core.trial.examples import EXAMPLES, example_of
from si_core.trial.files.load import load_table
from si_core.trial.model import Trial
from si_core.ui.aims.comparison import Comparison
from si_core.ui.controls import remembered
from si_core.ui.state import Workspace

_serial = count()


@dataclass(frozen=True, kw_only=True)
class OpenForm:
    start: Entry | None = None  # the analysis whose settings it starts from
    under: Aim | None = None  # the one that it is shown beneath; None for the page's top
    changes: bool = False  # whether it takes that one's place
    serial: int = field(default_factory=lambda: next(_serial))


@dataclass
class PageWork:
    form: OpenForm | None = None
    form_in_view: int | None = None  # the serial of the last one that was scrolled to
    refusal: tuple[Hashable, str] | None = None  # what the form held when it was refused, and why
    last_run: Entry | None = None
    to_open: Aim | None = None  # at the next run, since a fold cannot be set once it is drawn
    results: dict[Entry, Planned] = field(default_factory=dict)
    trial_in_form: tuple[Comparison, Trial] | None = None


def work_on(space: Workspace) -> PageWork:
    return remembered(space, "planned page", PageWork)


def key_of(aim: Aim) -> str:
    """For its widgets. They start afresh if its model is changed."""
    return f"aim-{aim.entry.number}-{zlib.crc32(aim.name.encode()):x}"


def results_of(space: Workspace, aims: Sequence[Aim]) -> list[Planned]:
    """Only these are kept, so that a long log takes no memory."""
    work = work_on(space)
    work.results = {
        aim.entry: work.results.get(aim.entry) or space.project.result(aim.entry.number)
        for aim in aims
    }
    return [work.results[aim.entry] for aim in aims]


def table_of(space: Workspace) -> Table | None:
    """The file's own columns, from which another outcome or other arms can be read."""
    if space.draft is not None:
        return space.draft.table

    def of_example() -> Table | None:
        example = example_of(space.trial)
        if example is None:
            return None
        return load_table(EXAMPLES[example].path, space.trial.settings.reading)

    return remembered(space, "example's table", of_example)


def trial_for(space: Workspace, comparison: Comparison) -> Trial:
    """The data as the Data page prepares them, with this outcome and these arms."""
    settings = comparison.applied_to(space.trial.settings)
    table = table_of(space)
    if table is None or settings == space.trial.settings:
        return space.trial
    work = work_on(space)
    if work.trial_in_form is None or work.trial_in_form[0] != comparison:
        trial = build_trial(table, settings)
        known = {entry.trial.fingerprint: entry.trial for entry in space.project.log}
        work.trial_in_form = comparison, known.get(trial.fingerprint, trial)
    return work.trial_in_form[1]
