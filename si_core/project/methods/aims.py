"""What a project does with planned analyses: running them, marking them, and their one table."""

from typing import Any

import pandas as pd

from si_core.analysis.planned.estimate import Planned, estimate
from si_core.errors import InputError
from si_core.project.methods.log import LogMethods
from si_core.project.protocol import Aim, marked_aims, protocol_frame, protocol_rows, reported_aims
from si_core.settings.analysis import as_count


class AimMethods(LogMethods):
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
