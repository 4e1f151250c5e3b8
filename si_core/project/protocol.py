"""A protocol's aims with their results, and their one table."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from si_core.analysis.answers.questions import fresh_table
from si_core.analysis.effect import Effect, status_note
from si_core.analysis.planned.estimate import Planned
from si_core.inference.holm import holm
from si_core.inference.intervals import OK
from si_core.inference.joint import JointTest
from si_core.notes import SYNTHETIC, Caution, Note
from si_core.project.log import Entry
from si_core.project.logbook import Logbook
from si_core.trial.model import Trial

UNMARKED = "Planned analysis"  # the name of the one that is reported where none is marked
OVERALL = "(overall)"
JOINT = "(all moderators)"


@dataclass(frozen=True, eq=False, repr=False)
class Aim:
    """A planned analysis that its user marked as an aim, or as a sensitivity analysis of one.

    Attributes:
        name: what the user called it.
        entry: its line in the project's log, with its `number`, `trial` and `settings`.
        sensitivity_of: the name of its aim; "" if it is an aim itself.
        earlier: the log's numbers of other models that bore this name before.
        marked: false for the analysis that a report holds where nothing is marked.

    Example:
        >>> import si_core as si
        >>> project = si.Project(si.demo_trial())
        >>> _ = project.estimate(["IsWeekend"], name="Weekends")
        >>> project.aims[0]
        <Aim 'Weekends': number 1 in the log>
    """

    name: str
    entry: Entry
    sensitivity_of: str = ""
    earlier: tuple[int, ...] = ()
    marked: bool = True

    @property
    def is_aim(self) -> bool:
        """Whether it is marked as an aim, and not as a sensitivity analysis."""
        return self.marked and not self.sensitivity_of

    def __repr__(self) -> str:
        place = f"number {self.entry.number} in the log"
        if self.sensitivity_of:
            return f"<Sensitivity analysis {self.name!r} of {self.sensitivity_of!r}: {place}>"
        return f"<Aim {self.name!r}: {place}>"


def marked_aims(logbook: Logbook) -> tuple[Aim, ...]:
    """Each aim, followed by its sensitivity analyses."""
    entries = _planned_entries(logbook)
    aims = []
    for mark in logbook.marks.in_order():
        entry = entries[mark.analysis]
        namesakes = [
            entries[former.analysis]
            for former in logbook.marks.former
            if former.name.casefold() == mark.name.casefold()
        ]
        earlier = {other.number for other in namesakes if _model_of(other) != _model_of(entry)}
        aims.append(Aim(mark.name, entry, mark.sensitivity_of, tuple(sorted(earlier))))
    return tuple(aims)


def reported_aims(logbook: Logbook) -> tuple[Aim, ...]:
    """Those that are marked; with none, the first planned analysis, or the one that was chosen."""
    entry = logbook.primary(planned=True)
    if logbook.marks.current or entry is None:
        return marked_aims(logbook)
    return (Aim(UNMARKED, entry, marked=False),)


def unmarked_entries(logbook: Logbook) -> list[Entry]:
    """The planned analyses whose model is that of no aim and no sensitivity analysis."""
    marked = [_model_of(aim.entry) for aim in marked_aims(logbook)]
    entries = _planned_entries(logbook).values()
    return [entry for entry in entries if _model_of(entry) not in marked]


def withdrawn_aims(logbook: Logbook) -> list[str]:
    """The names of those that are aims no longer, under that name or any other."""
    entries = _planned_entries(logbook)
    aims = [mark for mark in logbook.marks.current if mark.is_aim]
    names = [mark.name.casefold() for mark in aims]
    models = [_model_of(entries[mark.analysis]) for mark in aims]
    withdrawn = [
        mark.name
        for mark in logbook.marks.former
        if mark.is_aim
        and mark.name.casefold() not in names
        and _model_of(entries[mark.analysis]) not in models
    ]
    return list(dict.fromkeys(withdrawn))


def _planned_entries(logbook: Logbook) -> dict[Hashable, Entry]:
    return {entry.identity: entry for entry in logbook.entries if entry.planned}


def _model_of(entry: Entry) -> tuple[Any, ...]:
    """All that shapes a planned analysis's numbers. New labels or candidates leave it as it is."""
    trial = entry.trial.settings
    settings = dict(entry.settings)
    settings["moderators"] = sorted(entry.terms)
    settings["controls"] = sorted(settings["controls"])
    return trial.reading, trial.roles, trial.preparation, settings


def same_comparison(first: Trial, second: Trial) -> bool:
    """Whether both are of the same arms' effect on the same outcome."""
    if first.outcome_name != second.outcome_name:
        return False
    if _arms_compared(first) == _arms_compared(second):
        return True
    return _pools_arms_into(first, second) or _pools_arms_into(second, first)


def _arms_compared(trial: Trial) -> tuple[set[str], set[str]]:
    roles = trial.settings.roles
    treated = set(trial.treated) or {roles.treatment, *map(str, roles.treated)}
    return treated, set(trial.comparator)


def _pools_arms_into(by_arm: Trial, by_flag: Trial) -> bool:
    """Whether one trial's treated arms are, together, the other's yes/no treatment."""
    flag = by_arm.columns.get(by_flag.settings.roles.treatment)
    if flag is None or by_flag.treated or by_arm.panel is None:
        return False
    leaves_out_an_arm = np.isnan(by_arm.panel.pair.treatment).any()
    return not leaves_out_an_arm and np.array_equal(flag.values, by_arm.treatment)


@dataclass(frozen=True, eq=False)
class ProtocolRow:
    """An aim and its one test: of the overall effect or, if it has moderators, of them all."""

    aim: Aim
    result: Planned
    test: JointTest
    p_adjusted: float = math.nan  # Holm's, across the aims

    @property
    def tested(self) -> tuple[str, Effect | None]:
        """What the test is of, and its estimate. Several terms have no one estimate."""
        slopes = self.result.rows[1:]
        if not slopes:
            return OVERALL, self.result.overall
        if len(slopes) == 1:
            return slopes[0]
        return JOINT, None


def protocol_rows(
    aims: Sequence[Aim], results: Sequence[Planned], adjusted: bool
) -> list[ProtocolRow]:
    """A sensitivity analysis asks its aim's question again, so Holm's adjustment leaves it out."""
    rows = [
        ProtocolRow(aim, result, _test_of(result))
        for aim, result in zip(aims, results, strict=True)
    ]
    if not adjusted:
        return rows
    p_values = [math.nan if row.aim.sensitivity_of else row.test.p_value for row in rows]
    return [
        replace(row, p_adjusted=p_adjusted)
        for row, p_adjusted in zip(rows, holm(p_values), strict=True)
    ]


def _test_of(result: Planned) -> JointTest:
    """One estimate's t test is given as the F test that it equals."""
    if len(result.terms) > 1:
        return result.test()
    effect = result.rows[1][1] if result.terms else result.overall
    statistic = (effect.estimate / effect.se) ** 2 if effect.has_interval else math.nan
    return JointTest(statistic, 1, effect.df, effect.p_value, effect.status)


def protocol_frame(rows: Sequence[ProtocolRow], adjusted: bool) -> pd.DataFrame:
    """The table that `Project.protocol` gives."""
    table = pd.DataFrame([_protocol_line(row) for row in rows])
    if adjusted:
        after_p = list(table.columns).index("p_value") + 1
        table.insert(after_p, "p_adjusted", [row.p_adjusted for row in rows])
    table.attrs["notes"] = _protocol_notes(rows)
    return table


def _protocol_line(row: ProtocolRow) -> dict[str, Any]:
    result = row.result
    term, effect = row.tested
    if effect is None:
        effect = replace(Effect.blank(OK, result.settings.ratio), scale=result.rows[1][1].scale)
    test = {"p_value": row.test.p_value, "df": row.test.df, "status": row.test.status}
    return {
        "aim": row.aim.name,
        "term": term,
        **replace(effect, **test).as_row(),  # type: ignore[arg-type]
        "statistic": row.test.statistic,
        "n_terms": row.test.n_terms,
        "level": result.settings.level,
        "overall": result.overall.estimate,
        "overall_lower": result.overall.lower,
        "overall_upper": result.overall.upper,
        "n_rows": result.n_rows,
        "n_participants": result.n_participants,
        **_roles(result),
        "moderators": ", ".join(result.terms),
        "controls": ", ".join(result.settings.controls),
        "sensitivity_of": row.aim.sensitivity_of,
    }


def _roles(result: Planned) -> dict[str, str]:
    trial = result.trial
    return {
        "outcome": trial.outcome_name,
        "treatment": " or ".join(trial.treated) or trial.settings.roles.treatment,
        "comparator": " or ".join(trial.comparator) or "untreated",
    }


def _protocol_notes(rows: Sequence[ProtocolRow]) -> tuple[Note, ...]:
    """Each caution once: under the names of the aims that it concerns, unless that is all."""
    concerned: dict[Caution, list[str]] = {}
    for row in rows:
        cautions = [note for note in row.result.notes if isinstance(note, Caution)]
        if row.test.status != OK:
            cautions.append(status_note("Its test", row.test.status))
        for caution in dict.fromkeys(cautions):
            concerned.setdefault(caution, []).append(row.aim.name)
    notes: list[Note] = []
    if rows[0].result.trial.settings.synthetic:
        notes.append(SYNTHETIC)
    for caution, names in concerned.items():
        if len(names) == len(rows):
            notes.append(caution)
        else:
            notes.append(Caution(f"{'; '.join(names)}: {caution}"))
    return tuple(notes)


def estimates_frame(aims: Sequence[Aim], results: Sequence[Planned]) -> pd.DataFrame:
    """Every estimate of every aim. Each is led by its overall effect, which the intercept is not.

    With no moderator the two are the same, and only the overall effect is given.
    """
    parts = []
    for aim, result in zip(aims, results, strict=True):
        table = pd.DataFrame([{"term": OVERALL, **result.overall.as_row()}])
        if result.terms:
            table = pd.concat([table, fresh_table(result)], ignore_index=True)
        parts.append(
            table.assign(
                level=result.settings.level,
                aim=aim.name,
                sensitivity_of=aim.sensitivity_of,
                **_roles(result),
            )
        )
    return pd.concat(parts, ignore_index=True)
