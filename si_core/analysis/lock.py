"""Lock, explore, confirm: tuning freely without losing the guarantee."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.explorer import Explorer
from si_core.analysis.problem import Candidates, Problem, problem_for
from si_core.analysis.result import Analysis, assemble
from si_core.analysis.rows import prepare_rows
from si_core.arrays import Flags
from si_core.design.losses import LOSSES
from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.design.working import Progress
from si_core.errors import InputError
from si_core.inference.confirm import confirm_intervals
from si_core.inference.coupling import shrunk_coupling
from si_core.inference.sandwich import refit
from si_core.notes import Note, listing
from si_core.settings.analysis import SETS, AnalysisSettings, as_names, one_of
from si_core.settings.file import Settings, write_text
from si_core.settings.lock_file import LockFile, load_lock
from si_core.trial.model import Trial
from si_core.trial.read import read_trial


class Locked:
    """The data, the candidate terms, `tau` and the seed, fixed before any result is seen.

    Each outcome gets noise, `y* = y + sqrt(tau) sigma xi`. Exploring sees only `y*`, and
    confirming uses what is independent of it.
    """

    def __init__(
        self, trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
    ) -> None:
        if not LOSSES[one_of("loss", settings.loss, LOSSES)].least_squares:
            raise InputError(
                "A relative risk cannot be explored on noised outcomes, because its weights depend "
                "on the true ones: lock a difference, or run one planned analysis of the ratio."
            )
        self.settings = settings
        self.result: Analysis | None = None  # once confirmed
        self.exploratory = False  # whether results on these data were seen beforehand
        self.trial = trial
        self._problem: Problem = problem_for(trial, settings, progress)
        self._problem.free  # noqa: B018  (refuses collinear fixed terms now, not when confirming)

        rows = prepare_rows(trial, settings)
        loss, count = rows.loss, len(rows.loss.sample)
        noise = settings.tau**0.5 * loss.sigma * seeds.normals("lock", settings.seed, count)
        noised = loss.moments(rows.matrix, loss.response + noise)
        self._omega = noised.score - self._problem.objective.moments.score
        self._explorer = Explorer.of(self.candidates, noised, settings.fold_seed)

    @property
    def terms(self) -> list[str]:
        return [term.name for term in self._problem.candidates.terms]

    @property
    def candidates(self) -> Candidates:
        """Internal: the terms' descriptions, which owe nothing to the outcomes."""
        return self._problem.candidates

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._problem.notes

    def explore(
        self,
        moderators: str | Sequence[str] | None = None,
        lam: float | str = 1.0,
        penalty: str = "lasso",
    ) -> pd.DataFrame:
        """The terms that a penalty picks, with estimates from the noised outcomes.

        Args:
            moderators: any of the locked terms, or those that are in a set; by default, all.
            lam: a multiple of the default penalty, 0 to keep every term, or "cv" for
                cross-validation over participants. The value used is in `attrs["lam"]`.
            penalty: "lasso", "scad", "mcp", or "group", where a category's levels enter together.
        """
        columns = self._columns(self.terms if moderators is None else moderators)
        return self._explorer.explore(columns, lam, penalty)

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Intervals for the chosen terms that are valid however they were explored. Once only."""
        if self.result is not None:
            raise InputError(
                "This lock has already been confirmed, and a second set of terms would not be "
                "valid: the first result is in `result`."
            )
        problem, settings = self._problem, self.settings
        columns = self._columns(terms) | problem.free
        active = problem.independent(columns, "Nothing was confirmed yet: you chose these terms")
        fit = refit(problem.objective.moments, active.nonzero()[0])
        whitener = problem.noise("gram").scaled(settings.tau).whitener
        coupling = shrunk_coupling(fit, whitener)
        found = confirm_intervals(fit, coupling, whitener, self._omega, settings.level)
        chosen = set(problem.candidates.names[columns])
        names = tuple(name for name in self.terms if name in chosen)
        self.result = assemble(
            self.trial, settings, problem, [("confirm", found)], names, self.exploratory
        )
        return self.result

    def to_json(self) -> str:
        """The lock file's text: the data's hash and the settings, and no rows or results."""
        return LockFile(
            data_hash=self.trial.data_hash,
            settings=Settings(trial=self.trial.settings, analysis=self.settings),
            terms=tuple(self.terms),
            confirmed=None if self.result is None else self.result.confirmed,
            exploratory=self.exploratory,
        ).to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        write_text(path, self.to_json())

    def _columns(self, specs: str | Sequence[str]) -> Flags:
        locked = {term.key: term.name for term in self.candidates.terms}
        names, wanted, unknown = set(locked.values()), set(), []
        if isinstance(specs, str) and specs in SETS:
            wanted = {locked.get(term.key) for term in set_terms(self.trial, specs)}
            specs = ()
        for spec in as_names("terms", specs):
            found = (
                [spec]
                if spec in names
                else [locked.get(term.key) for term in parse_terms(self.trial, [spec])]
            )
            wanted.update(found)
            if not any(found):
                unknown.append(spec)
        if unknown:
            raise InputError(
                f"Only locked terms can be used, and these are not: {listing(unknown)}."
            )
        return np.array([name in wanted for name in self.candidates.names])


def lock(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    tau: float = 0.5,
    seed: int = 0,
    level: float = 0.9,
    controls: Sequence[str] | None = None,
    always: Sequence[str] = (),
    fold_seed: int = 0,
    loss: str = "wcls",
    learner: Any = "linear",
    progress: Progress | None = None,
) -> Locked:
    """Fix every candidate term, `tau` and the seed. The keywords mean what they do in `analyze`."""
    given: dict[str, Any] = locals().copy()
    del given["trial"], given["progress"]
    return Locked(
        trial, AnalysisSettings(**given, randomizer="gram", methods=("selective",)), progress
    )


LOCKED_SETTINGS = (
    "moderators", "tau", "seed", "level", "controls", "always", "fold_seed", "loss", "learner"
)  # fmt: skip


def lock_with(trial: Trial, settings: AnalysisSettings, progress: Progress | None = None) -> Locked:
    """Lock with those of an analysis's settings that a lock has."""
    return lock(trial, progress=progress, **{name: settings[name] for name in LOCKED_SETTINGS})


def resume(lock_file: Any, data: Any) -> Locked:
    """Take up a saved lock on the same data: a trial, or anything that `read_trial` reads."""
    saved = load_lock(lock_file)
    trial = data if isinstance(data, Trial) else read_trial(data, settings=saved.settings)
    if trial.data_hash != saved.data_hash:
        raise InputError(
            f"This lock was made for other data (hash {saved.data_hash[:12]}, where these have "
            f"{trial.data_hash[:12]}): load the file that was locked, unchanged."
        )
    mine, theirs = trial.settings, saved.settings.trial
    if (mine.roles, mine.preparation) != (theirs.roles, theirs.preparation):
        raise InputError(
            "These data were locked with other roles or another preparation: read them with the "
            "settings that go with the lock."
        )
    locked = lock_with(trial, saved.settings.analysis)
    if set(locked.terms) != set(saved.terms):
        differing = listing(sorted(set(locked.terms) ^ set(saved.terms)))
        raise InputError(f"The lock's terms and this trial's differ in {differing}.")
    locked.exploratory = saved.exploratory
    if saved.confirmed is not None:
        locked.confirm(saved.confirmed)
    return locked
